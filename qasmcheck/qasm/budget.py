"""Bounds the work of reading, so that a file that would never finish is refused within seconds.

Work is counted in steps, not time, so that a file is accepted or refused on every machine alike. Where
the number of gates can be foreseen, each gate pays for the steps that made it.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from qasmcheck import limits
from qasmcheck.errors import InputError


class Budget:
    __slots__ = ("controls", "depth", "open_ended", "steps")

    def __init__(self) -> None:
        self.steps = limits.CIRCUIT_STEPS
        self.controls = limits.CONTROLS
        self.depth = 0
        # How many enclosing loops and recursions have no foreseeable end.
        self.open_ended = 0

    def spend(self, steps: int) -> None:
        self.steps -= steps
        if self.steps < 0:
            raise too_much_work()

    def refund(self, before: int, gates: int) -> None:
        """Give back what `gates` gates pay for, of the steps spent since there were `before`."""
        if not self.open_ended:
            self.steps = min(before, self.steps + gates * limits.STEPS_PER_GATE)

    def spend_controls(self, count: int) -> None:
        self.controls -= count
        if self.controls < 0:
            message = f"the circuit's gates have more than the limit of {limits.CONTROLS:,} controls in all"
            raise InputError(message, fix="check it in parts")

    def descend(self) -> None:
        """Enter a gate or a subroutine."""
        self.depth += 1
        if self.depth > limits.CALL_DEPTH:
            message = f"calls are nested past the limit of {limits.CALL_DEPTH} levels"
            raise InputError(message, fix="check that the recursion ends")

    @contextmanager
    def unforeseeable(self, applies: bool = True) -> Iterator[None]:
        self.open_ended += applies
        yield
        self.open_ended -= applies


def too_much_work() -> InputError:
    message = f"loops and calls take more than the limit of {limits.CIRCUIT_STEPS:,} steps"
    return InputError(message, fix="check that they end, or export the circuit with its loops unrolled")


def too_many_gates() -> InputError:
    return InputError(
        f"the circuit expands to more than the limit of {limits.GATES:,} gates", fix="check it in parts"
    )
