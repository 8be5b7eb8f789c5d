"""Statistical tests whose error rates hold however often, and whenever, the shots are looked at.

Each computes a martingale that starts at 1 and does not grow, on average, if its claim is false. By Ville's
inequality it then ever reaches 1 / level with probability at most `level`.
"""

import math
from collections.abc import Sequence

import numpy as np

# The share of its wealth that a bet stakes on each shot: uniform from 0 to 1, on a grid that is finer near 0.
_EDGES = np.linspace(0, 1, 33) ** 2
_STAKES, _WEIGHTS = (_EDGES[1:] + _EDGES[:-1]) / 2, np.diff(_EDGES)


def mean_is_positive(counts: Sequence[float], payoffs: Sequence[float], level: float) -> bool:
    """Whether a shot's mean payoff is above 0, if `counts[k]` shots paid `payoffs[k]` and the others 0.

    The martingale is the wealth of a bet on each shot. Counts may come from several programs with equal
    shots; the claim is then about the sum of their means.

    >>> [mean_is_positive((heads, 20 - heads), (1, -1), 0.01) for heads in (16, 18)]
    [False, True]
    """
    if np.dot(counts, payoffs) <= 0:
        return False
    scale = max(-min(payoffs), 1e-9)
    growth = np.log1p(np.multiply.outer(_STAKES / scale, payoffs)) @ np.asarray(counts, dtype=np.float64)
    return bool(_WEIGHTS @ np.exp(np.minimum(growth, 700)) >= 1 / level)


def falls_short(low: tuple[float, float], high: tuple[float, float], *, ratio: float, level: float) -> bool:
    """Whether the chance behind one (count, shots) is below `ratio` times that behind another.

    The martingale is the likelihood under Jeffreys' prior, over that of the likeliest chances that deny it.

    >>> [falls_short((count, 200), (90, 100), ratio=0.85, level=1e-4) for count in (80, 130)]
    [True, False]
    """
    if low[0] * high[1] >= ratio * high[0] * low[1]:
        return False
    a, b, c = ratio * (low[1] + high[1]), ratio * (low[1] + high[0]) + high[1] + low[0], low[0] + high[0]
    chance = min(2 * c / (b + math.sqrt(max(b * b - 4 * a * c, 0))), 1 - 1e-12)
    return _log_ratio(*low, ratio * chance) + _log_ratio(*high, chance) >= -math.log(level)


def _log_ratio(count: float, shots: float, chance: float) -> float:
    others = shots - count
    mixture = (
        math.lgamma(count + 0.5) + math.lgamma(others + 0.5) - math.lgamma(shots + 1) - math.log(math.pi)
    )
    return mixture - count * math.log(chance) - others * math.log1p(-chance)


def shifted_share(count: float, shots: float, deviations: float) -> float:
    """Wilson's estimate of a chance, moved by so many standard deviations. It carries no guarantee.

    >>> round(shifted_share(80, 100, -2), 2), round(shifted_share(0, 38, 2.5), 2)
    (0.71, 0.14)
    """
    square = deviations**2
    spread = math.sqrt(count * (shots - count) / (shots or 1) + square / 4)
    return (count + square / 2 + deviations * spread) / (shots + square)
