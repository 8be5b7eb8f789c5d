"""Bounds on every part of an expression, from bounds on the registers.

An estimate is None where the part may be a float, may be huge, or may have no value at all. Any other
estimate holds for every input within the registers' bounds: calling a sweep exhaustive rests on that.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence

from qasmcheck.inputs.bounds import Bounds, between, exactly, hull
from qasmcheck.inputs.evaluation import result
from qasmcheck.model import limits
from qasmcheck.spec.expr import Const, Expr, Op, Operator, Var

Ranges = Mapping[str, Bounds]
Estimates = dict[Expr, Bounds | None]

ORDERINGS: dict[Operator, set[int]] = {
    "<": {-1},
    "<=": {-1, 0},
    "==": {0},
    "!=": {-1, 1},
    ">=": {0, 1},
    ">": {1},
}
"""For each comparison, the signs of left minus right that make it true."""

_BIT = between(0, 1)


def estimate(nodes: Iterable[Expr], ranges: Ranges) -> Estimates:
    """`nodes` are in the order of `walk`."""
    known: Estimates = {}
    for node in nodes:
        if isinstance(node, Op):
            known[node] = _operation(node, known)
        elif isinstance(node, Var):
            known[node] = ranges[node.name]
        else:
            known[node] = (
                exactly(node.value) if isinstance(node, Const) and isinstance(node.value, int) else None
            )
    return known


def truth_of(bounds: Bounds | None) -> bool | None:
    return None if bounds is None else bounds.truth


def sides(node: Op, known: Estimates) -> tuple[Bounds, Bounds] | None:
    """A comparison's operands as integers. A float constant becomes the integer that compares the same."""
    found = []
    for operand, rounds_up in zip(node.operands, (("<=", ">"), ("<", ">=")), strict=True):
        bounds = known[operand]
        if isinstance(operand, Const) and isinstance(operand.value, float) and math.isfinite(operand.value):
            if node.operator in ("==", "!=") and _is_fraction(operand):
                return None
            bounds = exactly((math.ceil if node.operator in rounds_up else math.floor)(operand.value))
        if bounds is None:
            return None
        found.append(bounds)
    return (found[0], found[1]) if any(known[operand] for operand in node.operands) else None


def _is_fraction(node: Expr) -> bool:
    return isinstance(node, Const) and node.value % 1 != 0


def _operation(node: Op, known: Estimates) -> Bounds | None:
    operator, operands = node.operator, [known[operand] for operand in node.operands]
    if operator in ORDERINGS:
        if operator in ("==", "!=") and any(operands) and any(map(_is_fraction, node.operands)):
            return exactly(int(operator == "!="))
        pair = sides(node, known)
        return _compare(ORDERINGS[operator], *pair) if pair else _BIT
    if operator == "not":
        truth = truth_of(operands[0])
        return _BIT if truth is None else exactly(int(not truth))
    if operator in ("and", "or", "if", "pick"):
        options = _choices(operator, operands)
        return hull(option for option in options if option) if all(options) else None
    given = [operand for operand in operands if operand]
    if len(given) < len(operands):
        return None
    if all(operand.fixed for operand in given):
        number = result(operator, [operand.low for operand in given])
        return exactly(number) if isinstance(number, int) else None
    if max(operand.size for operand in given) > limits.ESTIMATE_BITS:
        return None
    return _RULES[operator](*given) if operator in _RULES else None


def _compare(allowed: set[int], a: Bounds, b: Bounds) -> Bounds:
    may_equal = a.low <= b.high and b.low <= a.high and not (a.ones & b.zeros or a.zeros & b.ones)
    possible = {sign for sign, may in ((-1, a.low < b.high), (0, may_equal), (1, a.high > b.low)) if may}
    if possible <= allowed:
        return exactly(1)
    return _BIT if possible & allowed else exactly(0)


def _choices(operator: str, operands: Sequence[Bounds | None]) -> Sequence[Bounds | None]:
    """The operands that an operator which picks one of them may give back."""
    head, rest = operands[0], operands[1:]
    if operator == "if":
        truth = truth_of(head)
        return rest if truth is None else [rest[0 if truth else 1]]
    if operator == "pick":
        return rest[head.low : head.high + 1] if head and 0 <= head.low <= head.high < len(rest) else [None]
    stops_at, options = operator == "or", list[Bounds | None]()
    for operand in operands[:-1]:
        truth = truth_of(operand)
        if truth in (None, stops_at):
            options.append(operand and (operand.without(0) if stops_at else exactly(0)))
        if truth == stops_at:
            return options
    return [*options, operands[-1]]


def _with_low_bits(low: int, high: int, bits: int, operands: Iterable[Bounds]) -> Bounds:
    """Sums and products have as many known low bits as the operand that has the fewest."""
    unknown = 0
    for operand in operands:
        unknown |= ~(operand.ones | operand.zeros)
    mask = (unknown & -unknown) - 1
    return between(low, high, bits & mask, ~bits & mask)


