"""Which two inputs go into each superposition.

A pair shows only the difference of its two phases, so a phase that a group of inputs shares is seen only by
a pair that leaves the group. Stars keep every input within a few pairs of every other.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from qasmcheck.blackbox.options import Pairing
from qasmcheck.oracle.model import Input

_MOST_ACROSS = 4


@dataclass(frozen=True, eq=False)
class Sample:
    """A tested input and what the spec says of it. `start` and `end` are basis states of all the qubits.

    `rank` orders the samples of a plan from the simplest. `lost` bounds the rounding error in `phase`.
    """

    input: Input
    output: Input
    start: int
    end: int
    phase: float
    lost: float
    class_index: int
    rank: int


Trial = tuple[Sample, ...]
"""One basis input, or the two inputs of a superposition, the simpler first."""


def class_edges(sizes: Sequence[int], pairing: Pairing) -> list[tuple[int, int]]:
    """The pairing graph on classes of these sizes. The tree is a star around the largest.

    >>> class_edges([1, 1, 5, 1], "tree"), class_edges([1] * 5, "each")
    ([(0, 2), (1, 2), (2, 3)], [(0, 4), (1, 3), (0, 2)])
    """
    count = len(sizes)
    if pairing == "all":
        return list(combinations(range(count), 2))
    if pairing == "tree":
        hub = max(range(count), key=lambda index: sizes[index])
        return [(min(index, hub), max(index, hub)) for index in range(count) if index != hub]
    edges = [(index, count - 1 - index) for index in range(count // 2)]
    return [*edges, (0, count // 2)] if count % 2 and count > 1 else edges


def pairs_of(classes: Sequence[Sequence[Sample]], pairing: Pairing, *, samples: int) -> list[Trial]:
    """Each class's simplest input with each of its others, and a few pairs on each edge between classes."""
    pairs: list[Trial] = [(members[0], other) for members in classes for other in members[1:]]
    across = min(max(samples // 2, 1), _MOST_ACROSS)
    for left, right in class_edges([len(members) for members in classes], pairing):
        ones, others = classes[left], classes[right]
        count = min(across, max(len(ones), len(others)))
        # After the two simplest come the last, which differ from them most.
        pairs += [(ones[-step % len(ones)], others[-step % len(others)]) for step in range(count)]
    pairs += _for_unpaired_qubits([members[0] for members in classes], pairs)
    ordered = {tuple(sorted(pair, key=lambda sample: sample.rank)) for pair in pairs}
    return sorted(ordered, key=lambda pair: (pair[1].rank, pair[0].rank))


def _for_unpaired_qubits(anchors: Sequence[Sample], pairs: Sequence[Trial]) -> list[Trial]:
    """Pairs for qubits that differ only between unconnected parts of the graph, as each-choice may leave."""
    starts = ends = 0
    for one, other in pairs:
        starts, ends = starts | one.start ^ other.start, ends | one.end ^ other.end
    first = anchors[0]
    added: list[Trial] = []
    for other in anchors[1:]:
        if (first.start ^ other.start) & ~starts or (first.end ^ other.end) & ~ends:
            starts, ends = starts | first.start ^ other.start, ends | first.end ^ other.end
            added.append((first, other))
    return added
