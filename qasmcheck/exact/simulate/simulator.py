"""Simulate a batch of an oracle's inputs, in pieces small enough for their clusters to fit in memory."""

import math
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass

import numpy as np

from qasmcheck.exact.simulate.planes import Plane, planes_of, zeros
from qasmcheck.exact.simulate.state import BatchState, Capacity, Outputs, TooEntangled
from qasmcheck.exact.simulate.steps import compile_gates
from qasmcheck.model import limits
from qasmcheck.oracle.model import Batch, Oracle, select

# A larger cluster leaves the cache, and then more inputs at once gain nothing.
_BATCH_CLUSTER = 1 << 18
_WARM_BYTES = 30 << 20
_SHRINK = 8
_GROW_AFTER = 8
# In pieces this small the interpreter, not the arithmetic, takes the time: count it as work too.
_SMALL_PIECE = 1024
_WORK_PER_STEP = 2000


@dataclass(frozen=True)
class Piece:
    """Some inputs, their planes for each variable, and their outputs. A `TooEntangled` has one input."""

    batch: Batch
    starts: tuple[list[Plane], ...]
    outputs: Outputs | TooEntangled
    work: int


def thresholds(tolerance: float) -> list[float]:
    """How much to round away at a time, coarsest first."""
    return sorted({max(tolerance / 4, 1e-4), max(tolerance / 1000, 1e-14), 1e-14}, reverse=True)


class Simulator:
    """A compiled circuit, which learns how many inputs it can take at once."""

    def __init__(self, oracle: Oracle, threshold: float) -> None:
        self.oracle = oracle
        self.threshold = threshold
        gates, width = oracle.circuit.gates, oracle.circuit.width
        self.compiled = compile_gates(gates, width, garbage=oracle.garbage, threshold=threshold)
        self._most: int | None = None
        self._streak = 0
        self._frugal = False
        self._hardest = 0

    def for_oracle(self, oracle: Oracle) -> "Simulator":
        """A simulator for an altered oracle, which is compiled anew only if it must be."""
        if oracle.circuit is not self.oracle.circuit or oracle.garbage != self.oracle.garbage:
            return Simulator(oracle, self.threshold)
        twin = copy(self)
        twin.oracle = oracle
        return twin

    def finer(self) -> "Simulator":
        """For a closer look at a failure that is certain already, so it gives up on costly inputs."""
        finer = Simulator(self.oracle, min(self.threshold, thresholds(self.oracle.spec.tolerance)[1]))
        finer._frugal = True
        return finer

    def pieces(self, batch: Batch, *, unlikely_wire: int | None = None) -> Iterator[Piece]:
        # Freeing one large block makes glibc keep freed memory, instead of faulting it in for every array.
        np.empty(_WARM_BYTES, dtype=np.uint8)
        done, total, wasted = 0, len(batch[0]), 0
        while done < total:
            size = min(total - done, self._most or total)
            piece = self._run(select(batch, slice(done, done + size)), unlikely_wire, wasted)
            if isinstance(piece.outputs, TooEntangled) and size > 1:
                self._most, self._streak, wasted = max(1, size // _SHRINK), 0, piece.work
                continue
            self._streak = 0 if isinstance(piece.outputs, TooEntangled) else self._streak + 1
            if self._most and self._streak >= _GROW_AFTER and size == self._most:
                self._most, self._streak = 2 * self._most, 0
            done, wasted = done + size, 0
            yield piece

    def _capacity(self, size: int) -> Capacity:
        if size > 1:
            return Capacity(limits.BATCH_AMPLITUDES, _BATCH_CLUSTER, math.inf)
        # Once an input is past a limit only a failure can be found, and cheap inputs will do for that.
        work = max(limits.INPUT_WORK >> 6, 2 * self._hardest) if self._frugal else limits.INPUT_WORK
        return Capacity(limits.INPUT_AMPLITUDES, limits.INPUT_AMPLITUDES, work)

    def _run(self, batch: Batch, unlikely_wire: int | None, work: int) -> Piece:
        size = len(batch[0])
        planes = [zeros(size)] * self.oracle.circuit.width
        starts = []
        for variable, column in zip(self.oracle.variables, batch, strict=True):
            starts.append(planes_of(column, variable.width))
            for qubit, plane in zip(variable.qubits, starts[-1], strict=True):
                planes[qubit] = plane
        capacity = self._capacity(size)
        state = BatchState(
            planes, size, threshold=self.threshold, capacity=capacity, unlikely_wire=unlikely_wire
        )
        outputs: Outputs | TooEntangled
        try:
            outputs = state.run(self.compiled, self.oracle.garbage)
        except TooEntangled as error:
            # A fresh exception, because the traceback of this one would keep the clusters alive.
            outputs = TooEntangled(*error.args)
            self._frugal |= size == 1
        else:
            self._hardest = max(self._hardest, state.work // size)
        if self._most and self._most < _SMALL_PIECE:
            work += _WORK_PER_STEP * len(self.compiled.steps)
        return Piece(batch, tuple(starts), outputs, work + state.work)
