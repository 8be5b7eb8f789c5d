"""Rewrite runs of gates on one pair of qubits as at most one controlled phase and a swap.

Transpilers spell a swap or a controlled rotation as several entangling gates. Followed gate by gate these
entangle qubits for a moment; as one controlled phase between changes of basis they mostly do not.
"""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from qasmcheck.model.circuit import Gate, Matrix, inverse, moved, shape_of, unitary

_PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_ON_LOW_QUBIT = np.array([np.kron(np.eye(2), pauli) for pauli in _PAULIS])
_SWAP = [0, 2, 1, 3]
_NOISE = 1e-13
# The axis of a weaker interaction is lost in floating-point noise.
_WEAKEST = 1e-4

Rewrite = tuple[tuple[Gate, ...], float]


def simplify_pairs(gates: Sequence[Gate], width: int, *, threshold: float) -> tuple[list[Gate], float]:
    """Gates with the same action up to a global phase, and a bound on the distance between the two."""
    slots: list[tuple[Gate, ...]] = [(gate,) for gate in gates]
    known: dict[tuple[Gate, ...], Rewrite | None] = {}
    rounding = 0.0
    for run in _runs(gates, width):
        pair, last = gates[run[0]].qubits, gates[run[-1]]
        local = {qubit: place for place, qubit in enumerate(pair)}
        key = shape_of((gates[index] for index in run), local)
        if key not in known:
            known[key] = _rewrite(key, threshold)
        if rewrite := known[key]:
            for index in run:
                slots[index] = ()
            slots[run[0]] = tuple(moved(gate, pair)._replace(line=last.line) for gate in rewrite[0])
            rounding += rewrite[1]
    return [gate for slot in slots for gate in slot], rounding


def _runs(gates: Sequence[Gate], width: int) -> list[list[int]]:
    """The indices of each unbroken run on a pair, from its first two-qubit gate to its last, if several."""
    runs: list[list[int]] = []
    current: dict[int, list[int]] = {}
    since: dict[int, list[int]] = {}
    for index, gate in enumerate(gates):
        qubits = gate.qubits
        if len(qubits) == 1:
            since.setdefault(qubits[0], []).append(index)
            continue
        between = sorted(other for qubit in qubits for other in since.pop(qubit, ()))
        if len(qubits) != 2 or gate.kind == "measure" or max(qubits) >= width:
            for qubit in qubits:
                current.pop(qubit, None)
        elif (run := current.get(qubits[0])) and run is current.get(qubits[1]):
            if len(run) == 1:
                runs.append(run)
            run += [*between, index]
        else:
            current[qubits[0]] = current[qubits[1]] = [index]
    return runs


def _rewrite(run: tuple[Gate, ...], threshold: float) -> Rewrite | None:
    matrix = unitary(run, (0, 1))
    for candidate, tail in ((matrix, ()), (matrix[_SWAP], (Gate("swap", (0, 1)),))):
        low = _bases(candidate, 0)
        high = low and _bases(candidate[_SWAP][:, _SWAP], 1)
        if low and high:
            before, after = (low[0], high[0]), (low[1], high[1])
            middle = unitary(after, (0, 1)).conj().T @ candidate @ unitary(before, (0, 1))
            phases, distance = _as_phases(middle)
            if distance <= threshold:
                return (*inverse(before), *phases, *after, *tail), distance
    return None


def _bases(matrix: Matrix, qubit: int) -> tuple[Gate, Gate] | None:
    """The bases, before and after, in which the matrix's low qubit is only a control, as gates on `qubit`."""
    images = (matrix @ _ON_LOW_QUBIT @ matrix.conj().T).reshape(3, 2, 2, 2, 2)
    local = (images[:, 0, :, 0] + images[:, 1, :, 1]) / 2
    for value in (0, 1):
        images[:, value, :, value] -= local
    spread = images.reshape(3, -1).view(np.float64)
    axis = np.array([0.0, 0.0, 1.0])
    if np.abs(spread[2]).max() > _NOISE:
        directions, strengths, _ = np.linalg.svd(spread, full_matrices=False)
        if strengths[1] < _WEAKEST or strengths[2] > _WEAKEST:
            return None
        axis = directions[:, 2]
    image = np.tensordot(axis, local, 1)
    return _basis(axis.tolist(), qubit), _basis((image[1, 0].real, image[1, 0].imag, image[0, 0].real), qubit)


def _basis(axis: Sequence[float], qubit: int) -> Gate:
    """The gate that turns the Z axis of the Bloch sphere to `axis`."""
    x, y, z = axis
    return Gate("u", (qubit,), (math.atan2(math.hypot(x, y), z), math.atan2(y, x), 0.0))


def _as_phases(matrix: Matrix) -> Rewrite:
    """Phase gates for a nearly diagonal matrix, and how far they are from it."""
    neither, low, high, both = (cmath.phase(entry) for entry in matrix.diagonal())
    gates = [Gate("p", (0,), (low - neither,)), Gate("p", (1,), (high - neither,))]
    joint = math.remainder(both - low - high + neither, math.tau)
    if abs(joint) > _NOISE / 10:
        gates.append(Gate("p", (1,), (joint,), (0,)))
    return tuple(gates), float(np.linalg.norm(matrix - cmath.exp(1j * neither) * unitary(gates, (0, 1))))
