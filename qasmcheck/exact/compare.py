"""How far each input's output state is from the one that the spec expects."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qasmcheck.exact.simulate.cluster import Reals
from qasmcheck.exact.simulate.planes import planes_of, unpack, zeros
from qasmcheck.exact.simulate.simulator import Piece
from qasmcheck.exact.simulate.state import Outputs
from qasmcheck.oracle.model import Oracle
from qasmcheck.spec.columns import Mask

# An arc wider than this could meet another on the far side of the circle, so it proves nothing.
_WIDEST = 0.75


@dataclass(frozen=True)
class Comparison:
    """One entry for each input; an array of length 1 stands for all of them.

    `distance` is to the expected state under the best phase for that input alone, and `offsets` is that
    phase. `rounding` bounds the simulator's error, and `imprecision` that of the spec's phase.
    """

    tolerance: float
    distance: Reals
    offsets: Reals
    rounding: Reals
    imprecision: Reals
    dirty: frozenset[int]

    @cached_property
    def wrong(self) -> Mask:
        """Where a value or an ancilla is certainly wrong."""
        return self.distance - self.rounding > self.tolerance

    @cached_property
    def error(self) -> Reals:
        return self.rounding + self.imprecision

    @cached_property
    def sure_arc(self) -> Reals:
        """A global phase this close to an input's offset certainly passes it. Negative if none does."""
        return self._arc(self.tolerance - self.error)

    @cached_property
    def widest_arc(self) -> Reals:
        """A global phase any further from an input's offset certainly fails it."""
        reach = self.tolerance + self.error
        return np.where(self.wrong | (reach > _WIDEST), np.inf, np.maximum(self._arc(reach), 0))

    def _arc(self, reach: Reals) -> Reals:
        """Under a phase error t the distance squared is d^2 + 4 |a| sin^2(t/2), where |a| = 1 - d^2 / 2."""
        squared = self.distance**2
        room = np.clip((reach**2 - squared) / np.maximum(4 - 2 * squared, 1), 0, 1)
        return np.where(reach < self.distance, -1.0, 2 * np.arcsin(np.sqrt(room)))


def compare(oracle: Oracle, piece: Piece, outputs: Outputs) -> Comparison:
    size = outputs.size
    differs = zeros(size)
    for variable, before, after, start in zip(
        oracle.variables, piece.batch, oracle.outputs(piece.batch), piece.starts, strict=True
    ):
        expected = start if after is before else planes_of(after, variable.width)
        for qubit, plane in zip(variable.ends, expected, strict=True):
            if outputs.planes[qubit] is not plane:
                differs |= outputs.planes[qubit] ^ plane
    for qubit in oracle.ancillas:
        differs |= outputs.planes[qubit]
    mismatch = unpack(differs, size)

    other = np.atleast_1d(outputs.other_chance)
    distance = np.sqrt(2 * other / (1 + np.sqrt(np.maximum(1 - other, 0))))
    dirty: frozenset[int] = frozenset()
    if mismatch.any():
        # Some wire's likelier value is not the expected one, so that outcome has at most even chances.
        distance = np.where(mismatch, np.sqrt(2 - 2 * np.sqrt(np.minimum(other, 0.5))), distance)
        dirty = frozenset(qubit for qubit in oracle.ancillas if unpack(outputs.planes[qubit], size).any())

    offsets = imprecision = np.zeros(1)
    if oracle.checks_phases and outputs.factors is not None:
        offsets = np.angle(outputs.factors)
    if oracle.checks_phases and oracle.spec.phase is not None:
        angles, imprecision = oracle.phases(piece.batch)
        offsets = offsets - angles
    return Comparison(
        oracle.spec.tolerance, distance, offsets, np.atleast_1d(outputs.rounding), imprecision, dirty
    )


def wrap(angles: Reals) -> Reals:
    """The same angles, from -pi to pi."""
    wrapped: Reals = angles - math.tau * np.rint(angles / math.tau)
    return wrapped
