"""Expands nested steps to flat gates, and counts what that rounds away."""

import cmath
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import fields
from types import MappingProxyType

import numpy as np

from qasmcheck.gates.budget import Budget
from qasmcheck.gates.builder import CircuitBuilder
from qasmcheck.gates.logic import FIRST_BIT
from qasmcheck.gates.matrices import controlled, gates_of_matrix, is_unitary
from qasmcheck.gates.powers import power
from qasmcheck.model import limits
from qasmcheck.model.circuit import Circuit, Gate, Matrix, inverse, moved, unitary
from qasmcheck.model.errors import InputError, Location, Note
from qasmcheck.sdk.translate.classical import Memory
from qasmcheck.sdk.translate.register_types import RegisterType, TypedCircuit
from qasmcheck.sdk.translate.steps import (
    SMALL,
    Borrow,
    Compute,
    Conjugated,
    Controlled,
    If,
    Measure,
    Operation,
    Repeated,
    Reset,
    Step,
)
from qasmcheck.sdk.translate.wires import Wires

# A matrix and a decomposition that are further apart than this are different gates.
_SAME = 1e-7
# The two are compared if the decomposition has at most this many qubits, its own ancillas included.
_COMPARED_QUBITS = 14
_BORROWED, _BY_MATRIX = "borrowed", "by_matrix"

_Controls = tuple[Sequence[int], Sequence[int]]
"""Qubits, and the value that each must have."""


def flatten(
    steps: Iterable[Step],
    wires: Wires,
    where: Location,
    *,
    is_gate: bool = False,
    notes: Sequence[Note] = (),
    types: Mapping[str, RegisterType] = MappingProxyType({}),
) -> Circuit:
    """Wires that only a decomposition uses become further ancillas, which `qubits` leaves out.

    With `is_gate` the steps are not a whole program, so no reset or measurement is its start or its readout.
    """
    flat = _Flattener(wires)
    flat.sequence(steps)
    registers = dict(wires.registers)
    if len(flat.labels) > len(wires.labels):
        registers.setdefault("qubits", tuple(range(len(wires.labels))))
    warnings = [Note(message, where, warning=True) for message in flat.warnings]
    circuit = flat.builder.circuit(
        where.file,
        flat.labels,
        registers,
        notes=(*notes, *warnings),
        starts_program=not is_gate,
        ends_program=not is_gate,
        wire_names=wires.names,
    )
    if not (types or flat.hidden):
        return circuit
    hidden = {name: tuple(qubits) for name, qubits in flat.hidden.items()}
    return TypedCircuit(
        **{one.name: getattr(circuit, one.name) for one in fields(circuit)}, types=dict(types), hidden=hidden
    )


