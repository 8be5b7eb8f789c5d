"""Which needs some inputs have met, and the search for inputs that meet the others."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from qasmcheck.inputs.batches import length
from qasmcheck.inputs.box.narrowing import narrowed
from qasmcheck.inputs.domain.answers import Answer, NoAnswer, cached
from qasmcheck.inputs.domain.domain import conditions_of
from qasmcheck.inputs.domain.search import Search
from qasmcheck.inputs.domain.values import values_of
from qasmcheck.inputs.evidence.contexts import ALWAYS
from qasmcheck.inputs.evidence.needs import Need, is_plain_function, needs
from qasmcheck.inputs.expressions import negation
from qasmcheck.model import limits
from qasmcheck.oracle.model import Batch, Input, Oracle, rows, select
from qasmcheck.spec.expr import Const, Expr, Number, Op, walk

# The solver's budgets, in units of `limits.SOLVER_EFFORT`: for the first try at every need, the part of that
# which is kept for needs that the verdict rests on, and for each hard need.
_EFFORT = 20
_RESERVE = 14
_HARD_EFFORT = 25

_FIRST_BLOCK = 32
_MOST_VALUES_HELD = 1 << 22


class Coverage:
    """The needs of a spec, and which of them the inputs scanned so far have met.

    `open` are the needs not yet met where they matter, or if `strict`, where they are reached. `useful` are
    the inputs that met one. `phase_varied` is true too if there is no phase to vary.
    """

    def __init__(self, oracle: Oracle, *, strict: bool) -> None:
        self.oracle, self._strict = oracle, strict
        key = ("needs", oracle.claims, tuple(oracle.spec.updates))
        ranges, _ = narrowed(oracle.variables, conditions_of(oracle))
        self.open = list(cached(oracle, key, lambda: needs(oracle, ranges)))
        self.useful: dict[Input, None] = {}
        phase = oracle.spec.phase
        self.phase_varied = not phase or isinstance(phase.expr, Const) or is_plain_function(phase.expr)
        self.search = Search(oracle, _EFFORT * limits.SOLVER_EFFORT)
        self._reached: set[Need] = set()
        self._constant: dict[Expr, tuple[Number, Input]] = {}
        self._base: Input = ()
        self._extremes: list[tuple[float, Input]] = []
        self._hard_left = 2 * _HARD_EFFORT * limits.SOLVER_EFFORT

    def __bool__(self) -> bool:
        """Whether anything is still to be seen."""
        return bool(self.open) or not self.phase_varied

    def scan(self, batch: Batch, work: int) -> int:
        """Note which needs these inputs meet, computing about `work` values. Returns the work left."""
        start, size = 0, _FIRST_BLOCK
        while self and start < length(batch) and (work > 0 or not self._base):
            parts = (part for need in self.open for part in (need.node, need.reached, self._guard(need)))
            nodes = list(walk(*dict.fromkeys(parts)))
            cost = sum(not isinstance(node, Const) for node in nodes) + len(batch)
            size = max(min(size, work // cost, _MOST_VALUES_HELD // cost), _FIRST_BLOCK)
            block = select(batch, slice(start, start + size))
            self._scan_block(block, nodes)
            work, start, size = work - cost * length(block) - 16 * len(nodes), start + size, 4 * size
        return work

    def _guard(self, need: Need) -> Expr:
        return need.reached if self._strict else need.matters

    def _scan_block(self, block: Batch, nodes: Sequence[Expr]) -> None:
        inputs, variables = rows(block), self.oracle.variables
        self._base = self._base or inputs[0]
        registers = {
            one.name: list(map(one.number, column.tolist())) if one.signed else column.tolist()
            for one, column in zip(variables, block, strict=True)
        }
        values = values_of(nodes, registers, len(inputs))

        @lru_cache(maxsize=4)
        def seen(guard: Expr, node: Expr) -> dict[Number, Input]:
            """An input for each value that the node takes where the guard holds."""
            pairs: Iterable[tuple[Number | None, Input]] = zip(values[node], inputs, strict=True)
            if not isinstance(guard, Const):
                pairs = (pair for pair, holds in zip(pairs, values[guard], strict=True) if holds)
            return {value: one for value, one in reversed(list(pairs)) if value is not None}

        def witness(need: Need, guard: Expr) -> Input | None:
            found = seen(ALWAYS if need.kind == "varied" else guard, need.node)
            if need.kind in ("false", "equal"):
                return found.get(need.number)
            number: Number = 0
            if need.kind == "varied" and found:
                number, earlier = self._constant.setdefault(need.node, next(iter(found.items())))
                self.useful[earlier] = None
            return next((one for value, one in found.items() if value != number), None)

        left = []
        for need in self.open:
            met = witness(need, self._guard(need))
            if not met:
                left.append(need)
                met = None if need in self._reached else witness(need, need.reached)
            elif need.kind == "varied":
                del self._constant[need.node]
            if met:
                self._reached.add(need)
                self.useful[met] = None
        self.open = left
        if not self.phase_varied:
            self._scan_phases(block, inputs)

    def _scan_phases(self, block: Batch, inputs: Sequence[Input]) -> None:
        (base,), (base_error,) = self.oracle.phases(self.oracle.batch([self._base]))
        angles, errors = self.oracle.phases(block)
        offsets = np.remainder(angles - base + math.pi, math.tau) - math.pi
        sure = np.sign(offsets) * np.maximum(abs(offsets) - errors - base_error, 0)
        # A phase that floating point cannot pin down is reported as that, by the checkers.
        differs = np.flatnonzero((abs(sure) > self._unseen_spread) | (errors > 1))
        if len(differs):
            self.phase_varied = True
            self.useful |= dict.fromkeys([self._base, inputs[differs[0]]])
            return
        seen = [*self._extremes, *((float(sure[k]), inputs[k]) for k in (sure.argmin(), sure.argmax()))]
        self._extremes = [min(seen), max(seen)]
        if max(seen)[0] - min(seen)[0] > self._unseen_spread:
            self.phase_varied = True
            self.useful |= dict.fromkeys(one for _, one in self._extremes)

    @property
    def _unseen_spread(self) -> float:
        """The empty circuit passes on inputs whose phases all lie within this angle of each other."""
        return 4 * math.asin(self.oracle.spec.tolerance / 2)

    def settle(self) -> None:
        """Drop the needs that a quick search proves impossible."""
        self.open = [need for need in self.open if self._quick(need, need.reached) is not NoAnswer.IMPOSSIBLE]

    def answer(self, need: Need) -> Answer:
        """An input that meets an open need, where it matters if that can be. IMPOSSIBLE excuses the need."""
        if not self.asks(need):
            return NoAnswer.IMPOSSIBLE
        if need in self._reached and self.search.budget.left < _RESERVE * limits.SOLVER_EFFORT:
            return NoAnswer.UNDECIDED
        excused = False
        for guard in dict.fromkeys((need.matters, need.reached)):
            answer = self._quick(need, guard)
            if answer is NoAnswer.UNDECIDED and not excused and need not in self._reached:
                answer = self._hard(need, guard)
            if not isinstance(answer, NoAnswer) or need in self._reached:
                return answer
            excused |= answer is NoAnswer.IMPOSSIBLE
        return NoAnswer.IMPOSSIBLE if excused else NoAnswer.UNDECIDED

    def phase_answer(self) -> Answer:
        """An input whose phase differs from those seen by more than the tolerance can hide."""
        phase = self.oracle.spec.phase
        assert phase
        search = Search(self.oracle, _EFFORT * limits.SOLVER_EFFORT / 4)
        answer = search.encoding.other_phase(phase.expr, self._base, search.budget)
        if isinstance(answer, NoAnswer):
            return answer
        if search.holds([], answer):
            angles, _ = self.oracle.phases(self.oracle.batch([self._base, answer]))
            if abs(math.remainder(angles[1] - angles[0], math.tau)) > self._unseen_spread:
                return answer
        return NoAnswer.UNDECIDED

    def asks(self, need: Need) -> bool:
        """False for a node that never had a value, or was constant only because its operands were."""
        if need.kind != "varied" or need.node not in self._constant:
            return need.kind != "varied"
        operands = need.node.operands if isinstance(need.node, Op) else [None]
        return not all(isinstance(part, Const) or part in self._constant for part in operands)

    def constant(self, node: Expr) -> Number:
        return self._constant[node][0]

    def _goal(self, need: Need, guard: Expr) -> tuple[Expr, ...]:
        if need.kind in ("true", "false"):
            return guard, need.node if need.kind == "true" else negation(need.node)
        if need.kind == "equal":
            return guard, _compared(need.node, "==", need.number)
        return guard, _compared(need.node, "!=", self.constant(need.node))

    def _quick(self, need: Need, guard: Expr) -> Answer:
        if not self.asks(need):
            return NoAnswer.UNDECIDED
        return self.search.find(self._goal(need, guard), self._base, limits.SOLVER_EFFORT)

    def _hard(self, need: Need, guard: Expr) -> Answer:
        """With a solver of its own, so that the answer does not depend on what was asked before."""
        if self._hard_left < (steps := _HARD_EFFORT * limits.SOLVER_EFFORT):
            return NoAnswer.UNDECIDED
        goal = self._goal(need, guard)

        def solve() -> tuple[Answer, int]:
            search = Search(self.oracle, steps)
            return search.find_hard(goal), steps - search.budget.left + steps // 256

        answer, spent = cached(self.oracle, goal, solve)
        self._hard_left -= spent
        return answer


@lru_cache(maxsize=1024, typed=True)
def _compared(node: Expr, operator: str, number: Number) -> Expr:
    """A table is compared entry by entry, which leaves a table of single bits."""
    if isinstance(node, Op) and node.operator == "pick":
        index, *items = node.operands
        differs = [Const(int(item.value != number)) for item in items if isinstance(item, Const)]
        if len(differs) == len(items):
            return Op(operator, (Op("pick", (index, *differs)), Const(0)))
    return Op(operator, (node, Const(number if isinstance(number, float) else int(number))))
