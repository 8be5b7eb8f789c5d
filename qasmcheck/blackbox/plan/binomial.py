"""Chernoff's bounds on a count of shots. They hold for any number of shots and are exact for a count of 0."""

import math
from bisect import bisect_left
from functools import lru_cache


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
