"""Registers that an equality makes a function of the others, as `require x + y == 2**64` does.

Computing such a register, where drawing it would never hit, turns a sparse domain into a dense one.
"""

from collections.abc import Iterator, Mapping, Sequence

from qasmcheck.inputs.bounds import whole
from qasmcheck.inputs.estimates import ORDERINGS, Ranges, estimate
from qasmcheck.inputs.evaluation import names_in
from qasmcheck.inputs.narrowing import literals, signs_of
from qasmcheck.oracle.model import Oracle, Variable
from qasmcheck.spec.expr import Const, Expr, Formula, Op, Operator, Var, walk

# Equalities with more parts than this are left to the solver: isolating a register is quadratic.
_MOST_NODES = 256


def definitions(oracle: Oracle, ranges: Ranges, sizes: Mapping[str, int]) -> dict[str, Formula]:
    """Formulas for the patterns of some registers, each reading only free registers and earlier ones."""
    variables = {variable.name: variable for variable in oracle.variables}
    ranges, read = dict(ranges), set[str]()
    found: dict[str, Formula] = {}
    for require in oracle.spec.requires:
        for equality in _equalities(require.expr, ranges):
            unused = [name for name in names_in(equality) if name not in read and name not in found]
            for name in sorted(unused, key=sizes.__getitem__)[::-1]:
                if sizes[name] > 1 and (expr := _isolate(variables[name], *equality.operands)):
                    found[name] = Formula(expr, require.where)
                    ranges[name] = whole(variables[name])
                    read.update(names_in(expr))
                    break
    return found


def _equalities(condition: Expr, ranges: Ranges) -> Iterator[Op]:
    """Those between integers that have a value for every input in the ranges, promised or not."""
    for node, truth in literals([condition]):
        if isinstance(node, Op) and node.operator in ORDERINGS and signs_of(node, truth) == {0}:
            nodes = list(walk(node))
            if len(nodes) <= _MOST_NODES and all(estimate(nodes, ranges).values()):
                yield node


def _isolate(variable: Variable, side: Expr, other: Expr) -> Expr | None:
    """Undo operators on `side` until the register stands alone. Only its own bits need come out right."""
    name, modulus = variable.name, 1 << variable.width
    if name in names_in(other):
        side, other = other, side
    if name in names_in(other):
        return None
    while isinstance(side, Op):
        holders = [place for place, operand in enumerate(side.operands) if name in names_in(operand)]
        if len(holders) > 1:
            return None
        (place,) = holders
        rest = side.operands[:place] + side.operands[place + 1 :]
        undone = _undo(side.operator, place, other, rest, modulus)
        if undone is None:
            return None
        side, other = side.operands[place], undone
    return other if isinstance(side, Var) else None


def _undo(operator: Operator, place: int, result: Expr, rest: Sequence[Expr], modulus: int) -> Expr | None:
    """The operand at `place`, up to multiples of `modulus`."""
    number = rest[0].value if rest and isinstance(rest[0], Const) else None
    match operator:
        case "+":
            return Op("-", (result, rest[0] if len(rest) == 1 else Op("+", tuple(rest))))
        case "-":
            return Op("+", (result, *rest)) if place == 0 else Op("-", (*rest, result))
        case "^" | "neg" | "~":
            return Op(operator, (result, *rest))
        case "*" if isinstance(number, int) and number % 2:
            return Op("*", (result, Const(pow(number, -1, modulus))))
        case "%" if place == 0 and number and number % modulus == 0:
            return result
        case "&" if number is not None and (number + 1) % modulus == 0:
            return result
    return None
