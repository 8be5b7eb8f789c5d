"""Flat gates from a small matrix, exact in phase, without importing an SDK."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from qasmcheck.model.circuit import Gate, Matrix, inverse

_NEGLIGIBLE = 1e-14


def gates_for(matrix: Matrix, qubits: Sequence[int]) -> list[Gate]:
    """Gates whose unitary is `matrix`, with `qubits[0]` as the least significant bit of an index.

    Rotations between basis states that differ in one bit, taken in Gray-code order, reduce the matrix to
    a diagonal. Each is one gate, controlled on all the other qubits.

    >>> [(gate.kind, round(gate.angles[0], 4)) for gate in gates_for(np.diag([1, 1j]), [0])]
    [('p', 1.5708)]
    """
    rest = np.array(matrix, dtype=np.complex128)
    order = [index ^ index >> 1 for index in range(len(rest))]
    rotations = []
    for done, column in enumerate(order):
        for place in range(len(order) - 1, done, -1):
            if abs(rest[order[place], column]) > _NEGLIGIBLE:
                rotations.append(_clear(rest, column, order[place], order[place - 1], qubits))
    phases = [(state, cmath.phase(entry)) for state, entry in enumerate(rest.diagonal())]
    return [
        *(_phase(state, angle, qubits) for state, angle in phases if abs(angle) > _NEGLIGIBLE),
        *inverse(rotations),
    ]


def _clear(matrix: Matrix, column: int, row: int, into: int, qubits: Sequence[int]) -> Gate:
    """Rotate one entry into its neighbour, in place, and return the gate that does so."""
    low, high = sorted((row, into))
    kept, cleared = matrix[into, column], matrix[row, column]
    half = math.atan2(abs(cleared), abs(kept)) * (-1 if into == low else 1)
    phi = cmath.phase(matrix[high, column]) - cmath.phase(matrix[low, column])
    cos, sin, turn = math.cos(half), math.sin(half), cmath.exp(1j * phi)
    matrix[[low, high]] = np.array([[cos, -sin / turn], [sin * turn, cos]]) @ matrix[[low, high]]
    target = qubits[(low ^ high).bit_length() - 1]
    return Gate("u", (target,), (2 * half, phi, -phi), *_selecting(low, qubits, but=target))


def _phase(state: int, angle: float, qubits: Sequence[int]) -> Gate:
    if not state:
        return Gate("gphase", (), (angle,), (), tuple(qubits))
    target = qubits[state.bit_length() - 1]
    return Gate("p", (target,), (angle,), *_selecting(state, qubits, but=target))


def _selecting(state: int, qubits: Sequence[int], *, but: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The controls and anticontrols that single out a basis state."""
    others = [(qubit, state >> place & 1) for place, qubit in enumerate(qubits) if qubit != but]
    return tuple(qubit for qubit, bit in others if bit), tuple(qubit for qubit, bit in others if not bit)
