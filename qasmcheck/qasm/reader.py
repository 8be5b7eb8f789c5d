"""Reads a file, or one gate or subroutine of it, into a flat circuit."""

import cmath
import gc
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from types import MappingProxyType
from typing import Literal

from qasmcheck.gates import edges
from qasmcheck.model import limits
from qasmcheck.model.circuit import Circuit, Gate
from qasmcheck.model.errors import InputError, Location, did_you_mean
from qasmcheck.model.files import read_text, tidy
from qasmcheck.qasm.interpret import values
from qasmcheck.qasm.interpret.control_flow import End
from qasmcheck.qasm.interpret.expansion import Defined
from qasmcheck.qasm.interpret.interpreter import Interpreter, Routine
from qasmcheck.qasm.interpret.scope import Scope, Variable
from qasmcheck.qasm.interpret.values import Type
from qasmcheck.qasm.parse.includes import Loader
from qasmcheck.qasm.parse.source import Source

Reader = Literal["qasmcheck", "qiskit"]

_NO_CONSTANTS: Mapping[str, float] = MappingProxyType({})
# Enough Python frames for the deepest calls that the limits allow, and few enough for a thread's stack.
_FRAMES = 6000


def read_circuit(
    path: str | Path,
    *,
    constants: Mapping[str, float] = _NO_CONSTANTS,
    entry: str | None = None,
    reader: Reader = "qasmcheck",
) -> Circuit:
    """The circuit in a file, or its gate or subroutine `entry`. `constants` bind inputs and parameters."""
    text = read_text(path, limit=limits.CIRCUIT_BYTES)
    return parse_circuit(text, file=str(path), constants=constants, entry=entry, reader=reader)


def parse_circuit(
    text: str,
    *,
    file: str = "<circuit>",
    constants: Mapping[str, float] = _NO_CONSTANTS,
    entry: str | None = None,
    reader: Reader = "qasmcheck",
) -> Circuit:
    """As `read_circuit`, for text. Includes are found relative to `file`.

    >>> circuit = parse_circuit("qubit[2] q; negctrl @ s q[0], q[1];")
    >>> circuit.labels, circuit.gates[0].kind, circuit.gates[0].anticontrols
    (('q[0]', 'q[1]'), 'p', (0,))
    """
    if reader not in ("qasmcheck", "qiskit"):
        raise InputError(f"there is no reader `{reader}`", fix="choose `qasmcheck` or `qiskit`")
    with _deep_stack_without_gc():
        source = Source(file, tidy(text))
        circuit = _lower(source, constants, entry)
        if reader == "qasmcheck":
            return circuit
        from qasmcheck.qasm.qiskit_reader import reread

        return reread(circuit, Loader(file).load(source), constants, entry)


@contextmanager
def _deep_stack_without_gc() -> Iterator[None]:
    """A deeper stack, and no garbage collection: it would walk millions of new tuples to free none."""
    frames, collecting = sys.getrecursionlimit(), gc.isenabled()
    sys.setrecursionlimit(max(frames, _FRAMES))
    gc.disable()
    try:
        yield
    finally:
        sys.setrecursionlimit(frames)
        if collecting:
            gc.enable()


def _lower(source: Source, constants: Mapping[str, float], entry: str | None) -> Circuit:
    loader = Loader(source.file)
    main = loader.load(source)
    interpreter = Interpreter(main, constants, definitions_only=entry is not None)
    try:
        with suppress(End):
            if entry is None:
                _declare_physical(interpreter, loader.physical)
            interpreter.run_module(main)
            if entry is not None:
                _run_entry(interpreter, entry)
    except InputError as error:
        raise (
            error if error.where else InputError(error.message, Location(main.source.file), error.fix)
        ) from None
    _drop_edges(interpreter)
    if not interpreter.labels:
        raise _no_qubits(interpreter, entry)
    return Circuit(
        file=main.source.file,
        labels=tuple(interpreter.labels),
        registers=interpreter.registers,
        gates=_with_one_global_phase(interpreter.gates),
        notes=interpreter.notes.all(),
        includes=tuple(module.source.file for module in loader.modules.values()),
    )


def _declare_physical(interpreter: Interpreter, numbers: set[int]) -> None:
    for number in sorted(numbers):
        interpreter.globals.declare(f"${number}", Variable(interpreter.allocate(f"${number}", None)))


def _run_entry(interpreter: Interpreter, name: str) -> None:
    entry = interpreter.routines.get(name) or interpreter.library.seen.get(name)
    if not isinstance(entry, Routine | Defined):
        fix = (
            did_you_mean(name, _entries(interpreter)) or "`entry` must name a `gate` or a `def` of this file"
        )
        raise InputError(f"the entry `{name}` is not defined here", fix=fix)
    interpreter.source, interpreter.line = entry.source, entry.line
    try:
        if isinstance(entry, Routine):
            interpreter.invoke(entry, _arguments(interpreter, entry))
            return
        for qubit in entry.node.qubits:
            interpreter.allocate(qubit, None)
        angles = [interpreter.bound(parameter, "parameter") for parameter in entry.node.parameters]
        interpreter.run_gate(entry, [values.convert(angle, Type("float")) for angle in angles])
    except InputError as error:
        raise entry.source.placed(error, entry.line) from None


def _arguments(interpreter: Interpreter, routine: Routine) -> list[values.Value]:
    scope = Scope(interpreter.globals, "subroutine")
    for written, name, _ in routine.node.parameters:
        if written.kind == "qubit":
            scope.declare(name, Variable(interpreter.allocate(name, interpreter.type(written, scope).width)))
        else:
            scope.declare(name, Variable(interpreter.given(name, "parameter", written, scope)))
    return [variable.value for variable in scope.names.values()]


def _entries(interpreter: Interpreter) -> list[str]:
    routines = [name for name, routine in interpreter.routines.items() if not routine.source.hidden_behind]
    return interpreter.library.own_names() + routines


def _no_qubits(interpreter: Interpreter, entry: str | None) -> InputError:
    where, names = Location(interpreter.main.file, 1), _entries(interpreter)
    if entry is not None:
        return InputError(
            f"the entry `{entry}` has no qubit arguments", where, "pass it the qubits that it uses"
        )
    fix = (
        f"to check a definition, name it in the spec: `entry {names[-1]}`"
        if names
        else "export the circuit again"
    )
    return InputError("the file declares no qubits", where, fix)


def _drop_edges(interpreter: Interpreter) -> None:
    found = interpreter.edges
    if fault := found.misplaced(interpreter.gates):
        source, line = fault.place
        raise source.error(fault.message(interpreter.labels[fault.qubit]), line, edges.UNITARY_FIX)
    for message, (source, line) in found.dropped():
        interpreter.notes.add(message, source, line)


def _with_one_global_phase(gates: list[Gate]) -> tuple[Gate, ...]:
    """Each `U` and `u3` brings a global phase. Merged, they cost the checkers one gate."""
    phases = [gate for gate in gates if not gate[1] and not gate.qubits]
    if len(phases) < 2:
        return tuple(gates)
    total = 1 + 0j
    for gate in phases:
        total *= cmath.exp(1j * gate.angles[0])
    return (
        *(gate for gate in gates if gate[1] or gate.qubits),
        phases[-1]._replace(angles=(cmath.phase(total),)),
    )
