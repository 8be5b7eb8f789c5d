"""For each part of a formula, the inputs on which it is reached, and those on which its value matters."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from qasmcheck.inputs.box.narrowing import is_boolean
from qasmcheck.spec.evaluate.bounds import Bounds
from qasmcheck.spec.expr import Const, Expr, Op, Var
from qasmcheck.spec.operators import COMPARISONS

ALWAYS: Expr = Const(1)

_MOST_GUARDED = 256
"""In a longer `and` or `or`, the operands are taken to matter wherever they are reached."""

_DECISIONS = COMPARISONS | {"not", "and", "or", "if", "pick", "min", "max", "abs", "%", "//"}


class Context(NamedTuple):
    """How a node is used in its formula.

    reached: the branch or list item that holds it is taken.
    matters: also, no other operand of an `and`, an `or` or a product has settled the result without it.
    tested: its truth is used.
    trivial: it is a function of one input bit.
    member: it is one `x == 5` of an `x in [...]`.
    """

    reached: Expr = ALWAYS
    matters: Expr = ALWAYS
    tested: bool = False
    trivial: bool = False
    member: bool = False


def contexts(roots: Sequence[Expr], bounds: Mapping[Expr, Bounds]) -> dict[Expr, Context]:
    """Outer nodes first, without constants. `bounds` has every node, operands first."""
    trivial, decides = set[Expr](), set[Expr]()
    for node, own in bounds.items():
        if isinstance(node, Var) and own.high - own.low == 1:
            trivial.add(node)
        elif isinstance(node, Op):
            inputs: list[Expr] = [part for part in node.operands if not isinstance(part, Const)]
            first, *others = inputs or [ALWAYS]
            bit = node.operator == "bit" and isinstance(first, Var) and first is node.operands[0]
            if not others and (bit or first in trivial):
                trivial.add(node)
            elif node.operator in _DECISIONS or is_boolean(own) or not decides.isdisjoint(node.operands):
                decides.add(node)
    uses: dict[Expr, list[Context]] = {root: [Context()] for root in roots}
    found: dict[Expr, Context] = {}
    for node in reversed(list(bounds)):
        if node in uses and not isinstance(node, Const):
            found[node] = context = _merged(uses.pop(node))._replace(trivial=node in trivial)
            if isinstance(node, Op):
                guarded = len(node.operands) <= _MOST_GUARDED and not decides.isdisjoint(node.operands)
                for operand, use in _operands(node, context, bounds, guarded=guarded):
                    uses.setdefault(operand, []).append(use)
    return found


def _merged(uses: Sequence[Context]) -> Context:
    if len(uses) == 1:
        return uses[0]
    reached, matters, tested, _, member = zip(*uses, strict=True)
    either = _either(reached)
    return Context(
        either, either if matters == reached else _either(matters), any(tested), False, all(member)
    )


def _operands(
    node: Op, context: Context, bounds: Mapping[Expr, Bounds], *, guarded: bool
) -> Iterator[tuple[Expr, Context]]:
    """Where the operands matter is worked out only if some are `guarded`: they have a decision in them."""
    operator, operands = node.operator, node.operands
    plain = Context(context.reached, context.matters)

    def branch(taken: Expr) -> Context:
        reached = _both(plain.reached, taken)
        return Context(reached, reached if plain.matters is plain.reached else _both(plain.matters, taken))

    if operator == "if":
        yield operands[0], plain._replace(tested=True)
        yield from zip(operands[1:], map(branch, (operands[0], Op("not", operands[:1]))), strict=True)
    elif operator == "pick":
        yield operands[0], plain
        place = Op("%", (operands[0], Const(len(operands) - 1)))
        for number, item in enumerate(operands[1:]):
            if not isinstance(item, Const):
                yield item, branch(Op("==", (place, Const(number))))
    elif operator == "or" and _is_membership(operands):
        yield from ((operand, plain._replace(member=True)) for operand in operands)
    elif guarded and (operator in ("and", "or", "*", "&") or (operator == "|" and is_boolean(bounds[node]))):
        open_ = [_lets_through(operator, part, bounds[part]) for part in operands]
        before = accumulate(open_[:-1], _both, initial=plain.matters)
        after = reversed(list(accumulate(open_[:0:-1], lambda rest, one: _both(one, rest), initial=ALWAYS)))
        for operand, matters in zip(operands, map(_both, before, after), strict=True):
            yield operand, Context(plain.reached, matters, tested=operator in ("and", "or"))
    else:
        yield from ((operand, plain) for operand in operands)


def _lets_through(operator: str, operand: Expr, bounds: Bounds) -> Expr:
    """Where an operand leaves the result to the others."""
    if isinstance(operand, Const) or not bounds.whole:
        return ALWAYS
    return Op("not", (operand,)) if operator in ("or", "|") else operand


def _is_membership(operands: Sequence[Expr]) -> bool:
    subjects = {
        part.operands[0]
        if isinstance(part, Op) and part.operator == "==" and isinstance(part.operands[1], Const)
        else None
        for part in operands
    }
    return len(subjects) == 1 and None not in subjects


def _both(a: Expr, b: Expr) -> Expr:
    return b if a is ALWAYS else a if b is ALWAYS else Op("and", (a, b))


def _either(options: Sequence[Expr]) -> Expr:
    options = tuple(dict.fromkeys(options))
    return ALWAYS if ALWAYS in options else options[0] if len(options) == 1 else Op("or", options)
