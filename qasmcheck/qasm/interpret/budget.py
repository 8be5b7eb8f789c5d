"""The old place of `gates/budget.py`."""

from qasmcheck.gates.budget import Budget, too_many_gates

__all__ = ["Budget", "too_many_gates"]
