"""The programs of a plan, as descriptions: what each one tests and what it should read.

Manifests and run records hold programs in the order, and under the names, that `probes_of` gives them.
"""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Literal

from qasmcheck.backends.device import Counts
from qasmcheck.blackbox.options import Measure
from qasmcheck.blackbox.plan.pairing import Trial
from qasmcheck.blackbox.plan.suite import Plan

Errors = Counter[int]
"""Shots by the set of qubits that differ from the expected reading. Key 0 holds the right ones."""


@dataclass(frozen=True, eq=False)
class Probe:
    """One program and how to read it. Only the qubits in `mask` count.

    A correct oracle reads `expected`, except that a pair whose uncompute angle is moved by `turns` quarter
    turns reads its pivot qubit as 1 in half the shots (1 or 3) or in all of them (2). A control runs the
    oracle and then its inverse, so it reads `expected` whatever the oracle does. Two have no `trial`.
    """

    name: str
    kind: Literal["basis", "pair", "control"]
    trial: Trial
    expected: int
    mask: int
    turns: int = 0

    def errors(self, counts: Counts) -> Errors:
        errors = Errors()
        for outcome, count in counts.items():
            errors[(outcome ^ self.expected) & self.mask] += count
        return errors


def expected_phase(pair: Trial) -> float:
    return math.remainder(pair[1].phase - pair[0].phase, math.tau)


def probes_of(plan: Plan, measure: Measure, *, noisy: bool) -> tuple[Probe, ...]:
    """One program a test; or under noise its variants and control, after the two shared controls."""
    if not noisy:
        return tuple(variants_of(plan, trial, measure, 1)[0] for trial in plan.trials)
    ones, mask = (1 << plan.oracle.circuit.width) - 1, plan.basis_mask
    probes = [
        Probe("control_zeros", "control", (), 0, mask),
        Probe("control_ones", "control", (), ones, mask),
    ]
    for trial in plan.trials:
        probes += variants_of(plan, trial, measure, 2 * len(trial))
        probes.append(Probe(f"control_{_name(trial)}", "control", trial, 0, probes[-1].mask))
    return tuple(probes)


def variants_of(plan: Plan, trial: Trial, measure: Measure, count: int) -> list[Probe]:
    """The first few of a test's programs: a basis input plain and complemented, or a pair at four angles."""
    name, mask = _name(trial), plan.basis_mask
    if len(trial) == 2:
        return [
            Probe(f"{name}_turn{turns}" if turns else name, "pair", trial, 0, plan.pair_mask, turns)
            for turns in range(count)
        ]
    expected = trial[0].end if measure == "direct" else 0
    readings = [(name, expected), (f"{name}_complement", expected ^ mask)]
    return [Probe(name, "basis", trial, reading, mask) for name, reading in readings[:count]]


def _name(trial: Trial) -> str:
    return "_".join(["basis" if len(trial) == 1 else "pair", *(f"{sample.rank:04}" for sample in trial)])
