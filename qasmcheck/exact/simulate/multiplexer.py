"""Pending one-qubit gates, multiplied out for each value of their controls.

Multiplying the table costs the same for any number of inputs. A Toffoli in Clifford+T, or seven controlled
phases of a QFT, thus touch the batch once.
"""

import math

import numpy as np
from numpy.typing import NDArray

from qasmcheck.exact.simulate.planes import Plane, row_numbers, toggle
from qasmcheck.model.circuit import Entries

Amplitudes = NDArray[np.complex128]

# With the wire's own bit, a row number fits in a byte.
_SELECTORS = 7
_IDENTITY = np.eye(2, dtype=np.complex128).reshape(2, 2, 1)
_HAS_BIT = [np.arange(1 << _SELECTORS) >> place & 1 == 1 for place in range(_SELECTORS)]


class Multiplexer:
    """`table[i, j, row]` is an entry of the matrix for the inputs where `selectors` spell `row`."""

    __slots__ = ("diagonal", "selectors", "table")

    def __init__(self) -> None:
        self.selectors: list[Plane] = []
        self.table: Amplitudes = _IDENTITY
        self.diagonal = True

    def absorb(self, matrix: Entries, where: Plane | None) -> bool:
        """Add a gate for the inputs in `where`, or for all. False if the table has no room for it."""
        place = next((place for place, plane in enumerate(self.selectors) if plane is where), None)
        if where is not None and place is None and len(self.selectors) == _SELECTORS:
            return False
        table = self.table
        gate = np.array(matrix, dtype=np.complex128).reshape(2, 2)
        changed = gate.dot(table.reshape(2, -1)).reshape(table.shape)
        if where is None:
            self.table = changed
        elif place is None:
            self.selectors.append(where)
            self.table = np.concatenate([table, changed], axis=2)
        else:
            self.table = np.where(_HAS_BIT[place][: table.shape[2]], changed, table)
        self.diagonal = self.diagonal and not matrix[1]
        return True

    def stray(self) -> float:
        """The largest amplitude by which any of the matrices leads a basis state out of the basis."""
        return float(np.abs(self.table[:, 0]).min(axis=0).max())

    def bias(self) -> float:
        """How far any of the matrices is from taking a basis state to an even superposition."""
        return float(np.abs(np.abs(self.table[:, 0]) * math.sqrt(2) - 1).max())

    def on_bit(self, plane: Plane, size: int) -> tuple[Plane, Amplitudes]:
        """The wire's new plane and each input's phase factor, leaving out what strays."""
        table = self.table
        flips = np.abs(table[1, 0]) > np.abs(table[0, 0])
        factors = np.where(flips, (table[1, 0], table[0, 1]), (table[0, 0], table[1, 1]))
        rows = row_numbers([*self.selectors, plane], size)
        return toggle(plane, flips.tolist(), self.selectors), factors.take(rows, mode="clip")

    def amplitudes(self, plane: Plane, size: int) -> Amplitudes:
        """What becomes of the wire, for each input, if it was the bit `plane`."""
        return self.table.reshape(2, -1).take(
            row_numbers([*self.selectors, plane], size), axis=1, mode="clip"
        )

    def matrices(self, size: int) -> list[complex | Amplitudes]:
        """The four entries: each one number, or one for each input."""
        rows = row_numbers(self.selectors, size) if self.selectors else np.zeros(0, dtype=np.intp)
        return [
            complex(entry[0]) if (entry == entry[0]).all() else entry.take(rows, mode="clip")
            for entry in self.table.reshape(4, -1)
        ]
