"""Registers for two circuits that are compared qubit by position, with no `reg` lines."""

import re
from dataclasses import replace
from itertools import groupby
from keyword import iskeyword

from qasmcheck.model import limits
from qasmcheck.model.circuit import Circuit, with_qubits
from qasmcheck.model.errors import InputError, Location
from qasmcheck.spec.model import QubitRef, Register, Span, Spec

# No file can give a register this name.
_IN_ORDER = "qubits in order"
# With more registers than this, an input reads better as one number.
_MOST_REGISTERS = 8


def by_position(circuit: Circuit, reference: Circuit, spec: Spec) -> tuple[Circuit, Circuit, Spec]:
    """A spec whose registers cover the narrower circuit, and both circuits with those registers declared.

    The registers take their names from the circuit that tells more of them apart.
    """
    sizes = [_size(circuit), _size(reference)]
    declared = [size for size, one in zip(sizes, (circuit, reference), strict=True) if not _is_physical(one)]
    # Physical qubits are never declared, so a file that uses fewer of them is not the narrower one.
    count = min(declared) if declared else max(sizes)
    if count > limits.QUBITS:
        message = f"position {count - 1:,} is past the limit of {limits.QUBITS:,} qubits"
        raise InputError(message, Location(circuit.file), "name the qubits in the `reg` lines of a --spec")
    circuit, reference = _in_order(circuit, count), _in_order(reference, count)
    registers, first, where = [], 0, Location(spec.file)
    for name, size in max(_runs(circuit), _runs(reference), key=len) or [("q", count)]:
        span = QubitRef(_IN_ORDER, Span(first, 1, first + size - 1), where)
        registers.append(Register(name, (span,), None, big_endian=False, signed=False, where=where))
        first += size
    return circuit, reference, replace(spec, registers=tuple(registers))


def _is_physical(circuit: Circuit) -> bool:
    return all(label.startswith("$") for label in circuit.labels)


def _size(circuit: Circuit) -> int:
    """The number of positions. Ancillas that a transpiler or a decomposition added to an object have none."""
    if _is_physical(circuit):
        return 1 + max((int(label[1:]) for label in circuit.labels), default=-1)
    if "qubits" not in circuit.registers:
        return circuit.width
    return 1 + max(max(qubits, default=-1) for name, qubits in circuit.registers.items() if name[0] != "$")


def _in_order(circuit: Circuit, count: int) -> Circuit:
    qubits = tuple(range(count))
    if _is_physical(circuit):
        wanted = [f"${number}" for number in qubits]
        circuit = with_qubits(circuit, [label for label in wanted if label not in circuit.registers])
        place = {label: qubit for qubit, label in enumerate(circuit.labels)}
        qubits = tuple(place[label] for label in wanted)
    return replace(circuit, registers={**circuit.registers, _IN_ORDER: qubits})


def _runs(circuit: Circuit) -> list[tuple[str, int]]:
    """The name and size of each register among the positions, or nothing if those would not serve."""
    names = (circuit.labels[qubit].partition("[")[0] for qubit in circuit.registers[_IN_ORDER])
    runs = [(name, len(list(group))) for name, group in groupby(names)]
    usable = {name for name, _ in runs if re.fullmatch(r"[A-Za-z_]\w*", name) and not iskeyword(name)}
    return runs if len(usable) == len(runs) <= _MOST_REGISTERS else []
