"""Rulings on single tests from noiseless shots, where a wrong shot is the oracle's fault."""

import cmath
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from qasmcheck.blackbox.plan.blocks import pivot_of
from qasmcheck.blackbox.plan.pairing import Trial
from qasmcheck.blackbox.plan.shots import allowed_wrong_shots, stray_chance
from qasmcheck.blackbox.plan.suite import Plan
from qasmcheck.model.findings import Fault, Verdict


@dataclass(frozen=True)
class Ruling:
    """The verdict on one test. `words` say what was measured, or why it decides nothing.

    A failing basis input has `flipped`, the qubits that differ in its likeliest wrong outcome, and that
    outcome's `share` of the shots. A pair may have an estimated `phase_error`, good to within `margin`.
    """

    verdict: Verdict
    fault: Fault | None = None
    words: str | None = None
    flipped: int | None = None
    share: float = 1.0
    phase_error: float | None = None
    margin: float | None = None


Rulings = Mapping[Trial, Ruling]
PASSED = Ruling(Verdict.PASS)


def judge(plan: Plan, trial: Trial, errors: Counter[int], earlier: Rulings) -> Ruling:
    """`earlier` holds the rulings on a pair's two inputs alone."""
    shots = errors.total()
    wrong, allowed = shots - errors[0], allowed_wrong_shots(shots, stray_chance(plan, trial))
    if wrong <= allowed:
        return PASSED
    words = f"{wrong:,} of {shots:,} shots were not the expected reading"
    if allowed:
        words += f", and the tolerance explains at most {allowed:,}"
    if len(trial) == 1:
        return wrong_output(plan, errors, words)
    for sample in trial:
        if fault := earlier[sample,].fault:
            return Ruling(Verdict.FAIL, fault, words)
    flipped, _ = likeliest_error(errors)
    if flipped == pivot_of(trial[0].end, trial[1].end):
        return Ruling(Verdict.FAIL, Fault.PHASE, words)
    # Whichever phase the stray part has, it may set the pivot too.
    return Ruling(Verdict.FAIL, _fault_of(plan, flipped & ~pivot_of(trial[0].end, trial[1].end)), words)


def wrong_output(plan: Plan, errors: Counter[int], words: str) -> Ruling:
    flipped, count = likeliest_error(errors)
    return Ruling(Verdict.FAIL, _fault_of(plan, flipped), words, flipped, count / errors.total())


def likeliest_error(errors: Counter[int]) -> tuple[int, int]:
    """The commonest set of wrong qubits and its count, or zeros if every shot is right."""
    wrong = ((flipped, count) for flipped, count in errors.items() if flipped)
    return max(wrong, key=lambda item: (item[1], -item[0]), default=(0, 0))


def _fault_of(plan: Plan, flipped: int) -> Fault:
    values, _ = plan.oracle.read_state(flipped)
    return Fault.VALUE if any(values) else Fault.ANCILLA


def phase_signal(pair: Trial, quarters: Sequence[Counter[int]]) -> complex:
    """From a pair uncomputed at four angles: the direction is its phase error, and noise shortens it from 1.

    Opposite angles are subtracted, which removes whatever favours one reading of the pivot qubit.
    """
    pivot = pivot_of(pair[0].end, pair[1].end)
    return (
        sum(
            cmath.rect((errors[0] - errors[pivot]) / (2 * errors.total()), turns * math.pi / 2)
            for turns, errors in enumerate(quarters)
        )
        + 0j
    )
