"""Expands a gate call into flat gates, through definitions, controls and powers."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import pi
from typing import NamedTuple

import numpy as np

from qasmcheck.gates.budget import Budget, too_many_gates
from qasmcheck.gates.builder import ANGLE_ROUNDING, CircuitBuilder
from qasmcheck.gates.known import Known, disputed
from qasmcheck.gates.powers import power
from qasmcheck.model import limits
from qasmcheck.model.circuit import Gate
from qasmcheck.model.errors import InputError
from qasmcheck.model.gate_table import GateTable
from qasmcheck.qasm.parse import tree
from qasmcheck.qasm.parse.source import Notes, Source

_REMEMBERED_BODIES = 10_000
# A definition with this many gates, or one that repeats another's text, is compiled to a table on its second
# call, and then only copied.
_WORTH_COMPILING = 48
_new = tuple.__new__


@dataclass(frozen=True, eq=False, slots=True)
class Defined:
    """A gate of the file. One call makes about `size` gates through `calls` calls, loops and powers aside.

    One that is `plain` has no loop, branch or power at any depth, so that `size` is exact.
    One that is not `pure` resets a qubit or declares `ancillas`, itself or through the gates that it calls.
    `original` is an earlier gate with the same text, whose compiled form it shares.
    """

    node: tree.GateDefinition
    source: Source
    line: int
    angles: int
    qubits: int
    size: int
    calls: int
    plain: bool
    pure: bool = True
    ancillas: tuple[str, ...] = ()
    original: "Defined | None" = None


# Stands for a `reset` in the body of a gate, which Qiskit writes in version 2.
RESET = Known(0, 1)


class Modifiers(NamedTuple):
    """The value that each leading operand must have, and the exponents from the innermost outwards.

    `error` bounds what evaluating the exponents rounded away.
    """

    controls: tuple[bool, ...]
    exponents: tuple[float, ...]
    error: float


class Use(NamedTuple):
    """A call with its angles evaluated and its qubits numbered, written at `line` of `source`.

    `errors` bounds what evaluating each angle rounded away. It is empty if they are all literals.
    """

    name: str
    gate: Known | Defined
    angles: tuple[float, ...]
    qubits: tuple[int, ...]
    modifiers: Modifiers | None
    source: Source
    line: int
    errors: tuple[float, ...] = ()


_Key = tuple[Defined, tuple[float, ...], tuple[float, ...]]


class _Context(NamedTuple):
    """What the enclosing calls impose. `rooted` says that one of them takes a fractional power."""

    controls: tuple[int, ...]
    anticontrols: tuple[int, ...]
    line: int
    body_line: int
    rooted: bool


class Expander:
    """Adds to `builder`. `body_of` gives the calls in a defined gate on qubits 0, 1, ..."""

    def __init__(
        self,
        main: Source,
        builder: CircuitBuilder,
        budget: Budget,
        notes: Notes,
        body_of: Callable[[Defined, tuple[float, ...]], list[Use]],
        new_ancilla: Callable[[str], int],
    ) -> None:
        self._main, self._builder, self._budget, self._notes = main, builder, budget, notes
        self._body_of, self._new_ancilla = body_of, new_ancilla
        self._bodies: dict[_Key, list[Use]] = {}
        # A definition's flat gates on qubits 0, 1, ... and their rounding, or None after its first call.
        self._compiled: dict[_Key, tuple[GateTable, float] | None] = {}
        self._compiled_gates = 0

    def add(self, use: Use, line: int) -> None:
        """Add a call that `line` of the circuit's own file makes."""
        budget, before = self._budget, len(self._builder)
        size = use.gate.size
        if before + size > limits.GATES:
            raise too_many_gates()
        if isinstance(use.gate, Defined) and use.gate.calls > limits.GATE_CALLS:
            message = f"`{use.name}` expands to more than the limit of {limits.GATE_CALLS:,} calls"
            raise InputError(message, fix="flatten its definition")
        steps, advance = budget.steps, budget.credit(size)
        budget.steps += advance
        self._expand(use, use.qubits, _Context((), (), line, 0, False))
        self._builder.check_size()
        budget.refund(steps, budget.credit(len(self._builder) - before) - advance)

    def _expand(self, use: Use, qubits: tuple[int, ...], context: _Context) -> None:
        if use.modifiers is None:
            self._unmodified(use, qubits, context)
            return
        wanted, exponents, _ = use.modifiers
        context = _Context(
            context.controls + tuple(qubit for qubit, on in zip(qubits, wanted, strict=False) if on),
            context.anticontrols + tuple(qubit for qubit, on in zip(qubits, wanted, strict=False) if not on),
            context.line,
            context.body_line,
            context.rooted or any(exponent != int(exponent) for exponent in exponents),
        )
        self._budget.spend(12 + (len(context.controls) + len(context.anticontrols)) // 4)
        builder = self._builder
        start, rounding = len(builder), builder.rounding
        self._unmodified(use, qubits[len(wanted) :], context)
        for exponent in exponents:
            gates = builder.take(start)
            if exponent != int(exponent):
                # A root is taken of the matrix, so the builder never sees these angles.
                builder.rounding += ANGLE_ROUNDING * sum(abs(one) for gate in gates for one in gate.angles)
            try:
                builder.extend(power(gates, exponent, self._budget))
            except InputError as error:
                raise use.source.placed(error, use.line) from None
            if len(builder) > start and abs(exponent) > 1:
                builder.rounding = rounding + (builder.rounding - rounding) * min(abs(exponent), 1e100)
        builder.rounding += pi * use.modifiers.error

    def _unmodified(self, use: Use, qubits: tuple[int, ...], context: _Context) -> None:
        gate, builder = use.gate, self._builder
        on, off, line, body_line, rooted = context
        if isinstance(gate, Defined):
            worthwhile = gate.size >= _WORTH_COMPILING or gate.original is not None
            compiles = worthwhile and gate.pure and not (on or off or rooted)
            if not (compiles and self._copy_compiled(gate, use, qubits, context)):
                self._defined(gate, use, qubits, context)
            return
        if gate is RESET:
            builder.reset(qubits[0], line=line, body_line=body_line, in_gate=True)
            return
        gates = gate.on(qubits, use.angles)
        for kind, targets, angles, ones, zeros, _, _ in gates:
            builder.recent.append(
                _new(Gate, (kind, targets, angles, on + ones, off + zeros, line, body_line))
            )
        if gate.qubits or on or off or rooted:
            # A gate that is built from several may use an angle twice, or multiply it by pi.
            builder.rounding += sum(use.errors) * (1 if gate.kind else 2 * pi)
        self._budget.steps -= 6 * (len(gates) + 1)
        if on or off:
            self._budget.spend_controls((len(on) + len(off)) * len(gates))
        if dispute := disputed(use.name, gate, use.angles, phase_shows=bool(on or off or rooted)):
            self._notes.add(dispute.message, use.source, use.line, warning=dispute.warning)

    def _copy_compiled(self, gate: Defined, use: Use, qubits: tuple[int, ...], context: _Context) -> bool:
        """Add a definition's gates from its table, unless this is its first call with these angles."""
        original, builder = gate.original or gate, self._builder
        key = original, use.angles, use.errors
        if key not in self._compiled:
            if len(self._compiled) >= _REMEMBERED_BODIES or self._compiled_gates > limits.GATES // 4:
                self._compiled, self._compiled_gates = {}, 0
            self._compiled[key] = None
            return False
        if (compiled := self._compiled[key]) is None:
            start, outer, builder.rounding = len(builder), builder.rounding, 0.0
            self._defined(original, use, tuple(range(gate.qubits)), _Context((), (), 0, 0, False))
            compiled = self._compiled[key] = GateTable.of(builder.take(start)), builder.rounding
            self._compiled_gates += len(compiled[0])
            builder.rounding = outer
        table, rounding = compiled
        body_lines = table.body_lines
        if gate is not original and gate.source is self._main:
            body_lines = np.where(
                body_lines >= original.line, body_lines + (gate.line - original.line), body_lines
            )
        if context.body_line:
            body_lines = np.where(body_lines, body_lines, context.body_line)
        self._budget.spend(20 + len(qubits) // 8)
        self._budget.spend_controls(max(0, len(table.wires) - 3 * len(table)))
        lines = np.full(len(table), context.line, dtype=np.int32)
        builder.extend(replace(table.moved(qubits), lines=lines, body_lines=body_lines))
        builder.rounding += rounding
        return True

    def _defined(self, gate: Defined, call: Use, qubits: tuple[int, ...], context: _Context) -> None:
        budget, builder, key = self._budget, self._builder, (gate, call.angles, call.errors)
        budget.descend()
        body = self._bodies.get(key)
        if body is None:
            if len(self._bodies) >= _REMEMBERED_BODIES:
                self._bodies.clear()
            body = self._bodies[key] = self._body_of(gate, call.angles)
        if gate.ancillas:
            qubits += tuple(map(self._new_ancilla, gate.ancillas))
        budget.spend(3 + 3 * len(body) + len(qubits) // 8)
        on, off, line, body_line, rooted = context
        own, qubit, append = gate.source is self._main, qubits.__getitem__, builder.recent.append
        unconditional = not (on or off or rooted)
        for use in body:
            _, callee, angles, places, modifiers, _, use_line, errors = use
            operands = tuple(map(qubit, places))
            if own:
                body_line = use_line
            if type(callee) is Known and callee.plain and unconditional and not modifiers:
                append(callee.flat(operands, angles, line, body_line))
                if errors:
                    builder.rounding += sum(errors)
            else:
                self._expand(use, operands, _new(_Context, (on, off, line, body_line, rooted)))
        builder.check_size()
        budget.depth -= 1
