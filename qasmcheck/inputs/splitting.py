"""Cutting ranges into cells and dropping the empty ones, for conditions that few inputs meet.

One range cannot describe `x in [3, 2**60]` or `popcount(x) == 1`, but a few dozen cells can.
"""

from collections import deque
from collections.abc import Sequence
from contextlib import suppress

from qasmcheck.inputs.bounds import Impossible
from qasmcheck.inputs.estimates import Ranges
from qasmcheck.inputs.evaluation import names_in
from qasmcheck.inputs.narrowing import Narrower, literals
from qasmcheck.spec.expr import Expr, Op


def split(conditions: Sequence[Expr], ranges: Ranges, *, effort: int) -> list[Ranges]:
    """Cells that hold every input that meets the conditions. They may overlap. More effort, tighter cells."""
    narrower, names = Narrower(conditions), names_in(*conditions)
    waiting, done = deque(_alternatives(conditions, ranges)), []
    while waiting and narrower.work < effort:
        cell = waiting.popleft()
        name = max(names, key=lambda name: cell[name].high - cell[name].low, default=None)
        if name is None or cell[name].fixed or narrower.settled(cell):
            done.append(cell)
            continue
        low, high = cell[name][:2]
        place = (low ^ high).bit_length() - 1
        middle = 0 if low < 0 <= high else high >> place << place
        for ends in ((low, middle - 1), (middle, high)):
            with suppress(Impossible):
                waiting.append(narrower.narrow({**cell, name: cell[name].meet(*ends)}))
        narrower.work += len(cell)
    return [*done, *waiting]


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
