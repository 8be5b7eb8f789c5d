"""The gates before and after the oracle. They use only x, h, cnot and rz, which every Braket device has."""

import math
from functools import cache

from qasmcheck.model.bits import ones_of
from qasmcheck.model.circuit import Gate, inverse


@cache
def _flip(qubit: int) -> Gate:
    return Gate("x", (qubit,))


def flips(state: int) -> tuple[Gate, ...]:
    """From all zeros to a basis state, or back."""
    return tuple(map(_flip, ones_of(state)))


def pivot_of(first: int, second: int) -> int:
    """The pivot of two states: the lowest bit in which they differ. A wrong phase flips only that bit."""
    return (first ^ second) & -(first ^ second)


def superpose(first: int, second: int, phase: float = 0.0) -> tuple[Gate, ...]:
    """From all zeros to |first> + e^(i phase) |second>, up to a global phase."""
    pivot, *others = ones_of(first ^ second)
    angle = math.remainder(phase, math.tau)
    turn = (Gate("rz", (pivot,), (angle,)),) if angle else ()
    spread = (Gate("x", (qubit,), controls=(pivot,)) for qubit in others)
    return (Gate("h", (pivot,)), *turn, *spread, *flips(first))


def unsuperpose(first: int, second: int, phase: float = 0.0) -> tuple[Gate, ...]:
    return inverse(superpose(first, second, phase))
