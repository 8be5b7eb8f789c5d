"""Qiskit circuits and gates. A transpiled circuit is read in the terms of the circuit that it came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from qiskit.circuit import Operation, QuantumCircuit

from qasmcheck.gates.from_qiskit import circuit_of
from qasmcheck.model.circuit import Circuit, Part, moved
from qasmcheck.model.errors import InputError, Location, Note
from qasmcheck.qasm.exporters import looks_transpiled
from qasmcheck.sdk.parameters import values_for
from qasmcheck.sdk.translate.wires import swaps_between, with_swaps
from qasmcheck.spec.expr import Number

_LAYOUT = "the transpiler's layout was applied: the spec names the qubits of the original circuit"


@dataclass(frozen=True)
class _Origin:
    """An object's `Program`: it has no text, and so no parts and no printed angles."""

    transpiled: bool

    def parts(self) -> Sequence[Part]:
        return ()

    def read(self, part: Part) -> Circuit:
        raise InputError(f"`{part.statement}` can only select a part of an OpenQASM file")

    def angle_digits(self) -> None:
        return None

    def looks_transpiled(self) -> bool:
        return self.transpiled


def read(source: Any, constants: Mapping[str, Number], where: Location) -> Circuit | None:
    if is_gate := isinstance(source, Operation):
        operation, source = source, QuantumCircuit(source.num_qubits, source.num_clbits)
        source.append(operation, source.qubits, source.clbits)
    if not isinstance(source, QuantumCircuit):
        return None
    if parameters := source.parameters:
        values = values_for((parameter.name for parameter in parameters), constants)
        source = source.assign_parameters({parameter: values[parameter.name] for parameter in parameters})
    calls = "".join(f"{name} q;\n" for name in source.count_ops())
    circuit = replace(
        circuit_of(source),
        file=where.file,
        starts_program=not is_gate,
        ends_program=not is_gate,
        program=_Origin(source.layout is not None or looks_transpiled(calls)),
    )
    if source.layout is not None:
        return _without_layout(circuit, source)
    labels, registers = _names(source.qubits, source.qregs)
    return replace(circuit, labels=tuple(labels), registers=registers)


def _without_layout(circuit: Circuit, source: Any) -> Circuit:
    """The original qubits come first and end where they start. Idle physical qubits are left out."""
    layout = source.layout
    starts, ends = layout.initial_index_layout(filter_ancillas=True), layout.final_index_layout()
    original = sorted(layout.input_qubit_mapping, key=layout.input_qubit_mapping.get)[: len(starts)]
    # A layout that was saved and loaded lists no registers, but each qubit still knows its own.
    owners = {getattr(qubit, "_register", None) for qubit in original} - {None}
    labels, registers = _names(original, [*owners, *layout.initial_layout.get_registers(), *source.qregs])
    # Added ancillas are all alike, so it does not matter where each of them ends.
    circuit = with_swaps(circuit, swaps_between(ends, starts))
    used = {wire for gate in circuit.gates for wire in gate.qubits if wire < circuit.width}
    added = sorted(used.difference(starts))
    places = {
        wire: place for place, wire in enumerate([*starts, *added, *range(circuit.width, circuit.wires)])
    }
    return replace(
        circuit,
        labels=(*labels, *(f"${physical}" for physical in added)),
        registers={"qubits": tuple(range(len(starts))), **registers},
        gates=tuple(moved(gate, places) for gate in circuit.gates),
        notes=(*circuit.notes, Note(_LAYOUT)),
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
