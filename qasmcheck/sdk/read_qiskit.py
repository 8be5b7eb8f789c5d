"""Qiskit circuits and gates. A transpiled circuit is read in the terms of the circuit that it came from."""

from collections.abc import Mapping, Sequence
from typing import Any

from qiskit.circuit import Operation, QuantumCircuit

from qasmcheck.gates.from_qiskit import lower
from qasmcheck.model.circuit import Circuit, Gate, moved
from qasmcheck.model.errors import Location, Note
from qasmcheck.sdk.steps import values_for
from qasmcheck.sdk.wires import swaps_between
from qasmcheck.spec.expr import Number

_LAYOUT = "the transpiler's layout was applied: the spec names the qubits of the original circuit"


def read(source: Any, constants: Mapping[str, Number], where: Location) -> Circuit | None:
    if isinstance(source, Operation):
        operation, source = source, QuantumCircuit(source.num_qubits, source.num_clbits)
        source.append(operation, source.qubits, source.clbits)
    if not isinstance(source, QuantumCircuit):
        return None
    if parameters := source.parameters:
        values = values_for((parameter.name for parameter in parameters), constants)
        source = source.assign_parameters({parameter: values[parameter.name] for parameter in parameters})
    gates, notes = lower(source)
    layout = source.layout
    if layout is None:
        labels, registers = _names(source.qubits, source.qregs)
        return Circuit(where.file, tuple(labels), registers, gates, notes)
    starts, ends = layout.initial_index_layout(filter_ancillas=True), layout.final_index_layout()
    original = sorted(layout.input_qubit_mapping, key=layout.input_qubit_mapping.get)[: len(starts)]
    # A layout that was saved and loaded lists no registers, but each qubit still knows its own.
    owners = {getattr(qubit, "_register", None) for qubit in original} - {None}
    labels, registers = _names(original, [*owners, *layout.initial_layout.get_registers(), *source.qregs])
    # Added ancillas are all alike, so it does not matter where each of them ends.
    gates += tuple(Gate("swap", pair) for pair in swaps_between(ends, starts))
    added = sorted({qubit for gate in gates for qubit in gate.qubits}.difference(starts))
    places = {physical: place for place, physical in enumerate([*starts, *added])}
    return Circuit(
        where.file,
        (*labels, *(f"${physical}" for physical in added)),
        {"qubits": tuple(range(len(starts))), **registers},
        tuple(moved(gate, places) for gate in gates),
        (*notes, Note(_LAYOUT)),
    )


def _names(qubits: Sequence[Any], candidates: Sequence[Any]) -> tuple[list[str], dict[str, tuple[int, ...]]]:
    """Labels for the qubits, and those of the registers that lie wholly among them."""
    place = {qubit: index for index, qubit in enumerate(qubits)}
    registers = {
        register.name: tuple(place[qubit] for qubit in register)
        for register in sorted(candidates, key=lambda register: register.name)
        if all(qubit in place for qubit in register)
    }
    labels = [f"qubits[{index}]" for index in range(len(qubits))]
    for name in reversed(registers):
        for index, qubit in enumerate(registers[name]):
            labels[qubit] = f"{name}[{index}]"
    return labels, registers
