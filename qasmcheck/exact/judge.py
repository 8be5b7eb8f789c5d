"""Simulate a batch of inputs, compare the outputs with the spec, and tally the results."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from qasmcheck.exact.compare import Comparison, compare, wrap
from qasmcheck.exact.simulate.cluster import Reals
from qasmcheck.exact.simulate.simulator import Piece, Simulator
from qasmcheck.exact.simulate.state import TooEntangled
from qasmcheck.exact.tally import EXAMPLES, Group, PhaseRange, Tally
from qasmcheck.inputs import Partition, simplicity
from qasmcheck.oracle.model import Batch, Oracle, rows, select
from qasmcheck.spec.columns import Mask

_VOTERS = 1024
_SHORTLIST = 256


class Judge:
    """With a `partition` it also counts by class and keeps examples, which only a failure needs.

    `reference` is the global phase: the commonest one in the first batch whose phases are precise enough.
    """

    def __init__(self, simulator: Simulator, partition: Partition | None = None) -> None:
        self.simulator = simulator
        self.partition = partition
        self.reference: float | None = None

    def tallies(self, batch: Batch) -> Iterator[Tally]:
        for piece in self.simulator.pieces(batch):
            if isinstance(piece.outputs, TooEntangled):
                yield Tally(too_entangled=piece.outputs, work=piece.work)
            else:
                yield self._tally(piece, compare(self.simulator.oracle, piece, piece.outputs))

    def _tally(self, piece: Piece, found: Comparison) -> Tally:
        batch, size = piece.batch, len(piece.batch[0])
        if self.reference is None:
            self.reference = _commonest_offset(found)
        offsets = wrap(found.offsets - (self.reference or 0.0))
        classes = self.partition.classify(batch) if self.partition else None

        def group(members: Mask) -> Group:
            count = int(np.count_nonzero(members)) * (size // len(members))
            if classes is None or not count:
                return Group(count)
            members = np.broadcast_to(members, size)
            indices, counts = np.unique(classes[members], return_counts=True)
            counter = Counter(dict(zip(indices.tolist(), counts.tolist(), strict=True)))
            shortlist = rows(_smallest(self.simulator.oracle, select(batch, members)))
            examples = sorted((simplicity(self.simulator.oracle, one), one) for one in shortlist)
            return Group(count, counter, examples[:EXAMPLES])

        return Tally(
            checked=group(np.ones(1, dtype=np.bool_)),
            wrong=group(found.wrong),
            off_phase=group(np.abs(offsets) > found.widest_arc),
            doubtful=int(np.count_nonzero(np.broadcast_to(~found.wrong & ~(found.sure_arc >= 0), size))),
            dirty=found.dirty,
            sure=_phase_range(batch, offsets, found.sure_arc),
            possible=_phase_range(batch, offsets, found.widest_arc),
            spread=_phase_range(batch, offsets, np.zeros(1)),
            distance=float(found.distance.max()),
            rounding=float(found.rounding.max()),
            imprecision=float(found.imprecision.max()),
            work=piece.work,
        )


def _phase_range(batch: Batch, offsets: Reals, arcs: Reals) -> PhaseRange:
    lows, highs = offsets - arcs, offsets + arcs
    low, high = int(lows.argmax()), int(highs.argmin())
    first, second = rows(select(batch, np.array([low, high])))
    return PhaseRange((float(lows[low]), first), (float(highs[high]), second))


def _commonest_offset(found: Comparison) -> float | None:
    """The commonest phase error, or None if no input of the batch constrains the global phase."""
    informative = np.isfinite(found.widest_arc) | (found.sure_arc >= 0) | found.wrong
    offsets, informative = np.broadcast_arrays(found.offsets, informative)
    offsets = offsets[informative]
    if not len(offsets):
        return None
    voters = offsets[:: len(offsets) // _VOTERS + 1]
    bins = np.rint(wrap(voters - voters[0]) / max(found.tolerance, 1e-12)).tolist()
    return float(voters[bins.index(Counter(bins).most_common(1)[0][0])])


def _smallest(oracle: Oracle, batch: Batch) -> Batch:
    """A shortlist by the sum of magnitudes, so that only a few inputs need ranking one by one."""
    total = np.zeros(
        len(batch[0]), dtype=object if any(column.dtype == object for column in batch) else float
    )
    for variable, column in zip(oracle.variables, batch, strict=True):
        total += np.minimum(column, -column & (1 << variable.width) - 1) if variable.signed else column
    return select(batch, np.argsort(total, kind="stable")[:_SHORTLIST])
