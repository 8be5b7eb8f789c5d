"""One-qubit matrices as tuples of four numbers, which are faster than arrays at this size."""

from functools import lru_cache
from typing import NamedTuple

from qasmcheck.exact.simulate.phases import turns_of
from qasmcheck.model.circuit import Entries, entries

X = entries("x", ())


class Monomial(NamedTuple):
    """The nearest gate that keeps the basis: a phase, a further phase on 1, and maybe a flip.

    `stray` is the amplitude that this leaves out.
    """

    stray: float
    common: int
    on_one: int
    flips: bool


def multiply(later: Entries, earlier: Entries) -> Entries:
    (a, b, c, d), (e, f, g, h) = later, earlier
    return (a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h)


@lru_cache(maxsize=1 << 14)
def monomial(matrix: Entries) -> Monomial:
    """
    >>> monomial(X)
    Monomial(stray=0.0, common=0, on_one=0, flips=True)
    """
    a, b, c, d = matrix
    flips = abs(c) > abs(a)
    on_zero, on_one, stray = (c, b, abs(a)) if flips else (a, d, abs(c))
    return Monomial(float(stray), turns_of(on_zero), turns_of(on_one / on_zero), flips)
