"""A Qiskit circuit as flat gates, with the meaning that Qiskit's `Operator` gives it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, ControlModifier, InverseModifier, library
from qiskit.exceptions import QiskitError
from qiskit.transpiler.passes import HighLevelSynthesis

from qasmcheck.gates import edges
from qasmcheck.gates.budget import Budget, too_many_gates
from qasmcheck.gates.known import TEXTBOOK, Known
from qasmcheck.gates.powers import power
from qasmcheck.gates.synthesis import gates_for
from qasmcheck.model import limits
from qasmcheck.model.circuit import Gate
from qasmcheck.model.errors import InputError, Note

# A name alone proves nothing: a user's gate may be called `cx`.
_STANDARD: dict[Any, Known] = {
    gate.base_class: TEXTBOOK[name]
    for name, gate in library.get_standard_gate_name_mapping().items()
    if name in TEXTBOOK
}
_MULTI_CONTROLLED = {
    library.MCXGate: "x",
    library.C4XGate: "x",
    library.C3XGate: "x",
    library.MCPhaseGate: "p",
}


class Lowered(NamedTuple):
    gates: tuple[Gate, ...]
    notes: tuple[Note, ...]


def gates_of(circuit: Any) -> tuple[Gate, ...]:
    """The gates of a `QuantumCircuit` whose parameters are bound, on its qubits in order."""
    return lower(circuit).gates


def lower(circuit: Any) -> Lowered:
    """As `gates_of`, with a note for leading resets and for final measurements, which are dropped."""
    walker = _Walker()
    try:
        walker.circuit(circuit, range(circuit.num_qubits))
    except QiskitError as error:
        raise InputError(f"Qiskit cannot decompose the circuit: {error}", fix="transpile it first") from None
    if fault := walker.edges.misplaced(walker.gates):
        raise InputError(fault.message(f"qubit {fault.qubit}"), fix=edges.UNITARY_FIX)
    return Lowered(tuple(walker.gates), tuple(Note(message) for message, _ in walker.edges.dropped()))


class _Walker:
    def __init__(self) -> None:
        self.gates: list[Gate] = []
        self.edges: edges.Edges[None] = edges.Edges()
        self._budget = Budget()

    def circuit(self, circuit: Any, qubits: Sequence[int]) -> None:
        self._budget.descend()
        place = dict(zip(circuit.qubits, qubits, strict=True))
        for instruction in circuit.data:
            self._operation(instruction.operation, [place[qubit] for qubit in instruction.qubits])
            if len(self.gates) > limits.GATES:
                raise too_many_gates()
        if phase := _number(circuit.global_phase):
            self.gates.append(Gate("gphase", (), (phase,)))
        self._budget.depth -= 1

    def _operation(self, operation: Any, qubits: list[int]) -> None:
        kind = getattr(operation, "base_class", None)
        if kind in _STANDARD or kind in _MULTI_CONTROLLED:
            self._standard(operation, qubits)
        elif isinstance(operation, AnnotatedOperation):
            self._annotated(operation, qubits)
        elif kind is library.UnitaryGate and len(qubits) <= limits.DENSE_QUBITS:
            self.gates += gates_for(operation.to_matrix(), qubits)
        elif (definition := getattr(operation, "definition", None)) is not None:
            self._budget.spend(0 if len(definition.data) else 20)
            self.circuit(definition, qubits)
        else:
            self._undefined(operation, qubits)

    def _standard(self, operation: Any, qubits: list[int]) -> None:
        angles = tuple(map(_number, operation.params))
        controls, state = getattr(operation, "num_ctrl_qubits", 0), getattr(operation, "ctrl_state", 0)
        known = _STANDARD.get(operation.base_class)
        if known is None:
            kind = TEXTBOOK[_MULTI_CONTROLLED[operation.base_class]].kind
            known = Known(len(angles), controls + 1, kind, controls)
        gates = known.on(qubits, angles)
        opened = [qubit for bit, qubit in enumerate(qubits[:controls]) if not state >> bit & 1]
        if opened and known.kind:
            closed = tuple(qubit for qubit in gates[0].controls if qubit not in opened)
            self.gates.append(gates[0]._replace(controls=closed, anticontrols=tuple(opened)))
        else:
            flips = [Gate("x", (qubit,)) for qubit in opened]
            self.gates += [*flips, *gates, *flips]

    def _annotated(self, operation: Any, qubits: list[int]) -> None:
        start, first = len(self.gates), len(qubits) - operation.base_op.num_qubits
        self._operation(operation.base_op, qubits[first:])
        gates: Sequence[Gate] = self.gates[start:]
        for modifier in operation.modifiers:
            if not isinstance(modifier, ControlModifier):
                exponent = -1 if isinstance(modifier, InverseModifier) else _number(modifier.power)
                gates = power(gates, exponent, self._budget)
                continue
            added = list(enumerate(qubits[first - modifier.num_ctrl_qubits : first]))
            first -= len(added)
            on = tuple(qubit for bit, qubit in added if modifier.ctrl_state >> bit & 1)
            off = tuple(qubit for bit, qubit in added if not modifier.ctrl_state >> bit & 1)
            gates = [
                gate._replace(controls=on + gate.controls, anticontrols=off + gate.anticontrols)
                for gate in gates
            ]
        self.gates[start:] = gates

    def _undefined(self, operation: Any, qubits: list[int]) -> None:
        name = operation.name
        if name in ("measure", "reset"):
            (self.edges.measure if name == "measure" else self.edges.reset)(qubits, len(self.gates), None)
        elif name == "box":
            self.circuit(operation.blocks[0], qubits)
        elif name == "for_loop":
            values, variable, body = operation.params
            for value in values:
                self._budget.spend(20)
                bound = variable is not None and variable in body.parameters
                self.circuit(body.assign_parameters({variable: value}) if bound else body, qubits)
        elif hasattr(operation, "blocks") or name in ("break_loop", "continue_loop", "store"):
            raise InputError(f"the circuit has classical control flow (`{name}`)", fix=edges.UNITARY_FIX)
        elif name not in ("barrier", "delay"):
            self._synthesised(operation, qubits)

    def _synthesised(self, operation: Any, qubits: list[int]) -> None:
        """An object without a definition, such as a Clifford or a permutation."""
        alone = QuantumCircuit(len(qubits), operation.num_clbits)
        alone.append(operation, alone.qubits, alone.clbits)
        result = HighLevelSynthesis(qubits_initially_zero=False)(alone)
        if operation.name not in result.count_ops():
            self.circuit(result, qubits)
        elif hasattr(operation, "__array__") and len(qubits) <= limits.DENSE_QUBITS:
            self.gates += gates_for(operation.to_matrix(), qubits)
        else:
            message = f"the instruction `{operation.name}` has no definition, so what it does is not known"
            raise InputError(message, fix="replace it by gates")


def _number(parameter: Any) -> float:
    try:
        number = float(parameter)
    except (TypeError, ValueError, OverflowError, RuntimeError):
        raise InputError(f"`{parameter}` is not a real number", fix="give every parameter a value") from None
    if not math.isfinite(number):
        raise InputError("an angle is infinite or not a number", fix="give a finite number")
    return number
