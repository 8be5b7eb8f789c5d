"""Expands a gate call into flat gates, through definitions, controls and powers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from qasmcheck.gates.budget import Budget, too_many_gates
from qasmcheck.gates.known import Known, disputed
from qasmcheck.gates.powers import power
from qasmcheck.model import limits
from qasmcheck.model.circuit import Gate
from qasmcheck.model.errors import InputError
from qasmcheck.qasm.parse import tree
from qasmcheck.qasm.parse.source import Notes, Source

_REMEMBERED_BODIES = 10_000
_new = tuple.__new__


@dataclass(frozen=True, eq=False, slots=True)
class Defined:
    """A gate of the file. One call makes about `size` gates through `calls` calls, loops and powers aside."""

    node: tree.GateDefinition
    source: Source
    line: int
    angles: int
    qubits: int
    size: int
    calls: int


class Modifiers(NamedTuple):
    """The value that each leading operand must have, and the exponents from the innermost outwards."""

    controls: tuple[bool, ...]
    exponents: tuple[float, ...]


class Use(NamedTuple):
    """A call with its angles evaluated and its qubits numbered, written at `line` of `source`."""

    name: str
    gate: Known | Defined
    angles: tuple[float, ...]
    qubits: tuple[int, ...]
    modifiers: Modifiers | None
    source: Source
    line: int


class _Context(NamedTuple):
    """What the enclosing calls impose. `rooted` says that one of them takes a fractional power."""

    controls: tuple[int, ...]
    anticontrols: tuple[int, ...]
    line: int
    body_line: int
    rooted: bool


class Expander:
    """Appends to `gates`. `body_of` gives the calls in a defined gate on qubits 0, 1, ..."""

    def __init__(
        self,
        main: Source,
        budget: Budget,
        notes: Notes,
        body_of: Callable[[Defined, tuple[float, ...]], list[Use]],
    ) -> None:
        self.gates: list[Gate] = []
        self._main, self._budget, self._notes, self._body_of = main, budget, notes, body_of
        self._bodies: dict[tuple[Defined, tuple[float, ...]], list[Use]] = {}

    def add(self, use: Use, line: int) -> None:
        """Add a call that `line` of the circuit's own file makes."""
        budget, before = self._budget, len(self.gates)
        size = use.gate.size
        if before + size > limits.GATES:
            raise too_many_gates()
        if isinstance(use.gate, Defined) and use.gate.calls > limits.GATE_CALLS:
            message = f"`{use.name}` expands to more than the limit of {limits.GATE_CALLS:,} calls"
            raise InputError(message, fix="flatten its definition")
        steps, advance = budget.steps, budget.credit(size)
        budget.steps += advance
        self._expand(use, use.qubits, _Context((), (), line, 0, False))
        budget.refund(steps, budget.credit(len(self.gates) - before) - advance)

    def _expand(self, use: Use, qubits: tuple[int, ...], context: _Context) -> None:
        if use.modifiers is None:
            self._unmodified(use, qubits, context)
            return
        wanted, exponents = use.modifiers
        context = _Context(
            context.controls + tuple(qubit for qubit, on in zip(qubits, wanted, strict=False) if on),
            context.anticontrols + tuple(qubit for qubit, on in zip(qubits, wanted, strict=False) if not on),
            context.line,
            context.body_line,
            context.rooted or any(exponent != int(exponent) for exponent in exponents),
        )
        self._budget.spend(12 + (len(context.controls) + len(context.anticontrols)) // 4)
        start = len(self.gates)
        self._unmodified(use, qubits[len(wanted) :], context)
        for exponent in exponents:
            try:
                self.gates[start:] = power(self.gates[start:], exponent, self._budget)
                if len(self.gates) > limits.GATES:
                    raise too_many_gates()
            except InputError as error:
                raise use.source.placed(error, use.line) from None

    def _unmodified(self, use: Use, qubits: tuple[int, ...], context: _Context) -> None:
        gate, start = use.gate, len(self.gates)
        if isinstance(gate, Defined):
            self._defined(gate, use.angles, qubits, context)
            return
        on, off, line, body_line, rooted = context
        for kind, targets, angles, ones, zeros, _, _ in gate.on(qubits, use.angles):
            self.gates.append(_new(Gate, (kind, targets, angles, on + ones, off + zeros, line, body_line)))
        self._budget.steps -= 6 * (len(self.gates) - start + 1)
        if on or off:
            self._budget.spend_controls((len(on) + len(off)) * (len(self.gates) - start))
        if dispute := disputed(use.name, gate, use.angles, phase_shows=bool(on or off or rooted)):
            self._notes.add(dispute.message, use.source, use.line, warning=dispute.warning)

    def _defined(
        self, gate: Defined, angles: tuple[float, ...], qubits: tuple[int, ...], context: _Context
    ) -> None:
        budget = self._budget
        budget.descend()
        body = self._bodies.get((gate, angles))
        if body is None:
            if len(self._bodies) >= _REMEMBERED_BODIES:
                self._bodies.clear()
            body = self._bodies[gate, angles] = self._body_of(gate, angles)
        budget.spend(3 + 3 * len(body) + len(qubits) // 8)
        on, off, line, body_line, rooted = context
        own, qubit, append = gate.source is self._main, qubits.__getitem__, self.gates.append
        unconditional = not (on or off or rooted)
        for use in body:
            _, callee, angles, places, modifiers, _, use_line = use
            operands = tuple(map(qubit, places))
            if own:
                body_line = use_line
            if type(callee) is Known and callee.plain and unconditional and not modifiers:
                append(callee.flat(operands, angles, line, body_line))
            else:
                self._expand(use, operands, _new(_Context, (on, off, line, body_line, rooted)))
        if len(self.gates) > limits.GATES:
            raise too_many_gates()
        budget.depth -= 1
