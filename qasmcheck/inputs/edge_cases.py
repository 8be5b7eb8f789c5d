"""Inputs that sit exactly on the edges of a spec's decisions, and their near misses."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from qasmcheck.inputs.box import Box
from qasmcheck.inputs.domain import conditions_of
from qasmcheck.inputs.draws import Draws, cut, ones
from qasmcheck.inputs.evaluation import Point, names_in
from qasmcheck.inputs.goals import Goal, Goals
from qasmcheck.inputs.solver import Solver, solver_for
from qasmcheck.model import limits
from qasmcheck.oracle.model import Batch, Input, Oracle, rows
from qasmcheck.spec.expr import Expr

_STARTS = 8
_NUDGES = (1, -1, 2, -2, 3, -3)
_BACKGROUNDS = 8
_MOST_TRIED = 256


class Needle(NamedTuple):
    """An input, and the registers that make it special. The others may be anything."""

    input: Input
    names: Sequence[str]


def patterns_of(oracle: Oracle, numbers: dict[str, int]) -> Input:
    return tuple(numbers[variable.name] & ones(variable.width) for variable in oracle.variables)


def find_needles(box: Box, goals: Goals, starts: Batch, draws: Draws, *, count: int) -> list[Needle]:
    """One solution of each goal, then a second of each, and so on. `starts` are varied inputs to begin at."""
    oracle, effort = box.oracle, limits.SOLVER_EFFORT
    found: dict[Input, Needle] = {}
    solvers: list[Solver] = []

    def attempt(solver: Solver, start: int) -> bool:
        nonlocal effort
        place = start if start < 2 else draws.randrange(len(starts[0]))
        numbers = oracle.values(tuple(int(column[place % len(column)]) for column in starts))
        before = solver.work
        solution = solver.solve(numbers, effort=max(effort // 4, 0))
        effort -= solver.work - before
        if solution:
            one = patterns_of(oracle, solution)
            found.setdefault(one, Needle(one, solver.names))
        return bool(solution)

    for goal in goals.exact:
        if effort <= 0 or len(found) >= count:
            break
        for solver in _solvers(box, goal, draws):
            effort -= solver.work
            if attempt(solver, 0) or attempt(solver, 2):
                solvers.append(solver)
                break
    for needle in _crossings(oracle, goals.opaque, starts):
        found.setdefault(needle.input, needle)
    for start in range(1, _STARTS):
        for solver in solvers:
            if effort > 0 and len(found) < count:
                attempt(solver, start)
    return list(found.values())[:count]


def _solvers(box: Box, goal: Goal, draws: Draws) -> Iterator[Solver]:
    """For the whole goal, then for its point alone."""
    for conditions in dict.fromkeys((goal, goal[-1:])):
        if solver := solver_for([*conditions_of(box.oracle), *conditions], box.ranges, draws):
            yield solver


def _crossings(oracle: Oracle, decisions: Sequence[Expr], starts: Batch) -> Iterator[Needle]:
    """For each opaque decision, neighbours on its two sides, by halving between inputs on either side."""
    effort, requires = limits.SOLVER_EFFORT, conditions_of(oracle)
    for decision in decisions:
        if effort <= 0:
            return
        sides: dict[bool, list[Point]] = {False: [], True: []}
        for one in rows(tuple(column[:_MOST_TRIED] for column in starts)):
            point = Point(oracle.values(one), requires)
            if effort > 0 and (value := point.value(decision)) is not None:
                sides[bool(value)].append(point)
            effort -= point.work
        names = names_in(decision)
        for outside, inside in islice(zip(sides[False], sides[True], strict=False), 4):
            if effort > 0:
                point = Point(dict(outside.numbers), requires)
                for numbers in _halve(decision, point, inside.numbers):
                    yield Needle(patterns_of(oracle, numbers), names)
                effort -= point.work


def _halve(decision: Expr, point: Point, inside: dict[str, int]) -> Iterator[dict[str, int]]:
    """Move `point` inside one register at a time, and find where in that register the decision turns."""
    for name, true_at in inside.items():
        false_at = point.numbers[name]
        point.move(name, true_at)
        if point.value(decision):
            while abs(true_at - false_at) > 1:
                middle = (true_at + false_at) // 2
                point.move(name, middle)
                true_at, false_at = (middle, false_at) if point.value(decision) else (true_at, middle)
            yield from ({**point.numbers, name: number} for number in (false_at, true_at))
            return


def near_misses(
    box: Box, needles: Sequence[Needle], others: Batch | None, draws: Draws, *, count: int
) -> Batch:
    """Needles as they are, a step away, or one bit away. Their other registers come from `others`, if any."""
    variables = box.oracle.variables
    places = {variable.name: place for place, variable in enumerate(variables)}
    changes = list(islice(_changes(box, needles, places, count), count))
    which, changed = (np.array([change[part] for change in changes], dtype=np.intp) for part in (0, 1))
    steps = np.array([change[2] for change in changes], dtype=object)
    special = np.zeros((len(needles), len(variables)), dtype=np.bool_)
    for row, needle in zip(special, needles, strict=True):
        row[[places[name] for name in needle.names]] = True
    picks, columns = draws.places(len(which), len(others[0]) if others else 1), []
    for place, own in enumerate(box.oracle.batch([needle.input for needle in needles])):
        column = np.where(special[which, place], own[which], others[place][picks]) if others else own[which]
        here = np.flatnonzero(changed == place)
        column[here] = cut(column[here].astype(object) + steps[here], variables[place].width)
        columns.append(column)
    return tuple(columns)


def _changes(
    box: Box, needles: Sequence[Needle], places: dict[str, int], count: int
) -> Iterator[tuple[int, int, int]]:
    """Which needle, which register, and what to add to it."""
    partial = [which for which, needle in enumerate(needles) if len(needle.names) < len(places)]
    yield from islice(((which, 0, 0) for _ in range(_BACKGROUNDS) for which in partial), count // 3)
    for which, needle in enumerate(needles):
        for place in map(places.__getitem__, needle.names):
            pattern, reach = needle.input[place], box.axes[place].reach
            yield from ((which, place, (pattern ^ 1 << bit) - pattern) for bit in range(reach))
            yield from ((which, place, step) for step in _NUDGES[: 2 * max(reach - 1, 0)])
    yield from ((which, 0, 0) for _ in range(_BACKGROUNDS**2) for which in partial)
