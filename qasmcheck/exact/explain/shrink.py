"""From failing inputs to the simplest counterexample. `inputs.simplicity` says what is simpler."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from qasmcheck.exact.compare import Comparison, compare, wrap
from qasmcheck.exact.judge import Judge
from qasmcheck.exact.observation import observations
from qasmcheck.exact.simulate.simulator import Simulator
from qasmcheck.exact.simulate.state import TooEntangled
from qasmcheck.exact.tally import Tally
from qasmcheck.inputs import simplicity
from qasmcheck.model.errors import Inconclusive
from qasmcheck.model.findings import Case, Counterexample, Fault
from qasmcheck.oracle.model import Input, Oracle, rows
from qasmcheck.spec.columns import Mask

Test = Callable[[Comparison], Mask]

# Shrinking is a courtesy, so it stops at these many steps simulated, rounds, and work in large clusters.
_STEPS = 4_000_000
_ROUNDS = 300
_WORK = 1 << 28
_CANDIDATES = 4096
# An outcome whose amplitude is this many times below the tolerance is not why an input fails.
_FAINT = 1000


def counterexample(judge: Judge, tally: Tally, *, shrink: bool) -> Counterexample:
    """Without `shrink`, the simplest of the inputs that were tallied."""
    simulator = judge.simulator

    def simplest(examples: Sequence[Input], test: Test) -> Input | None:
        found = _first(simulator, examples, test)[0]
        return _descend(simulator, found, test) if found is not None and shrink else found

    if tally.wrong.count:
        examples = [one for _, one in tally.wrong.examples]
        return _of_value(judge, simplest(examples, lambda found: found.wrong) or examples[0])
    ends = [tally.possible.low[1], tally.possible.high[1]]
    known = [one for _, one in tally.checked.examples + tally.off_phase.examples] + ends
    known.sort(key=partial(simplicity, simulator.oracle))
    first = simplest(known, lambda found: np.isfinite(found.widest_arc))
    second = first and simplest(known, _disagrees_with(simulator, first))
    return _of_phase(judge, (first, second) if first and second else ends)


def _disagrees_with(simulator: Simulator, one: Input) -> Test:
    """No global phase suits both that input and the one tested."""
    piece = next(simulator.pieces(simulator.oracle.batch([one])))
    assert not isinstance(piece.outputs, TooEntangled)
    base = compare(simulator.oracle, piece, piece.outputs)
    return lambda found: np.abs(wrap(found.offsets - base.offsets)) > found.widest_arc + base.widest_arc


def _descend(simulator: Simulator, best: Input, test: Test) -> Input:
    oracle, work = simulator.oracle, 0
    for _ in range(min(_ROUNDS, _STEPS // (len(simulator.compiled.steps) + 1) + 1)):
        bound = simplicity(oracle, best)
        ranked = sorted((simplicity(oracle, one), one) for one in set(_neighbours(oracle, best)))
        simpler = [one for key, one in ranked if key < bound]
        if simpler:
            simpler = [
                one for one, ok in zip(simpler, oracle.allows(oracle.batch(simpler)), strict=True) if ok
            ]
        found, spent = _first(simulator, simpler, test)
        work += spent
        if found is None:
            break
        best = found
        if work > _WORK:
            break
    return best


def _first(simulator: Simulator, inputs: Sequence[Input], test: Test) -> tuple[Input | None, int]:
    """The first of the inputs that meets the test, and the work spent on finding it."""
    work = 0
    for piece in simulator.pieces(simulator.oracle.batch(inputs)):
        work += piece.work
        if not isinstance(piece.outputs, TooEntangled):
            meets = test(compare(simulator.oracle, piece, piece.outputs))
            if meets.any():
                return rows(piece.batch)[int(meets.argmax())], work
        if work > _WORK:
            break
    return None, work


def _neighbours(oracle: Oracle, one: Input) -> Iterator[Input]:
    """Inputs that may be simpler: each edit made to one variable, to all, and value moved between two."""
    widths = [variable.width for variable in oracle.variables]
    used = [place for place, pattern in enumerate(one) if pattern]

    def edited(changes: dict[int, int]) -> Input:
        return tuple(changes.get(place, one[place]) % (1 << width) for place, width in enumerate(widths))

    share = max(8, _CANDIDATES // (len(used) + 1))
    for places in [used, *([place] for place in used)]:
        for edit in _edits(max((widths[place] for place in places), default=0), share):
            yield edited({place: edit(one[place]) for place in places})
    moves = [(place, other) for place in used[:16] for other in range(min(len(one), 16)) if other != place]
    for place, other in moves:
        yield edited({place: one[other], other: one[place]})
        length = one[place].bit_length()
        cuts = range(length, 0, -1)[: max(2, _CANDIDATES // (4 * len(moves)))]
        for amount in {1, *(one[place] % (1 << cut) for cut in cuts), *(1 << cut - 1 for cut in cuts)}:
            yield edited({place: one[place] - amount, other: one[other] + amount})


def _edits(width: int, most: int) -> list[Callable[[int], int]]:
    """Coarse edits first, so that a wide value loses most of its bits in a few rounds."""
    edits: list[Callable[[int], int]] = [lambda value: 0, lambda value: 1, lambda value: -value]
    edits += [
        lambda value: value & (value - 1),
        lambda value: value & -value,
        lambda value: 2,
        lambda value: -1,
    ]
    span = 1 << (width - 1).bit_length()
    while span := span // 2:
        edits += [partial(_shifted, span), partial(_added, -span), partial(_added, span)]
        edits += [partial(_cleared, ((1 << span) - 1) << start) for start in range(0, width, span)]
    edits += [partial(_added, -(1 << place)) for place in range(width)]
    return edits[:most]


def _shifted(places: int, value: int) -> int:
    return value >> places


def _added(amount: int, value: int) -> int:
    return value + amount


def _cleared(mask: int, value: int) -> int:
    return value & ~mask


def _of_value(judge: Judge, one: Input) -> Counterexample:
    simulator = judge.simulator
    case = _wrong_outcome(judge, simulator, one)
    # Alone, the input may be rounded more than it was in its batch, until only noise is wrong with it.
    if _looks_right(case) or case.probability < (simulator.oracle.spec.tolerance / _FAINT) ** 2:
        with suppress(Inconclusive):
            case = _wrong_outcome(judge, simulator.finer(), one)
    return Counterexample(Fault.ANCILLA if case.actual == case.expected else Fault.VALUE, (case,))


def _wrong_outcome(judge: Judge, simulator: Simulator, one: Input) -> Case:
    seen = next(observations(simulator, [one]))
    if _looks_right(_case(judge, one, seen.state, seen.probability)):
        seen = next(observations(simulator, [one], unlikely_wire=seen.least_certain))
    return _case(judge, one, seen.state, seen.probability)


def _looks_right(case: Case) -> bool:
    return case.actual == case.expected and not case.dirty


def _of_phase(judge: Judge, pair: Sequence[Input]) -> Counterexample:
    oracle = judge.simulator.oracle
    seen = list(observations(judge.simulator, pair))
    cases = tuple(_case(judge, one, at.state, at.probability) for one, at in zip(pair, seen, strict=True))
    angles = oracle.phases(oracle.batch(pair))[0]
    expected, actual = _principal(angles[1] - angles[0]), _principal(seen[1].phase - seen[0].phase)
    return Counterexample(Fault.PHASE, cases, expected, actual)


def _principal(angle: float) -> float:
    """In (-pi, pi], whichever way a half turn was rounded."""
    angle = math.remainder(angle, math.tau)
    return math.pi if angle < -math.pi + 1e-12 else angle


def _case(judge: Judge, one: Input, state: int, probability: float) -> Case:
    oracle, batch = judge.simulator.oracle, judge.simulator.oracle.batch([one])
    actual, dirty = oracle.read_state(state)
    index = int(judge.partition.classify(batch)[0]) if judge.partition else -1
    return Case(
        input=oracle.values(one),
        expected=oracle.values(rows(oracle.outputs(batch))[0]),
        actual=oracle.values(actual),
        probability=probability,
        dirty=tuple(oracle.circuit.labels[qubit] for qubit in dirty),
        class_name=judge.partition.names[index] if judge.partition and index >= 0 else None,
    )
