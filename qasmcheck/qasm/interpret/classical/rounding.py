"""Bounds on what floating point rounds away when an angle is computed.

A plain float is a literal or a constant, and is right to its last bit. Arithmetic gives an `Inexact`, which
carries a bound on its distance from the exact result.
"""

import math
from collections.abc import Callable
from typing import Any

_HALF_BIT = 2.0**-53


class Inexact(float):
    __slots__ = ("error",)
    error: float


class InexactComplex(complex):
    __slots__ = ("error",)
    error: float


def inexact(value: complex, error: float) -> Any:
    number = InexactComplex(value) if isinstance(value, complex) else Inexact(value)
    number.error = error if error < math.inf else math.inf
    return number


def error_of(value: Any) -> float:
    """A bound on how far a number, taken as a float, is from its exact value."""
    kind = type(value)
    if kind is Inexact or kind is InexactComplex:
        return value.error  # type: ignore[no-any-return]
    size: float = abs(value)
    if (size <= 1 << 53) if isinstance(value, int) else (size <= 1 << 20 and value == int(value.real)):
        return 0.0
    return size * _HALF_BIT if size < 1e308 else math.inf


def of_operator(symbol: str, left: Any, right: Any, result: complex) -> Any:
    """The result of an arithmetic operator, with its error.

    >>> of_operator("-", 1e17, 1e17, 0.0).error > 1
    True
    """
    first, second = error_of(left), error_of(right)
    if symbol in ("+", "-"):
        error = first + second
    elif symbol == "*":
        error = abs(left) * second + abs(right) * first + first * second
    elif symbol[0] == "/":
        error = (first + abs(result) * second) / (abs(right) - second) if abs(right) > second else math.inf
    elif symbol == "%":
        error = first + abs(left / right) * second
    else:
        error = of_function(lambda base: base**right, left, result).error
        error += abs(result * math.log(abs(left))) * second if left else 0.0
    return inexact(result, error + abs(result) * _HALF_BIT)


def of_function(function: Callable[[Any], complex], argument: Any, result: complex) -> Any:
    """The result of a smooth function, with its error: how much it moves over the argument's uncertainty."""
    spread, error = error_of(argument), 0.0
    if spread > 1e-3 * min(abs(argument), 1) > 1e-12:
        return inexact(result, math.inf)
    for end in (argument - 2 * spread, argument + 2 * spread) if spread else ():
        try:
            error = max(error, abs(function(end) - result))
        except (ValueError, ArithmeticError):
            continue
    return inexact(result, error + abs(result) * 2 * _HALF_BIT)
