"""Local devices: a simulator gives each program's distribution, and shots are drawn from it with a seed."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qasmcheck.backends.device import Counts, Program, Traits, require_room
from qasmcheck.model.errors import Inconclusive
from qasmcheck.model.findings import Progress

Distribution = NDArray[np.float64]
"""The probability of every outcome."""

# Braket holds a state, a working copy and a buffer, and numpy makes two more for each operation.
_BYTES_AN_AMPLITUDE = 5 * 16
_ROUNDING = 1e-20
_NO_MEMORY_FIX = "use `qasmcheck verify`, which needs no state vector, or a managed simulator: --device sv1"


@dataclass(frozen=True)
class LocalDevice:
    """Runs programs on this machine, one at a time and only when the next counts are asked for."""

    traits: Traits
    execute: Callable[[Program, np.random.Generator], Counts]

    def quote(self, programs: Sequence[Program]) -> None:
        return None

    def record(self, programs: Sequence[Program]) -> None:
        return None

    def recorded_traits(self, programs: Sequence[Program]) -> Traits:
        return self.traits

    def run(self, programs: Sequence[Program], *, seed: int, progress: Progress | None) -> Iterator[Counts]:
        generator = np.random.default_rng([abs(seed), int(seed < 0)])
        for done, program in enumerate(programs, start=1):
            require_room(program.width, self.traits)
            try:
                counts = self.execute(program, generator)
            except MemoryError:
                message = f"there is not enough memory to simulate {program.width} qubits"
                raise Inconclusive(message, fix=_NO_MEMORY_FIX) from None
            if progress:
                progress(done, len(programs))
            yield counts


def draw(distribution: Distribution, shots: int, generator: np.random.Generator) -> Counts:
    """Shots from a distribution. Braket's own sampler cannot be seeded, and a verdict must repeat.

    >>> draw(np.array([0.0, 0.0, 1.0, 1e-33]), 5, np.random.default_rng(0))
    {2: 5}
    """
    outcomes = np.flatnonzero(distribution > _ROUNDING)
    weights = distribution[outcomes]
    hits = generator.multinomial(shots, weights / weights.sum())
    return dict(zip(outcomes[hits > 0].tolist(), hits[hits > 0].tolist(), strict=True))


def require_memory(amplitudes: int) -> None:
    """Refuse at once what cannot fit: the system may grant the memory and then kill the process."""
    if hasattr(os, "sysconf"):
        installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        if 0 < installed < amplitudes * _BYTES_AN_AMPLITUDE:
            raise MemoryError
