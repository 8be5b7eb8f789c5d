"""Limits on work, as counts, so that an answer never depends on the clock."""

from __future__ import annotations


class OutOfBudgetError(Exception):
    """A method used up its steps, nodes or terms before it had an answer."""


class Budget:
    """A number of steps. Each method weighs its own counts so that a step takes about a microsecond.

    >>> whole = Budget(100)
    >>> part = whole.part(30)
    >>> part.spend(20)
    >>> whole.left, part.left
    (80, 10)
    """

    def __init__(self, steps: float, whole: Budget | None = None) -> None:
        self.left = int(steps)
        self._whole = whole

    def part(self, steps: float) -> Budget:
        """A budget of at most `steps`, whose spending also counts against this one."""
        return Budget(min(steps, self.left), self)

    def charge(self, steps: int) -> None:
        """Count work that is already done, even if it overdraws the budget."""
        budget: Budget | None = self
        while budget is not None:
            budget.left -= steps
            budget = budget._whole

    def spend(self, steps: int) -> None:
        """Count work, and raise `OutOfBudgetError` if that overdraws the budget."""
        self.charge(steps)
        if self.left < 0:
            raise OutOfBudgetError
