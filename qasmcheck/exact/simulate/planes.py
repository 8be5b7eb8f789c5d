"""Bit planes: one bit for each input of a batch, 64 to a machine word.

A plane is never changed in place, so it can be held on to and recognised by identity. The bits past the
last input mean nothing.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from qasmcheck.spec.columns import WORD, Column, Mask, column_of

Plane = NDArray[np.uint64]
Planes = NDArray[np.uint64]
"""Several planes, as the rows of one array."""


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


def any_set(plane: Plane, size: int) -> bool:
    whole, rest = divmod(size, WORD)
    return bool(plane[:whole].any() or (rest and int(plane[whole]) & (1 << rest) - 1))


def differences(pairs: Iterable[tuple[Plane, Plane]], size: int) -> Mask:
    """The rows in which the planes of some pair differ. If there are none, one `False` stands for all."""
    differs = zeros(size)
    for first, second in pairs:
        if first is not second:
            differs |= first ^ second
    return unpack(differs, size) if any_set(differs, size) else np.zeros(1, dtype=np.bool_)


def rows_between(planes: Planes, start: int, stop: int) -> Planes:
    first, shift = divmod(start, WORD)
    words = -(-(stop - start) // WORD)
    if not shift:
        return planes[:, first : first + words]
    padded = np.pad(planes[:, first : first + words + 1], ((0, 0), (0, 1)))
    return padded[:, :words] >> np.uint64(shift) | padded[:, 1 : words + 1] << np.uint64(WORD - shift)


def column_from(planes: Sequence[Plane], size: int) -> Column:
    """The values that planes spell, least significant first: the inverse of `planes_of`."""
    words = -(-len(planes) // WORD)
    bits = np.zeros((words * WORD, size), dtype=np.bool_)
    bits[: len(planes)] = [unpack(plane, size) for plane in planes]
    octets = np.ascontiguousarray(np.packbits(bits, axis=0, bitorder="little").T)
    if words == 1:
        return octets.view("<u8").ravel()
    return column_of((int.from_bytes(row, "little") for row in octets), len(planes))


def planes_of(column: Column, width: int, size: int | None = None) -> list[Plane]:
    """The planes of a register, least significant first. A single value stands for `size` rows of it.

    >>> [unpack(plane, 3).tolist() for plane in planes_of(np.array([1, 2, 3], dtype=np.uint64), 2)]
    [[True, False, True], [False, True, True]]
    """
    if len(column) == 1:
        value, constants = int(column[0]), (zeros(size or 1), ~zeros(size or 1))
        return [constants[value >> place & 1] for place in range(width)]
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
