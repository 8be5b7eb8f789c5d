"""Cirq circuits, operations and gates. `LineQubit(k)` is `q[k]`, and other qubits follow in sorted order."""

from collections.abc import Mapping
from typing import Any

import cirq

from qasmcheck.model.circuit import Circuit
from qasmcheck.model.errors import InputError, Location
from qasmcheck.sdk.steps import Controlled, Edge, Operation, Repeated, Step, flatten, values_for
from qasmcheck.sdk.wires import number_wires
from qasmcheck.spec.expr import Number


def read(source: Any, constants: Mapping[str, Number], where: Location) -> Circuit | None:
    if isinstance(source, cirq.Gate):
        source = source.on(*cirq.LineQid.for_gate(source))
    if isinstance(source, cirq.Operation | cirq.Moment):
        source = cirq.Circuit(source)
    if not isinstance(source, cirq.AbstractCircuit):
        return None
    if values := values_for(cirq.parameter_names(source), constants):
        source = cirq.resolve_parameters(source, values)
    qubits = sorted(source.all_qubits())
    for qubit in qubits:
        if qubit.dimension != 2:
            raise InputError(f"`{qubit}` is not a qubit", fix="use two-level qubits only")
    numbered = all(qubit.x >= 0 for qubit in qubits if isinstance(qubit, cirq.LineQubit))
    names = {
        qubit: qubit.x if numbered and isinstance(qubit, cirq.LineQubit) else str(qubit) for qubit in qubits
    }
    return flatten(map(_step, source.all_operations()), number_wires(names), where)


def _step(operation: Any) -> Step:
    operation = operation.untagged
    if isinstance(operation, cirq.ControlledOperation):
        return _controlled(operation.sub_operation, operation.controls, operation.control_values)
    if isinstance(operation, cirq.CircuitOperation) and operation.repeat_until is None:
        once = operation.replace(repetitions=1, repetition_ids=None)
        body = Operation(
            "subcircuit", once.qubits, parts=lambda: map(_step, once.mapped_circuit().all_operations())
        )
        return body if operation.repetitions == 1 else Repeated(body, int(operation.repetitions))
    gate, qubits = operation.gate, operation.qubits
    if isinstance(gate, cirq.ControlledGate):
        count = gate.num_controls()
        return _controlled(gate.sub_gate.on(*qubits[count:]), qubits[:count], gate.control_values)
    if isinstance(gate, cirq.MeasurementGate | cirq.ResetChannel):
        return Edge("reset" if isinstance(gate, cirq.ResetChannel) else "measurement", qubits)
    if isinstance(gate, cirq.IdentityGate | cirq.WaitGate):
        return []
    owner = operation if gate is None else gate
    name = type(owner).__name__
    if isinstance(operation, cirq.CircuitOperation) or cirq.control_keys(operation):
        return Operation(name, ())
    return Operation(name, qubits, lambda: _matrix(operation, owner), lambda: _parts(operation))


def _controlled(operation: Any, controls: Any, values: Any) -> Step:
    """Cirq allows several patterns of control values, of which at most one holds."""
    return [Controlled(_step(operation), controls, pattern) for pattern in sorted(set(values.expand()))]


def _matrix(operation: Any, owner: Any) -> Any:
    """The matrix that the gate itself states. `cirq.unitary` alone would multiply out a decomposition."""
    stated = hasattr(owner, "_unitary_") or hasattr(owner, "_apply_unitary_")
    return cirq.unitary(operation, None) if stated else None


def _parts(operation: Any) -> list[Step] | None:
    parts = None if isinstance(operation.gate, cirq.MatrixGate) else cirq.decompose_once(operation, None)
    return None if parts is None else [_step(part) for part in parts]
