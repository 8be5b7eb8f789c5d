"""A few dozen members to stand for a large class.

A phase error on a qubit shows only in a pair that differs there, so every bit that can differ must.
"""

from functools import partial

import numpy as np

from qasmcheck.inputs.batches import distinct, join, keep, length
from qasmcheck.inputs.box.box import box_of
from qasmcheck.inputs.box.narrowing import narrowed
from qasmcheck.inputs.classes.declared import Classes, conditions, places
from qasmcheck.inputs.domain.answers import NoAnswer
from qasmcheck.inputs.domain.domain import Domain, conditions_of, restricted
from qasmcheck.inputs.domain.members import solved
from qasmcheck.inputs.domain.search import Search
from qasmcheck.inputs.draws import Draws, ones
from qasmcheck.inputs.order import simplicity
from qasmcheck.model import limits
from qasmcheck.oracle.model import Batch, Input, rows, select

_SIZE = 32
_EFFORT = 8
"""The solver's budget for all the classes together, in units of `limits.SOLVER_EFFORT`."""


class _Pool:
    """Members, and the bits of each register in which any of them differs from the first."""

    def __init__(self, base: Input) -> None:
        self.base = base
        self.members = {base: None}
        self.varied = [0] * len(base)

    def add(self, member: Input) -> None:
        self.members[member] = None
        self.varied = [bits | a ^ b for bits, a, b in zip(self.varied, member, self.base, strict=True)]


def pool(domain: Domain, classes: Classes, place: int, known: Batch, draws: Draws) -> list[Input]:
    """The simplest of the `known` members, a random choice, and whatever else it takes to vary each bit."""
    oracle = restricted(domain.oracle, conditions(classes, place))
    known = distinct(join([known, _crossed(domain, classes, place, known, draws)]))
    chosen = _Pool(min(rows(known), key=partial(simplicity, oracle)))
    for member in rows(select(known, draws.order(length(known))[:_SIZE])):
        chosen.add(member)
    for at, (column, variable) in enumerate(zip(known, oracle.variables, strict=True)):
        while len(
            news := np.flatnonzero((column ^ chosen.base[at]) & (ones(variable.width) ^ chosen.varied[at]))
        ):
            chosen.add(*rows(select(known, news[-1:])))
    ranges, _ = narrowed(oracle.variables, conditions_of(oracle))
    free = [ones(one.width) & ~(ranges[one.name].ones | ranges[one.name].zeros) for one in oracle.variables]
    effort = _EFFORT / max(len(classes), 4)
    if len(chosen.members) < min(_SIZE, 1 << sum(bits.bit_count() for bits in free)):
        starts = tuple(draws.patterns(_SIZE, axis.width) for axis in domain.box.axes)
        starts = box_of(oracle, {name: [own] for name, own in ranges.items()}).fold(starts)
        for member in rows(solved(oracle, starts, draws, effort=effort)):
            chosen.add(member)
    if any(same := [bits & ~varied for bits, varied in zip(free, chosen.varied, strict=True)]):
        search = Search(oracle, 4 * effort * limits.SOLVER_EFFORT)
        for answer in search.encoding.varying(chosen.base, same, search.budget):
            if not isinstance(answer, NoAnswer) and search.holds([], answer):
                chosen.add(answer)
    return list(chosen.members)


def _crossed(domain: Domain, classes: Classes, place: int, known: Batch, draws: Draws) -> Batch:
    """Members with some registers drawn afresh, so that one known member can become many."""
    count = 4 * _SIZE
    picks = draws.places(count, length(known))
    crossed = tuple(
        np.where(draws.places(count, 2), column[picks], draws.patterns(count, axis.width))
        for axis, column in zip(domain.box.axes, known, strict=True)
    )
    crossed = domain.promised(domain.box.fold(crossed))
    return keep(crossed, places(domain.oracle, classes, crossed) == place)
