"""Lower gates to steps, and rewrite runs on one pair of qubits as at most one controlled phase and a swap.

Transpilers spell a swap or a controlled rotation as several entangling gates. Followed gate by gate these
entangle qubits for a moment; as one controlled phase between changes of basis they mostly do not.
"""

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from qasmcheck.exact.simulate.compile.one_qubit import X, monomial, multiply
from qasmcheck.exact.simulate.phases import FLOAT_ERROR, RADIANS, TURN, turns_of
from qasmcheck.exact.simulate.steps import FLIP, MEASURE, PHASE, ROTATE, SWAP, Step
from qasmcheck.model.circuit import Entries, Gate, Matrix, entries

_PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_ON_LOW_QUBIT = np.array([np.kron(np.eye(2), pauli) for pauli in _PAULIS])
_SWAP = [0, 2, 1, 3]
_NOISE = 1e-13
# The axis of a weaker interaction is lost in floating-point noise.
_WEAKEST = 1e-4
# Runs are cut after so many gates of the circuit, which bounds the memory.
_WINDOW = 1 << 16
_IDENTITY: Entries = (1, 0, 0, 1)
_entries = lru_cache(maxsize=1 << 14)(entries)
_new = tuple.__new__

Layer = tuple[Entries | None, Entries | None, bool, int, Any]
"""Matrices on a run's low and high wire, then a step: whether the low wire controls, action and data."""


class _Run(NamedTuple):
    low: int
    high: int
    steps: list[Step]
    layers: list[Layer]


class _Rewrite(NamedTuple):
    before: tuple[Entries, Entries]
    turns: int
    after: tuple[Entries, Entries]
    swaps: bool
    distance: float


class PairRewriter:
    """`wires[q]` is the wire on which qubit q ends, and `rounding` bounds the change, global phase aside."""

    def __init__(self, qubits: int, wires: int, snap: float) -> None:
        self.wires = list(range(wires))
        self.rounding = 0.0
        self._qubits, self._snap = qubits, snap
        self._matrices: dict[int, Entries] = {}
        self._items: list[Step | _Run] = []
        self._runs: dict[int, _Run] = {}
        self._rewrites: dict[tuple[Layer, ...], _Rewrite | None] = {}

    def rewrite(self, gates: Sequence[Gate]) -> Iterator[Step]:
        remaining = iter(gates)
        for _ in range(0, len(gates), _WINDOW):
            self._lower(islice(remaining, _WINDOW))
            for item in self._items:
                if isinstance(item, Step):
                    yield item
                else:
                    yield from self._rewritten(item) if len(item.layers) > 1 else item.steps
            self._items.clear()
            self._runs.clear()
        for wire, matrix in self._matrices.items():
            yield Step(ROTATE, wire, (), (), matrix, gates[-1].line)

    def _lower(self, gates: Iterable[Gate]) -> None:
        wires, matrices, add = self.wires, self._matrices, self._add
        wire_of = wires.__getitem__
        for kind, targets, angles, ones, zeros, line, _ in gates:
            if ones or zeros:
                ones, zeros = ones and tuple(map(wire_of, ones)), zeros and tuple(map(wire_of, zeros))
            elif len(targets) == 1:
                wire, matrix = wires[targets[0]], _entries(kind, angles)
                matrices[wire] = multiply(matrix, matrices[wire]) if wire in matrices else matrix
                continue
            if kind == "x":
                add(FLIP, wires[targets[0]], ones, zeros, X, line)
            elif kind == "measure":
                add(MEASURE, wires[targets[0]], ones, zeros, targets[1], line)
            elif kind == "gphase":
                self._add_phase(turns_of(cmath.exp(1j * angles[0])), ones, zeros, line)
            elif kind != "swap":
                self._add_controlled(_entries(kind, angles), wires[targets[0]], ones, zeros, line)
            elif ones or zeros:
                add(SWAP, wires[targets[0]], ones, zeros, wires[targets[1]], line)
            else:
                wires[targets[0]], wires[targets[1]] = wires[targets[1]], wires[targets[0]]

    def _add_controlled(
        self, matrix: Entries, target: int, ones: tuple[int, ...], zeros: tuple[int, ...], line: int
    ) -> None:
        stray, common, on_one, flips = monomial(matrix)
        if stray > FLOAT_ERROR:
            self._add(ROTATE, target, ones, zeros, matrix, line)
            return
        if common:
            self._add_phase(common, ones, zeros, line)
        self._add_phase(on_one, (*ones, target), zeros, line)
        if flips:
            self._add(FLIP, target, ones, zeros, X, line)

    def _add_phase(self, turns: int, ones: tuple[int, ...], zeros: tuple[int, ...], line: int) -> None:
        if len(ones) == 1 and not zeros and ones[0] < self._qubits:
            matrix = (1, 0, 0, cmath.exp(1j * turns * RADIANS))
            self._matrices[ones[0]] = multiply(matrix, self._matrices.get(ones[0], _IDENTITY))
        elif turns and (ones or zeros):
            self._add(PHASE, -1, ones, zeros, turns, line)

    def _add(
        self, action: int, target: int, ones: tuple[int, ...], zeros: tuple[int, ...], data: Any, line: int
    ) -> None:
        """Add a step to the run that its two wires last met in, or else end their runs."""
        matrices, runs = self._matrices, self._runs
        wires = ones + zeros if action == PHASE else (*ones, *zeros, target)
        if action == SWAP:
            wires += (data,)
        steps: list[Any] = self._items
        if len(wires) == 2 and not zeros and action != MEASURE and max(wires) < self._qubits:
            control, other = wires
            run = runs.get(control)
            if run is None or run is not runs.get(other):
                run = runs[control] = runs[other] = _new(_Run, (control, other, [], []))
                self._items.append(run)
            low, high, steps, layers = run
            layers.append((matrices.get(low), matrices.get(high), control == low, action, data))
        else:
            for wire in wires:
                runs.pop(wire, None)
        for wire in wires:
            if wire in matrices:
                steps.append(_new(Step, (ROTATE, wire, (), (), matrices.pop(wire), line)))
        steps.append(_new(Step, (action, target, ones, zeros, data, line)))

    def _rewritten(self, run: _Run) -> list[Step]:
        low, high, steps, (first, *layers) = run
        key = ((None, None, *first[2:]), *layers)
        if (rewrite := self._rewrites.get(key, False)) is False:
            if len(self._rewrites) > _WINDOW:
                self._rewrites.clear()
            rewrite = self._rewrites[key] = _rewrite(key, self._snap)
        if not isinstance(rewrite, _Rewrite):
            return steps
        self.rounding += rewrite.distance
        pair, line = (low, high), steps[-1].line
        steps = steps[: (first[0] is not None) + (first[1] is not None)]
        steps += [
            Step(ROTATE, wire, (), (), one, line) for wire, one in zip(pair, rewrite.before, strict=True)
        ]
        if rewrite.turns:
            steps.append(Step(PHASE, -1, pair, (), rewrite.turns, line))
        steps += [
            Step(ROTATE, wire, (), (), one, line) for wire, one in zip(pair, rewrite.after, strict=True)
        ]
        if rewrite.swaps:
            steps.append(Step(SWAP, low, (), (), high, line))
        return steps


