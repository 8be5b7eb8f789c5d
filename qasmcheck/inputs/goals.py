"""The places in a spec where a bug can hide: its constants, and the edges of its decisions."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from types import CodeType, FunctionType
from typing import NamedTuple

from qasmcheck.inputs.bounds import Bounds, whole
from qasmcheck.inputs.estimates import ORDERINGS, Estimates, Ranges, estimate
from qasmcheck.oracle.model import Oracle
from qasmcheck.spec.expr import Callback, Const, Expr, Op, Var, walk

Goal = tuple[Expr, ...]
"""Conditions that some checked input should meet. The last is the point; the others make it matter."""

_MOST_GUARDS = 16
_CLOSURE_DEPTH = 5
_MOST_HELD = 64
_MOST_HELD_IN_ALL = 1024


class Goals(NamedTuple):
    """`exact` has outer decisions first, and every hit before any input that is just beside one.

    `opaque` are conditions that cannot be worked backwards: Python functions, and comparisons of floats.
    """

    exact: list[Goal]
    opaque: list[Expr]


def roots(oracle: Oracle) -> list[Expr]:
    spec = oracle.spec
    formulas = [*spec.updates.values(), spec.phase, *spec.classes.values(), *spec.requires]
    return [formula.expr for formula in formulas if formula]


def constants(oracle: Oracle) -> list[int]:
    """The whole numbers that the spec mentions, other than places of bits, in order of appearance."""
    found: list[object] = []
    for node in walk(*roots(oracle)):
        if isinstance(node, Callback):
            held = islice(_held_by(node.function, _CLOSURE_DEPTH), _MOST_HELD_IN_ALL)
            found.extend(held)
        elif isinstance(node, Op):
            operands = node.operands[:1] if node.operator == "bit" else node.operands
            found.extend(operand.value for operand in operands if isinstance(operand, Const))
    found.extend(oracle.spec.constants.values())
    whole_numbers = (
        one for one in found if isinstance(one, int) or (isinstance(one, float) and one % 1 == 0)
    )
    return list(dict.fromkeys(map(int, whole_numbers)))


def _held_by(thing: object, depth: int) -> Iterator[object]:
    """The values that a Python function holds or names, which is all that can be seen of its inside."""
    inside: list[object] = []
    if isinstance(thing, FunctionType):
        inside = [thing.__code__, thing.__defaults__, *map(thing.__globals__.get, thing.__code__.co_names)]
        for cell in thing.__closure__ or ():
            with suppress(ValueError):  # The variable has not been assigned yet.
                inside.append(cell.cell_contents)
    elif isinstance(thing, CodeType):
        inside = list(thing.co_consts)
    elif isinstance(thing, partial):
        inside = [thing.func, *thing.args, *thing.keywords.values()]
    elif isinstance(thing, set | frozenset):
        inside += sorted(one for one in thing if isinstance(one, int))
    elif isinstance(thing, tuple | list):
        inside = list(thing[:_MOST_HELD])
    elif isinstance(thing, dict):
        inside = [part for item in islice(thing.items(), _MOST_HELD) for part in item]
    else:
        yield thing
    for part in inside[:_MOST_HELD] if depth else ():
        yield from _held_by(part, depth - 1)


def goals(oracle: Oracle, ranges: Ranges) -> Goals:
    known = estimate(walk(*roots(oracle)), ranges)
    guards: dict[Expr, Goal] = {}
    hits: list[Goal] = [(formula.expr,) for formula in oracle.spec.classes.values()]
    besides: list[Goal] = []
    for edge in _overflows(oracle, known):
        hits.append((edge[0],))
        besides.extend((one,) for one in edge[1:])
    for node in _outermost_first(roots(oracle)):
        guard = guards.get(node, ())
        if edge := _edge(node, known):
            hits.append((*guard, edge[0]))
            besides.extend((*guard, one) for one in edge[1:])
        for operand, needs in _needs(node, known):
            guards.setdefault(operand, (*guard, *needs)[-_MOST_GUARDS:])
    return Goals(hits + besides, _opaque(oracle, known))


def _opaque(oracle: Oracle, known: Estimates) -> list[Expr]:
    updated = {formula.expr: name for name, formula in oracle.spec.updates.items()}
    found: list[Expr] = []
    for node in known:
        if isinstance(node, Callback):
            found.append(Op("!=", (node, Var(updated[node]))) if node in updated else node)
        elif isinstance(node, Op) and node.operator in ORDERINGS and not all(map(known.get, node.operands)):
            found.append(Op("<", node.operands))
    return found


def _outermost_first(tops: list[Expr]) -> Iterator[Op]:
    queue, seen = list(tops), set[Expr]()
    for node in queue:
        if isinstance(node, Op) and node not in seen:
            seen.add(node)
            queue.extend(node.operands)
            yield node


def is_boolean(bounds: Bounds | None) -> bool:
    return bounds is not None and (bounds.low, bounds.high) == (0, 1)


def _around(a: Expr, b: Expr) -> list[Expr]:
    return [Op("==", (a, b)), *(Op("==", (a, Op("+", (b, Const(step))))) for step in (-1, 1))]


def _overflows(oracle: Oracle, known: Estimates) -> Iterator[list[Expr]]:
    """Plain sums and differences of registers are left to the carry chains."""
    for variable in oracle.variables:
        update = oracle.spec.updates.get(variable.name)
        if update and (bounds := known[update.expr]) and not _is_plain_sum(update.expr):
            room = whole(variable)
            if bounds.high > room.high:
                yield _around(update.expr, Const(room.high + 1))
            if bounds.low < room.low:
                yield _around(update.expr, Const(room.low - 1))


def _is_plain_sum(node: Expr) -> bool:
    plain = isinstance(node, Op) and node.operator in ("+", "-") and len(node.operands) == 2
    return plain and all(isinstance(part, Var) for part in walk(node) if part is not node)


def _is_one_bit(node: Expr) -> bool:
    """Constants count too. Any sample has both outcomes of a decision on so little."""
    if isinstance(node, Op) and node.operator == "bit":
        return isinstance(node.operands[0], Var) and isinstance(node.operands[1], Const)
    return isinstance(node, Const)


def _edge(node: Op, known: Estimates) -> list[Expr]:
    """Where the operator changes its behaviour, then the conditions for being just beside that."""
    operands = node.operands
    if node.operator in (*ORDERINGS, "not") and all(map(_is_one_bit, operands)):
        return []
    if node.operator in ORDERINGS:
        strict = [] if node.operator in ("==", "!=") else [Op("<", operands), Op(">", operands)]
        return [*_around(*operands), *strict]
    if node.operator in ("min", "max"):
        return _around(operands[0], operands[1])
    if node.operator in ("%", "//"):
        return [*_around(*operands), *_around(Op("%", operands), Const(0))[::2]]
    if node.operator == "abs":
        return _around(operands[0], Const(0))
    if node.operator in ("if", "not"):
        return [Op("not", operands[:1]), operands[0]]
    if node.operator in ("and", "or") or (node.operator not in ("bit", "^") and is_boolean(known[node])):
        both: list[Expr] = [node, Op("not", (node,))]
        return both[::-1] if node.operator in ("or", "|", "max") else both
    return []


def _needs(node: Op, known: Estimates) -> Iterator[tuple[Expr, Goal]]:
    """Each operand, with what must hold of the others for its value to show in the result."""
    operands = node.operands
    if node.operator == "if":
        yield from zip(operands, ((), operands[:1], (Op("not", operands[:1]),)), strict=True)
        return
    for place, operand in enumerate(operands):
        others = operands[:place] + operands[place + 1 :] if len(operands) <= _MOST_GUARDS else ()
        if node.operator == "or":
            yield operand, tuple(Op("not", (other,)) for other in others)
        elif node.operator in ("*", "&"):
            yield operand, tuple(other for other in others if is_boolean(known[other]))
        else:
            yield operand, others if node.operator == "and" else ()
