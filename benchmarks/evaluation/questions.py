"""The paper's five research questions, and the same programs at qasmcheck's defaults. Each returns data."""

import time
from collections import Counter
from itertools import count, cycle, islice

from benchmarks.evaluation import programs
from benchmarks.evaluation.trials import Bench, balanced, experiment_of, passed, splicer_for
from qasmcheck import backends, blackbox, exact
from qasmcheck.blackbox.judge.failures import quantum_classes
from qasmcheck.blackbox.judge.noiseless import rule
from qasmcheck.blackbox.plan.shots import shots_needed, wrong_chance
from qasmcheck.model.findings import Verdict

ALPHA = 0.01
BASIS_SHOTS = range(1, 11)
PAIR_SHOTS = [shots_needed(ALPHA, wrong_chance(angle)) for angle in programs.RZ_ANGLES.values()]


def basis_misses(rounds):
    """RQ1: by mutation and program, the share of basis inputs that pass at each N_cb."""
    shares = {mutation: {} for mutation in programs.RY_ANGLES}
    for base in programs.NAMES:
        experiment = balanced(base, 0)
        probes = _basis_probes(experiment, rounds)
        for mutation, by_program in shares.items():
            bench = Bench(programs.gate_mutant(base, mutation))
            by_program[base] = [
                sum(_passes(bench, experiment, probe, shots) for probe in probes) / len(probes)
                for shots in BASIS_SHOTS
            ]
    return shares


def measurement_times(rounds):
    """RQ2: by program, inverse against direct measurement. Nothing is reused, and the two take turns."""
    rows, seeds = {}, count()
    for base in programs.NAMES:
        experiments = [
            experiment_of(base, measure=way, basis_shots=1, samples=10) for way in ("inverse", "direct")
        ]
        subjects = [
            programs.original(base),
            *(programs.gate_mutant(base, name) for name in programs.RY_ANGLES),
        ]
        seconds, failing = [0.0, 0.0], [0, 0]
        for subject in subjects:
            seed = next(seeds)
            for way in (0, 1) if seed % 2 else (1, 0):
                spent, failed = _timed(subject, experiments[way], rounds, 2 * seed + way)
                seconds[way] += spent
                failing[way] += failed
        rows[base] = seconds[0] / seconds[1], *failing
    return rows


def pairing_graph(subject, rounds):
    """RQ3: the classes, and the share of failing tests in each Q_i, S_ii and S_ij."""
    bench, tests, failing = Bench(subject), Counter(), Counter()
    for seed in range(rounds):
        experiment = balanced(subject.base, seed)
        for tally in quantum_classes(experiment.plan, bench.rulings(experiment, fail_fast=False)):
            tests[tally.classes] += tally.tests
            failing[tally.classes] += tally.failing
    return experiment.plan.names, {classes: failing[classes] / total for classes, total in tests.items()}


def pairing_verdicts(subject):
    """RQ3: the verdict of a whole run under each pairing."""
    device = backends.open_device()
    return {
        pairing: blackbox.run(subject.oracle, device, blackbox.Options(pairing=pairing)).verdict
        for pairing in ("each", "tree", "all")
    }


def pair_misses(rounds):
    """RQ4: by mutation and program, the share of rounds in which one fixed pair passes at each N_tv."""
    shares = {mutation: {} for mutation in programs.RZ_ANGLES}
    for base in programs.NAMES:
        first, *others = programs.original(base).oracle.variables
        pair = tuple((value, *[0] * len(others)) for value in (0, (1 << first.width) - 1))
        experiment = experiment_of(base, only=pair, basis_shots=1)
        for mutation, by_program in shares.items():
            bench = Bench(programs.gate_mutant(base, mutation))
            by_program[base] = [
                sum(passed(bench.rulings(experiment, fail_fast=True, shots=shots)) for _ in range(rounds))
                / rounds
                for shots in PAIR_SHOTS
            ]
    return shares


def pass_rounds(subject, rounds):
    """RQ5: how many rounds pass at the paper's settings."""
    bench = Bench(subject)
    return sum(passed(bench.rulings(balanced(subject.base, seed), fail_fast=True)) for seed in range(rounds))


def verify_verdict(subject):
    return exact.verify(subject.oracle).verdict


def run_verdict(subject):
    """Stopping at the first failing test saves time and changes no verdict."""
    return blackbox.run(subject.oracle, backends.open_device(), blackbox.Options(fail_fast=True)).verdict


def _basis_probes(experiment, inputs):
    """So many inputs from each Q_i, going round those of the plan."""
    classes = {}
    for probe in experiment.probes:
        if probe.kind == "basis":
            classes.setdefault(probe.trial[0].class_index, []).append(probe)
    return [probe for probes in classes.values() for probe in islice(cycle(probes), inputs)]


def _passes(bench, experiment, probe, shots):
    return rule(experiment.plan, probe.trial, bench.errors(probe, shots), {}).verdict == Verdict.PASS


def _timed(subject, experiment, inputs, seed):
    probes, splicer = _basis_probes(experiment, inputs), splicer_for(experiment, subject)
    job = backends.Job([splicer.program(probe) for probe in (*probes, probes[0])], seed)
    with backends.open_device().open(job) as session:
        # The first program to run also prepares the oracle.
        session.counts(len(probes), 1)
        start = time.process_time()
        failing = sum(
            rule(experiment.plan, probe.trial, probe.errors(session.counts(index, 1)), {}).verdict
            == Verdict.FAIL
            for index, probe in enumerate(probes)
        )
        return time.process_time() - start, failing
