"""Programs on Braket's state-vector simulator, without going through text.

`LocalSimulator.run` spends most of its time parsing the same oracle again. Here the oracle becomes a few
unitary operations once, and the simulation class behind `LocalSimulator` evolves each program.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from qasmcheck.backends.device import Counts, Program, Traits
from qasmcheck.backends.local.fusion import fuse
from qasmcheck.backends.local.simulator import Distribution, LocalDevice, draw, require_memory
from qasmcheck.model import limits
from qasmcheck.model.circuit import Gate


def local_simulator() -> LocalDevice:
    return LocalDevice(Traits("local simulator", limits.LOCAL_QUBITS), StateVector().counts)


class StateVector:
    """Remembers the operations of the oracle that its programs share."""

    def __init__(self) -> None:
        self._oracle = lru_cache(maxsize=2)(_operations)

    def counts(self, program: Program, generator: np.random.Generator) -> Counts:
        return draw(self.distribution(program), program.shots, generator)

    def distribution(self, program: Program) -> Distribution:
        from braket.default_simulator import StateVectorSimulation

        width = program.width
        require_memory(1 << width)
        simulation = StateVectorSimulation(width, shots=0, batch_size=1)
        before, after = _operations(program.prepare, width), _operations(program.uncompute, width)
        simulation.evolve(before + self._oracle(program.oracle, width) + after)
        return np.asarray(simulation.probabilities)


def _operations(gates: Sequence[Gate], width: int) -> list[Any]:
    from qasmcheck.backends.local.braket_internals import BLOCK_QUBITS, operation_of

    return [operation_of(block, width) for block in fuse(gates, BLOCK_QUBITS)]
