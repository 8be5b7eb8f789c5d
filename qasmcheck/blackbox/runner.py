"""A run from start to finish: plan, check before paying, execute, judge."""

import cmath
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from qasmcheck import exact
from qasmcheck.backends.device import Counts, Device
from qasmcheck.blackbox.judge.conclusion import conclude, details_of
from qasmcheck.blackbox.judge.failures import first_failure
from qasmcheck.blackbox.judge.noiseless import Ruling, Rulings, judge, phase_signal
from qasmcheck.blackbox.judge.noisy import LEAST_SURVIVAL, judge_noisy
from qasmcheck.blackbox.options import Options
from qasmcheck.blackbox.plan.experiment import Experiment, set_up
from qasmcheck.blackbox.plan.pairing import Trial
from qasmcheck.blackbox.plan.splice import Probe
from qasmcheck.model.errors import Inconclusive, Note
from qasmcheck.model.findings import Fault, Findings, Progress, Quote, Verdict
from qasmcheck.oracle.model import Oracle

_FOLLOW_UP_SHOTS = 100_000


def run(
    oracle: Oracle,
    device: Device,
    options: Options,
    *,
    progress: Progress | None = None,
    warn: Callable[[Note], None] | None = None,
) -> Findings:
    """Test the oracle on a device. `warn` hears at once what the user should know before paying."""
    experiment = _resumable(oracle, device, options)
    notes, proved = _warnings(experiment), False
    if options.precheck and (device.traits.managed or options.dry_run):
        checked = _precheck(experiment)
        if checked.verdict == Verdict.FAIL:
            stopped = "the exact check of the planned inputs fails, so nothing was submitted"
            return replace(
                checked, notes=(*checked.notes, Note(f"{stopped}; `--no-precheck` runs it anyway"))
            )
        proved = checked.verdict == Verdict.PASS
        if not proved:
            notes.append(
                Note(f"the oracle could not be checked before the run: {checked.reason}", warning=True)
            )
    for note in notes:
        if warn and note.warning:
            warn(note)
    found = _dry_run(experiment, device) if options.dry_run else _execute(experiment, device, progress)
    if proved and found.verdict == Verdict.FAIL:
        found = _disagreement(found)
    return replace(found, notes=(*experiment.plan.notes, *notes))


def _resumable(oracle: Oracle, device: Device, options: Options) -> Experiment:
    """Planned by the error rates on record, if any, so that a new calibration buys no more shots."""
    experiment = set_up(oracle, device.traits, options, emitting=False)
    if not device.traits.managed:
        return experiment
    recorded = device.recorded_traits([probe.program for probe in experiment.probes])
    return experiment if recorded == device.traits else set_up(oracle, recorded, options, emitting=False)


def _disagreement(found: Findings) -> Findings:
    """If shots fail on inputs that the exact check passed, the device is at fault: no verdict."""
    assert found.run is not None and found.counterexample is not None
    return Findings(
        Verdict.INCONCLUSIVE,
        exhaustive=False,
        inputs=found.inputs,
        seed=found.seed,
        reason=(
            f"{found.run.device} disagrees with the exact check, which passed on the same inputs: "
            f"{found.counterexample.measured}"
        ),
        advice="suspect the device: try another, or `--fresh` to pay for new tasks",
        run=replace(found.run, suspects=(), assurance=None),
    )


def _warnings(experiment: Experiment) -> list[Note]:
    traits, fidelity, shots = experiment.traits, experiment.fidelity, experiment.shots
    notes = []
    if fidelity is not None and fidelity**2 < LEAST_SURVIVAL:
        amount = "no signal" if fidelity**2 < LEAST_SURVIVAL / 4 else "little signal"
        message = (
            f"the gate count and the error rates of {traits.name} leave {amount}: at most "
            f"{max(fidelity, 0.01):.0%} of shots would be free of faults, so expect an inconclusive verdict"
        )
        notes.append(Note(message, warning=True))
    if traits.max_shots in (shots.basis, shots.pair):
        message = f"{traits.name} takes at most {traits.max_shots:,} shots a program, which may be too few"
        notes.append(Note(message, warning=True))
    if traits.managed and experiment.plan.missing:
        notes.append(Note("a class has no input to test, so this run can fail but cannot pass", warning=True))
    if experiment.may_merge and traits.noisy:
        message = (
            f"{traits.name} has no barriers, so its compiler may merge the blocks: a wrong oracle still "
            "fails, but a pass is no evidence that the hardware ran the oracle's own gates"
        )
        notes.append(Note(message, warning=True))
    elif experiment.may_merge:
        notes.append(Note(f"{traits.name} has no barriers, so its compiler may merge the blocks"))
    return notes


