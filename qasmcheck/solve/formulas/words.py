"""Integers whose bits are signals, and the operations on them that need no gates."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from qasmcheck.solve.network import FALSE, TRUE, Signal


class Untranslatable(Exception):
    """A formula has no Boolean network. The argument says why, as a clause of a report."""


class Word(NamedTuple):
    """An integer in `low..high`, lowest bit first. If `low` is negative the last bit is the sign."""

    bits: tuple[Signal, ...]
    low: int
    high: int

    @property
    def fixed(self) -> bool:
        return self.low == self.high

    @property
    def sign(self) -> Signal:
        return self.bits[-1] if self.low < 0 else FALSE

    @property
    def magnitude(self) -> int:
        return max(-self.low, self.high)

    def bit(self, place: int) -> Signal:
        return self.bits[place] if place < len(self.bits) else self.sign

    def extended(self, width: int) -> tuple[Signal, ...]:
        """Exactly `width` bits: the value modulo 2**width."""
        return self.bits[:width] + (self.sign,) * (width - len(self.bits))

    def within(self, low: int, high: int) -> "Word":
        """The word with narrower bounds. It is right only on inputs where they hold."""
        low, high = max(low, self.low), min(high, self.high)
        if (low, high) == (self.low, self.high) or low > high:
            return self
        return word(self.extended(width_of(low, high)), low, high)

    def modulo_power(self, width: int) -> "Word":
        """The value modulo 2**width."""
        if self.low >= 0 and len(self.bits) <= width:
            return self
        return register(self.extended(width))

    def inverted(self) -> "Word":
        bits = self.extended(width_of(~self.high, ~self.low))
        return word([bit ^ 1 for bit in bits], ~self.high, ~self.low)

    def shifted_left(self, count: int) -> "Word":
        return word((FALSE,) * count + self.bits, self.low << count, self.high << count)

    def shifted_right(self, count: int) -> "Word":
        return word(self.bits[count:] or (self.sign,), self.low >> count, self.high >> count)


def width_of(low: int, high: int) -> int:
    """How many bits a word with these bounds has.

    >>> width_of(0, 255), width_of(-128, 127), width_of(-1, 0), width_of(0, 0)
    (8, 8, 1, 0)
    """
    return high.bit_length() if low >= 0 else max(~low, high).bit_length() + 1


def constant(number: int) -> Word:
    width = width_of(number, number)
    digits = f"{number & (1 << width) - 1:0{width}b}" if width else ""
    return Word(tuple(map(int, reversed(digits))), number, number)


def word(bits: Sequence[Signal], low: int, high: int) -> Word:
    """The word with these bounds and at least as many bits as they need, without leading zeros."""
    if low == high:
        return constant(low)
    width = width_of(low, high)
    if max(bits[:width]) <= TRUE:
        pattern = int("".join(map(str, reversed(bits[:width]))), 2)
        return constant(pattern - (1 << width if low < 0 and bits[width - 1] else 0))
    if bits[width - 1] == FALSE:
        while bits[width - 1] == FALSE:
            width -= 1
        most = (1 << width) - 1
        low, high = max(low, 0), min(high, most)
        return word(bits, low, high) if low <= high else word(bits, 0, most)
    return Word(tuple(bits[:width]), low, high)


def register(bits: Iterable[Signal], *, signed: bool = False) -> Word:
    """The word that these bits spell, least significant first."""
    bits = tuple(bits)
    low = -(1 << len(bits) - 1) if signed else 0
    return word(bits, low, low + (1 << len(bits)) - 1)


def flag(signal: Signal) -> Word:
    """1 where the signal is true, and otherwise 0."""
    return word((signal,), 0, 1)


ZERO, ONE = constant(0), constant(1)
