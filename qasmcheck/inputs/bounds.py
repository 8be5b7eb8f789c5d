"""What is known of an integer without knowing the input: a range, and the bits that are fixed."""

from collections.abc import Iterable
from typing import NamedTuple

from qasmcheck.oracle.model import Variable


class Impossible(Exception):
    """No integer fits: a proof that the conditions at hand cannot hold."""


class Bounds(NamedTuple):
    """Both ends are included. `ones` and `zeros` mark known bits, in two's complement without end."""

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
        """Where the highest bit that varies turns over. The bounds must not be fixed."""
        place = (self.low ^ self.high).bit_length() - 1
        return 0 if self.low < 0 <= self.high else self.high >> place << place

    @property
    def truth(self) -> bool | None:
        """None if both are possible."""
        if self.ones or self.low > 0 or self.high < 0:
            return True
        return False if self.fixed else None

    def clamp(self, number: int) -> int:
        return min(max(number, self.low), self.high)

    def inverted(self) -> "Bounds":
        return Bounds(~self.high, ~self.low, self.zeros, self.ones)

    def meet(
        self, low: int | None = None, high: int | None = None, ones: int = 0, zeros: int = 0
    ) -> "Bounds":
        """Add what else is known."""
        low = self.low if low is None else max(low, self.low)
        high = self.high if high is None else min(high, self.high)
        known = (low, high, ones | self.ones, zeros | self.zeros)
        return self if known == self else between(*known)

    def without(self, number: int) -> "Bounds":
        """Only a number at either end can be taken out."""
        return self.meet(self.low + (self.low == number), self.high - (self.high == number))


def exactly(number: int) -> Bounds:
    return Bounds(number, number, number, ~number)


def between(low: int, high: int, ones: int = 0, zeros: int = 0) -> Bounds:
    """Bounds in which the range and the bits have each sharpened the other.

    >>> between(5, 100, ones=0b1000, zeros=0b1)[:2]
    (8, 94)
    """
    if ones & zeros:
        raise Impossible
    if ones or zeros:
        low, high = _at_least(low, ones, zeros), ~_at_least(~high, zeros, ones)
    if low > high:
        raise Impossible
    if low ^ high >= 0:
        shared = -1 << (low ^ high).bit_length()
        ones, zeros = ones | low & shared, zeros | ~low & shared
    return Bounds(low, high, ones, zeros)


def hull(options: Iterable[Bounds]) -> Bounds:
    """Bounds on a number that fits any one of the options."""
    (low, high, ones, zeros), *others = options
    for other in others:
        low, high = min(low, other.low), max(high, other.high)
        ones, zeros = ones & other.ones, zeros & other.zeros
    return Bounds(low, high, ones, zeros)


def whole(variable: Variable) -> Bounds:
    low = -(1 << variable.width - 1) if variable.signed else 0
    return between(low, low + (1 << variable.width) - 1)


def _at_least(number: int, ones: int, zeros: int) -> int:
    """The first integer from `number` on that has the given bits."""
    wrong = number & zeros | ~number & ones
    if not wrong:
        return number
    if wrong < 0:
        if number >= 0:
            raise Impossible
        return ones
    raised = 1 << wrong.bit_length() - 1
    if zeros & raised:
        spare = ~(number | ones | zeros) & -raised
        if not spare:
            if number >= 0 or ones < 0:
                raise Impossible
            return ones
        raised = spare & -spare
    return number & -raised | raised | ones & raised - 1
