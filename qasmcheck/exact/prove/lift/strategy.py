"""The order in which the costlier rules are tried on variables that the simple ones leave."""

from collections import Counter
from collections.abc import Callable

from qasmcheck.exact.prove.lift.directions import cancelling_directions, free_directions
from qasmcheck.exact.prove.lift.guesses import Guesser
from qasmcheck.exact.prove.lift.reduction import Reducer
from qasmcheck.exact.prove.lift.tables import sum_out_locally
from qasmcheck.solve.network import Signal

_TRIES = 2
# The tables that may fail in a row: while the circuit runs, and at its end.
_FAILURES, _LAST_FAILURES = 3, 100
_LOOSENING = 30


class Strategy:
    """No rule moves one group's angles by more than `loosest`."""

    def __init__(self, reducer: Reducer, care: Signal, loosest: int) -> None:
        self._reducer, self._paths, self._loosest = reducer, reducer.paths, loosest
        self._guesser = Guesser(reducer, care)
        self._tries: Counter[int] = Counter()
        self._failures = _FAILURES

    def settle(self) -> None:
        """Apply the rules that lose nothing, for as long as one of them helps."""
        self._reducer.reduce()
        reducer = self._reducer
        rules = (
            self._absorb,
            lambda: free_directions(reducer),
            lambda: cancelling_directions(reducer),
            self._tables,
        )
        while self._paths.closed() and any(self._helps(rule) for rule in rules):
            pass

    def finish(self, done: Callable[[], bool]) -> bool:
        """Also round and guess, until `done`. False if the sum is then unusable."""
        guesser = self._guesser
        self._tries.clear()
        self._failures = _LAST_FAILURES
        self.settle()
        while guesser.borrowed or not done():
            if not (
                self._helps(guesser.assume_halves) or guesser.give_back() or self._loosen() or self._borrow()
            ):
                break
            self.settle()
        return not guesser.borrowed

    def _helps(self, rule: Callable[[], None]) -> bool:
        before = len(self._paths.variables), len(self._paths.groups)
        rule()
        return (len(self._paths.variables), len(self._paths.groups)) < before

    def _absorb(self) -> None:
        paths = self._paths
        for place in sorted(paths.changed):
            if place in paths.changed:
                self._reducer.absorb(paths.groups[place])
        self._reducer.reduce()

    def _tables(self) -> None:
        """Start a table at each closed variable that has not had its tries, until a few have failed."""
        paths, allowed = self._paths, self._failures
        for place in paths.closed():
            variable = paths.variables.get(place)
            if variable and not variable.wires and self._tries[variable.age] < _TRIES and allowed:
                self._tries[variable.age] += 1
                allowed += 1 if sum_out_locally(self._reducer, place) else -1
                self._reducer.reduce()

    def _loosen(self) -> bool:
        reducer = self._reducer
        if reducer.slack >= self._loosest:
            return False
        reducer.slack = min(reducer.slack * _LOOSENING + 1, self._loosest)
        self._paths.changed.update(self._paths.groups)
        return True

    def _borrow(self) -> bool:
        """Borrowing helps only if other variables can then be summed out."""
        before = len(self._paths.variables)
        if not self._guesser.borrow():
            return False
        self.settle()
        return len(self._paths.variables) < before - 1
