"""Runs qasmcheck's own plans, programs and judge many times over.

Two things are reused, neither of which changes a result: a plan depends on the spec and the seed but not on
the mutant, and a program's outcome distribution does not depend on the round. Shots are always drawn anew.
"""

import zlib
from dataclasses import replace
from functools import cache

import numpy as np

from benchmarks.evaluation.programs import original
from qasmcheck import backends, blackbox
from qasmcheck.backends.local.simulator import draw
from qasmcheck.backends.local.state_vector import StateVector
from qasmcheck.blackbox.judge.noiseless import rule
from qasmcheck.blackbox.plan.experiment import set_up
from qasmcheck.blackbox.plan.splice import Splicer
from qasmcheck.model.findings import Verdict

# The paper does not say how many inputs a round takes from a class.
SAMPLES = 10


def experiment_of(base, **options):
    traits = backends.open_device().traits
    return set_up(original(base).oracle, traits, blackbox.Options(**options), emitting=False)[0]


def splicer_for(experiment, subject):
    """Makes the programs of a plan around a subject's gates."""
    return Splicer(replace(experiment.plan, oracle=subject.oracle), experiment.traits)


@cache
def balanced(base, seed):
    """One round at the paper's settings: all-coverage, N_cb = 1 and N_tv = 100."""
    return experiment_of(base, pairing="all", basis_shots=1, pair_shots=100, samples=SAMPLES, seed=seed)


class Bench:
    """One subject on Braket's simulator, with a stream of shots of its own."""

    def __init__(self, subject):
        self._splicer = splicer_for(balanced(subject.base, 0), subject)
        self._simulator = StateVector()
        self._generator = np.random.default_rng(zlib.crc32(subject.name.encode()))
        self._distributions = {}

    def errors(self, probe, shots):
        key = probe.expected, tuple(sample.input for sample in probe.trial)
        if key not in self._distributions:
            self._distributions[key] = self._simulator.distribution(self._splicer.program(probe))
        return probe.errors(draw(self._distributions[key], shots, self._generator))

    def rulings(self, experiment, *, fail_fast, shots=None):
        rulings = {}
        for probe in experiment.probes:
            ruling = rule(
                experiment.plan,
                probe.trial,
                self.errors(probe, shots or experiment.shots.of(probe)),
                rulings,
            )
            rulings[probe.trial] = ruling
            if fail_fast and ruling.verdict == Verdict.FAIL:
                break
        return rulings


def passed(rulings):
    return all(ruling.verdict == Verdict.PASS for ruling in rulings.values())