def _rewrite(layers: Sequence[Layer], threshold: float) -> _Rewrite | None:
    """A run as one controlled phase and perhaps a swap. None if it is not, or suits phase folding better."""
    rotates = any(
        action == ROTATE or any(one and monomial(one).stray > threshold for one in (low, high))
        for low, high, _, action, _ in layers
    )
    if not rotates and len({forwards for _, _, forwards, action, _ in layers if action == FLIP}) < 2:
        return None
    matrix: Matrix = np.eye(4, dtype=np.complex128)
    for low, high, forwards, action, data in layers:
        matrix = _tensor(low or _IDENTITY, high or _IDENTITY) @ matrix
        if action == PHASE:
            matrix[3] *= cmath.exp(1j * data * RADIANS)
        else:
            controlled = [1 if forwards else 2, 3]
            matrix[controlled] = np.reshape(data, (2, 2)) @ matrix[controlled]
    for candidate, swaps in ((matrix, False), (matrix[_SWAP], True)):
        first = _bases(candidate)
        second = first and _bases(candidate[_SWAP][:, _SWAP])
        if first and second and (swaps or rotates):
            middle = _tensor(first[1], second[1]).conj().T @ candidate @ _tensor(first[0], second[0])
            neither, on_low, on_high, both = np.exp(1j * np.angle(middle.diagonal())).tolist()
            distance = float(np.linalg.norm(middle - np.diag([neither, on_low, on_high, both])))
            if distance <= threshold:
                before = _undone(first[0], on_low / neither), _undone(second[0], on_high / neither)
                turns = turns_of(both * neither / (on_low * on_high))
                if (joint := min(turns, TURN - turns) * RADIANS) <= _NOISE / 10:
                    turns, distance = 0, distance + joint
                return _Rewrite(before, turns, (first[1], second[1]), swaps, distance + 8 * FLOAT_ERROR)
    return None


def _tensor(low: Entries, high: Entries) -> Matrix:
    product = np.multiply.outer(np.array(high, dtype=np.complex128), low)
    return product.reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).reshape(4, 4)


def _undone(basis: Entries, factor: complex) -> Entries:
    """The inverse of a change of basis, followed by a phase."""
    a, b, c, d = (complex(entry).conjugate() for entry in basis)
    return (a, c, factor * b, factor * d)


def _bases(matrix: Matrix) -> tuple[Entries, Entries] | None:
    """The bases, before and after, in which the matrix's low qubit is only a control."""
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
    image = (axis @ local.reshape(3, 4)).tolist()
    return _basis(*axis.tolist()), _basis(image[2].real, image[2].imag, image[0].real)


def _basis(x: float, y: float, z: float) -> Entries:
    """The gate that turns the Z axis of the Bloch sphere to this axis."""
    return entries("u", (math.atan2(math.hypot(x, y), z), math.atan2(y, x), 0.0))
