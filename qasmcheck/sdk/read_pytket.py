"""tket circuits and boxes, with their own register names and their implicit swaps as gates."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import pytket
from pytket.circuit import Op, OpType
from pytket.passes import AutoRebase

from qasmcheck.model.circuit import Circuit
from qasmcheck.model.errors import Location
from qasmcheck.sdk.steps import Controlled, Edge, Operation, Step, flatten, phase_step, values_for
from qasmcheck.sdk.wires import Wires, register_labels, swaps_between
from qasmcheck.spec.expr import Number

_MANY_CONTROLS = {
    getattr(OpType, f"Cn{name}"): getattr(OpType, name) for name in ("X", "Y", "Z", "Rx", "Ry", "Rz")
}


def read(source: Any, constants: Mapping[str, Number], where: Location) -> Circuit | None:
    if isinstance(source, Op) and hasattr(source, "get_circuit"):
        source = source.get_circuit()
    if not isinstance(source, pytket.Circuit):
        return None
    if symbols := source.free_symbols():
        values = values_for(map(str, symbols), constants)
        source = source.copy()
        source.symbol_substitution({symbol: values[str(symbol)] for symbol in symbols})
    return flatten(_steps(source, source.qubits), _wires(source.qubits), where)


def _wires(qubits: Sequence[Any]) -> Wires:
    """`a[k]` keeps its index. A register without plain indices, such as a grid, is taken in sorted order."""
    groups: dict[str, list[Any]] = {}
    for qubit in qubits:
        groups.setdefault(qubit.reg_name, []).append(qubit)
    index: dict[Hashable, int] = {}
    labels: list[str] = []
    registers = {}
    for name, members in groups.items():
        plain = all(len(qubit.index) == 1 for qubit in members)
        numbers = [qubit.index[0] if plain else place for place, qubit in enumerate(members)]
        start = len(labels)
        index.update((qubit, start + number) for qubit, number in zip(members, numbers, strict=True))
        labels += register_labels(name, max(numbers) + 1)
        registers[name] = tuple(range(start, len(labels)))
    return Wires(index, tuple(labels), registers)


def _steps(circuit: Any, wires: Sequence[Hashable]) -> list[Step]:
    """The commands, with the implicit swaps after every gate but before the final measurements."""
    number = {qubit: place for place, qubit in enumerate(circuit.qubits)}
    commands = [
        (command.op, [number[qubit] for qubit in command.qubits]) for command in circuit.get_commands()
    ]
    last = {
        place: turn
        for turn, (op, places) in enumerate(commands)
        if op.type != OpType.Barrier
        for place in places
    }
    measured = {turn: place for place, turn in last.items() if commands[turn][0].type == OpType.Measure}
    steps = [
        _step(op, [wires[place] for place in places])
        for turn, (op, places) in enumerate(commands)
        if turn not in measured
    ]
    moves = circuit.implicit_qubit_permutation()
    ends = [number[moves[qubit]] for qubit in number]
    for one, other in swaps_between(range(len(ends)), ends):
        steps.append(_step(Op.create(OpType.SWAP), [wires[one], wires[other]]))
    steps += [Edge("measurement", [wires[ends[place]]]) for place in measured.values()]
    return [*steps, phase_step(math.pi * float(circuit.phase))]


def _step(op: Any, wires: Sequence[Hashable]) -> Step:
    if op.type == OpType.Barrier:
        return []
    if op.type in (OpType.Measure, OpType.Reset):
        return Edge("reset" if op.type == OpType.Reset else "measurement", wires)
    if op.type == OpType.Phase:
        return phase_step(math.pi * float(op.params[0]))
    if op.type in _MANY_CONTROLS:
        base = _step(Op.create(_MANY_CONTROLS[op.type], op.params), wires[-1:])
        return Controlled(base, wires[:-1], [1] * (len(wires) - 1))
    if op.type == OpType.QControlBox:
        count = op.get_n_controls()
        return Controlled(_step(op.get_op(), wires[count:]), wires[:count], op.get_control_state_bits())
    if op.type in (OpType.Unitary1qBox, OpType.Unitary2qBox, OpType.Unitary3qBox):
        return Operation(op.type.name, wires, op.get_matrix)
    if hasattr(op, "get_circuit"):
        return Operation(op.type.name, wires, parts=lambda: _steps(op.get_circuit(), wires))
    if op.is_gate() and op.type != OpType.Collapse:
        return Operation(op.type.name, wires, op.get_unitary, lambda: _rebased(op, wires))
    return Operation(op.type.name, ())


def _rebased(op: Any, wires: Sequence[Hashable]) -> list[Step]:
    circuit = pytket.Circuit(len(wires)).add_gate(op, list(range(len(wires))))
    AutoRebase({OpType.CX, OpType.TK1}).apply(circuit)
    return _steps(circuit, wires)
