"""The number of shots for each program, and the chance that they miss an error."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace

from qasmcheck.backends.device import Traits
from qasmcheck.blackbox.options import Options
from qasmcheck.blackbox.plan import binomial
from qasmcheck.blackbox.plan.pairing import Trial
from qasmcheck.blackbox.plan.probes import Probe
from qasmcheck.blackbox.plan.suite import Plan
from qasmcheck.model import limits
from qasmcheck.model.errors import InputError

PASS_BAND = 2 / 3
"""Under noise a pair passes within this share of the phase error. The rest is room for coherent error."""
UNSTATED_FIDELITY = 0.75
"""What is assumed of a noisy device that states no error rates."""

# How likely one program is to fail an oracle that is just within its tolerance.
_FALSE_ALARM = 1e-9
# A chance of a wrong shot below this is taken as 0. The default tolerance and rounding stay below it.
_NEGLIGIBLE = 1e-11
# Noisy shots are sized for a signal of `_CAUTION` times the predicted fidelity, or `_WEAKEST_SIGNAL` if more.
_CAUTION, _WEAKEST_SIGNAL = 0.75, 0.28
# The first round of a basis program and of a pair program, as shares of the shots that a sure pass takes.
_FIRST_BASIS, _FIRST_PAIR = 1 / 8, 1 / 5.4


@dataclass(frozen=True)
class Shots:
    """The most shots of each basis and pair program, and the smallest errors that they are meant to find.

    Under noise a program gets them in rounds, which end at the totals in `basis_rounds` or `pair_rounds`.
    """

    basis: int
    pair: int
    alpha: float
    phase_error: float
    overlap: float
    basis_rounds: tuple[int, ...] = ()
    pair_rounds: tuple[int, ...] = ()

    def of(self, probe: Probe) -> int:
        return self.pair if probe.kind == "pair" else self.basis

    @property
    def pass_angle(self) -> float:
        """Under noise, a pair passes if its phase is shown to be off by less than this."""
        return min(PASS_BAND * self.phase_error, math.pi / 2)


def stray_chance(plan: Plan, trial: Trial) -> float:
    """The largest chance of a wrong shot from an oracle that may be within its tolerance."""
    return _stray(plan.oracle.spec.tolerance + plan.oracle.circuit.rounding, trial)


def safe_chances(plan: Plan, trial: Trial) -> tuple[float, float]:
    """What a pass may show: the chance of any wrong shot, and that of a wrong phase alone.

    What reading rounded away is taken from the tolerance. Both inputs of a pair can stray to the same wrong
    state, which doubles its chance, but a phase cannot.
    """
    stray = _stray(max(plan.oracle.spec.tolerance - plan.oracle.circuit.rounding, 0.0), trial)
    return stray, stray / len(trial)


def _stray(distance: float, trial: Trial) -> float:
    if len(trial) == 2:
        distance = (2 * distance + trial[0].lost + trial[1].lost) / math.sqrt(2)
    chance = min(distance, 2.0) ** 2
    return min(chance, 1.0) if chance > _NEGLIGIBLE else 0.0


def stray_chances(plan: Plan) -> tuple[float, float]:
    """The largest `stray_chance` of a basis input, and of a pair."""
    pair = max((stray_chance(plan, pair) for pair in plan.pairs), default=0.0)
    return stray_chance(plan, plan.samples[:1]), pair


def allowed_wrong_shots(shots: int, stray: float) -> int:
    """How many wrong shots do not yet fail a noiseless program: none, unless the oracle is approximate."""
    return binomial.most_by_chance(shots, stray, _FALSE_ALARM)


def miss_chance(shots: int, wrong: float, stray: float) -> float:
    """How likely a noiseless program is to pass, if each shot is wrong with probability `wrong`."""
    most = allowed_wrong_shots(shots, stray)
    return binomial.tail(most, shots, wrong) if most < shots * wrong else 1.0


def wrong_chance(phase_error: float) -> float:
    return math.sin(phase_error / 2) ** 2


def shots_needed(alpha: float, wrong: float, stray: float = 0.0) -> int:
    """Enough shots to miss an error with probability at most `alpha`, or one more than the limit.

    >>> [shots_needed(0.01, wrong_chance(math.pi / part)) for part in (1, 2, 4, 8, 16, 32)]
    [1, 7, 30, 119, 478, 1911]
    """

    def enough(shots: int) -> bool:
        return miss_chance(shots, wrong, stray) <= alpha * (1 + 1e-12)

    most = 1
    while not enough(most):
        if most > limits.SHOTS:
            return limits.SHOTS + 1
        most *= 2
    return bisect_left(range(most), True, lo=1, key=enough)


def fail_level(plan: Plan, alpha: float) -> float:
    """The error rate of one noisy test, such that those of the whole plan add up to `alpha`."""
    return alpha / (len(plan.samples) + len(plan.pairs))


def choose_shots(plan: Plan, options: Options, traits: Traits, *, fidelity: float | None) -> Shots:
    """Size the shots. `fidelity` is the expected share of shots without a fault, where that is known."""
    basis_stray, pair_stray = stray_chances(plan)
    phase_error = options.phase_error or math.pi / (4 if traits.noisy else 32)
    overlap = (0.5 if traits.noisy else 0.99) if options.overlap is None else options.overlap
    # An error that the tolerance allows is no error, so the run looks for the next larger ones.
    phase_error = max(phase_error, 2 * math.asin(math.sqrt(_distinguishable_from(pair_stray))))
    overlap = min(overlap, 1 - _distinguishable_from(basis_stray))
    shots = Shots(1, 1, options.alpha, phase_error, overlap)
    if traits.noisy:
        fidelity = UNSTATED_FIDELITY if fidelity is None else fidelity
        signal = max(_CAUTION * fidelity, _WEAKEST_SIGNAL)
        # The evidence that a ruling needs, and three and a half standard deviations for the estimate itself.
        spread = math.sqrt(math.log(3 / fail_level(plan, options.alpha))) + 3.5 / math.sqrt(2)
        pair = _squared(spread, signal * math.sin(shots.pass_angle))
        basis = _squared(math.sqrt(math.log(1 / options.alpha)) + 2, signal * (1 - max(overlap, 0.5)))
        firsts = math.ceil(_FIRST_BASIS * basis), math.ceil(_FIRST_PAIR * pair)
        # Noise brings a control's share of right shots near that of a half-right output, which takes more.
        basis = math.ceil(basis * (1 + 1.25 * (1 - fidelity)))
    else:
        basis = shots_needed(options.alpha, 1 - overlap, basis_stray) if basis_stray < 1 else 1
        pair = shots_needed(options.alpha, wrong_chance(phase_error), pair_stray) if pair_stray < 1 else 1
    shots = replace(
        shots,
        basis=_within_limits(
            options.basis_shots or _in_whole_rounds(basis, traits), traits, "a smaller `--overlap`"
        ),
        pair=_within_limits(
            options.pair_shots or _in_whole_rounds(pair, traits), traits, "a larger `--phase-error`"
        ),
    )
    if not traits.noisy:
        return shots
    return replace(
        shots,
        basis_rounds=_rounds(firsts[0], shots.basis, traits.min_shots),
        pair_rounds=_rounds(firsts[1], shots.pair, traits.min_shots),
    )


def _in_whole_rounds(shots: int, traits: Traits) -> int:
    """Under noise, round a count below twice the device's minimum to the nearest multiple of it."""
    least = traits.min_shots
    return least * round(shots / least) if traits.noisy and shots < 2 * least else shots


def _rounds(first: int, most: int, least: int) -> tuple[int, ...]:
    """The total first grows by enough to decide nearly every test that was close, and then triples.

    >>> _rounds(48, 257, 1), _rounds(20, 1000, 100), _rounds(48, 10, 1)
    ((48, 108, 257), (100, 225, 1000), (10,))
    """
    totals, total = list[int](), max(first, least)
    while 1.5 * total <= most and most - total >= least:
        totals.append(total)
        total = math.ceil(2.25 * total) if len(totals) == 1 else 3 * total
    return (*totals, most)


def _distinguishable_from(stray: float) -> float:
    """A chance of a wrong shot that is far enough above `stray` to be told from it."""
    return min(4 * stray, (1 + stray) / 2)


def _squared(spread: float, signal: float) -> int:
    return math.ceil(min(spread / max(signal, 1e-9), limits.SHOTS) ** 2)


def _within_limits(shots: int, traits: Traits, remedy: str) -> int:
    if shots > limits.SHOTS:
        raise InputError(
            f"finding so small an error takes more than the limit of {limits.SHOTS:,} shots a program",
            fix=f"give {remedy}, or use `qasmcheck verify`, which needs no shots",
        )
    return max(shots, traits.min_shots)