def _precheck(experiment: Experiment) -> Findings:
    plan, seed = experiment.plan, experiment.options.seed
    try:
        return exact.verify(plan.oracle, only=[sample.input for sample in plan.samples], seed=seed)
    except Inconclusive as error:
        return Findings(Verdict.INCONCLUSIVE, False, 0, seed, reason=error.message)


def _dry_run(experiment: Experiment, device: Device) -> Findings:
    details = details_of(experiment, {})
    quote = device.quote([probe.program for probe in experiment.probes])
    return Findings(
        Verdict.INCONCLUSIVE,
        exhaustive=False,
        inputs=0,
        seed=experiment.options.seed,
        reason="this was a dry run, so nothing was submitted",
        advice="leave out `--dry-run` to run it; `--input` chooses a smaller plan",
        run=replace(details, quote=quote or Quote(details.device, 0, details.shots, 0.0)),
    )


def _execute(experiment: Experiment, device: Device, progress: Progress | None) -> Findings:
    traits, probes = experiment.traits, experiment.probes
    returned = {"basis": experiment.shots.basis, "pair": experiment.shots.pair}

    def results() -> Iterator[Counts]:
        for probe, counts in zip(probes, _counts(experiment, device, probes, progress), strict=True):
            if probe.kind in returned:
                returned[probe.kind] = min(returned[probe.kind], sum(counts.values()))
            yield counts

    rulings = judge_noisy(experiment, results()) if traits.noisy else _judge_noiseless(experiment, results())
    if not (traits.noisy or traits.managed):
        rulings = _measure_failing_pair(experiment, device, rulings)
    found = conclude(experiment, rulings, (returned["basis"], returned["pair"]))
    assert found.run is not None
    return replace(found, run=replace(found.run, record=device.record([probe.program for probe in probes])))


def _counts(
    experiment: Experiment, device: Device, probes: Sequence[Probe], progress: Progress | None
) -> Iterator[Counts]:
    """The counts of each program. A program without shots has no wrong ones, and must not pass for that."""
    results = device.run([probe.program for probe in probes], seed=experiment.options.seed, progress=progress)
    for probe in probes:
        counts = next(results, None)
        if not counts or not sum(counts.values()):
            message = f"{experiment.traits.name} returned no shots for the program {probe.program.name}"
            raise Inconclusive(message, fix="run it again")
        yield counts
    # Lets the device finish its own bookkeeping.
    next(results, None)


def _judge_noiseless(experiment: Experiment, results: Iterator[Counts]) -> Rulings:
    # On a managed device every program is already paid for.
    stop_early = experiment.options.fail_fast and not experiment.traits.managed
    rulings: dict[Trial, Ruling] = {}
    for probe, counts in zip(experiment.probes, results, strict=True):
        rulings[probe.trial] = judge(experiment.plan, probe.trial, probe.errors(counts), rulings)
        if stop_early and rulings[probe.trial].verdict == Verdict.FAIL:
            break
    return rulings


def _measure_failing_pair(experiment: Experiment, device: Device, rulings: Rulings) -> Rulings:
    """Rerun the first failing pair with many shots, to tell a wrong value from a phase and find its angle."""
    pair = first_failure(rulings)
    if pair is None or len(pair) == 1:
        return rulings
    splicer, shots = experiment.splicer, max(_FOLLOW_UP_SHOTS, experiment.shots.pair)
    probes = [splicer.test((sample,), shots) for sample in pair]
    probes += [splicer.test(pair, shots, turns=turns) for turns in range(4)]
    counts = _counts(experiment, device, probes, None)
    errors = [probe.errors(result) for probe, result in zip(probes, counts, strict=True)]
    closer = dict(rulings)
    for sample, alone in zip(pair, errors[:2], strict=True):
        closer[sample,] = judge(experiment.plan, (sample,), alone, {})
    if closer[pair].fault == Fault.PHASE:
        closer[pair] = replace(
            closer[pair], phase_error=round(cmath.phase(phase_signal(pair, errors[2:])), 2)
        )
    return closer
