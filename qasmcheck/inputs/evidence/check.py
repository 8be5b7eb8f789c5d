"""The rule that a sample must exercise the spec, and the inputs that make it do so."""

from collections.abc import Iterable

from qasmcheck.inputs.batches import first, length
from qasmcheck.inputs.domain.answers import NoAnswer
from qasmcheck.inputs.evidence.coverage import Coverage
from qasmcheck.inputs.evidence.gap import Gap
from qasmcheck.inputs.evidence.messages import place, unmet, with_advice
from qasmcheck.inputs.evidence.needs import Need
from qasmcheck.oracle.model import Batch, Input, Oracle, select
from qasmcheck.spec.expr import Const, Expr, Op

_FIRST_INPUTS = 1024
"""Scanned before the solver is asked which needs are impossible."""

_WORK = 1 << 22
"""Values of parts of formulas that choosing a sample may compute. Judging one has four times as many."""


def first_gap(oracle: Oracle, checked: Iterable[Batch]) -> Gap | None:
    """The first need that the checked inputs do not meet and that is not proved impossible."""
    coverage = _scanned(oracle, checked, 4 * _WORK, strict=True)
    for need in coverage.open:
        if (answer := coverage.answer(need)) is not NoAnswer.IMPOSSIBLE:
            return with_advice(oracle, *unmet(coverage, need), need.node, answer)
    phase = oracle.spec.phase
    if phase and not coverage.phase_varied and (answer := coverage.phase_answer()) is not NoAnswer.IMPOSSIBLE:
        fact = f"the phase {place(phase.where)} was the same on every checked input, within the tolerance"
        return with_advice(oracle, fact, "with another phase", phase.expr, answer)
    return None


def covering(
    oracle: Oracle, chosen: Batch, spare: Batch | None = None
) -> tuple[list[Input], dict[Input, Expr]]:
    """The inputs of `chosen` that meet a need, and further ones with the part of a formula that each is for.

    The further ones are taken from `spare` where it has any.
    """
    coverage = _scanned(oracle, [chosen], _WORK, strict=False)
    seen, found = list(coverage.useful), dict[Input, Expr]()
    if coverage and spare:
        coverage.scan(select(spare, slice(length(chosen), None)), _WORK // 4)
        found = dict.fromkeys(list(coverage.useful)[len(seen) :], Const(1))
    asked = set[Need]()
    while waiting := dict.fromkeys(
        need for need in coverage.open if need not in asked and coverage.asks(need)
    ):
        unscanned = []
        for need in list(waiting):
            asked.add(need)
            if need in waiting and not isinstance(answer := coverage.answer(need), NoAnswer):
                found.setdefault(answer, Op("and", (need.matters, need.node)))
                unscanned.append(answer)
                if len(unscanned) > len(found) // 8:
                    coverage.scan(oracle.batch(unscanned), _WORK)
                    waiting, unscanned = dict.fromkeys(coverage.open), []
        coverage.scan(oracle.batch(unscanned), _WORK)
    phase = oracle.spec.phase
    if phase and not coverage.phase_varied and not isinstance(answer := coverage.phase_answer(), NoAnswer):
        found.setdefault(answer, phase.expr)
    return seen, found


def _scanned(oracle: Oracle, batches: Iterable[Batch], work: int, *, strict: bool) -> Coverage:
    coverage, early = Coverage(oracle, strict=strict), _FIRST_INPUTS
    for batch in batches if coverage else ():
        work = coverage.scan(first(batch, early), work)
        if 0 < early <= length(batch):
            coverage.settle()
        work = coverage.scan(select(batch, slice(early, None)), work)
        early = max(early - length(batch), 0)
        if not coverage or work <= 0:
            break
    return coverage
