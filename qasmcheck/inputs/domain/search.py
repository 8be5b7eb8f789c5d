"""Finding a promised input that meets some conditions, or proving that there is none, with the SAT solver.

Equalities that can be solved for a register are tried first, so that most specs never load the solver. A part
that has no Boolean network is left out, which keeps a proof sound. Every answer is confirmed by evaluation.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from qasmcheck.inputs.box.equations import equalities, isolated
from qasmcheck.inputs.domain.answers import Answer, NoAnswer
from qasmcheck.inputs.domain.values import values_of
from qasmcheck.inputs.draws import ones
from qasmcheck.model.errors import InputError, Location
from qasmcheck.oracle.model import Input, Oracle
from qasmcheck.solve.budget import Budget
from qasmcheck.spec.evaluate import scalar
from qasmcheck.spec.expr import Callback, Expr, Formula, registers_among, registers_read, walk

if TYPE_CHECKING:
    from qasmcheck.inputs.domain.encoding import Encoding
    from qasmcheck.solve.sat import Solver

_STEPS_PER_NODE = 5
_STEPS_PER_EQUALITY = 100
_MOST_EQUALITIES = 256
_SMALL_VALUES = 1 << 16
_MOST_HITS = 64


class Search:
    """Questions about one domain. They share a budget, a network and a solver."""

    def __init__(self, oracle: Oracle, steps: float) -> None:
        self.oracle, self.budget = oracle, Budget(steps)
        self._requires = [formula.expr for formula in oracle.spec.requires]
        self._implied: Sequence[Expr] = ()
        self._questions: dict[tuple[Expr, ...], _Question] = {}

    @cached_property
    def encoding(self) -> Encoding:
        from qasmcheck.inputs.domain.encoding import Encoding

        return Encoding(self.oracle, self.budget, self._implied)

    @cached_property
    def _solver(self) -> Solver:
        return self.encoding.solver()

    def names(self, conditions: Sequence[Expr]) -> list[str]:
        """The registers that the conditions or the `require`s read."""
        return self._question(conditions).names

    def find(self, conditions: Sequence[Expr], start: Input | None, steps: float) -> Answer:
        """A solution that keeps much of `start`. Without one, the solver is free to search as it likes."""
        if self.budget.left <= 0:
            return NoAnswer.UNDECIDED
        if start and (found := self.computed(conditions, start)):
            return found
        encoding, budget = self.encoding, self.budget.part(steps)
        signals = [*encoding.promises, *encoding.signals(conditions, budget.part(budget.left // 4))]
        if not all(signals):
            return NoAnswer.IMPOSSIBLE
        if start and not encoding.complete(conditions):
            return NoAnswer.UNDECIDED
        answer = encoding.solve(self._solver, signals, start, budget)
        return (
            answer if isinstance(answer, NoAnswer) or self.holds(conditions, answer) else NoAnswer.UNDECIDED
        )

    def computed(self, conditions: Sequence[Expr], start: Input) -> Input | None:
        """`start`, with registers computed from the equalities, if that is a solution."""
        if self.holds(conditions, start):
            return start
        for assignments in self._question(conditions).guesses:
            patterns = list(start)
            with suppress(InputError):
                for place, expr in assignments:
                    number = self._value(expr, self.oracle.values(tuple(patterns)))
                    patterns[place] = int(number) & ones(self.oracle.variables[place].width)
                if self.holds(conditions, tuple(patterns)):
                    return tuple(patterns)
        return None

    def find_hard(self, conditions: Sequence[Expr]) -> Answer:
        """As `find`, for one question that gets the whole budget of a new search."""
        if found := self._with_a_small_register(conditions):
            return found
        self._implied = conditions
        return self.find(conditions, None, self.budget.left)

    def _with_a_small_register(self, conditions: Sequence[Expr]) -> Input | None:
        """Solve the equalities for each small value of the other registers: SAT is slow to find factors."""
        question, variables = self._question(conditions), self.oracle.variables
        count = min(_SMALL_VALUES, self.budget.left // (question.size + 4 * len(variables)))
        for assignments in question.guesses if len(question.names) > 1 and not question.calls else ():
            self.budget.charge(count * question.size // 8)
            columns = {one.name: [one.number(n & ones(one.width)) for n in range(count)] for one in variables}
            for place, expr in assignments:
                one = variables[place]
                numbers = (
                    values_of(list(walk(expr)), columns, count).get(expr) or [self._value(expr, {})] * count
                )
                columns[one.name] = [one.number(int(n or 0) & ones(one.width)) for n in numbers]
            last = conditions[-1]
            hits = (
                row
                for row, hit in enumerate(values_of(list(walk(last)), columns, count).get(last, ()))
                if hit
            )
            for row in islice(hits, _MOST_HITS):
                found = tuple(columns[one.name][row] & ones(one.width) for one in variables)
                if self.holds(conditions, found):
                    return found
        return None

    def holds(self, conditions: Sequence[Expr], one: Input) -> bool:
        """Whether an input is promised and meets the conditions. One on which they raise does not."""
        self.budget.charge(_STEPS_PER_NODE * self._question(conditions).size + len(one))
        numbers = self.oracle.values(one)
        try:
            return all(self._value(condition, numbers) for condition in (*self._requires, *conditions))
        except InputError:
            return False

    def _value(self, expr: Expr, numbers: dict[str, int]) -> float:
        return scalar.value(Formula(expr, Location(self.oracle.spec.file)), numbers)

    def _question(self, conditions: Sequence[Expr]) -> _Question:
        key = tuple(conditions)
        if key not in self._questions:
            nodes = list(walk(*self._requires, *key))
            sides = list(islice(equalities(*reversed(key), *self._requires), _MOST_EQUALITIES))
            self.budget.charge(_STEPS_PER_NODE * len(nodes) + _STEPS_PER_EQUALITY * len(sides) + 20)
            guesses = [list(self._assignments(sides, pick)) for pick in (reversed, iter)]
            self._questions[key] = _Question(
                len(nodes),
                registers_among(nodes),
                any(isinstance(node, Callback) for node in nodes),
                [one for one in guesses if one],
            )
        return self._questions[key]

    def _assignments(
        self, sides: Sequence[tuple[Expr, Expr]], order: Callable[[list[str]], Iterable[str]]
    ) -> Iterator[tuple[int, Expr]]:
        """For each equality, a register that no earlier one reads, and its formula."""
        read = set[str]()
        for pair in sides:
            names = registers_read(*pair)
            for variable in (self.oracle.variable(name) for name in order(names) if name not in read):
                if expr := isolated(variable, *pair, guess=True):
                    yield self.oracle.variables.index(variable), expr
                    read.update(names)
                    break


class _Question(NamedTuple):
    """Some conditions: how many nodes they have, the registers they read and whether they call Python.

    Each guess computes some registers from the equalities among them.
    """

    size: int
    names: list[str]
    calls: bool
    guesses: list[list[tuple[int, Expr]]]
