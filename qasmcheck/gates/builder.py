"""Collects the gates, measurements and conditions that a reader finds, and makes the `Circuit`."""

import cmath
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from qasmcheck.gates.budget import too_many_gates
from qasmcheck.gates.logic import FALSE, FIRST_BIT, TRUE, Logic, Signal
from qasmcheck.model import limits
from qasmcheck.model.circuit import Bit, Circuit, Gate, moved
from qasmcheck.model.gate_table import CODES, GateTable

# The relative error of a double, with room for the sum or product that a known gate makes of its angles.
ANGLE_ROUNDING = 2.0**-52

_LONGEST_LIST = 1 << 17


class CircuitBuilder:
    """A circuit under construction. Readers add to `rounding` what they round away.

    >>> builder = CircuitBuilder()
    >>> with builder.when(builder.measure(0, label="c") ^ 1):
    ...     builder.extend([Gate("z", (1,))])
    >>> [(gate.kind, gate.targets, gate.anticontrols) for gate in builder.circuit("", ["a", "b"], {}).gates]
    [('measure', (0, 2), ()), ('z', (1,), (2,))]
    """

    def __init__(self) -> None:
        self.logic = Logic()
        self.rounding = 0.0
        # The latest gates, which an inner loop may append to directly. Earlier ones are packed into tables.
        self.recent: list[Gate] = []
        self.packed = 0
        self._tables: list[GateTable] = []

    def __len__(self) -> int:
        return self.packed + len(self.recent)

    def extend(self, gates: Sequence[Gate]) -> None:
        if isinstance(gates, GateTable):
            self._pack()
            self._tables.append(gates)
            self.packed += len(gates)
        else:
            self.recent += gates
        self.check_size()

    def check_size(self) -> None:
        """Enforce the limit on gates, and pack a long list of them to save memory."""
        if self.packed + len(self.recent) > limits.GATES:
            raise too_many_gates()
        if len(self.recent) > _LONGEST_LIST:
            self._pack()

    def take(self, start: int) -> Sequence[Gate]:
        """Remove and return the gates that were added since there were `start`."""
        if start >= self.packed:
            gates, self.recent[start - self.packed :] = self.recent[start - self.packed :], []
            return gates
        self._pack()
        parts = []
        while self.packed > start:
            parts.append(self._tables.pop())
            self.packed -= len(parts[-1])
        if kept := start - self.packed:
            self.extend(parts[-1][:kept])
            parts[-1] = parts[-1][kept:]
        return GateTable.joined(parts[::-1])

    def measure(self, qubit: int, *, label: str = "", line: int = 0) -> Signal:
        """Measure a qubit. Inside `when`, the outcome is 0 where the condition does not hold."""
        signal, wire = self.logic.outcome(Bit("measure", label, line))
        self.extend([Gate("measure", (qubit, wire), line=line)])
        return signal

    def reset(self, qubit: int, *, line: int = 0, body_line: int = 0, in_gate: bool = False) -> None:
        """Reset a qubit. `in_gate` says that the reset is part of an instruction such as `initialize`."""
        _, wire = self.logic.outcome(Bit("reset", "", line, in_gate))
        measure = Gate("measure", (qubit, wire), (), (), (), line, body_line)
        self.extend([measure, Gate("x", (qubit,), (), (wire,), (), line, body_line)])

    @contextmanager
    def when(self, condition: Signal, *, line: int = 0) -> Iterator[None]:
        """Put what is added inside the block under a condition on outcomes. Blocks may be nested."""
        if condition == TRUE:
            yield
            return
        logic, on, off = ([], (), ()) if condition == FALSE else self.logic.controls(condition, line)
        self.extend(logic)
        start = len(self)
        with self.logic.assuming(condition if condition != FALSE else TRUE):
            yield
        possible = condition != FALSE
        self.extend([each for gate in self.take(start) for each in _conditioned(gate, on, off, possible)])

    def circuit(
        self, file: str, labels: Sequence[str], registers: Mapping[str, tuple[int, ...]], **fields: Any
    ) -> Circuit:
        """The finished circuit, with any other `fields` of `Circuit`. Its bits follow its qubits.

        Global phases are merged into one gate. `rounding` includes the last bit of every angle.
        """
        gates = self.take(0)
        finish = _finished_table if isinstance(gates, GateTable) else _finished_list
        gates, phases, angles = finish(gates, len(labels) if self.logic.bits else None)  # type: ignore[arg-type]
        if len(phases) > 1:
            total = cmath.phase(complex(np.exp(1j * GateTable.of(phases).angles[:, 0]).prod()))
            gates += (phases[-1]._replace(angles=(total,)),)
        rounding = min(self.rounding + angles * ANGLE_ROUNDING, 2.0)
        bits = tuple(self.logic.bits)
        return Circuit(file, tuple(labels), registers, gates, bits=bits, rounding=rounding, **fields)

    def _pack(self) -> None:
        if self.recent:
            self._tables.append(GateTable.of(self.recent))
            self.packed += len(self.recent)
            self.recent.clear()


def _conditioned(gate: Gate, on: tuple[int, ...], off: tuple[int, ...], possible: bool) -> list[Gate]:
    if gate.targets and gate.targets[0] >= FIRST_BIT:
        return [gate]  # Classical logic is shared between branches, so it runs in all of them.
    ones, zeros = dict.fromkeys(on + gate.controls), dict.fromkeys(off + gate.anticontrols)
    if not possible or ones.keys() & zeros.keys():
        return []
    return [gate._replace(controls=tuple(ones), anticontrols=tuple(zeros))]


def _finished_list(gates: list[Gate], width: int | None) -> tuple[tuple[Gate, ...], Sequence[Gate], float]:
    """The gates with their bits renumbered, the global phases to merge, and the sum of the other angles."""
    if width is not None:
        place = {wire: wire for gate in gates for wire in gate.qubits}
        place |= {wire: wire - FIRST_BIT + width for wire in place if wire >= FIRST_BIT}
        gates = [moved(gate, place) if max(gate.qubits, default=0) >= FIRST_BIT else gate for gate in gates]
    phases = [gate for gate in gates if not gate.targets and not gate.qubits]
    proper = [gate for gate in gates if gate.targets or gate.qubits] if phases else gates
    angles = sum([abs(angle) for gate in proper for angle in gate.angles])
    return tuple(proper if len(phases) > 1 else gates), phases, angles


def _finished_table(gates: GateTable, width: int | None) -> tuple[GateTable, Sequence[Gate], float]:
    """As `_finished_list`."""
    if width is not None:
        gates = replace(
            gates, wires=np.where(gates.wires < FIRST_BIT, gates.wires, gates.wires - FIRST_BIT + width)
        )
    is_phase = (gates.kinds == CODES["gphase"]) & (gates.starts[1:] == gates.starts[:-1])
    phases = gates.take(np.flatnonzero(is_phase))
    with np.errstate(over="ignore"):
        angles = float(np.abs(gates.angles).sum(where=~is_phase[:, None]))
    return gates.take(np.flatnonzero(~is_phase)) if len(phases) > 1 else gates, phases, angles
