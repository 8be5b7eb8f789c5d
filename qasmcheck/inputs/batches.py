"""Joining batches and telling their inputs apart, without making a Python tuple of each."""

from collections.abc import Sequence

import numpy as np

from qasmcheck.inputs.draws import Words, permute
from qasmcheck.oracle import Batch, select
from qasmcheck.spec.columns import Mask

# A safe prime: powers of two repeat only after 2**62 steps, so structured wide values do not collide.
_PRIME = 0xFFFFFFFFFFFFFA43
_SIEVE_BITS = 20


def length(batch: Batch) -> int:
    return len(batch[0])


def first(batch: Batch, count: int) -> Batch:
    return select(batch, slice(max(count, 0)))


def join(batches: Sequence[Batch]) -> Batch:
    if len(batches) == 1:
        return batches[0]
    return tuple(np.concatenate(columns) for columns in zip(*batches, strict=True))


def keep(batch: Batch, which: Mask) -> Batch:
    return batch if which.all() else select(batch, np.flatnonzero(which))


def fingerprints(batch: Batch) -> Words:
    """A word for each input. Inputs whose words differ are different, and the converse all but holds."""
    prints = np.zeros(length(batch), dtype=np.uint64)
    for column in batch:
        prints ^= (column % _PRIME).astype(np.uint64) if column.dtype == object else column
        prints = permute(prints, key=1)
    return prints


def distinct(batch: Batch) -> Batch:
    """The first occurrence of each input, in order.

    >>> distinct((np.array([3, 1, 3, 0], dtype=np.uint64),))[0].tolist()
    [3, 1, 0]
    """
    prints = fingerprints(batch)
    if not len(prints):
        return batch
    order = np.argsort(prints)
    prints = prints[order]
    starts = np.flatnonzero(np.append(True, prints[1:] != prints[:-1]))
    earliest = np.zeros(len(prints), dtype=np.bool_)
    earliest[np.minimum.reduceat(order, starts)] = True
    return keep(batch, earliest)


class Seen:
    """A fixed set of inputs to leave out of others. A bit table spares almost all of them the search."""

    def __init__(self, batch: Batch) -> None:
        self._prints = fingerprints(batch)
        self._sieve = np.zeros(1 << _SIEVE_BITS, dtype=np.bool_)
        self._sieve[_slots(self._prints)] = True
        self._prints.sort()

    def without(self, batch: Batch) -> Batch:
        prints = fingerprints(batch)
        seen: Mask = self._sieve.take(_slots(prints))
        suspects = prints[seen]
        seen[seen] = self._prints.take(np.searchsorted(self._prints, suspects), mode="clip") == suspects
        return keep(batch, ~seen)


def _slots(prints: Words) -> "np.ndarray[tuple[int, ...], np.dtype[np.int64]]":
    return (prints >> (64 - _SIEVE_BITS)).view(np.int64)
