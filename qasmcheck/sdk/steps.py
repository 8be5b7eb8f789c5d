"""Nested steps, into which the readers translate an SDK's operations, and their expansion to flat gates."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from qasmcheck.gates.matrices import controlled, gates_of_matrix, is_unitary, lost_phase
from qasmcheck.gates.powers import power
from qasmcheck.model import limits
from qasmcheck.model.circuit import Circuit, Gate, Matrix, moved
from qasmcheck.model.errors import InputError, Location, Note
from qasmcheck.qasm.interpret.budget import Budget, too_many_gates
from qasmcheck.qasm.interpret.edges import UNITARY_FIX, Edges
from qasmcheck.sdk.wires import Wires
from qasmcheck.spec.expr import Number

# Up to this width a matrix gives fewer gates than a decomposition, and is what the SDK's simulator applies.
_SMALL = 3


@dataclass(frozen=True)
class Operation:
    """An operation by its matrix, whose first wire is the most significant, or by its parts, or both.

    Each callable returns None if the SDK has no such form.
    """

    name: str
    wires: Sequence[Hashable]
    matrix: Callable[[], Any] = lambda: None
    parts: Callable[[], "Iterable[Step] | None"] = lambda: None


@dataclass(frozen=True)
class Controlled:
    base: "Step"
    wires: Sequence[Hashable]
    values: Sequence[int]


@dataclass(frozen=True)
class Repeated:
    """A whole power, which may be negative."""

    base: "Step"
    times: int


@dataclass(frozen=True)
class Edge:
    """A reset or a measurement, which is allowed only at the start or the end."""

    kind: Literal["reset", "measurement"]
    wires: Sequence[Hashable]


Step = Operation | Controlled | Repeated | Edge | list["Step"]


def phase_step(angle: float) -> Step:
    return Operation("phase", (), lambda: [[np.exp(1j * angle)]])


def values_for(names: Iterable[str], constants: Mapping[str, Number]) -> dict[str, Number]:
    """The spec's constant for each free parameter. A name such as `theta[0]` is spelt `theta_0` there."""
    spelt = {name: name if name.isidentifier() else re.sub(r"\W+", "_", name).strip("_") for name in names}
    for name, constant in sorted(spelt.items()):
        if constant not in constants:
            fix = f"add `const {constant} = ...` to the spec, or bind it in the circuit"
            raise InputError(f"the parameter `{name}` has no value", fix=fix)
    return {name: constants[constant] for name, constant in spelt.items()}


def flatten(steps: Iterable[Step], wires: Wires, where: Location) -> Circuit:
    """Wires that only a decomposition uses become further ancillas."""
    walk = _Flattener(wires)
    walk.sequence(steps, exact=False)
    if fault := walk.edges.misplaced(walk.gates):
        raise InputError(fault.message(walk.labels[fault.qubit]), fix=UNITARY_FIX)
    phase = sum(gate.angles[0] for gate in walk.gates if not gate.qubits)
    gates = [gate for gate in walk.gates if gate.qubits] + ([Gate("gphase", (), (phase,))] if phase else [])
    notes = tuple(Note(message, where) for message, _ in walk.edges.dropped())
    return Circuit(where.file, tuple(walk.labels), wires.registers, tuple(gates), notes)


class _Flattener:
    """`exact` steps are under a control, and so must keep their global phase."""

    def __init__(self, wires: Wires) -> None:
        self.index, self.labels = dict(wires.index), list(wires.labels)
        self.gates: list[Gate] = []
        self.edges: Edges[None] = Edges()
        self._events = 0
        self._budget = Budget()
        self._known: dict[bytes, list[Gate]] = {}

    def sequence(self, steps: Iterable[Step], *, exact: bool) -> None:
        for step in steps:
            match step:
                case Operation():
                    self._operation(step, exact=exact)
                case Controlled(base, wires, values):
                    gates = self._gates_of(base, exact=exact or bool(wires))
                    self.gates += controlled(gates, self._qubits(wires), values)
                case Repeated(base, times):
                    self.gates += power(self._gates_of(base, exact=exact), times, self._budget)
                case Edge(kind, wires):
                    self._events += 1
                    record = self.edges.reset if kind == "reset" else self.edges.measure
                    record(self._qubits(wires), len(self.gates), None)
                case _:
                    self.sequence(step, exact=exact)
            if len(self.gates) > limits.GATES:
                raise too_many_gates()

    def _gates_of(self, step: Step, *, exact: bool) -> list[Gate]:
        """The gates of a step that is to be modified as a whole."""
        start, events = len(self.gates), self._events
        self.sequence([step], exact=exact)
        if self._events != events:
            raise InputError("a measurement or a reset is repeated or controlled", fix=UNITARY_FIX)
        gates, self.gates[start:] = self.gates[start:], []
        return gates

    def _operation(self, step: Operation, *, exact: bool) -> None:
        qubits = self._qubits(step.wires)[::-1]
        matrix = _matrix_of(step) if exact or len(qubits) <= _SMALL else None
        if (matrix is None or len(qubits) > _SMALL) and (parts := step.parts()) is not None:
            start = len(self.gates)
            self.sequence(parts, exact=exact and matrix is None)
            if matrix is not None:
                # A decomposition may be right only up to a global phase, which a control would expose.
                self.gates += lost_phase(self.gates[start:], matrix, qubits)
            return
        if matrix is None and (matrix := _matrix_of(step)) is None:
            raise _unreadable(step)
        if (key := matrix.tobytes()) not in self._known:
            if not is_unitary(matrix):
                fix = "check its entries, and that its angles are finite"
                raise InputError(f"the matrix of `{step.name}` is not unitary", fix=fix)
            self._known[key] = gates_of_matrix(matrix)
        self.gates += [moved(gate, qubits) for gate in self._known[key]]

    def _qubits(self, wires: Sequence[Hashable]) -> list[int]:
        for wire in wires:
            if wire not in self.index:
                self.index[wire] = len(self.labels)
                self.labels.append(f"qubit {len(self.labels)}")
        return [self.index[wire] for wire in wires]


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
    fix = "an oracle can hold only gates, with no noise and no classical control"
    return InputError(f"`{step.name}` is not a unitary gate", fix=fix)
