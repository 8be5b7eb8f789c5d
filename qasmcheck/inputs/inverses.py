"""For each operator: which operands to change, and to what, so that it gives a wanted result.

These are guesses, with some chance in them so that a second try differs. The solver confirms by evaluating.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from random import Random

from qasmcheck.inputs.bounds import Bounds
from qasmcheck.model import limits

Changes = Iterator[tuple[int, int]]
"""The place of an operand and its new value."""

_TRIALS = 2048
_ATTEMPTS = 12


@dataclass(frozen=True)
class Step:
    """`movable` are the places of the operands that depend on the input, in random order. There is one."""

    target: int
    values: list[int]
    bounds: list[Bounds | None]
    movable: list[int]
    chance: Random

    def clamp(self, place: int, number: int) -> int:
        bounds = self.bounds[place]
        return bounds.clamp(number) if bounds else number


def _add(step: Step) -> Changes:
    lacking = step.target - sum(step.values)
    for place in step.movable:
        if lacking:
            number = step.clamp(place, step.values[place] + lacking)
            lacking -= number - step.values[place]
            yield place, number


def _subtract(step: Step) -> Changes:
    values = list(step.values)
    for place in step.movable:
        values[place] = step.clamp(place, values[0] - step.target if place else values[1] + step.target)
        yield place, values[place]


def _multiply(step: Step) -> Changes:
    place, target = step.movable[0], step.target
    other = step.values[1 - place]
    if len(step.movable) == 1 or (other and target % other == 0 and step.chance.random() < 0.5):
        yield place, target // (other or 1) + bool(other and target % other and step.chance.getrandbits(1))
    elif target == 0:
        yield place, 0
    else:
        for _ in range(_ATTEMPTS):
            share = step.chance.random()
            factor = math.prod(part for part in _factors(abs(target)) if step.chance.random() < share)
            changes = {1 - place: factor, place: target // factor}
            if all(step.clamp(at, number) == number for at, number in changes.items()):
                break
        yield from changes.items()


@lru_cache(maxsize=64)
def _factors(number: int) -> tuple[int, ...]:
    """Small primes and what is left, split once more if it has a factor near its square root."""
    found = []
    for trial in (2, *range(3, min(math.isqrt(number) + 1, _TRIALS), 2)):
        while number % trial == 0:
            found.append(trial)
            number //= trial
    root = math.isqrt(number)
    near = next((trial for trial in range(root, max(root - _ATTEMPTS**2, 1), -1) if number % trial == 0), 1)
    return (*found, near, number // near)


def _divide(step: Step) -> Changes:
    top, bottom = step.values
    if step.movable[0] == 1 and step.target and abs(top) >= abs(step.target):
        yield 1, top // step.target
    elif bottom:
        yield 0, step.target * bottom + top % bottom


def _remainder(step: Step) -> Changes:
    top, modulus = step.values
    if step.movable[0] == 1 and top > 2 * step.target:
        yield 1, top - step.target
    elif modulus > 0:
        yield 0, congruent(top, step.target, modulus, step.bounds[0], step.chance)


def congruent(near: int, rest: int, modulus: int, bounds: Bounds | None, chance: Random) -> int:
    """A number that leaves `rest`, within the bounds if one is there, and usually close to `near`."""
    quotient = near // modulus + chance.choice((0, 0, 0, 1, -1, chance.randint(-64, 64)))
    if bounds:
        quotient = min(max(quotient, -((rest - bounds.low) // modulus)), (bounds.high - rest) // modulus)
    return quotient * modulus + rest


def _power(step: Step) -> Changes:
    (base, power), target = step.values, step.target
    if step.movable[0] == 1 and abs(base) > 1 and target:
        yield 1, round(math.log(abs(target), abs(base)))
    elif 0 < power <= limits.ESTIMATE_BITS:
        root = 0
        for place in reversed(range(target.bit_length() // power + 1)):
            root |= ((root | 1 << place) ** power <= abs(target)) << place
        yield 0, -root if target < 0 else root


def _shift_left(step: Step) -> Changes:
    number, count = step.values
    if step.movable[0] == 1:
        count = max(step.target.bit_length() - number.bit_length(), 0)
        yield 1, count
    yield 0, step.target >> count


def _shift_right(step: Step) -> Changes:
    number, count = step.values
    if step.movable[0] == 1 or count > limits.ESTIMATE_BITS:
        count = max(number.bit_length() - step.target.bit_length(), 0)
        yield 1, count
    yield 0, step.target << count | number & (1 << count) - 1


def _bit(step: Step) -> Changes:
    number, place = step.values
    if 0 in step.movable and place <= max(number.bit_length(), limits.ESTIMATE_BITS):
        yield 0, _signed_as(step, number & ~(1 << place) | (step.target & 1) << place)
    if 1 in step.movable and (0 not in step.movable or place > number.bit_length() + 1):
        places = [at for at in range(number.bit_length() + 1) if number >> at & 1 == step.target]
        yield 1, step.chance.choice(places or [0])


def _signed_as(step: Step, number: int) -> int:
    """Setting the top bit of a signed register changes every bit above it too."""
    bounds = step.bounds[0]
    if bounds and bounds.low < 0 and not bounds.low <= number <= bounds.high:
        half = 1 << max(~bounds.low, bounds.high).bit_length()
        return (number + half) % (2 * half) - half
    return number


def _and(step: Step) -> Changes:
    spare = step.values[0] & step.values[1] & ~step.target
    for place in step.movable:
        yield place, step.values[place] & ~spare | step.target
        spare = 0


def _or(step: Step) -> Changes:
    lacking = step.target & ~(step.values[0] | step.values[1])
    for place in step.movable:
        bounds = step.bounds[place]
        taken = lacking & ~bounds.zeros if bounds else lacking
        lacking ^= taken
        yield place, step.values[place] & step.target | taken


def _xor(step: Step) -> Changes:
    wrong = step.target ^ step.values[0] ^ step.values[1]
    for place in step.movable:
        bounds = step.bounds[place]
        taken = wrong & ~(bounds.zeros | bounds.ones) if bounds else wrong
        wrong ^= taken
        yield place, step.values[place] ^ taken


def _popcount(step: Step) -> Changes:
    (number,), (bounds,) = step.values, step.bounds
    free = ~(bounds.zeros | bounds.ones) if bounds and bounds.low >= 0 else (2 << number.bit_length()) - 1
    lacking = step.target - number.bit_count()
    able = free & (~number if lacking > 0 else number)
    places = [place for place, digit in enumerate(reversed(f"{able:b}")) if digit == "1"]
    yield 0, number ^ sum(1 << place for place in step.chance.sample(places, min(abs(lacking), len(places))))


def _parity(step: Step) -> Changes:
    yield 0, step.values[0] ^ 1 << step.chance.randrange(step.values[0].bit_length() or 1)


def _extreme(sign: int) -> Callable[[Step], Changes]:
    def invert(step: Step) -> Changes:
        beyond = [place for place in step.movable if (step.values[place] - step.target) * sign > 0]
        return ((place, step.target) for place in beyond or step.movable[:1])

    return invert


def _gcd(step: Step) -> Changes:
    for place in step.movable:
        multiple = step.values[place] // (step.target or 1) + step.chance.randint(-3, 3)
        yield place, step.chance.choice((1, multiple, multiple, multiple)) * step.target


def _pick(step: Step) -> Changes:
    index, *items = step.values
    matching = [place for place, item in enumerate(items) if item == step.target]
    if matching:
        yield 0, step.chance.choice(matching)
    else:
        yield 1 + index % len(items), step.target


INVERSES: dict[str, Callable[[Step], Changes]] = {
    "+": _add,
    "-": _subtract,
    "neg": lambda step: iter([(0, -step.target)]),
    "~": lambda step: iter([(0, ~step.target)]),
    "*": _multiply,
    "/": lambda step: iter([(0, step.target * step.values[1])]),
    "//": _divide,
    "%": _remainder,
    "**": _power,
    "<<": _shift_left,
    ">>": _shift_right,
    "bit": _bit,
    "&": _and,
    "|": _or,
    "^": _xor,
    "popcount": _popcount,
    "parity": _parity,
    "abs": lambda step: iter([(0, step.clamp(0, step.target * step.chance.choice((1, -1))))]),
    "min": _extreme(-1),
    "max": _extreme(1),
    "gcd": _gcd,
    "sqrt": lambda step: iter([(0, step.target**2)]),
    "pick": _pick,
}
