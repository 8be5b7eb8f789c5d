"""Interval analysis: how large each value can be, which decides whether machine words can hold it."""

from collections.abc import Sequence
from typing import NamedTuple

from qasmcheck.model import limits
from qasmcheck.spec.columns import WORD
from qasmcheck.spec.expr import Callback, Const, Expr, Op, Operator, Var, walk
from qasmcheck.spec.operators import PREDICATES, REAL_FUNCTIONS, WHOLE_ONLY, Meter

Layout = tuple[tuple[str, int, bool], ...]
"""The name, width and signedness of each register."""

_LARGEST = (1 << limits.INTEGER_BITS) - 1


class Bounds(NamedTuple):
    """Whenever the value is an integer it lies in low..high. It is never a float if `whole`."""

    low: int
    high: int
    whole: bool = True

    @property
    def size(self) -> int:
        return max(self.low.bit_length(), self.high.bit_length())

    @property
    def magnitude(self) -> int:
        return max(-self.low, self.high)

    @property
    def unsigned(self) -> bool:
        """Whether uint64 holds it."""
        return self.whole and self.low >= 0 and self.high < 1 << WORD

    @property
    def signed(self) -> bool:
        """Whether int64 holds it."""
        return self.whole and self.low >= -(1 << WORD - 1) and self.high < 1 << WORD - 1

    @property
    def fits(self) -> bool:
        return self.unsigned or self.signed

    @property
    def capped(self) -> bool:
        """Whether the limit on integers may be reached, so that each value has to be checked."""
        return self.size >= limits.INTEGER_BITS


_FLOAT = Bounds(0, 0, whole=False)
_TRUTH = Bounds(0, 1)


def analyse(root: Expr, layout: Layout) -> dict[Expr, Bounds]:
    """The bounds of each node, operands first. Raises PastLimit if one input could be too much work."""
    registers = {
        name: Bounds(-(1 << width - 1), (1 << width - 1) - 1) if signed else Bounds(0, (1 << width) - 1)
        for name, width, signed in layout
    }
    meter = Meter()
    found: dict[Expr, Bounds] = {}
    for node in walk(root):
        if isinstance(node, Const):
            found[node] = Bounds(node.value, node.value) if isinstance(node.value, int) else _FLOAT
        elif isinstance(node, Var):
            found[node] = registers[node.name]
        elif isinstance(node, Callback):
            found[node] = Bounds(-_LARGEST, _LARGEST, whole=False)
        else:
            operands = [found[operand] for operand in node.operands]
            meter.charge(node.operator, [operand.size for operand in operands])
            found[node] = _operator(node, operands)
            meter.charge_result(node.operator, found[node].size)
    return found


def _operator(node: Op, operands: Sequence[Bounds]) -> Bounds:
    operator = node.operator
    if type(node) is not Op or operator == "/" or operator in REAL_FUNCTIONS:
        return _FLOAT
    if operator in PREDICATES:
        return _TRUTH
    if operator in ("if", "pick"):
        operands = operands[1:]
    whole = operator in WHOLE_ONLY or all(operand.whole for operand in operands)
    if operator == "**" and operands[1].low < 0:
        whole = False
    ends = _extremes(operator, operands) if operands else [0]
    low, high = min(ends), max(ends)
    if max(low.bit_length(), high.bit_length()) > limits.INTEGER_BITS:
        low, high = (min(max(end, -_LARGEST), _LARGEST) for end in (low, high))
    return Bounds(low, high, whole)


def _extremes(operator: Operator, operands: Sequence[Bounds]) -> Sequence[int]:
    """Numbers between which the result lies, also where a bad divisor was made 1 or a bad count 0."""
    a, b = operands[0], operands[-1]
    match operator:
        case "+":
            return sum(term.low for term in operands), sum(term.high for term in operands)
        case "-":
            return a.low - b.high, a.high - b.low
        case "neg":
            return -a.low, -a.high
        case "~":
            return ~a.low, ~a.high
        case "*":
            return [x * y for x in {a.low, a.high} for y in {b.low, b.high}]
        case "//":
            divisors = {b.low or 1, b.high or 1} | {one for one in (-1, 1) if b.low <= one <= b.high}
            return [x // y for x in (a.low, a.high) for y in divisors]
        case "%" | "powmod":
            return min(b.low + 1, 0), max(b.high - 1, 0)
        case "**":
            return _power(a, max(b.high, 0))
        case "<<":
            counts = [min(max(count, 0), limits.INTEGER_BITS) for count in (b.low, b.high)]
            return [x << count for x in (a.low, a.high) for count in counts]
        case ">>":
            return [x >> max(count, 0) for x in (a.low, a.high) for count in (b.low, b.high)]
        case "&" if a.low >= 0 or b.low >= 0:
            return 0, min(side.high for side in operands if side.low >= 0)
        case "&" | "|" | "^":
            top = 1 << max(max(side.high, ~side.low).bit_length() for side in operands)
            return (-top if min(a.low, b.low) < 0 else 0), top - 1
        case "popcount":
            return 0, a.size
        case "abs" | "gcd":
            return 0, max(operand.magnitude for operand in operands)
        case "min" if all(operand.whole for operand in operands):
            return min(operand.low for operand in operands), min(operand.high for operand in operands)
        case "max" if all(operand.whole for operand in operands):
            return max(operand.low for operand in operands), max(operand.high for operand in operands)
    return [end for operand in operands for end in (operand.low, operand.high)]


def _power(base: Bounds, exponent: int) -> tuple[int, int]:
    if base.magnitude <= 1:
        top = 1
    elif (base.size - 1) * exponent > limits.INTEGER_BITS:
        top = _LARGEST
    else:
        top = base.magnitude**exponent
    return (-top if base.low < 0 else 0), top
