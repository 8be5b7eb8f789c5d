"""Chernoff's bounds on a count of shots. They hold for any number of shots and are exact for a count of 0."""

import math
from bisect import bisect_left
from functools import lru_cache

_STEPS = 1 << 14
_BRACKETS = 128


def tail(count: int, shots: int, chance: float) -> float:
    """A bound on the probability of a count this far from `shots * chance`, or further on the same side.

    >>> math.isclose(tail(0, 7, 0.5), 0.5**7), tail(5, 10, 0.5), tail(1, 10, 0.0)
    (True, 1.0, 0.0)
    """
    exponent = 0.0
    for times, each in ((count, chance), (shots - count, 1 - chance)):
        if times and each <= 0:
            return 0.0
        if times:
            exponent += times * math.log(each * shots / times)
    return math.exp(min(exponent, 0.0))


@lru_cache(maxsize=1 << 12)
def most_by_chance(shots: int, chance: float, level: float) -> int:
    """The count that is exceeded with probability at most `level`.

    >>> most_by_chance(1000, 0.0, 1e-9), most_by_chance(1000, 0.01, 1e-9)
    (0, 36)
    """

    def unlikely(count: int) -> bool:
        return count > shots * chance and tail(count, shots, chance) <= level

    return bisect_left(range(shots + 1), True, key=unlikely) - 1


@lru_cache(maxsize=1 << 14)
def at_least(count: int, shots: int, level: float) -> float:
    """A lower bound on the chance behind a count, wrong with probability at most `level`.

    >>> round(at_least(80, 100, 0.01), 2), at_least(0, 0, 0.01)
    (0.66, 0.0)
    """

    def plausible(step: int) -> bool:
        return step * shots >= count * _STEPS or tail(count, shots, step / _STEPS) > level

    return max(bisect_left(range(_STEPS + 1), True, key=plausible) - 1, 0) / _STEPS


def falls_short(low: tuple[int, int], high: tuple[int, int], *, ratio: float, level: float) -> bool:
    """Whether the chance behind one (count, shots) is below `ratio` times that behind another.

    Every value of the second chance must be ruled out, by Fisher's combination of the two tails, so a wrong
    yes has probability at most `level`.

    >>> [falls_short((count, 200), (90, 100), ratio=0.85, level=1e-4) for count in (90, 130)]
    [True, False]
    """
    if low[0] / low[1] >= ratio * high[0] / high[1]:
        return False
    for step in range(_BRACKETS):
        least, most = ratio * step / _BRACKETS, (step + 1) / _BRACKETS
        both = tail(*low, least) if low[0] < low[1] * least else 1.0
        both *= tail(*high, most) if high[0] > high[1] * most else 1.0
        if both and both * (1 - math.log(both)) > level:
            return False
    return True
