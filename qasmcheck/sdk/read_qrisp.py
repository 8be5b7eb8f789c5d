"""Qrisp circuits, sessions and variables. A variable is a register of its name, and `q` is every qubit."""

import re
from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from typing import Any

import qrisp

from qasmcheck.model.circuit import Circuit
from qasmcheck.model.errors import InputError, Location, Note
from qasmcheck.sdk.parameters import values_for
from qasmcheck.sdk.translate.flatten import flatten
from qasmcheck.sdk.translate.register_types import RegisterType
from qasmcheck.sdk.translate.steps import Controlled, If, Measure, Operation, Reset, Step
from qasmcheck.sdk.translate.wires import grouped_wires
from qasmcheck.spec.expr import Number

_OF_VARIABLE = re.compile(r"(.+)\.(\d+)")
_UNCOMPILED = (
    "the session was checked as it is written; to check what `compile` makes of it, pass that circuit"
)


def read(source: Any, constants: Mapping[str, Number], where: Location) -> Circuit | None:
    if isinstance(source, qrisp.QuantumVariable | qrisp.QuantumArray):
        source = source.qs
    if is_gate := isinstance(source, qrisp.Operation):
        operation, source = source, qrisp.QuantumCircuit(source.num_qubits, source.num_clbits)
        source.append(operation, source.qubits, source.clbits)
    if not isinstance(source, qrisp.QuantumCircuit):
        return None
    notes, types = [], {}
    if isinstance(source, qrisp.QuantumSession):
        if source.env_stack:
            raise InputError("the session is inside a `with` block", fix="check it after the block")
        notes.append(Note(_UNCOMPILED, where))
        signed = [variable for variable in source.qv_list if getattr(variable, "signed", False)]
        types = {variable.name: RegisterType(signed=True) for variable in signed}
    if symbols := set(source.abstract_params):
        values = values_for(map(str, symbols), constants)
        source = qrisp.QuantumCircuit.copy(source)
        source = source.bind_parameters({symbol: values[str(symbol)] for symbol in symbols})
    places: dict[str, dict[int, Any]] = {}
    for qubit in source.qubits:
        if match := _OF_VARIABLE.fullmatch(qubit.identifier):
            places.setdefault(match[1], {})[int(match[2])] = qubit
    variables = {
        name: [found[place] for place in range(len(found))]
        for name, found in places.items()
        if max(found) == len(found) - 1
    }
    wires = grouped_wires(source.qubits, variables)
    steps = _steps(source, source.qubits, source.clbits)
    return flatten(steps, wires, where, is_gate=is_gate, notes=notes, types=types)


def _steps(circuit: Any, qubits: Sequence[Hashable], bits: Sequence[Any]) -> list[Step]:
    wire, bit = dict(zip(circuit.qubits, qubits, strict=True)), dict(zip(circuit.clbits, bits, strict=True))
    return [
        _step(
            instruction.op,
            [wire[one] for one in instruction.qubits],
            [bit[one] for one in instruction.clbits],
        )
        for instruction in circuit.data
    ]


def _step(op: Any, wires: Sequence[Hashable], bits: Sequence[Any]) -> Step:
    """Qrisp runs an operation's definition, if it has one."""
    if isinstance(op, qrisp.ClControlledOperation):
        controls, value = bits[: op.num_control], int(op.ctrl_state[::-1], 2)
        base = _step(op.base_op, wires, bits[op.num_control :])
        return If(lambda memory: memory.equals([memory.bit(one) for one in controls], value), base)
    # For the method `auto` the compiler chooses the gates, and the definition is only a placeholder.
    if isinstance(op, qrisp.PTControlledOperation) and (op.definition is None or _is_auto_mcx(op)):
        count = len(op.ctrl_state)
        base = _step(op.base_operation, wires[count:], ())
        return Controlled(base, wires[:count], [int(digit) for digit in op.ctrl_state])
    if op.definition is not None:
        return Operation(op.name, wires, parts=partial(_steps, op.definition, wires, bits))
    if op.name in ("barrier", "qb_alloc", "qb_dealloc"):
        return []
    if op.name == "measure":
        return Measure(wires, bits[0], bits[0].identifier)
    if op.name == "reset":
        return Reset(wires)
    return Operation(op.name, wires, op.get_unitary)


def _is_auto_mcx(op: Any) -> bool:
    return isinstance(op, qrisp.ControlledOperation) and op.base_operation.name == "x" and op.method == "auto"
