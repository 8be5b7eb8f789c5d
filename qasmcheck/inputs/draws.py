"""Random bits as a function of a counter, so that any process can compute any part of a sample.

`numpy.random` is slow to import, and does not promise the same stream in every version.
"""

import random
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from qasmcheck.spec.columns import WORD, Column, column_of

Words = NDArray[np.uint64]

_MULTIPLIERS = (0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
_RESERVE = 4096  # words made at a time, for the many short columns of many registers
_STEP = 0x9E3779B97F4A7C15


def ones(width: int) -> int:
    return (1 << width) - 1


def permute(counters: Words, key: int, width: int = WORD) -> Words:
    """A bijection of the `width`-bit numbers, chosen by `key`: SplitMix64's mixing steps, each invertible.

    >>> sorted(permute(np.arange(8, dtype=np.uint64), key=5, width=3).tolist())
    [0, 1, 2, 3, 4, 5, 6, 7]
    """
    words = counters * np.uint64(_STEP)
    words += np.uint64(key)
    return _mix(words, _MULTIPLIERS, width)


def unpermute(words: Words, key: int, width: int) -> Words:
    """
    >>> unpermute(permute(np.arange(8, dtype=np.uint64), key=5, width=9), key=5, width=9).tolist()
    [0, 1, 2, 3, 4, 5, 6, 7]
    """
    step, *multipliers = (pow(number, -1, 1 << WORD) for number in (_STEP, *reversed(_MULTIPLIERS)))
    return cut((_mix(words.copy(), multipliers, width) - np.uint64(key)) * np.uint64(step), width)


def _mix(words: Words, multipliers: Sequence[int], width: int) -> Words:
    """In place. A shift by half the width or more undoes itself, so the inverse has the same steps."""
    for multiplier in (None, *multipliers):
        if multiplier:
            words *= np.uint64(multiplier)
        if width < WORD:
            words &= np.uint64(ones(width))
        words ^= words >> (width + 1) // 2
    return words


def bits_of(counters: Words, key: int, width: int) -> Column:
    """A random pattern for each counter."""
    if width <= WORD:
        return cut(permute(counters, key), width)
    return _integers(_random_words(counters, key, width))


def with_random_top(low: Words, spelled: int, counters: Words, key: int, width: int) -> Column:
    """Patterns of `width` bits, of which the lowest `spelled` are given and the others are random."""
    if width <= WORD:
        return bits_of(counters, key, width - spelled) << np.uint64(spelled) | low
    words = _random_words(counters, key, width)
    words[:, -1] = words[:, -1] & np.uint64(ones(WORD) ^ ones(spelled)) | low
    return _integers(words)


def _random_words(counters: Words, key: int, width: int) -> Words:
    """A row for each counter, with the most significant word first."""
    count = -(-width // WORD)
    places = permute(np.arange(count, dtype=np.uint64), key)
    words = permute(counters[:, None] + places, key)
    words[:, 0] >>= np.uint64(count * WORD - width)
    return words


def _integers(words: Words) -> Column:
    chunks = words.astype(">u8").view(f"V{8 * words.shape[1]}").ravel().tolist()
    return np.fromiter(map(int.from_bytes, chunks), dtype=object, count=len(words))


def cut(column: Column, width: int) -> Column:
    """The low bits of a column, in the type that a register of that width has."""
    if width > WORD:
        wide: Column = column.astype(object) & ones(width)
        return wide
    if column.dtype == object:
        return (column & ones(width)).astype(np.uint64)
    return column if width == WORD else column & np.uint64(ones(width))


def single_bits(places: NDArray[np.intp], width: int) -> Column:
    one = column_of([1], width)
    bits: Column = one << places.astype(one.dtype)
    return bits


class Draws(random.Random):
    """A seeded generator that also fills whole columns."""

    _spare: Words = np.zeros(0, dtype=np.uint64)

    def key(self) -> int:
        return self.getrandbits(WORD)

    def patterns(self, count: int, width: int) -> Column:
        if width > WORD:
            return bits_of(np.arange(count, dtype=np.uint64), self.key(), width)
        if len(self._spare) < count:
            self._spare = permute(np.arange(max(count, _RESERVE), dtype=np.uint64), self.key())
        words, self._spare = self._spare[:count], self._spare[count:]
        return cut(words, width)

    def places(self, count: int, below: int) -> NDArray[np.intp]:
        """Indexes into something of modest length."""
        return ((self.patterns(count, 32) * np.uint64(below)) >> 32).astype(np.intp)

    def order(self, count: int) -> NDArray[np.intp]:
        return np.argsort(self.patterns(count, WORD))