class _Flattener:
    def __init__(self, wires: Wires) -> None:
        self.builder = CircuitBuilder()
        self.builder.logic = self._memory = Memory()
        self.labels = list(wires.labels)
        self.hidden: dict[str, list[int]] = {}
        self.warnings: dict[str, None] = {}
        self._index = dict(wires.index)
        self._budget = Budget()
        self._controls: _Controls = ((), ())
        self._known: dict[bytes, tuple[list[Gate], float]] = {}

    def sequence(self, steps: Iterable[Step]) -> None:
        builder, memory = self.builder, self._memory
        for step in steps:
            match step:
                case Operation():
                    self._operation(step)
                case Controlled(base, wires, values):
                    qubits, wanted = self._controls
                    builder.extend(
                        self._unitary_gates(base, ([*qubits, *self._qubits(wires)], [*wanted, *values]))
                    )
                case Conjugated(before, base, after) if self._controls[0]:
                    first, last = self._unitary_gates(before), self._unitary_gates(after)
                    add = builder.extend if tuple(last) == inverse(first) else self._add
                    add(first)
                    self.sequence([base])
                    add(last)
                case Conjugated(before, base, after):
                    self.sequence([before, base, after])
                case Repeated(base, times):
                    earlier, builder.rounding = builder.rounding, 0.0
                    builder.extend(power(self._unitary_gates(base, self._controls), times, self._budget))
                    builder.rounding = earlier + min(abs(times), 1 << 100) * builder.rounding
                case Measure(wires, name, label):
                    labels = [
                        f"{label}[{k}]" if label and len(wires) > 1 else label for k in range(len(wires))
                    ]
                    pairs = zip(self._qubits(wires), labels, strict=True)
                    memory.write(name, [builder.measure(qubit, label=label) for qubit, label in pairs])
                case Reset(wires):
                    for qubit in self._qubits(wires):
                        builder.reset(qubit)
                case Compute(action):
                    action(memory)
                case If(condition, base):
                    signal = condition(memory)
                    with memory.writing_if(signal), builder.when(signal):
                        self.sequence([base])
                case Borrow(wires):
                    self._hide(_BORROWED, wires)
                case _:
                    self.sequence(step)

    def _add(self, gates: Sequence[Gate]) -> None:
        self.builder.extend(controlled(gates, *self._controls) if self._controls[0] else gates)

    def _gates_of(self, steps: Iterable[Step], controls: _Controls = ((), ())) -> Sequence[Gate]:
        """The gates of some steps under these controls alone."""
        start, outer, self._controls = len(self.builder), self._controls, controls
        self._budget.descend()
        self.sequence(steps)
        self._budget.depth -= 1
        self._controls = outer
        return self.builder.take(start)

    def _unitary_gates(self, step: Step, controls: _Controls = ((), ())) -> Sequence[Gate]:
        """The gates of a step that is to be controlled or raised to a power as a whole."""
        bits = len(self._memory.bits)
        gates = self._gates_of([step], controls)
        if len(self._memory.bits) > bits:
            message = "a measurement or a reset is controlled, inverted or raised to a power"
            raise InputError(message, fix="write out the operations that are meant")
        return gates

    def _operation(self, step: Operation) -> None:
        qubits, matrix = self._qubits(step.wires)[::-1], _matrix_of(step)
        parts = None if matrix is not None and step.matrix_decides and len(qubits) <= SMALL else step.parts()
        if matrix is None:
            if parts is None:
                raise _unreadable(step)
            self.sequence(parts)
        elif parts is None:
            self._add(self._from_matrix(step, matrix, qubits))
        else:
            self._add(self._from_both(step, matrix, qubits, self._gates_of(parts)))

    def _from_matrix(self, step: Operation, matrix: Matrix, qubits: Sequence[int]) -> list[Gate]:
        if (key := matrix.tobytes()) not in self._known:
            if not is_unitary(matrix):
                fix = "check its entries, and that its angles are finite"
                raise InputError(f"the matrix of `{step.name}` is not unitary", fix=fix)
            gates = gates_of_matrix(matrix)
            self._known[key] = gates, _norm_bound(unitary(gates, range(len(qubits))) - matrix)
        gates, rounding = self._known[key]
        self.builder.rounding += rounding
        return [moved(gate, qubits) for gate in gates]

    def _from_both(
        self, step: Operation, matrix: Matrix, qubits: Sequence[int], gates: Sequence[Gate]
    ) -> Sequence[Gate]:
        """A simulator applies the matrix and hardware the decomposition, so both count if they differ."""
        used = [*qubits, *sorted({qubit for gate in gates for qubit in gate.qubits}.difference(qubits))]
        if len(used) > _COMPARED_QUBITS or max(used, default=0) >= FIRST_BIT:
            return self._from_matrix(step, matrix, qubits) if step.matrix_decides else gates
        # Two states: all zeros, and one with every amplitude of size 1, in which any wrong column shows.
        states = np.zeros((1 << len(used), 2), dtype=np.complex128)
        states[0, 0] = 1
        states[: len(matrix), 1] = np.exp(1j * np.random.default_rng(0).uniform(0, 7, len(matrix)))
        expected, actual = np.zeros_like(states), unitary(gates, used, states)
        expected[: len(matrix)] = matrix @ states[: len(matrix)]
        # A decomposition may be right only up to a global phase, which a control would expose.
        shift = cmath.phase(np.vdot(actual[:, 0], expected[:, 0]))
        gates = [*gates, Gate("gphase", (), (shift,))] if abs(shift) > 1e-14 else gates
        distance = float(np.abs(actual * cmath.exp(1j * shift) - expected).max())
        if distance < _SAME:
            self.builder.rounding += distance
            # The two were compared with further qubits at 0, but a borrowed one may start at 1.
            small = len(qubits) == len(used) <= SMALL
            return self._from_matrix(step, matrix, qubits) if small else gates
        by_matrix = self._from_matrix(step, matrix, qubits)
        if step.matrix_decides:
            return by_matrix
        fact = f"the matrix of `{step.name}` differs from its decomposition"
        self.warnings[f"{fact}, so both were checked: the input `{_BY_MATRIX}` is 1 for the matrix"] = None
        selector = self._hide(_BY_MATRIX, [self])
        return controlled(gates, selector, [0]) + controlled(by_matrix, selector, [1])

    def _hide(self, name: str, wires: Sequence[Hashable]) -> list[int]:
        """The qubits of some wires. Those that are new join a register that is an input of the oracle."""
        known = len(self.labels)
        qubits = self._qubits(wires)
        for qubit in range(known, len(self.labels)):
            self.labels[qubit] = f"{name}[{len(self.hidden.setdefault(name, []))}]"
            self.hidden[name].append(qubit)
        return qubits

    def _qubits(self, wires: Sequence[Hashable]) -> list[int]:
        for wire in wires:
            if wire not in self._index:
                if len(self.labels) == limits.QUBITS:
                    message = f"with its ancillas, the circuit is past the limit of {limits.QUBITS:,} qubits"
                    raise InputError(message, fix="check it in parts")
                self._index[wire] = len(self.labels)
                self.labels.append(f"qubit {len(self.labels)}")
        return [self._index[wire] for wire in wires]


def _norm_bound(matrix: Matrix) -> float:
    """At least the operator norm, and equal to it for a diagonal or permuted diagonal matrix."""
    sizes = np.abs(matrix)
    return float(np.sqrt(sizes.sum(axis=0).max() * sizes.sum(axis=1).max()))


def _matrix_of(step: Operation) -> Matrix | None:
    found = step.matrix() if len(step.wires) <= limits.MATRIX_QUBITS else None
    if found is None:
        return None
    matrix = np.asarray(found, dtype=np.complex128)
    if matrix.shape != (1 << len(step.wires),) * 2:
        fix = "use two-level qubits, and one value for each parameter"
        raise InputError(f"`{step.name}` has a matrix of shape {matrix.shape}", fix=fix)
    return matrix


def _unreadable(step: Operation) -> InputError:
    if len(step.wires) > limits.MATRIX_QUBITS:
        fact = f"has no decomposition, and a matrix is limited to {limits.MATRIX_QUBITS} qubits"
        return InputError(f"`{step.name}` {fact}", fix="build it from smaller gates")
    fix = "an oracle can hold only gates, measurements, resets and conditions, with no noise"
    return InputError(f"`{step.name}` is not a unitary gate", fix=fix)
