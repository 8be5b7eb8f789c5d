"""The counterexample, the failing inputs and the pairing graph, from the rulings on single tests."""

import math
from collections import Counter, defaultdict

from qasmcheck.blackbox.judge.ruling import Ruling, Rulings
from qasmcheck.blackbox.plan.pairing import Sample, Trial
from qasmcheck.blackbox.plan.probes import expected_phase
from qasmcheck.blackbox.plan.suite import Plan
from qasmcheck.model.findings import Case, ClassTally, Counterexample, Fault, QuantumClass, Verdict


def first_failure(rulings: Rulings) -> Trial | None:
    """The simplest failing test, since a plan lists them from the simplest."""
    return next((trial for trial, ruling in rulings.items() if ruling.verdict == Verdict.FAIL), None)


def counterexample(plan: Plan, trial: Trial, ruling: Ruling) -> Counterexample:
    assert ruling.fault is not None
    cases = tuple(_case(plan, sample, ruling) for sample in trial)
    if ruling.fault != Fault.PHASE:
        return Counterexample(ruling.fault, cases, measured=ruling.words)
    expected = expected_phase(trial)
    actual = None if ruling.phase_error is None else math.remainder(expected + ruling.phase_error, math.tau)
    return Counterexample(ruling.fault, cases, expected, actual, ruling.words)


def _case(plan: Plan, sample: Sample, ruling: Ruling) -> Case:
    oracle, name = plan.oracle, plan.names[sample.class_index]
    given, expected = oracle.values(sample.input), oracle.values(sample.output)
    # An old manifest does not say which qubits hold which register.
    if ruling.flipped is None or not oracle.variables[0].ends:
        return Case(given, expected, class_name=name)
    actual, dirty = oracle.read_state(sample.end ^ ruling.flipped)
    labels = tuple(oracle.circuit.labels[qubit] for qubit in dirty)
    return Case(given, expected, oracle.values(actual), ruling.share, labels, name)


def failing_inputs(rulings: Rulings) -> set[Sample]:
    """The inputs that fail alone, and the likelier wrong input of every other failing pair.

    Passing pairs join inputs into groups that agree on the global phase. The smaller group is the odd one
    out; between equals, the input in more failing pairs.
    """
    failing = [trial for trial, ruling in rulings.items() if ruling.verdict == Verdict.FAIL]
    alone = {trial[0] for trial in failing if len(trial) == 1}
    pairs = [trial for trial in failing if alone.isdisjoint(trial)]
    if not pairs:
        return alone
    groups = {trial[0]: [trial[0]] for trial in rulings if len(trial) == 1}
    for trial, ruling in rulings.items():
        if ruling.verdict == Verdict.PASS and groups[trial[0]] is not groups[trial[-1]]:
            small, large = sorted((groups[sample] for sample in trial), key=len)
            large.extend(small)
            groups.update(dict.fromkeys(small, large))
    failing_pairs = Counter(sample for pair in pairs for sample in pair)
    odd = {min(pair, key=lambda one: (len(groups[one]), -failing_pairs[one], -one.rank)) for pair in pairs}
    return alone.union(*{id(groups[one]): groups[one] for one in odd}.values())


def tallies(plan: Plan, rulings: Rulings, failing: set[Sample]) -> tuple[ClassTally, ...]:
    tested = Counter(trial[0].class_index for trial in rulings if len(trial) == 1)
    wrong = Counter(sample.class_index for sample in failing)
    return tuple(ClassTally(name, tested[index], wrong[index]) for index, name in enumerate(plan.names))


def quantum_classes(plan: Plan, rulings: Rulings) -> tuple[QuantumClass, ...]:
    """Q_i, then S_ii, then S_ij. A test that was not run counts as undecided."""
    groups: defaultdict[tuple[str, ...], list[Ruling]] = defaultdict(list)
    not_run = Ruling(Verdict.INCONCLUSIVE)
    for trial in plan.trials:
        groups[plan.classes_of(trial)].append(rulings.get(trial, not_run))
    place = {name: index for index, name in enumerate(plan.names)}
    order = sorted(groups, key=lambda names: (len(names), len(set(names)), [place[name] for name in names]))
    return tuple(_quantum_class(names, groups[names]) for names in order)


def _quantum_class(names: tuple[str, ...], rulings: list[Ruling]) -> QuantumClass:
    verdicts = Counter(ruling.verdict for ruling in rulings)
    counts = (len(rulings), verdicts[Verdict.FAIL], verdicts[Verdict.INCONCLUSIVE])
    estimates = [
        (ruling.verdict == Verdict.FAIL, abs(ruling.phase_error), ruling.phase_error, ruling.interval)
        for ruling in rulings
        if ruling.phase_error is not None and ruling.interval is not None
    ]
    if not estimates:
        return QuantumClass(names, *counts)
    *_, error, interval = max(estimates)
    return QuantumClass(names, *counts, error, interval)
