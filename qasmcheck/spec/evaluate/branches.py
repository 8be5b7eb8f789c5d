"""Kernels for conditionals, list indexing and `in`.

Every branch is computed on every input, and an undefined value counts only where its branch is taken. That
gives Python's short circuits without splitting the batch.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from qasmcheck.spec.evaluate.bounds import Bounds
from qasmcheck.spec.evaluate.kernels import (
    Array,
    Kernel,
    Lane,
    constants,
    exact,
    one_by_one,
    truths,
    union,
    words,
)
from qasmcheck.spec.operators import position

Convert = Callable[[Array], Array]
"""Brings a branch's values to the form that all branches share."""


def conditional(convert_then: Convert, convert_otherwise: Convert) -> Kernel:
    def kernel(condition: Lane, then: Lane, otherwise: Lane) -> Lane:
        taken = truths(condition.values)
        undefined = union(
            condition.undefined,
            None if then.undefined is None else then.undefined & taken,
            None if otherwise.undefined is None else otherwise.undefined & ~taken,
        )
        if then.values.dtype == otherwise.values.dtype == np.bool_:
            return Lane(taken & then.values | ~taken & otherwise.values, undefined)
        return Lane(
            np.where(taken, convert_then(then.values), convert_otherwise(otherwise.values)), undefined
        )

    return kernel


def lookup(index: Bounds, table: Array) -> Kernel:
    """An item of a list of constants."""
    locate = _locator(index, len(table))

    def kernel(lane: Lane) -> Lane:
        places, undefined = locate(lane)
        return Lane(table[places], undefined)

    return kernel


def member(item: Bounds, members: Sequence[int]) -> Kernel:
    """Whether an item is in a list of constants."""
    if not item.fits:
        known = frozenset(members)
        return one_by_one(lambda number: int(number in known), [item], Bounds(0, 1))
    table = constants([one for one in members if item.low <= one <= item.high], item)
    return lambda lane: Lane(np.isin(words(lane.values), table), lane.undefined)


def pick(index: Bounds, converts: Sequence[Convert]) -> Kernel:
    """An item of a list of expressions."""
    locate = _locator(index, len(converts))

    def kernel(lane: Lane, *items: Lane) -> Lane:
        places, undefined = locate(lane)
        arrays = [convert(item.values) for convert, item in zip(converts, items, strict=True)]
        places, *arrays = np.broadcast_arrays(places, *arrays)
        for place, item in enumerate(items):
            if item.undefined is not None:
                undefined = union(undefined, item.undefined & (places == place))
        return Lane(np.stack(arrays)[places, np.arange(len(places))], undefined)

    return kernel


def _locator(index: Bounds, length: int) -> Kernel:
    """From indices to places in a list, with 0 for an index that is outside it."""
    if not index.fits:
        slowly = one_by_one(partial(position, length=length), [index], Bounds(0, length - 1))
        return lambda lane: _as_places(slowly(lane))
    if index.low >= 0 and index.high < length:
        return _as_places
    below = exact("<", [index, Bounds(-length, -length)], Bounds(0, 1))
    above = exact(">=", [index, Bounds(length, length)], Bounds(0, 1))
    first, end = Lane(words(np.array([-length]))), Lane(words(np.array([length])))

    def kernel(lane: Lane) -> Lane:
        outside = below(lane, first).values | above(lane, end).values
        places = np.where(outside, 0, words(lane.values).view(np.int64) % length)
        return Lane(places, union(lane.undefined, outside))

    return kernel


def _as_places(lane: Lane) -> Lane:
    return Lane(words(lane.values).view(np.int64), lane.undefined)
