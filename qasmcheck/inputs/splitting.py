"""Cutting ranges into cells and dropping the empty ones, for conditions that few inputs meet.

One range cannot describe `x in [3, 2**60]` or `popcount(x) == 1`, but a few dozen cells can.
"""

import math
from collections import deque
from collections.abc import Sequence
from contextlib import suppress

from qasmcheck.inputs.bounds import Impossible
from qasmcheck.inputs.estimates import Ranges
from qasmcheck.inputs.evaluation import names_in
from qasmcheck.inputs.narrowing import Narrower, literals
from qasmcheck.spec.expr import Expr, Op

_HALVINGS = 4
_TRACTABLE = 1 << 40


def split(conditions: Sequence[Expr], ranges: Ranges, *, effort: int) -> list[Ranges]:
    """Cells that hold every input that meets the conditions, and may overlap.

    Most of the effort is spent only if the first part of it has shown that cutting gets somewhere.
    """
    narrower, names = Narrower(conditions), names_in(*conditions)
    waiting, done = deque(_alternatives(conditions, ranges)), []
    goal = max(_volume(ranges, names) >> _HALVINGS, _TRACTABLE)
    trial: int | None = effort // 8
    while waiting and narrower.work < effort:
        if trial is not None and narrower.work > trial:
            if sum(_volume(cell, names) for cell in waiting) > goal:
                break
            trial = None
        cell = waiting.popleft()
        name = max(names, key=lambda name: cell[name].high - cell[name].low, default=None)
        if name is None or cell[name].fixed or narrower.settled(cell):
            done.append(cell)
            continue
        middle = cell[name].middle
        for ends in ((None, middle - 1), (middle, None)):
            with suppress(Impossible):
                waiting.append(narrower.narrow({**cell, name: cell[name].meet(*ends)}))
        narrower.work += len(cell)
    return [*done, *waiting]


def _volume(cell: Ranges, names: Sequence[str]) -> int:
    return math.prod(cell[name].high - cell[name].low + 1 for name in names)


def _alternatives(conditions: Sequence[Expr], ranges: Ranges) -> list[Ranges]:
    """A cell for each branch of the longest `or` that must hold, which is how a small set is spelled."""
    choices = [
        node.operands
        for node, truth in literals(conditions)
        if truth and isinstance(node, Op) and node.operator == "or"
    ]
    cells = []
    for branch in max(choices, key=len, default=()):
        with suppress(Impossible):
            cells.append(Narrower([branch]).narrow(ranges))
    return cells if choices else [ranges]
