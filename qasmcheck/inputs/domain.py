"""The inputs that a spec promises: a box around them, as tight as can be proved, and how full it is."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qasmcheck.inputs.axis import axis_of
from qasmcheck.inputs.batches import join, keep, length
from qasmcheck.inputs.bounds import Impossible, exactly, whole
from qasmcheck.inputs.box import Box, box_of
from qasmcheck.inputs.estimates import Estimates, Ranges, estimate
from qasmcheck.inputs.evaluation import names_in
from qasmcheck.inputs.narrowing import Narrower
from qasmcheck.inputs.splitting import split
from qasmcheck.model import limits
from qasmcheck.model.errors import InputError
from qasmcheck.oracle.model import Batch, Oracle, rows
from qasmcheck.spec.columns import WORD
from qasmcheck.spec.expr import Callback, Expr, Formula, Op, walk

BLOCK = 1 << 14
"""Inputs made at a time: few enough to stay in the processor's cache."""

_PROBE = 1024
_FULL_ENOUGH = 1 / 16
_MOST_POINTS = 4096


@dataclass(frozen=True)
class Domain:
    """`share` estimates how much of the box is promised, and is 0 if that is too little to tell."""

    box: Box
    share: float

    @property
    def oracle(self) -> Oracle:
        return self.box.oracle

    @cached_property
    def words(self) -> int:
        """The memory of one input. A Python integer takes several words beside its digits."""
        return sum(1 if axis.width <= WORD else axis.width // WORD + 5 for axis in self.box.axes)

    @property
    def most_listed(self) -> int:
        """How many inputs may be held at once."""
        return min(limits.LISTED_INPUTS, limits.LISTED_WORDS // self.words)

    @property
    def dense(self) -> bool:
        """Whether drawing from the box, and dropping what is not promised, gives inputs fast enough."""
        return self.share * limits.TRIES_AN_INPUT >= 2 or self.box.size <= self.most_filtered

    @property
    def block(self) -> int:
        return min(BLOCK, self.most_listed)

    @cached_property
    def most_filtered(self) -> int:
        """How many inputs can be tried against the `require`s in a second or so."""
        known = estimate(walk(*conditions_of(self.oracle)), self.box.ranges)
        cost = 8 * self.words + sum(_cost(node, known) for node in known)
        return min(limits.FILTER_WORK // cost, limits.FILTERED_INPUTS)

    def promised(self, batch: Batch) -> Batch:
        return keep(batch, self.oracle.allows(batch)) if self.oracle.spec.requires else batch

    def blocks(self) -> Iterator[Batch]:
        """The whole domain."""
        for start in range(0, self.box.size, self.block):
            yield self.promised(self.box.between(start, start + self.block))

    def listed(self, most: int) -> Batch | None:
        """The whole domain, if it has at most so many inputs and they can be found in good time."""
        if not self.may_fit(most):
            return None
        parts = []
        for block in self.blocks():
            parts.append(block)
            if (most := most - length(block)) < 0:
                return None
        return join(parts)

    def may_fit(self, most: int) -> bool:
        """Whether it is worth going through the box to see if at most so many inputs are promised."""
        size = self.box.size
        if size <= most or not self.oracle.spec.requires:
            return size <= most
        if size > min(max(self.most_filtered, 4 * most), limits.ALL_INPUTS):
            return False
        return self.share < _FULL_ENOUGH or self.share * size <= 2 * most + _PROBE


def conditions_of(oracle: Oracle) -> list[Expr]:
    return [formula.expr for formula in oracle.spec.requires]


def restricted(oracle: Oracle, conditions: Sequence[Formula]) -> Oracle:
    """The oracle with more `require`s, which is all that a class is."""
    return replace(oracle, spec=replace(oracle.spec, requires=(*oracle.spec.requires, *conditions)))


def domain_of(oracle: Oracle, *, effort: int = limits.SOLVER_EFFORT) -> Domain:
    """Raises Impossible if the domain is proved empty on the way."""
    ranges: Ranges = {variable.name: whole(variable) for variable in oracle.variables}
    if not oracle.spec.requires:
        return Domain(box_of(oracle, [ranges]), 1.0)
    ranges = Narrower(conditions_of(oracle)).narrow(ranges)
    domain = _probed(box_of(oracle, [ranges]))
    if domain.share >= _FULL_ENOUGH or domain.box.size <= domain.block:
        return domain
    cells = _points(domain)
    if cells is None:
        cells = split(conditions_of(oracle), ranges, effort=effort)
    if not cells:
        raise Impossible
    tighter = box_of(oracle, cells)
    return _probed(tighter) if tighter.size < domain.box.size else domain


def nothing_promised(oracle: Oracle, *, proved: bool) -> InputError:
    """The error for an empty domain, placed at the first `require` that leaves nothing if that is plain."""
    requires = oracle.spec.requires
    ranges = {variable.name: whole(variable) for variable in oracle.variables}
    blamed = requires[-1]
    for count, formula in enumerate(requires[: limits.CLASSES], start=1):
        try:
            Narrower(conditions_of(oracle)[:count]).narrow(ranges)
        except Impossible:
            blamed = formula
            break
    subject = "this `require`" if len(requires) == 1 else "this `require` together with the others"
    if proved:
        fix = "loosen it, and check the registers' widths and whether they are `signed`"
        return InputError(f"no input meets {subject}, so nothing can be checked", blamed.where, fix)
    fix = "if there are such inputs, state them with ranges or equalities, such as `x < 100` or `y == x + 1`"
    return InputError(f"found no input that meets {subject}, so nothing can be checked", blamed.where, fix)


def _cost(node: Expr, known: Estimates) -> int:
    """Roughly, in nanoseconds an input. It is not timed: a sample must not depend on the machine."""
    if not isinstance(node, Op):
        return 200 if isinstance(node, Callback) else 0
    sizes = [bounds.size if (bounds := known[part]) else WORD + 1 for part in (*node.operands, node)]
    words = max(sizes) // WORD + 1
    if node.operator == "powmod":
        return 30 * sizes[1] * words**2 + 200
    if node.operator == "gcd":
        return 100 * words**2
    return len(node.operands) * (1 if max(sizes) <= WORD else 15 * words)


def _probed(box: Box) -> Domain:
    if box.size <= _PROBE:
        tried = box.between(0, box.size)
    else:
        tried = box.shuffled(np.arange(_PROBE, dtype=np.uint64), key=0)
    return Domain(box, float(box.oracle.allows(tried).mean()))


def _points(domain: Domain) -> list[Ranges] | None:
    """A cell for each solution, if the registers that the `require`s read have few enough values to try."""
    box, oracle = domain.box, domain.oracle
    read = set(names_in(*conditions_of(oracle)))
    axes = tuple(
        axis if variable.name in read else axis_of(axis.width, [exactly(0)])
        for variable, axis in zip(oracle.variables, box.axes, strict=True)
    )
    solutions = replace(domain, box=replace(box, axes=axes)).listed(_MOST_POINTS)
    if solutions is None:
        return None
    points = (oracle.values(one) for one in rows(solutions))
    return [{**box.ranges, **{name: exactly(point[name]) for name in read}} for point in points]
