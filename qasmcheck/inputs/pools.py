"""A few dozen members to stand for a large class.

A phase error on a qubit shows only in a pair that differs there, so every bit that can differ must.
"""

from functools import partial

import numpy as np

from qasmcheck.inputs.batches import distinct, join, keep, length
from qasmcheck.inputs.classes import Classes, conditions, places
from qasmcheck.inputs.domain import Domain, conditions_of, restricted
from qasmcheck.inputs.draws import Draws, ones
from qasmcheck.inputs.edge_cases import patterns_of
from qasmcheck.inputs.narrowing import Narrower
from qasmcheck.inputs.order import simplicity
from qasmcheck.inputs.search import solved
from qasmcheck.inputs.solver import solver_for
from qasmcheck.model import limits
from qasmcheck.oracle.model import Batch, Input, Oracle, rows, select
from qasmcheck.spec.expr import Const, Op, Var

_SIZE = 32
_REFUTATION = 8  # the work charged, for each condition, when narrowing rules a bit out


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
    effort = limits.SOLVER_EFFORT // max(len(classes), 4)
    if len(chosen.members) < _SIZE:
        starts = tuple(draws.patterns(_SIZE, axis.width) for axis in domain.box.axes)
        for member in rows(solved(oracle, domain.box.ranges, starts, draws, effort=effort)):
            chosen.add(member)
    _vary_the_rest(chosen, domain, oracle, draws, 4 * effort)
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


def _vary_the_rest(chosen: _Pool, domain: Domain, oracle: Oracle, draws: Draws, effort: int) -> None:
    """Solve for a member that differs in each bit in which none does yet, unless narrowing has fixed it."""
    own = [*conditions_of(domain.oracle), conditions_of(oracle)[-1]]
    ranges = Narrower(own).narrow(domain.box.ranges)
    for at, variable in enumerate(oracle.variables):
        bounds = ranges[variable.name]
        for bit in range(variable.width):
            if effort > 0 and not (bounds.ones | bounds.zeros | chosen.varied[at]) >> bit & 1:
                actual = Op("bit", (Var(variable.name), Const(bit)))
                differs = Op("!=", (actual, Const(chosen.base[at] >> bit & 1)))
                solver = solver_for([*conditions_of(oracle), differs], ranges, draws)
                if solver and (numbers := solver.solve(oracle.values(chosen.base), effort=effort // 8)):
                    chosen.add(patterns_of(oracle, numbers))
                effort -= solver.work if solver else _REFUTATION * len(oracle.spec.requires) + len(ranges)
