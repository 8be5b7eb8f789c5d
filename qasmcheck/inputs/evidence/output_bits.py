"""Inputs for the bits of an update that rarely change, such as the carry out of `(x ^ key) + 1`."""

from functools import reduce
from operator import or_

from qasmcheck.inputs.batches import length
from qasmcheck.inputs.domain.answers import NoAnswer
from qasmcheck.inputs.domain.search import Search
from qasmcheck.inputs.draws import ones
from qasmcheck.model import limits
from qasmcheck.oracle.model import Batch, Input, Oracle, rows, select
from qasmcheck.spec.expr import Callback, Const, Expr, Op, Var

_LOOKED_AT = 256
_EFFORT = 2
"""The solver's budget, in units of `limits.SOLVER_EFFORT`."""


def rare_bit_changes(oracle: Oracle, chosen: Batch) -> dict[Input, Expr]:
    """Inputs that flip a bit which the chosen ones keep, or keep one that they flip, with its update."""
    some = select(chosen, slice(None, None, length(chosen) // _LOOKED_AT + 1))
    search, found = Search(oracle, _EFFORT * limits.SOLVER_EFFORT), dict[Input, Expr]()
    (start,) = rows(select(some, slice(1)))
    for place, (variable, outputs) in enumerate(zip(oracle.variables, oracle.outputs(some), strict=True)):
        update = oracle.spec.updates.get(variable.name)
        if not update or isinstance(update.expr, Callback):
            continue
        flips = (outputs ^ some[place]).tolist()
        same = ones(variable.width) & ~reduce(or_, (flip ^ flips[0] for flip in flips))
        change = Op("^", (update.expr, Var(variable.name)))
        while same:
            goal = Op("!=", (Op("&", (change, Const(same))), Const(flips[0] & same)))
            answer = search.find([goal], start, limits.SOLVER_EFFORT)
            if isinstance(answer, NoAnswer):
                break
            found[answer] = update.expr
            same &= ~(int(oracle.outputs(oracle.batch([answer]))[place][0]) ^ answer[place] ^ flips[0])
    return found
