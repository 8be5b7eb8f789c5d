"""Floating point with a running bound on its error, for the part of a phase that is not exact.

One complex array carries both: the real part is the value, and the imaginary part is how far the true value
can be from it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from qasmcheck.spec.evaluate.bounds import Bounds
from qasmcheck.spec.evaluate.kernels import Array, Kernel, Lane, native, objects, one_by_one, union
from qasmcheck.spec.expr import Callback, Op
from qasmcheck.spec.operators import apply

HALF_ULP = 2.0**-53

_LIBRARY = 8 * HALF_ULP  # numpy's functions are within 4 units in the last place
_FLOAT_BITS = 1000  # whole numbers of this size, and their reciprocals, are well within a float's range
_UNDERFLOW = 2.0**-_FLOAT_BITS
_MARGIN = 1 + 2.0**-40  # the bound is itself computed in floating point
_EXACT_BITS = 53
_CORRECTLY_ROUNDED = frozenset({"+", "neg", "*", "/", "//", "%", "abs", "min", "max", "sqrt"})

_Pair = tuple[Array, Array]


@dataclass(frozen=True, eq=False)
class Rounded(Op):
    """An operator on values with error bounds. Plain numbers come in through a `/` of two plain nodes.

    After `simplify`, a `+` may also be a weighted sum: a first term, then pairs of a weight and a plain node.
    """


def kernel(node: Rounded, operands: Sequence[Bounds]) -> Kernel:
    if not isinstance(node.operands[0], Rounded):
        # Nothing is known of the arithmetic inside a Python function: it is allowed a few roundings.
        return _quotient(operands, 2 * _LIBRARY if isinstance(node.operands[0], Callback) else HALF_ULP)
    if len(node.operands) > 2:
        return _weighted_sum(operands[2::2])
    rule = _RULES[node.operator]
    relative = HALF_ULP if node.operator in _CORRECTLY_ROUNDED else _LIBRARY

    def run(*lanes: Lane) -> Lane:
        value, error = rule(*(part for lane in lanes for part in (lane.values.real, lane.values.imag)))
        # An operation with an operand of 0 cannot underflow, and an exact 0 should stay exact.
        underflow = np.where((lanes[0].values != 0) & (lanes[-1].values != 0), _UNDERFLOW, 0)
        return _lane(value, error + relative * abs(value) + underflow, lanes)

    return run


def _weighted_sum(factors: Sequence[Bounds]) -> Kernel:
    """The factors are small whole numbers, so their largest values give a tight enough bound."""
    largest = [float(bounds.magnitude) for bounds in factors]

    def run(first: Lane, *pairs: Lane) -> Lane:
        total = size = error = np.zeros(1)
        for weight, factor, bounds, most in zip(pairs[::2], pairs[1::2], factors, largest, strict=True):
            numbers = factor.values if factor.values.dtype == np.bool_ else native(factor.values, bounds)
            total = total + weight.values.real * numbers
            size, error = size + most * abs(weight.values.real), error + most * weight.values.imag
        value = first.values.real + total
        error = error + (len(factors) + 1) * HALF_ULP * size + _UNDERFLOW
        return _lane(value, first.values.imag + error + HALF_ULP * abs(value), (first, *pairs))

    return run


def _lane(value: Array, error: Array, operands: Sequence[Lane]) -> Lane:
    both = np.empty(np.broadcast_shapes(value.shape, error.shape), dtype=np.complex128)
    both.real = value
    both.imag = np.where(np.isnan(error), np.inf, error * _MARGIN)
    bad = ~np.isfinite(value)
    return Lane(both, union(bad if bad.any() else None, *(lane.undefined for lane in operands)))


def _quotient(operands: Sequence[Bounds], relative: float) -> Kernel:
    top, bottom = operands
    slowly = one_by_one(lambda a, b: apply("/", a, b), operands, Bounds(0, 0, whole=False))
    # A whole number of up to 53 bits becomes a float without loss.
    roundings = sum(bounds.size > _EXACT_BITS for bounds in operands) if top.fits and bottom.fits else 0
    roundings += not (top.whole and top.size <= _EXACT_BITS and bottom == Bounds(1, 1))
    underflow = _UNDERFLOW if bottom.size >= _FLOAT_BITS else 0

    def run(a: Lane, b: Lane) -> Lane:
        lanes = [a, b]
        if top.fits and bottom.fits:
            value = native(a.values, top).astype(np.float64) / native(b.values, bottom).astype(np.float64)
        elif bottom.low > 0 and top.size < _FLOAT_BITS:
            value = (objects(a.values, top) / objects(b.values, bottom)).astype(np.float64)
        else:
            lanes = [slowly(a, b)]
            value = lanes[0].values.astype(np.float64)
        error = roundings * relative * abs(value) + underflow
        if top.whole and bottom.whole and max(top.size, bottom.size) < _EXACT_BITS:
            error[abs(value) == 1] = 0  # exact, which matters to `asin`
        return _lane(value, error, lanes)

    return run


def _times(a: Array, ea: Array, b: Array, eb: Array) -> _Pair:
    return a * b, abs(a) * eb + abs(b) * ea + ea * eb


def _divided(a: Array, ea: Array, b: Array, eb: Array) -> _Pair:
    value = a / b
    return value, (ea + abs(value) * eb) / np.maximum(abs(b) - eb, 0)


def _floor_divided(a: Array, ea: Array, b: Array, eb: Array) -> _Pair:
    """Exact unless the quotient is within its error of a whole number, where the floor jumps."""
    quotient, error = _divided(a, ea, b, eb)
    error = np.where(error > 0, error + 2 * HALF_ULP * abs(quotient), 0)
    near = (error > 0) & (abs(quotient - np.rint(quotient)) <= error)
    value = np.floor_divide(a, b)
    return value, np.where(near, error + 1, 0) + 2 * HALF_ULP * abs(value)


def _remainder(a: Array, ea: Array, b: Array, eb: Array) -> _Pair:
    floor, jump = _floor_divided(a, ea, b, eb)
    return np.remainder(a, b), ea + abs(floor) * eb + jump * (abs(b) + eb)


def _power(a: Array, ea: Array, b: Array, eb: Array) -> _Pair:
    """A power is monotonic in the size of its base and in its exponent, so the corners bound it."""
    value = np.power(a, b)
    smallest, largest = np.maximum(_outward(abs(a), -ea), 0), _outward(abs(a), ea)
    corners = [np.power(base, _outward(b, side)) for base in (smallest, largest) for side in (-eb, eb)]
    error = np.max([abs(corner - abs(value)) + _LIBRARY * corner for corner in corners], axis=0)
    sign_is_unsure = (ea >= abs(a)) & (ea > 0)
    return value, np.where(sign_is_unsure, error + 2 * abs(value), error)


def _outward(value: Array, step: Array) -> Array:
    return np.where(step == 0, value, np.nextafter(value + step, np.copysign(math.inf, step)))


def _root(a: Array, ea: Array) -> _Pair:
    value = np.sqrt(a)
    return value, np.fmin(ea / value, np.sqrt(ea))


def _tangent(a: Array, ea: Array) -> _Pair:
    return np.tan(a), ea / np.maximum(abs(np.cos(a)) * (1 - _LIBRARY) - ea, 0) ** 2


def _arc(function: Callable[[Array], Array], a: Array, ea: Array) -> _Pair:
    """`asin` or `acos`. The slope is infinite at 1, where the change is at most pi * sqrt(ea / 2)."""
    slope = 1 / np.sqrt(np.maximum(1 - _outward(abs(a), ea), 0))
    return function(a), np.fmin(ea * slope, math.pi * np.sqrt(ea / 2))


_RULES: dict[str, Callable[..., _Pair]] = {
    "+": lambda a, ea, b, eb: (a + b, ea + eb),
    "neg": lambda a, ea: (-a, ea),
    "*": _times,
    "/": _divided,
    "//": _floor_divided,
    "%": _remainder,
    "**": _power,
    "abs": lambda a, ea: (abs(a), ea),
    "min": lambda a, ea, b, eb: (np.minimum(a, b), np.maximum(ea, eb)),
    "max": lambda a, ea, b, eb: (np.maximum(a, b), np.maximum(ea, eb)),
    "sqrt": _root,
    "sin": lambda a, ea: (np.sin(a), np.minimum(ea, 2)),
    "cos": lambda a, ea: (np.cos(a), np.minimum(ea, 2)),
    "tan": _tangent,
    "asin": partial(_arc, np.arcsin),
    "acos": partial(_arc, np.arccos),
    "atan": lambda a, ea: (np.arctan(a), ea),
    "exp": lambda a, ea: (np.exp(a), np.exp(a) * np.expm1(ea)),
    "log": lambda a, ea: (np.log(a), ea / np.maximum(a - ea, 0)),
}
