"""Interval arithmetic: the rules that bound an operator's result, given bounds on its operands.

A rule returns numbers between which the result lies. It must also hold where a kernel has replaced a divisor
of 0 with 1, or a negative count with 0.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from qasmcheck.model import limits
from qasmcheck.spec.columns import WORD

LARGEST = (1 << limits.INTEGER_BITS) - 1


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


Rule = Callable[..., Sequence[int]]


def truth(*_: Bounds) -> Sequence[int]:
    return 0, 1


def any_operand(*operands: Bounds) -> Sequence[int]:
    return [end for operand in operands for end in (operand.low, operand.high)] or [0]


def any_branch(_: Bounds, *branches: Bounds) -> Sequence[int]:
    return any_operand(*branches)


def magnitude(*operands: Bounds) -> Sequence[int]:
    return 0, max(operand.magnitude for operand in operands)


def total(*terms: Bounds) -> Sequence[int]:
    return sum(term.low for term in terms), sum(term.high for term in terms)


def product(a: Bounds, b: Bounds) -> Sequence[int]:
    return [x * y for x in {a.low, a.high} for y in {b.low, b.high}]


def quotient(a: Bounds, b: Bounds) -> Sequence[int]:
    divisors = {b.low or 1, b.high or 1} | {one for one in (-1, 1) if b.low <= one <= b.high}
    return [x // y for x in (a.low, a.high) for y in divisors]


def remainder(*operands: Bounds) -> Sequence[int]:
    modulus = operands[-1]
    return min(modulus.low + 1, 0), max(modulus.high - 1, 0)


def power(base: Bounds, exponent: Bounds) -> Sequence[int]:
    count = max(exponent.high, 0)
    if base.magnitude <= 1:
        top = 1
    elif (base.size - 1) * count > limits.INTEGER_BITS:
        top = LARGEST
    else:
        top = base.magnitude**count
    return (-top if base.low < 0 else 0), top


def shift_left(a: Bounds, b: Bounds) -> Sequence[int]:
    counts = [min(max(count, 0), limits.INTEGER_BITS) for count in (b.low, b.high)]
    return [x << count for x in (a.low, a.high) for count in counts]


def shift_right(a: Bounds, b: Bounds) -> Sequence[int]:
    return [x >> max(count, 0) for x in (a.low, a.high) for count in (b.low, b.high)]


def bitwise(a: Bounds, b: Bounds) -> Sequence[int]:
    top = 1 << max(max(side.high, ~side.low).bit_length() for side in (a, b))
    return (-top if min(a.low, b.low) < 0 else 0), top - 1


def bitwise_and(a: Bounds, b: Bounds) -> Sequence[int]:
    masks = [side.high for side in (a, b) if side.low >= 0]
    return (0, min(masks)) if masks else bitwise(a, b)


def extreme(choose: Callable[[list[int]], int]) -> Rule:
    """The rule for `min` or `max`."""

    def rule(*operands: Bounds) -> Sequence[int]:
        if not all(operand.whole for operand in operands):
            return any_operand(*operands)
        return choose([one.low for one in operands]), choose([one.high for one in operands])

    return rule
