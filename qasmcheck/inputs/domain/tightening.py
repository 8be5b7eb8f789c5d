"""Making a domain: a box around the promised inputs, tightened where few of its inputs are promised."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from qasmcheck.inputs.batches import distinct, join, length
from qasmcheck.inputs.box.axis import axis_of
from qasmcheck.inputs.box.box import Box, box_of
from qasmcheck.inputs.box.narrowing import narrowed
from qasmcheck.inputs.box.ranges import NoInputError, Range, exactly
from qasmcheck.inputs.domain.answers import NoAnswer, remembered
from qasmcheck.inputs.domain.domain import FULL_ENOUGH, PROBE, Domain, conditions_of
from qasmcheck.inputs.domain.members import grown, varied
from qasmcheck.inputs.domain.search import Search
from qasmcheck.inputs.draws import Draws, ones
from qasmcheck.inputs.expressions import names_in
from qasmcheck.model import limits
from qasmcheck.model.circuit import Circuit
from qasmcheck.model.errors import InputError
from qasmcheck.oracle.model import Batch, Input, Oracle, rows

EFFORT = 20
"""The solver's budget for one domain, in units of `limits.SOLVER_EFFORT`."""

_MOST_POINTS = 4096

_Options = Mapping[str, Sequence[Range]]


def domain_of(oracle: Oracle, *, effort: float = EFFORT) -> Domain:
    """Raises NoInputError if the domain is proved empty. It keeps no gates, so that it pickles cheaply."""
    oracle = Oracle(Circuit(oracle.circuit.file, (), {}, ()), oracle.spec, oracle.variables)
    ranges, exact = narrowed(oracle.variables, conditions_of(oracle))
    box = box_of(oracle, {name: [own] for name, own in ranges.items()})
    if exact:
        return Domain(box, 1.0, exact=not box.computed)
    domain = _probed(box)
    if domain.share >= FULL_ENOUGH or box.size <= domain.block:
        return domain
    options, known = remembered(oracle, ("domain", effort), lambda: _tightened(domain, effort))
    if options is None:
        raise NoInputError
    tighter = box_of(oracle, options)
    return replace(_probed(tighter) if tighter.size < box.size else domain, known=tuple(known))


def nothing_promised(oracle: Oracle, *, proved: bool) -> InputError:
    """The error for an empty domain, placed at the first `require` that is proved to leave nothing."""
    requires, steps = oracle.spec.requires, EFFORT * limits.SOLVER_EFFORT
    blamed = requires[-1]
    for count, formula in enumerate(requires[:-1] if proved else (), start=1):
        earlier = replace(oracle, spec=replace(oracle.spec, requires=requires[:count]))
        if Search(earlier, steps / len(requires)).find([], None, steps) is NoAnswer.IMPOSSIBLE:
            blamed = formula
            break
    subject = "this `require`" if len(requires) == 1 else "this `require` together with the others"
    if proved:
        fix = "loosen it, and check the registers' widths and whether they are `signed`"
        return InputError(f"no input meets {subject}, so nothing can be checked", blamed.where, fix)
    fix = "if there are such inputs, state them with ranges or equalities, such as `x < 100` or `y == x + 1`"
    return InputError(f"found no input that meets {subject}, so nothing can be checked", blamed.where, fix)


def _probed(box: Box) -> Domain:
    if box.size <= PROBE:
        tried = box.between(0, box.size)
    else:
        tried = box.shuffled(np.arange(PROBE, dtype=np.uint64), key=0)
    return Domain(box, float(box.oracle.allows(tried).mean()))


def _tightened(domain: Domain, effort: float) -> tuple[_Options | None, list[Input]]:
    """What each register can be, or None if no input is promised; and some inputs that are."""
    box, oracle = domain.box, domain.oracle
    read = set(names_in(*conditions_of(oracle)))
    axes = tuple(
        axis if variable.name in read else axis_of(axis.width, [exactly(axis.ranges[0][0])])
        for variable, axis in zip(oracle.variables, box.axes, strict=True)
    )
    projected = replace(domain, box=replace(box, axes=axes))
    options = {name: [own] for name, own in box.ranges.items()}
    points, known = projected.listed(_MOST_POINTS), list[Input]()
    if points is None:
        search, draws = Search(oracle, effort * limits.SOLVER_EFFORT), Draws(0)
        known = rows(distinct(projected.promised(varied(projected, draws, count=min(4096, domain.block)))))
        first = known[0] if known else search.find([], (0,) * len(axes), limits.SOLVER_EFFORT)
        if first is NoAnswer.UNDECIDED:
            first = Search(oracle, search.budget.left).find_hard(conditions_of(oracle))
        if isinstance(first, NoAnswer):
            return (None if first is NoAnswer.IMPOSSIBLE else options), []
        known = known or [first]
        masks = _free_bits(projected, search, known, options, read)
        points = _all_points(projected, search, known, masks, draws)
    if points is not None:
        if not length(points):
            return None, []
        for variable, column in zip(oracle.variables, points, strict=True):
            if variable.name in read:
                options[variable.name] = [exactly(variable.number(one)) for one in set(column.tolist())]
    return options, known[:PROBE]


def _free_bits(
    domain: Domain, search: Search, known: list[Input], options: dict[str, list[Range]], read: set[str]
) -> list[int]:
    """The bits that may differ between promised inputs. Those proved not to are fixed in `options`."""
    variables, base = domain.oracle.variables, known[0]
    every = [ones(variable.width) * (variable.name in read) for variable in variables]
    same = list(every)
    for one in known:
        same = [mask & ~(a ^ b) for mask, a, b in zip(same, one, base, strict=True)]
    for answer in search.encoding.varying(base, same, search.budget.part(search.budget.left // 2)):
        if answer is NoAnswer.UNDECIDED:
            return every
        if answer is not NoAnswer.IMPOSSIBLE:
            same = [mask & ~(a ^ b) for mask, a, b in zip(same, answer, base, strict=True)]
            known += [answer] if search.holds([], answer) else []
    for variable, pattern, mask in zip(variables, base, same, strict=True):
        if variable.signed and mask >> variable.width - 1:
            mask |= -1 << variable.width
        number, (own,) = variable.number(pattern), options[variable.name]
        options[variable.name] = [own.meet(ones=number & mask, zeros=~number & mask)]
    return [mask ^ fixed for mask, fixed in zip(every, same, strict=True)]


def _all_points(
    domain: Domain, search: Search, known: list[Input], masks: list[int], draws: Draws
) -> Batch | None:
    """Every solution, in the registers that the `require`s read, if they are few and the solver proves it.

    Breeding finds most of them, and soon shows when there are too many. The solver finds the others.
    """
    oracle, encoding = domain.oracle, search.encoding
    if not encoding.complete():
        return None
    solver, points, excluded = encoding.solver(), oracle.batch([]), 0
    while True:
        found = distinct(join([points, domain.box.fold(oracle.batch(known))]))
        points = grown(domain, found, draws, count=_MOST_POINTS + 1)
        if length(points) > _MOST_POINTS:
            return None
        encoding.exclude(solver, rows(points)[excluded:], masks, search.budget)
        excluded = length(points)
        for _ in range(max(excluded // 2, 16)):
            answer = encoding.solve(solver, encoding.promises, None, search.budget)
            if answer is NoAnswer.IMPOSSIBLE:
                return join([points, oracle.batch(known)])
            if answer is NoAnswer.UNDECIDED:
                return None
            known.append(answer)
            encoding.exclude(solver, [answer], masks, search.budget)
