"""What each operator means on one set of numbers, and what it costs. Every other evaluator defers to this."""

import math
import operator as python
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

from qasmcheck.model import limits
from qasmcheck.spec.expr import Number, Operator

COMPARISONS = frozenset({"==", "!=", "<", "<=", ">", ">="})
PREDICATES = COMPARISONS | {"not", "bit", "parity"}
REAL_FUNCTIONS = frozenset({"sqrt", "sin", "cos", "exp", "log"})
WHOLE_ONLY = frozenset({"<<", ">>", "&", "|", "^", "~", "bit", "popcount", "parity", "powmod", "gcd"})
VARIADIC = frozenset({"+", "and", "or", "min", "max", "gcd"})

_DIGIT_BITS = 30
_SPELLING = {"bit": "x[i]", "powmod": "pow(a, b, m)"}


class Undefined(Exception):
    """An operation has no value. Whoever knows the line and the input makes an InputError of it."""

    def __init__(self, message: str, fix: str) -> None:
        super().__init__(message, fix)
        self.message = message
        self.fix = fix


class PastLimit(Undefined):
    """An operation has a value, but one too costly to find."""


class Meter:
    """Counts the work of long arithmetic before it is done."""

    def __init__(self) -> None:
        self._spent = 0

    def charge(self, operator: Operator, sizes: Sequence[int]) -> None:
        """Pay for an operator on operands of these numbers of bits."""
        digits = [size // _DIGIT_BITS + 1 for size in sizes]
        if operator == "powmod":
            self._spent += 2 * (sizes[1] + 1) * digits[2] ** 2 + digits[0] * digits[2]
        elif operator in ("*", "/", "//", "%"):
            self._spent += digits[0] * digits[1]
        elif operator == "gcd":
            self._spent += max(digits) * sum(digits)
        self.spend(4 * sum(digits))

    def charge_result(self, operator: Operator, size: int) -> None:
        """Pay for the two operators whose result can dwarf their operands."""
        digits = size // _DIGIT_BITS + 1
        if operator in ("**", "<<"):
            self.spend(4 * digits + (digits * digits // 8 if operator == "**" else 0))

    def apply(self, operator: Operator, operands: Sequence[Number]) -> Number:
        self.charge(operator, [_size(operand) for operand in operands])
        result = apply(operator, *operands)
        self.charge_result(operator, _size(result))
        return result

    def spend(self, work: int) -> None:
        self._spent += work
        if self._spent > limits.SPEC_WORK:
            message = f"this arithmetic is over the limit of {limits.SPEC_WORK:,} word operations"
            raise PastLimit(message, "use smaller numbers, or reduce them sooner with `%`")


def apply(operator: Operator, *operands: Number) -> Number:
    """The value of an operator that needs all its operands: not `and`, `or`, `if` or `pick`.

    >>> apply("//", -7, 2), apply("bit", 4, 2), apply("<", 1, 2)
    (-4, 1, 1)
    """
    if operator in WHOLE_ONLY and float in map(type, operands):
        fix = "`^` is exclusive or: write a power as `**`" if operator == "^" else "divide with `//`, not `/`"
        raise Undefined(f"`{_SPELLING.get(operator, operator)}` needs whole numbers", fix)
    try:
        return checked(_MEANING[operator](*operands))
    except ZeroDivisionError:
        raise Undefined(
            "division by zero", "guard it, as in `a // b if b else 0`, or add a `require`"
        ) from None
    except OverflowError:
        raise _overflow() from None
    except ValueError:
        raise Undefined(_DOMAIN[operator], "guard it with `if ... else`, or add a `require`") from None


def checked(number: Number) -> Number:
    """A result that is finite and within the limit, with true and false as 1 and 0."""
    if isinstance(number, float):
        if not math.isfinite(number):
            raise _overflow()
        return number
    _fit(number.bit_length())
    return int(number)


def position(index: Number, length: int) -> int:
    """Where an index points in a list, counting negative ones from the end."""
    if isinstance(index, float):
        raise Undefined("a list index must be a whole number", "divide with `//`, not `/`")
    if not -length <= index < length:
        fix = "list a value for every input, or add a `require`"
        raise Undefined(f"index {brief(index)} is outside a list of {length}", fix)
    return index % length


def brief(number: Number) -> str:
    """A number short enough for a message.

    >>> brief(255), brief(-(1 << 400))
    ('255', '-0x1000000000...00000000 (401 bits)')
    """
    if _size(number) <= 256:
        return str(number)
    digits = hex(abs(int(number)))
    return f"{'-' * (number < 0)}{digits[:12]}...{digits[-8:]} ({_size(number):,} bits)"


def _size(number: Number) -> int:
    return 0 if isinstance(number, float) else number.bit_length()


def _overflow() -> Undefined:
    return Undefined("a number is infinite or too large for floating point", "use whole numbers and `//`")


def _fit(size: int) -> None:
    if size > limits.INTEGER_BITS:
        fix = "write a modular power as `pow(a, b, m)`, or bound the exponent or shift with a `require`"
        raise PastLimit(f"a number is over the limit of {limits.INTEGER_BITS:,} bits", fix)


def _power(base: Number, exponent: Number) -> Number:
    if isinstance(base, int) and isinstance(exponent, int) and exponent >= 0:
        if abs(base) <= 1:
            return base if exponent % 2 else abs(base) if exponent else 1
        _fit((base.bit_length() - 1) * exponent)
    result = base**exponent
    if isinstance(result, complex):
        raise ValueError
    return result


def _shift_left(number: int, count: int) -> int:
    if number:
        _fit(count)
    return number << (count if number else min(count, 0))


_MEANING: dict[Operator, Callable[..., Any]] = {
    "+": lambda *terms: reduce(python.add, terms),
    "-": python.sub,
    "*": python.mul,
    "/": python.truediv,
    "//": python.floordiv,
    "%": python.mod,
    "**": _power,
    "<<": _shift_left,
    ">>": python.rshift,
    "&": python.and_,
    "|": python.or_,
    "^": python.xor,
    "neg": python.neg,
    "~": python.invert,
    "==": python.eq,
    "!=": python.ne,
    "<": python.lt,
    "<=": python.le,
    ">": python.gt,
    ">=": python.ge,
    "not": python.not_,
    "bit": lambda number, place: number >> place & 1,
    "popcount": int.bit_count,
    "parity": lambda number: number.bit_count() & 1,
    "abs": abs,
    "min": min,
    "max": max,
    "powmod": pow,
    "gcd": math.gcd,
    "sqrt": math.sqrt,
    "sin": math.sin,
    "cos": math.cos,
    "exp": math.exp,
    "log": math.log,
}

_DOMAIN: dict[Operator, str] = {
    "**": "a negative number is raised to a fractional power",
    "<<": "a shift count is negative",
    ">>": "a shift count is negative",
    "bit": "a bit index is negative",
    "powmod": "`pow(a, b, m)` has a modulus of 0, or needs an inverse that does not exist",
    "sqrt": "`sqrt` is given a negative number",
    "log": "`log` is given a number that is not positive",
}
