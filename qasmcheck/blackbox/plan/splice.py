"""Turns each test into the programs that a device runs."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from qasmcheck import backends, exact
from qasmcheck.backends.device import Counts, Program, Traits
from qasmcheck.blackbox.options import Measure
from qasmcheck.blackbox.plan import blocks
from qasmcheck.blackbox.plan.pairing import Trial
from qasmcheck.blackbox.plan.shots import Shots
from qasmcheck.blackbox.plan.suite import Plan
from qasmcheck.model.circuit import Gate, inverse
from qasmcheck.model.errors import Inconclusive, Location

Kind = Literal["basis", "pair", "control"]


@dataclass(frozen=True, eq=False)
class Probe:
    """A program and how to read it. Only the qubits in `mask` count.

    A correct oracle reads `expected`, except that a pair whose uncompute angle is moved by `turns` quarter
    turns reads its pivot qubit as 1 in half the shots (1 or 3) or in all of them (2). A control runs the
    oracle and then its inverse, so it reads `expected` whatever the oracle does. Two have no `trial`.
    """

    program: Program
    kind: Kind
    trial: Trial
    expected: int
    mask: int
    turns: int = 0

    def errors(self, counts: Counts) -> Counter[int]:
        """Shots by the set of qubits that differ from the expected reading. Key 0 holds the right ones."""
        errors: Counter[int] = Counter()
        for outcome, count in counts.items():
            errors[(outcome ^ self.expected) & self.mask] += count
        return errors


def expected_phase(pair: Trial) -> float:
    return math.remainder(pair[1].phase - pair[0].phase, math.tau)


def lower_oracle(plan: Plan, traits: Traits) -> tuple[Gate, ...]:
    """The oracle in the device's gates, confirmed to act as the original does on the planned inputs."""
    circuit = plan.oracle.circuit
    gates = backends.lower(circuit.gates, circuit.width, traits)
    planned = [sample.input for sample in plan.samples]
    if gates != circuit.gates and not exact.same_action(plan.oracle, gates, planned):
        raise Inconclusive(
            f"rewriting the oracle in the gates of {traits.name} changed what it does, so nothing was run",
            Location(circuit.file),
            "export the circuit in that device's gates, or use `qasmcheck verify`",
        )
    return gates


class Splicer:
    """Makes the programs of one plan for one device. `gates` is the oracle in that device's gates."""

    def __init__(self, plan: Plan, gates: tuple[Gate, ...], traits: Traits, measure: Measure) -> None:
        self._plan, self._gates, self._traits, self._measure = plan, gates, traits, measure
        self._width = plan.oracle.circuit.width
        self._all = (1 << self._width) - 1
        self._mask = self._all ^ sum(1 << qubit for qubit in plan.oracle.garbage)

    def probes(self, shots: Shots) -> list[Probe]:
        """One program a test; or under noise its variants and control, after the two shared controls."""
        if not self._traits.noisy:
            return [self.test(trial, shots.of(trial)) for trial in self._plan.trials]
        probes = [
            self._control("zeros", (), (), (), 0, shots.basis),
            self._control("ones", (), blocks.flips(self._all), (), self._all, shots.basis),
        ]
        for trial in self._plan.trials:
            count = shots.of(trial)
            if len(trial) == 1:
                probes += [self.test(trial, count), self._basis(trial, count, complement=True)]
            else:
                probes += [self.test(trial, count, turns=turns) for turns in range(4)]
            prepare = _prepare(trial)
            probes.append(self._control(_name(trial), trial, prepare, inverse(prepare), 0, shots.basis))
        return probes

    def test(self, trial: Trial, shots: int, *, turns: int = 0) -> Probe:
        if len(trial) == 1:
            return self._basis(trial, shots, complement=False)
        uncompute = blocks.unsuperpose(
            trial[0].end, trial[1].end, expected_phase(trial) + turns * math.pi / 2
        )
        name = f"{_name(trial)}_turn{turns}" if turns else _name(trial)
        program = self._program(name, _prepare(trial), self._lowered(uncompute), shots)
        return Probe(program, "pair", trial, 0, self._mask, turns)

    def _basis(self, trial: Trial, shots: int, *, complement: bool) -> Probe:
        end = trial[0].end
        expected = (end if self._measure == "direct" else 0) ^ (self._mask if complement else 0)
        name = f"{_name(trial)}_complement" if complement else _name(trial)
        program = self._program(name, _prepare(trial), self._lowered(blocks.flips(end ^ expected)), shots)
        return Probe(program, "basis", trial, expected, self._mask)

    def _control(
        self,
        name: str,
        trial: Trial,
        prepare: tuple[Gate, ...],
        undo: tuple[Gate, ...],
        expected: int,
        shots: int,
    ) -> Probe:
        # The inverse opens the uncompute block, so that a barrier keeps it from cancelling the oracle.
        program = self._program(f"control_{name}", prepare, self._inverse + self._lowered(undo), shots)
        return Probe(program, "control", trial, expected, self._mask)

    @cached_property
    def _inverse(self) -> tuple[Gate, ...]:
        return self._lowered(inverse(self._gates))

    def _lowered(self, gates: tuple[Gate, ...]) -> tuple[Gate, ...]:
        return backends.lower(gates, self._width, self._traits)

    def _program(
        self, name: str, prepare: tuple[Gate, ...], uncompute: tuple[Gate, ...], shots: int
    ) -> Program:
        return Program(name, self._width, self._lowered(prepare), self._gates, uncompute, shots)


def _prepare(trial: Trial) -> tuple[Gate, ...]:
    if len(trial) == 1:
        return blocks.flips(trial[0].start)
    return blocks.superpose(trial[0].start, trial[1].start)


def _name(trial: Trial) -> str:
    return "_".join(["basis" if len(trial) == 1 else "pair", *(f"{sample.rank:04}" for sample in trial)])
