"""Bit planes: one bit for each input of a batch, 64 to a machine word.

A plane is never changed in place, so it can be held on to and recognised by identity. The bits past the
last input mean nothing.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from qasmcheck.spec.columns import WORD, Column, Mask

Plane = NDArray[np.uint64]


def zeros(size: int) -> Plane:
    return np.zeros(-(-size // WORD), dtype=np.uint64)


def pack(flags: Mask | NDArray[np.uint8]) -> Plane:
    """The plane that is 1 where `flags` is not 0."""
    packed = np.packbits(flags, bitorder="little")
    if len(packed) % 8:
        packed = np.concatenate([packed, np.zeros(-len(packed) % 8, dtype=np.uint8)])
    return packed.view(np.uint64)


def unpack(plane: Plane, size: int) -> Mask:
    return np.unpackbits(plane.view(np.uint8), count=size, bitorder="little").view(np.bool_)


def bit(plane: Plane, place: int) -> int:
    return int(plane.view(np.uint8)[place >> 3]) >> (place & 7) & 1


def planes_of(column: Column, width: int) -> list[Plane]:
    """The planes of a register, least significant first.

    >>> [unpack(plane, 3).tolist() for plane in planes_of(np.array([1, 2, 3], dtype=np.uint64), 2)]
    [[True, False, True], [False, True, True]]
    """
    length = -(-width // 8)
    if column.dtype == object:
        data = b"".join([value.to_bytes(length, "little") for value in column.tolist()])
        octets = np.frombuffer(data, dtype=np.uint8).reshape(-1, length)
    else:
        octets = np.ascontiguousarray(column, dtype="<u8").view(np.uint8).reshape(-1, 8)
    planes: list[Plane] = []
    for place in range(length):
        octet = np.ascontiguousarray(octets[:, place])
        planes.extend(pack(octet & np.uint8(1 << shift)) for shift in range(min(8, width - 8 * place)))
    return planes


def row_numbers(planes: Sequence[Plane], size: int) -> NDArray[np.intp]:
    """For each input, the number that up to eight planes spell, least significant first."""
    numbers = np.zeros(size, dtype=np.uint8)
    for plane in reversed(planes):
        numbers += numbers
        numbers |= unpack(plane, size).view(np.uint8)
    return numbers.astype(np.intp)


def toggle(plane: Plane, table: Sequence[bool], arguments: Sequence[Plane]) -> Plane:
    """`plane` flipped where the truth table of `arguments` is true; the same object if it never is."""
    if not any(table):
        return plane
    if all(table):
        return ~plane
    half = len(table) // 2
    change = [low != high for low, high in zip(table[:half], table[half:], strict=True)]
    plane = toggle(plane, table[:half], arguments[:-1])
    if all(change):
        return plane ^ arguments[-1]
    if any(change):
        return plane ^ (arguments[-1] & toggle(np.zeros_like(plane), change, arguments[:-1]))
    return plane
