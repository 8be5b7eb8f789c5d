"""A few dozen members to stand for a large class.

A phase error on a qubit shows only in a pair that differs there, so every bit that can differ must.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from qasmcheck import limits
from qasmcheck.inputs.batches import distinct, join, length
from qasmcheck.inputs.classes import Classes, conditions
from qasmcheck.inputs.domain import Domain, conditions_of, restricted
from qasmcheck.inputs.draws import Draws, ones
from qasmcheck.inputs.needles import patterns_of
from qasmcheck.inputs.order import simplicity
from qasmcheck.inputs.solver import solver_for
from qasmcheck.oracle import Batch, Input, Oracle, rows, select
from qasmcheck.spec.expr import Const, Op, Var

_SIZE = 32
_SHORTLIST = 64


def pool(domain: Domain, classes: Classes, place: int, known: Batch, draws: Draws) -> list[Input]:
    """The simplest of the `known` members, a random choice, and whatever else it takes to vary each bit."""
    oracle = restricted(domain.oracle, conditions(classes, place))
    known = distinct(join([known, _crossed(oracle, known, draws)]))
    chosen = dict.fromkeys(
        [_simplest(oracle, known), *rows(select(known, draws.order(length(known))[:_SIZE]))]
    )
    base = next(iter(chosen))
    varied = [0] * len(base)

    def add(member: Input) -> None:
        chosen[member] = None
        varied[:] = [bits | one ^ other for bits, one, other in zip(varied, member, base, strict=True)]

    for member in list(chosen):
        add(member)
    for at, column in enumerate(known):
        while len(
            news := np.flatnonzero((column ^ base[at]) & (ones(oracle.variables[at].width) ^ varied[at]))
        ):
            add(rows(select(known, news[-1:]))[0])
    for member in _solved(
        domain, oracle, base, varied, draws, limits.SOLVER_EFFORT // max(len(classes) // 4, 1)
    ):
        add(member)
    return list(chosen)


def _crossed(oracle: Oracle, known: Batch, draws: Draws) -> Batch:
    """Members with some registers drawn afresh, so that one known member can become many."""
    count, picks = 4 * _SIZE, draws.places(4 * _SIZE, length(known))
    crossed = tuple(
        np.where(draws.places(count, 2), column[picks], draws.patterns(count, variable.width))
        for variable, column in zip(oracle.variables, known, strict=True)
    )
    return select(crossed, oracle.allows(crossed))


def _simplest(oracle: Oracle, known: Batch) -> Input:
    """Those with the fewest set bits, and the earliest, are few enough to compare one by one."""
    candidates = known if length(known) * len(known) <= _SHORTLIST**3 else select(known, slice(_SHORTLIST))
    return min(rows(candidates), key=partial(simplicity, oracle))


def _solved(
    domain: Domain, oracle: Oracle, base: Input, varied: list[int], draws: Draws, effort: int
) -> Iterator[Input]:
    """Members that differ from `base` where `varied` says that none does yet. It is read as it grows."""
    if all(bits == axis.free for bits, axis in zip(varied, domain.box.axes, strict=True)):
        return
    whole_class = solver_for(conditions_of(oracle), domain.box.ranges, draws)
    for at, variable in enumerate(oracle.variables) if whole_class else ():
        bounds = whole_class.ranges[variable.name] if whole_class else domain.box.ranges[variable.name]
        open_bits = ones(variable.width) & ~(bounds.ones | bounds.zeros)
        for bit in range(variable.width):
            if effort > 0 and (open_bits & ~varied[at]) >> bit & 1:
                differs = Op("!=", (Op("bit", (Var(variable.name), Const(bit))), Const(base[at] >> bit & 1)))
                solver = solver_for([*conditions_of(oracle), differs], domain.box.ranges, draws)
                numbers = solver and solver.solve(oracle.values(base), effort=effort // 8)
                effort -= solver.work if solver else whole_class.work if whole_class else 0
                if numbers:
                    yield patterns_of(oracle, numbers)
