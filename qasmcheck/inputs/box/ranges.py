"""The values that a register may have: a range, and the bits that are fixed."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from qasmcheck.oracle.model import Variable


class NoInputError(Exception):
    """The conditions at hand are proved to have no solution."""


class Range(NamedTuple):
    """Both ends are included. `ones` and `zeros` mark known bits, in unbounded two's complement."""

    low: int
    high: int
    ones: int
    zeros: int

    @property
    def fixed(self) -> bool:
        return self.low == self.high

    @property
    def size(self) -> int:
        return max(self.low.bit_length(), self.high.bit_length())

    @property
    def middle(self) -> int:
        """Where the highest bit that varies turns over. The range must not be fixed."""
        place = (self.low ^ self.high).bit_length() - 1
        return 0 if self.low < 0 <= self.high else self.high >> place << place

    def meet(self, low: int | None = None, high: int | None = None, ones: int = 0, zeros: int = 0) -> "Range":
        """The part of the range that is within these ends and has these bits."""
        low = self.low if low is None else max(low, self.low)
        high = self.high if high is None else min(high, self.high)
        known = (low, high, ones | self.ones, zeros | self.zeros)
        return self if known == self else between(*known)

    def without(self, number: int) -> "Range":
        """Only a number at either end can be taken out."""
        return self.meet(self.low + (self.low == number), self.high - (self.high == number))


Ranges = Mapping[str, Range]


def exactly(number: int) -> Range:
    return Range(number, number, number, ~number)


def between(low: int, high: int, ones: int = 0, zeros: int = 0) -> Range:
    """A range whose ends have the known bits, and whose known bits include those that its ends share.

    >>> between(5, 100, ones=0b1000, zeros=0b1)[:2]
    (8, 94)
    """
    if ones & zeros:
        raise NoInputError
    if ones or zeros:
        low, high = _at_least(low, ones, zeros), ~_at_least(~high, zeros, ones)
    if low > high:
        raise NoInputError
    if low ^ high >= 0:
        shared = -1 << (low ^ high).bit_length()
        ones, zeros = ones | low & shared, zeros | ~low & shared
    return Range(low, high, ones, zeros)


def hull(options: Iterable[Range]) -> Range:
    """The smallest range that holds all the options."""
    (low, high, ones, zeros), *others = options
    for other in others:
        low, high = min(low, other.low), max(high, other.high)
        ones, zeros = ones & other.ones, zeros & other.zeros
    return Range(low, high, ones, zeros)


def whole(variable: Variable) -> Range:
    low = -(1 << variable.width - 1) if variable.signed else 0
    return between(low, low + (1 << variable.width) - 1)


def _at_least(number: int, ones: int, zeros: int) -> int:
    """The first integer from `number` on that has the given bits."""
    wrong = number & zeros | ~number & ones
    if not wrong:
        return number
    if wrong < 0:
        if number >= 0:
            raise NoInputError
        return ones
    raised = 1 << wrong.bit_length() - 1
    if zeros & raised:
        spare = ~(number | ones | zeros) & -raised
        if not spare:
            if number >= 0 or ones < 0:
                raise NoInputError
            return ones
        raised = spare & -spare
    return number & -raised | raised | ones & raised - 1
