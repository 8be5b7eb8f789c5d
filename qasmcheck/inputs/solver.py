"""Finding an input that meets conditions which random draws would never hit.

A local search: take a condition that fails, and push the value that it needs down through its operators to a
register. The conditions are evaluated again after every round, so an answer is never wrong, only missed.
"""

import math
from collections.abc import Iterator, Sequence
from random import Random

from qasmcheck.inputs.bounds import Bounds, Impossible
from qasmcheck.inputs.estimates import ORDERINGS, Ranges, estimate
from qasmcheck.inputs.evaluation import Point, names_in
from qasmcheck.inputs.inverses import INVERSES, Step, congruent
from qasmcheck.inputs.narrowing import Narrower, literals, signs_of
from qasmcheck.spec.expr import Const, Expr, Op, Var

Wish = tuple[Expr, int | None]
"""A part and the value wanted of it. None is any value but 0."""

_FACTORING = 8
_ROUNDS = 32
_ROUNDS_A_START = 8


class Solver:
    """Raises Impossible if narrowing alone shows that the conditions cannot hold."""

    def __init__(self, conditions: Sequence[Expr], ranges: Ranges, chance: Random) -> None:
        narrower = Narrower(conditions)
        self.ranges = narrower.narrow(ranges)
        self.names = names_in(*conditions)
        self.work = narrower.work + len(ranges)
        self._chance = chance
        self._literals = literals(conditions)
        self._known = estimate(narrower.nodes, self.ranges)
        self._conditions = conditions
        self._point = Point({}, conditions)

    def solve(self, start: dict[str, int], *, effort: int) -> dict[str, int] | None:
        """A solution that keeps much of `start`, or None if the rounds or the effort run out first."""
        point = self._point = Point(dict(start), self._conditions)
        for name in self.names:
            low, high, _, _ = self.ranges[name]
            inside = low <= start[name] <= high
            self._move(name, start[name] if inside else low + start[name] % (high - low + 1))
        for round_ in range(1, _ROUNDS):
            if not (failing := self._failing()) or point.work > effort:
                break
            self._chance.shuffle(failing)
            if round_ % _ROUNDS_A_START == 0:
                self._shake(*(node for node, _ in failing))
            for wish in failing:
                if point.work <= effort:
                    self._grant(wish, effort)
        solved = not self._failing()
        self.work += point.work + len(start)
        return point.numbers if solved else None

    def _failing(self) -> list[Wish]:
        wishes = ((node, None if truth else 0) for node, truth in self._literals)
        return [wish for wish in wishes if not self._met(*wish)]

    def _met(self, node: Expr, target: int | None) -> bool:
        value = self._point.value(node)
        return bool(value) if target is None else value == target

    def _grant(self, wish: Wish, effort: int) -> None:
        wishes = [wish]
        while wishes and self._point.work <= effort:
            node, target = wishes.pop()
            self._point.work += 1
            if isinstance(node, Const) or self._met(node, target):
                continue
            if isinstance(node, Var):
                self._move(node.name, self._not_zero(node) if target is None else target)
            elif isinstance(node, Op) and (passed := list(self._pass_down(node, target))):
                wishes.extend(reversed(passed))
            else:
                self._shake(node)

    def _pass_down(self, node: Op, target: int | None) -> Iterator[Wish]:
        """Gives nothing where there is no way to work backwards."""
        operands, truth = node.operands, target != 0
        if node.operator in ORDERINGS:
            yield from self._compare(node, signs_of(node, truth))
        elif node.operator == "not":
            yield operands[0], 0 if truth else None
        elif node.operator in ("and", "or"):
            every = truth == (node.operator == "and")
            for operand in operands if every else [self._chance.choice(operands)]:
                yield operand, target if operand is operands[-1] or not truth or not every else None
        elif node.operator == "if":
            branch = bool(self._point.value(operands[0]))
            if isinstance(operands[2 - branch], Const) or self._chance.random() < 0.3:
                branch = not branch
            yield operands[0], None if branch else 0
            yield operands[2 - branch], target
        elif target is None and node.operator == "*":
            yield from ((operand, None) for operand in operands)
        else:
            target = self._not_zero(node) if target is None else target
            yield from self._modular_product(node, target) or self._invert(node, target)

    def _compare(self, node: Op, signs: set[int]) -> Iterator[Wish]:
        values = [self._point.value(operand) for operand in node.operands]
        sign = self._chance.choice(sorted(signs))
        for place in self._movable(node):
            other, bounds = values[1 - place], self._known[node.operands[place]]
            if other is None or (isinstance(other, float) and not math.isfinite(other)):
                return
            room = max(bounds.high - bounds.low if bounds else 0, abs(int(other)), 1).bit_length()
            gap = 1 + self._chance.choice((0, self._chance.getrandbits(self._chance.randint(1, room))))
            wanted = round(other) + gap * (-sign if place else sign)
            values[place] = target = bounds.clamp(wanted) if bounds else wanted
            yield node.operands[place], target
            if (target > other) - (target < other) == (-sign if place else sign):
                return

    def _invert(self, node: Op, target: int) -> Iterator[Wish]:
        values = [self._point.value(operand) for operand in node.operands]
        integers = [value for value in values if isinstance(value, int)]
        movable = self._movable(node)
        defined = self._point.value(node) is not None
        if node.operator in INVERSES and movable and defined and len(integers) == len(values):
            bounds = [self._known[operand] for operand in node.operands]
            self._point.work += (1 + target.bit_length() // 64) * (_FACTORING if node.operator == "*" else 1)
            changes = INVERSES[node.operator](Step(target, integers, bounds, movable, self._chance))
            yield from ((node.operands[place], number) for place, number in changes)

    def _modular_product(self, node: Op, target: int) -> list[Wish]:
        """`a * b % m` needs an inverse modulo m, where undoing one operator at a time would not divide."""
        product = node.operands[0]
        if node.operator not in ("%", "&") or not isinstance(product, Op) or product.operator != "*":
            return []
        modulus, places = self._point.value(node.operands[1]), self._movable(product)
        if not isinstance(modulus, int) or not places:
            return []
        moved, factor = product.operands[places[0]], self._point.value(product.operands[1 - places[0]])
        modulus += node.operator == "&"
        if not isinstance(factor, int) or modulus < 2 or (node.operator == "&" and modulus & modulus - 1):
            return []
        if target % (shared := math.gcd(factor, modulus)):
            return []
        modulus //= shared
        rest = target // shared * pow(factor // shared, -1, modulus) % modulus
        near = int(self._point.value(moved) or 0)
        return [(moved, congruent(near, rest, modulus, self._known[moved], self._chance))]

    def _movable(self, node: Op) -> list[int]:
        places = [
            place
            for place, operand in enumerate(node.operands)
            if not isinstance(operand, Const) and not ((bounds := self._known[operand]) and bounds.fixed)
        ]
        self._chance.shuffle(places)
        return places

    def _not_zero(self, node: Expr) -> int:
        bounds = self._known[node]
        if bounds is None:
            return 1
        return self._any(bounds) or bounds.high or bounds.low

    def _any(self, bounds: Bounds) -> int:
        """Of any size, small ones as likely as large."""
        offset = self._chance.randint(0, bounds.high - bounds.low)
        offset >>= self._chance.choice((0, self._chance.randint(0, offset.bit_length())))
        return self._chance.choice((bounds.low + offset, bounds.clamp(offset), bounds.high - offset))

    def _shake(self, *nodes: Expr) -> None:
        names = names_in(*nodes)
        self._point.work += len(names)
        for name in self._chance.sample(names, (len(names) + 1) // 2):
            self._move(name, self._any(self.ranges[name]))

    def _move(self, name: str, number: int) -> None:
        bounds = self.ranges[name]
        number = bounds.clamp(number)
        self._point.move(name, bounds.clamp(number & ~bounds.zeros | bounds.ones))


def solver_for(conditions: Sequence[Expr], ranges: Ranges, chance: Random) -> Solver | None:
    try:
        return Solver(conditions, ranges, chance)
    except Impossible:
        return None