def _add(*terms: Bounds) -> Bounds:
    lows, highs, bits, _ = zip(*terms, strict=True)
    return _with_low_bits(sum(lows), sum(highs), sum(bits), terms)


def _subtract(a: Bounds, b: Bounds) -> Bounds:
    return _with_low_bits(a.low - b.high, a.high - b.low, a.ones - b.ones, (a, b))


def _multiply(a: Bounds, b: Bounds) -> Bounds:
    corners = [one * other for one in a[:2] for other in b[:2]]
    return _with_low_bits(min(corners), max(corners), a.ones * b.ones, (a, b))


def _divide(a: Bounds, b: Bounds) -> Bounds | None:
    if b.low <= 0 <= b.high:
        return None
    corners = [one // other for one in a[:2] for other in b[:2]]
    return between(min(corners), max(corners))


def _remainder(a: Bounds, b: Bounds) -> Bounds | None:
    if b.low <= 0:
        return None
    if b.fixed and a.low // b.low == a.high // b.low:
        return _subtract(a, exactly(a.low - a.low % b.low))
    mask = (b.low & -b.low) - 1 if b.fixed else 0
    return between(0, b.high - 1 if a.low < 0 else min(a.high, b.high - 1), a.ones & mask, a.zeros & mask)


def _power(a: Bounds, b: Bounds) -> Bounds | None:
    if b.low < 0 or a.size * b.high > limits.ESTIMATE_BITS:
        return None
    if a.low > 0 or (a.low == 0 and b.low > 0):
        return between(a.low**b.low, a.high**b.high)
    most = max(-a.low, a.high, 1) ** b.high
    return between(0 if a.low >= 0 or (b.fixed and b.low % 2 == 0) else -most, most)


def _shift_left(a: Bounds, b: Bounds) -> Bounds | None:
    if b.low < 0 or b.high > limits.ESTIMATE_BITS:
        return None
    if b.fixed:
        return Bounds(a.low << b.low, a.high << b.low, a.ones << b.low, ~(~a.zeros << b.low))
    return _multiply(a, between(1 << b.low, 1 << b.high))


def _shift_right(a: Bounds, b: Bounds) -> Bounds | None:
    if b.low < 0:
        return None
    corners = [number >> count for number in a[:2] for count in b[:2]]
    bits = (a.ones >> b.low, a.zeros >> b.low) if b.fixed else (0, 0)
    return between(min(corners), max(corners), *bits)


def _bitwise(a: Bounds, b: Bounds, ones: int, zeros: int) -> Bounds:
    span = 1 << max(a.size, b.size)
    return between(-span, span - 1, ones, zeros)


def _and(a: Bounds, b: Bounds) -> Bounds:
    bounds = _bitwise(a, b, a.ones & b.ones, a.zeros | b.zeros)
    return bounds.meet(high=min((side.high for side in (a, b) if side.low >= 0), default=None))


def _xor(a: Bounds, b: Bounds) -> Bounds:
    return _bitwise(a, b, a.ones & b.zeros | a.zeros & b.ones, a.ones & b.ones | a.zeros & b.zeros)


def _bit(a: Bounds, place: Bounds) -> Bounds | None:
    shifted = _shift_right(a, place)
    return shifted and _and(shifted, exactly(1))


def _abs(a: Bounds) -> Bounds:
    return a if a.low >= 0 else between(max(0, -a.high), max(-a.low, a.high))


def _popcount(a: Bounds) -> Bounds | None:
    if a.low < 0:
        return None
    return between(a.ones.bit_count() + (a.low > a.ones), (~a.zeros).bit_count() - (a.high < ~a.zeros))


def _extreme(choose: Callable[[Iterable[int]], int]) -> Callable[..., Bounds]:
    return lambda *all_: between(choose(one.low for one in all_), choose(one.high for one in all_))


_RULES: dict[str, Callable[..., Bounds | None]] = {
    "+": _add,
    "-": _subtract,
    "neg": lambda a: _subtract(exactly(0), a),
    "~": Bounds.inverted,
    "*": _multiply,
    "//": _divide,
    "%": _remainder,
    "**": _power,
    "<<": _shift_left,
    ">>": _shift_right,
    "&": _and,
    "|": lambda a, b: _and(a.inverted(), b.inverted()).inverted(),
    "^": _xor,
    "bit": _bit,
    "abs": _abs,
    "popcount": _popcount,
    "parity": lambda a: _BIT if a.low >= 0 else None,
    "min": _extreme(min),
    "max": _extreme(max),
    "gcd": lambda *all_: between(0, max(_abs(one).high for one in all_)),
    "powmod": lambda _, power, modulus: (
        between(0, modulus.high - 1) if power.low >= 0 < modulus.low else None
    ),
}
