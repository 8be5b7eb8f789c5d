"""Choosing the inputs of a domain too large to check whole: the telling ones, then random ones."""

from dataclasses import dataclass, replace

import numpy as np

from qasmcheck.inputs.batches import distinct, first, join, length
from qasmcheck.inputs.classes import Coverage, cover, declared, places
from qasmcheck.inputs.corners import boundaries, corners
from qasmcheck.inputs.domain import Domain, nothing_promised
from qasmcheck.inputs.draws import Draws
from qasmcheck.inputs.edge_cases import find_needles, near_misses
from qasmcheck.inputs.goals import goals
from qasmcheck.inputs.patterns import chains, relatives, singles, smalls, textures
from qasmcheck.inputs.search import Stream, grown, solved, varied
from qasmcheck.inputs.triggers import triggers
from qasmcheck.model import limits
from qasmcheck.model.errors import Note
from qasmcheck.oracle.model import Batch, select

_STARTS = 512
_FEWEST_MADE = 256

# Each family may use this part of the room that those before it have left.
_FAMILIES = ((smalls, 0.04), (singles, 0.4), (chains, 0.7), (relatives, 0.35), (textures, 1.0))


@dataclass(frozen=True)
class Sample:
    inputs: Batch
    coverage: Coverage


def special(domain: Domain, draws: Draws, *, limit: int, aimed: bool) -> Sample:
    """Distinct promised inputs for half of `limit`, or for more if the classes and needles need it."""
    oracle, room = domain.oracle, min(limit // 2, domain.most_listed)
    urgent, others = _structured(domain, draws, max(room, _FEWEST_MADE))
    firing = domain.box.fold(triggers(domain, draws, count=room // 8 if aimed else 0))
    found = distinct(domain.promised(join([urgent, firing, others])))
    if not domain.dense:
        found = distinct(
            join(
                [
                    found,
                    solved(
                        oracle, domain.box.ranges, _starts(domain, draws), draws, effort=limits.SOLVER_EFFORT
                    ),
                ]
            )
        )
    room = max(room + length(firing), min(length(urgent), limit - limit // 4))
    if not oracle.spec.classes or not length(found):
        return Sample(first(found, room), Coverage())
    classes = declared(oracle)
    coverage = cover(oracle, classes, found, draws, complete=False)
    found = join([*coverage.found, found])
    _, witnesses = np.unique(places(oracle, classes, found), return_index=True)
    found = distinct(join([select(found, witnesses), found]))
    if len(witnesses) > limit:
        fact = f"a sample of {limit:,} is too small to hold an input of each of the {len(witnesses)} classes"
        coverage = replace(coverage, notes=(*coverage.notes, Note(fact, warning=True)))
    return Sample(first(found, max(room, min(len(witnesses), limit))), coverage)


def sample(domain: Domain, draws: Draws, *, limit: int, aimed: bool = False) -> Sample:
    """`limit` distinct promised inputs, or as many as can be found. Raises InputError if that is none."""
    chosen = special(domain, draws, limit=limit, aimed=aimed)
    rest = Stream(domain, draws.key(), chosen.inputs).draw(limit - length(chosen.inputs))
    inputs = grown(domain, join([chosen.inputs, rest]), draws, count=limit)
    if not length(inputs):
        raise nothing_promised(domain.oracle, proved=False)
    if length(inputs) < limit and not domain.dense:
        starts = varied(domain, draws, count=min(limit, domain.block))
        more = solved(
            domain.oracle,
            domain.box.ranges,
            starts,
            draws,
            effort=limits.SOLVER_EFFORT * min(limit, 1 << 16) >> 15,
        )
        inputs = grown(domain, distinct(join([inputs, more])), draws, count=limit)
    if domain.oracle.spec.classes and not length(chosen.inputs):
        coverage = cover(domain.oracle, declared(domain.oracle), inputs, draws, complete=False)
        return Sample(first(distinct(join([*coverage.found, inputs])), limit), coverage)
    return Sample(inputs, chosen.coverage)


def _starts(domain: Domain, draws: Draws) -> Batch:
    return varied(domain, draws, count=min(_STARTS, domain.block))


def _structured(domain: Domain, draws: Draws, room: int) -> tuple[Batch, Batch]:
    """The extremes and the needles, then the rest. Some of either may repeat, or not be promised."""
    box = domain.box
    edges, sought = boundaries(box), goals(box.oracle, box.ranges)
    parts = [corners(edges, draws, count=room // 8)]
    urgent = box.fold(first(parts[0], 2))
    if sought.exact or sought.opaque:
        starts = _starts(domain, draws)
        needles = find_needles(box, sought, starts, draws, count=room // 2)
        urgent = join([urgent, box.oracle.batch([needle.input for needle in needles])])
        parts.append(near_misses(box, needles, starts, draws, count=(room - len(needles)) * 3 // 8))
    room -= length(urgent) + sum(map(length, parts))
    for family, part in _FAMILIES:
        parts.append(family(box, edges, draws, count=max(int(room * part), 0)))
        room -= length(parts[-1])
    return urgent, box.fold(join(parts))
