"""Rulings under noise. No test passes or fails unless control programs show that the device could run it.

A control is the oracle followed by its inverse, so it has twice the noise of a test and a known answer.
docs/noise.md gives the reasoning and the measured error rates.
"""

import cmath
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain

from qasmcheck.backends.device import Counts
from qasmcheck.blackbox.binomial import at_least, falls_short
from qasmcheck.blackbox.judge.noiseless import (
    PASSED,
    Ruling,
    Rulings,
    likeliest_error,
    phase_signal,
    wrong_output,
)
from qasmcheck.blackbox.plan.blocks import pivot_of
from qasmcheck.blackbox.plan.experiment import Experiment
from qasmcheck.blackbox.plan.pairing import Trial
from qasmcheck.blackbox.plan.shots import PASS_BAND, fail_level, phase_radius, stray_chance, wrong_chance
from qasmcheck.model.findings import Fault, Verdict

LEAST_SURVIVAL = 0.2
"""Below this share of right shots in a control, faults are too many for their effect to be bounded."""

# Where controls may have been compiled away, the device's stated rates must promise this much instead.
_LEAST_STATED = 0.5

Errors = Counter[int]


def judge_noisy(experiment: Experiment, counts: Iterable[Counts]) -> Rulings:
    tests: defaultdict[Trial, list[Errors]] = defaultdict(list)
    controls: defaultdict[Trial, list[Errors]] = defaultdict(list)
    for probe, result in zip(experiment.probes, counts, strict=True):
        (controls if probe.kind == "control" else tests)[probe.trial].append(probe.errors(result))
    pooled: dict[Trial, Errors] = {
        trial: sum(frames, Errors()) for trial, frames in tests.items() if len(trial) == 1
    }
    blind = _blindness(experiment, pooled) if experiment.may_merge else None
    alpha, rulings = experiment.shots.alpha, dict[Trial, Ruling]()
    for trial, errors in pooled.items():
        own = controls[trial] + controls[()]
        doubt = blind or _doubt(own, alpha)
        rulings[trial] = (
            Ruling(Verdict.INCONCLUSIVE, words=doubt) if doubt else _basis(experiment, trial, errors, own)
        )
    # A drift of half a turn is a whole turn in its own control, so a phase needs every control to be sound.
    drift = blind or _doubt(chain.from_iterable(controls.values()), alpha)
    for pair in experiment.plan.pairs:
        confirmed = all(rulings[sample,].verdict == Verdict.PASS for sample in pair)
        doubt = drift or (None if confirmed else "the values of a pair's inputs were not confirmed")
        rulings[pair] = _pair(experiment, pair, tests[pair], controls[pair][0], doubt)
    return rulings


def _lead(errors: Errors, level: float) -> float:
    """A lower bound on the right outcome's share of the shots that it and its closest rival have."""
    return at_least(errors[0], errors[0] + likeliest_error(errors)[1], level)


def _doubt(controls: Iterable[Errors], level: float) -> str | None:
    for errors in controls:
        survival = errors[0] / errors.total()
        if survival < LEAST_SURVIVAL or _lead(errors, level) <= 0.5:
            return (
                f"a control program with a known answer gave it in only {errors[0]:,} of {errors.total():,} "
                f"shots, and one wrong answer in {likeliest_error(errors)[1]:,}"
            )
    return None


def _blindness(experiment: Experiment, pooled: dict[Trial, Errors]) -> str | None:
    """What stands in for controls that a compiler may have emptied."""
    if experiment.fidelity is not None and experiment.fidelity < _LEAST_STATED:
        return "the device's stated error rates spoil most shots, and it has no barriers to protect controls"
    # No unitary sends two inputs to one state. Decay does. Garbage is not read, so there it proves nothing.
    outcomes = {trial[0].end ^ errors.most_common(1)[0][0] for trial, errors in pooled.items()}
    if not experiment.plan.oracle.garbage and len(outcomes) < len(pooled):
        return "different inputs gave the same likeliest output, which is a sign of decay or a stuck qubit"
    return None


def _basis(experiment: Experiment, trial: Trial, errors: Errors, controls: Sequence[Errors]) -> Ruling:
    """`errors` pools the plain and the complemented reading, so that lopsided readout favours neither."""
    plan, alpha, overlap = experiment.plan, experiment.shots.alpha, experiment.shots.overlap
    right, shots = errors[0], errors.total()
    survivals = [(control[0], control.total()) for control in controls]
    words = (
        f"{right:,} of {shots:,} shots were the expected reading, where control programs with more noise "
        f"gave theirs in {min(count / total for count, total in survivals):.0%} or more"
    )
    # Coherent error can cancel in a control, so a right test may fall short of it by the effect of this turn.
    turn = min(max(experiment.shots.phase_error, math.pi / 4), math.pi / 2)
    ratio, level = (1 - wrong_chance(turn)) * (1 - stray_chance(plan, trial)), fail_level(plan, alpha)
    short = all(falls_short((right, shots), survival, ratio=ratio, level=level) for survival in survivals)
    if short and (not experiment.may_merge or likeliest_error(errors)[1] > 2 * right):
        return wrong_output(plan, errors, words)
    # One pass through the oracle keeps about the square root of what the control's two passes keep.
    attainable = math.sqrt(controls[0][0] / controls[0].total())
    if _lead(errors, alpha) > max(overlap, 0.5) and at_least(right, shots, alpha) > overlap * attainable:
        return PASSED
    return Ruling(Verdict.INCONCLUSIVE, words=f"{words}: neither clearly right nor clearly wrong")


def _pair(
    experiment: Experiment, pair: Trial, quarters: Sequence[Errors], control: Errors, doubt: str | None
) -> Ruling:
    signal = phase_signal(pair, quarters)
    fewest = min(errors.total() for errors in quarters)
    radius = phase_radius(4 * fewest, fail_level(experiment.plan, experiment.shots.alpha))
    error = cmath.phase(signal)
    margin = math.asin(radius / abs(signal)) if abs(signal) > radius else math.pi
    bound = experiment.shots.phase_error
    words = f"a pair's phase is off by {error:+.2f} rad, give or take {margin:.2f}"
    if doubt:
        # Faults may have turned the signal by any angle.
        return Ruling(Verdict.INCONCLUSIVE, words=doubt, phase_error=error, margin=math.pi)
    # The turn that would explain all of the control's loss of contrast could be the device's own.
    turned = control[pivot_of(pair[0].end, pair[1].end)]
    allowance = max(bound, math.acos((control[0] - turned) / (control[0] + turned)))
    if abs(error) - margin > allowance:
        return Ruling(Verdict.FAIL, Fault.PHASE, words, phase_error=error, margin=margin)
    if abs(error) + margin < PASS_BAND * bound:
        return Ruling(Verdict.PASS, phase_error=error, margin=margin)
    words += f": a pass needs less than {PASS_BAND * bound:.2f}, and a fail more than {allowance:.2f}"
    return Ruling(Verdict.INCONCLUSIVE, words=words, phase_error=error, margin=margin)
