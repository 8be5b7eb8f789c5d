"""The value of every part of some expressions on a few inputs. A part without a value has None."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import reduce
from itertools import repeat

from qasmcheck.spec.evaluate.scalar import call
from qasmcheck.spec.expr import Callback, Const, Expr, Number, Op, Var
from qasmcheck.spec.operators import OPERATORS, Undefined, apply, position

Values = Sequence[Number | None]


def values_of(
    nodes: Sequence[Expr], registers: Mapping[str, Sequence[int]], count: int
) -> dict[Expr, Values]:
    """`nodes` are in the order of `walk`. Constants are left out of the result."""
    known: dict[Expr, Values] = {}
    for node in nodes:
        if isinstance(node, Var):
            known[node] = registers[node.name]
        elif isinstance(node, Callback):
            known[node] = [_call(node, [registers[name][row] for name in node.names]) for row in range(count)]
        elif isinstance(node, Op):
            known[node] = (
                _picked(node, known, count) if node.operator == "pick" else _applied(node, known, count)
            )
    return known


def _call(node: Callback, arguments: Sequence[int]) -> Number | None:
    try:
        return call(node, *arguments)
    except Undefined:
        return None


def _applied(node: Op, known: Mapping[Expr, Values], count: int) -> Values:
    columns: list[Values] = [
        [part.value] * count if isinstance(part, Const) else known[part] for part in node.operands
    ]
    operator, function = node.operator, OPERATORS[node.operator].value
    if operator == "if":
        return [a if test else None if test is None else b for test, a, b in zip(*columns, strict=True)]
    if operator == "and":
        return reduce(lambda left, right: [a and b for a, b in zip(left, right, strict=True)], columns)
    if operator == "or":
        return reduce(
            lambda left, right: [b if a == 0 else a for a, b in zip(left, right, strict=True)], columns
        )
    # Most operators raise on None, and only `**` and `<<` can run out of memory: try them without checks.
    takes_none = operator in ("not", "==", "!=") and any(None in column for column in columns)
    if function and not takes_none and operator not in ("**", "<<"):
        with suppress(ArithmeticError, TypeError, ValueError, AttributeError):
            return list(map(function, *columns))
    return list(map(_one, repeat(operator), zip(*columns, strict=True)))


def _one(operator: str, row: Values) -> Number | None:
    numbers = [value for value in row if value is not None]
    try:
        return apply(operator, *numbers) if len(numbers) == len(row) else None
    except Undefined:
        return None


def _picked(node: Op, known: Mapping[Expr, Values], count: int) -> Values:
    def value(part: Expr, row: int) -> Number | None:
        return part.value if isinstance(part, Const) else known[part][row]

    results: list[Number | None] = [None] * count
    for row in range(count):
        if (index := value(node.operands[0], row)) is not None:
            with suppress(Undefined):
                results[row] = value(node.operands[1 + position(index, len(node.operands) - 1)], row)
    return results
