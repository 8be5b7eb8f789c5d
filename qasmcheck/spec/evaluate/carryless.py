"""Carry-less products of whole arrays, by shift and add on rows of 64-bit words."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from qasmcheck.spec.columns import WORD

Array = NDArray[Any]

_BYTES = WORD // 8
_BLOCK_WORDS = 1 << 14  # keeps the working arrays in the cache


def multiply(a: Array, b: Array, *, b_bits: int, bits: int, polynomial: int = 0) -> Array:
    """Products of `bits` bits, from and to uint64 if they fit and Python integers if not.

    With a polynomial of degree `bits`, they are reduced modulo it, and `a` must be reduced already.

    >>> multiply(np.array([0x57], np.uint64), np.array([0x83], np.uint64), b_bits=8, bits=8, polynomial=0x11B)
    array([193], dtype=uint64)
    """
    left, right = (
        _words(one, size) for one, size in zip(np.broadcast_arrays(a, b), (bits, b_bits), strict=True)
    )
    tail = _words(np.array([polynomial % (1 << len(left) * WORD)], dtype=object), bits)
    result = np.zeros_like(left)
    step = max(1, _BLOCK_WORDS // len(left))
    for start in range(0, left.shape[1], step):
        part = np.s_[:, start : start + step]
        total, factor, multiplier = result[part], left[part], right[part]
        for place in reversed(range(b_bits)):
            overflow = _mask(total, bits - 1) if polynomial else None
            carries = total[:-1] >> WORD - 1
            total <<= 1
            total[1:] |= carries
            if overflow is not None:
                total ^= tail & overflow
            total ^= factor & _mask(multiplier, place)
    if len(result) == 1:
        return result.reshape(-1)
    rows = np.ascontiguousarray(result.T, dtype="<u8").view(f"V{len(result) * _BYTES}").ravel().tolist()
    return np.array([int.from_bytes(row, "little") for row in rows], dtype=object)


def _mask(words: Array, place: int) -> Array:
    """All ones where a bit is set."""
    return np.asarray(-(words[place // WORD] >> place % WORD & 1))


def _words(numbers: Array, bits: int) -> Array:
    """One row for each word, least significant first."""
    count = max(1, -(-bits // WORD))
    if numbers.dtype != object:
        words = np.zeros((count, len(numbers)), dtype=np.uint64)
        words[0] = numbers
        return words
    data = b"".join([number.to_bytes(count * _BYTES, "little") for number in numbers.tolist()])
    return np.ascontiguousarray(np.frombuffer(data, dtype="<u8").reshape(-1, count).T, dtype=np.uint64)
