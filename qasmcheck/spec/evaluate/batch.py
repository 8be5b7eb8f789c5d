"""A formula on many inputs at once, with the values and the errors that Python's own integers would give."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Literal, NoReturn

import numpy as np
from numpy.typing import NDArray

from qasmcheck.spec.columns import WORD, Binding, Column, Mask
from qasmcheck.spec.evaluate import kernels, scalar
from qasmcheck.spec.evaluate.bounds import Layout
from qasmcheck.spec.evaluate.compiled import Plan, compile_plan
from qasmcheck.spec.evaluate.kernels import Array, Lane
from qasmcheck.spec.expr import Expr, Formula
from qasmcheck.spec.operators import Undefined
from qasmcheck.spec.phase.rounding import HALF_ULP

Bindings = Mapping[str, Binding]
Angles = NDArray[np.float64]

_Goal = Literal["value", "low bits", "angle"]
_LARGEST_WHOLE_FLOAT = 2.0**53


def truth(formula: Formula, bindings: Bindings) -> Mask:
    plan, count = _plan(formula, bindings, "value"), _count(bindings)
    result = np.empty(count, dtype=np.bool_)
    for part, lane in plan.run(bindings, count):
        result[part] = kernels.truths(_defined(formula, bindings, part, lane))
    return result


def numbers(formula: Formula, bindings: Bindings) -> Array:
    """The exact values: uint64 or int64 where one is sure to hold them, and Python numbers otherwise."""
    plan, count = _plan(formula, bindings, "value"), _count(bindings)
    bounds = plan.bounds
    result = np.empty(count, dtype=np.int64 if bounds.signed else np.uint64 if bounds.unsigned else object)
    for part, lane in plan.run(bindings, count):
        result[part] = kernels.native(_defined(formula, bindings, part, lane), bounds)
    return result


def bits(formula: Formula, bindings: Bindings, width: int) -> Column:
    """The values modulo 2^width, as a register of that width holds them."""
    narrow, ones = width <= WORD, (1 << width) - 1
    plan, count = _plan(formula, bindings, "low bits" if narrow else "value"), _count(bindings)
    result = np.empty(count, dtype=np.uint64 if narrow else object)
    for part, lane in plan.run(bindings, count):
        values = _defined(formula, bindings, part, lane)
        if not plan.bounds.whole:
            values = _whole(formula, bindings, part, values)
        values = kernels.words(values) if narrow else kernels.objects(values, plan.bounds)
        np.bitwise_and(values, ones, out=result[part])
    return result


def angles(formula: Formula, bindings: Bindings) -> tuple[Angles, Angles]:
    """The values modulo 2 pi, and for each a bound, of at most pi, on what floating point has lost."""
    plan, count = _plan(formula, bindings, "angle"), _count(bindings)
    both = np.empty(count, dtype=np.complex128)
    for part, lane in plan.run(bindings, count):
        both[part] = lane.values
        for row in _undefined_rows(part, lane):
            # Python's floats may find a value where ours found none. Nothing is known of its precision.
            scalar.value(formula, _input(bindings, row))
            both[row] = complex(0, math.pi)
    # The float tau is off by less than half a unit in its last place, once for each turn removed.
    values = both.real.copy()
    errors = both.imag + HALF_ULP * (abs(values) + 2 * math.tau * (values < 0))
    if count and not 0 <= values.min() <= values.max() < math.tau:
        np.remainder(values, math.tau, out=values)
    return values, np.minimum(errors, math.pi)


def _plan(formula: Formula, bindings: Bindings, goal: _Goal) -> Plan:
    layout = tuple((name, binding.width, binding.signed) for name, binding in bindings.items())
    try:
        return _compiled(formula.expr, layout, goal)
    except Undefined as problem:
        raise scalar.located(problem, formula, {}) from None


@lru_cache(maxsize=1024)
def _compiled(expr: Expr, layout: Layout, goal: _Goal) -> Plan:
    if goal == "angle":
        from qasmcheck.spec.phase.split import reduced

        expr = reduced(expr, layout)
    return compile_plan(expr, layout, low_bits=goal == "low bits")


def _count(bindings: Bindings) -> int:
    return len(next(iter(bindings.values())).column)


def _undefined_rows(part: slice, lane: Lane) -> list[int]:
    if lane.undefined is None or not lane.undefined.any():
        return []
    rows: list[int] = (
        np.flatnonzero(np.broadcast_to(lane.undefined, part.stop - part.start)) + part.start
    ).tolist()
    return rows


def _defined(formula: Formula, bindings: Bindings, part: slice, lane: Lane) -> Array:
    for row in _undefined_rows(part, lane):
        scalar.value(formula, _input(bindings, row))
        fix = "make it depend on its arguments alone"
        _refuse("the function fails only some of the time", fix, formula, bindings, row)
    return lane.values


def _whole(formula: Formula, bindings: Bindings, part: slice, values: Array) -> Array:
    """A float such as `6 / 2` stands for the integer that it equals, unless it is too large to be exact."""
    listed = values.tolist()
    for row, number in enumerate(listed, part.start):
        if isinstance(number, float) and not (number.is_integer() and abs(number) < _LARGEST_WHOLE_FLOAT):
            message = f"the new value {number} is not an exact whole number"
            _refuse(message, "divide with `//`, not `/`", formula, bindings, row)
    return np.array([int(number) for number in listed], dtype=object)


def _refuse(message: str, fix: str, formula: Formula, bindings: Bindings, row: int) -> NoReturn:
    raise scalar.located(Undefined(message, fix), formula, _input(bindings, row))


def _input(bindings: Bindings, row: int) -> dict[str, int]:
    values = {}
    for name, (column, width, signed) in bindings.items():
        pattern = int(column[row])
        values[name] = pattern - (1 << width) if signed and pattern >> width - 1 else pattern
    return values
