"""Getting many inputs of a domain, however few of those in its box are promised."""

import numpy as np

from qasmcheck import limits
from qasmcheck.inputs.batches import Seen, distinct, first, join, length
from qasmcheck.inputs.corners import boundaries, corners
from qasmcheck.inputs.domain import Domain, conditions_of
from qasmcheck.inputs.draws import Draws, cut
from qasmcheck.inputs.needles import patterns_of
from qasmcheck.inputs.patterns import singles, textures
from qasmcheck.inputs.solver import solver_for
from qasmcheck.oracle import Batch, Input, rows
from qasmcheck.spec.columns import WORD, Column, column_of

_FAILURES = 12
_BARREN_ROUNDS = 3


def drawn(domain: Domain, key: int, seen: Seen, *, count: int, start: int = 0, step: int = 1) -> Batch:
    """Up to `count` random inputs that are not `seen`, from every `step`-th counter after `start`.

    With one key and step, draws from different starts have no input in common.
    """
    box, parts = domain.box, [domain.box.between(0, 0)]
    patience = max(count * limits.TRIES_AN_INPUT, domain.most_filtered if domain.share else domain.block)
    if box.size <= domain.most_filtered:
        patience = box.counters
    end, tried = min(-((start - box.counters) // step), patience), 0
    while count > 0 and tried < end:
        size = min(domain.block, end - tried, 64 + tried + int(count / max(domain.share, 1 / domain.block)))
        counters = np.arange(tried, tried + size, dtype=np.uint64) * np.uint64(step) + np.uint64(start)
        parts.append(first(seen.without(domain.promised(box.shuffled(counters, key))), count))
        count, tried = count - length(parts[-1]), tried + size
    return join(parts)


def varied(domain: Domain, draws: Draws, *, count: int) -> Batch:
    """About `count` inputs of the box, promised or not: the lowest, the highest, then all sorts."""
    box = domain.box
    edges, share = boundaries(box), count // 4 + 1
    parts = [corners(edges, draws, count=share), singles(box, edges, draws, count=share)]
    parts.append(textures(box, edges, draws, count=share))
    parts.append(tuple(draws.patterns(share, axis.width) for axis in box.axes))
    return box.fold(join(parts))


def solved(domain: Domain, starts: Batch, draws: Draws, *, effort: int) -> Batch:
    """Promised inputs, each made by repairing one of `starts`."""
    oracle, found, failures = domain.oracle, list[Input](), 0
    solver = solver_for(conditions_of(oracle), domain.box.ranges, draws)
    order = np.append(0, draws.order(length(starts)))
    for start in rows(tuple(column[order] for column in starts)):
        if not solver or solver.work > effort or failures >= _FAILURES + 4 * len(found):
            break
        if numbers := solver.solve(oracle.values(start), effort=effort // 4):
            found.append(patterns_of(oracle, numbers))
        else:
            failures += 1
    return distinct(domain.promised(oracle.batch(found)))


def members(domain: Domain, draws: Draws, *, count: int, effort: int) -> Batch:
    """Up to `count` varied inputs of a domain. There may be none."""
    starts = varied(domain, draws, count=min(4 * count, domain.block))
    found = distinct(domain.promised(starts))
    if length(found) < count:
        found = distinct(join([solved(domain, first(starts, count), draws, effort=effort), found]))
    if length(found) < count:
        found = join([found, drawn(domain, draws.key(), Seen(found), count=count - length(found))])
    return grown(domain, found, draws, count=count)


def grown(domain: Domain, known: Batch, draws: Draws, *, count: int) -> Batch:
    """`known`, and up to `count` in all by breeding from it, which needs no insight into the conditions."""
    barren = 0
    while 0 < length(known) < count and barren < _BARREN_ROUNDS:
        before = length(known)
        litter = min(max(4 * before, 1024), domain.most_listed // 4)
        known = distinct(join([known, domain.promised(_offspring(domain, known, draws, litter))]))
        barren += length(known) - before <= before // 64
    return first(known, count)


def _offspring(domain: Domain, parents: Batch, draws: Draws, count: int) -> Batch:
    """Sums and exclusive ors of three keep linear conditions, and moving a bit keeps a count of bits."""
    each, widths = count // 5 + 1, [axis.width for axis in domain.box.axes]
    picks = draws.places(3 * each, length(parents)).reshape(3, each)
    chosen = [draws.places(each, len(widths)) for _ in range(2)]
    columns = []
    for place, (column, width) in enumerate(zip(parents, widths, strict=True)):
        a, b, c = column[picks]
        flips = [_random_bits(draws, each, width) * (choice == place) for choice in chosen]
        lowest = a & ~a + 1
        moved = np.where(chosen[0] == place, a ^ lowest ^ flips[0], a)
        crossed = np.where(draws.places(each, 2), a, b) ^ flips[0] ^ flips[1]
        columns.append(cut(np.concatenate([a + b - c, a ^ b ^ c, a ^ flips[0], moved, crossed]), width))
    return tuple(columns)


def _random_bits(draws: Draws, count: int, width: int) -> Column:
    places = draws.places(count, width).astype(np.uint64 if width <= WORD else object)
    bits: Column = column_of([1], width) << places
    return bits
