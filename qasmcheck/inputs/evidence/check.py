"""The rule that a sample must exercise the spec, and the inputs that make it do so."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from qasmcheck.inputs.batches import first, length
from qasmcheck.inputs.domain.answers import Answer, NoAnswer
from qasmcheck.inputs.evidence.coverage import Coverage
from qasmcheck.inputs.evidence.needs import Need
from qasmcheck.inputs.expressions import names_in
from qasmcheck.inputs.naming import number_text, text_of
from qasmcheck.inputs.user_inputs import spelled
from qasmcheck.model.errors import Location
from qasmcheck.model.notation import some
from qasmcheck.oracle.model import Batch, Input, Oracle, select
from qasmcheck.spec.expr import Const, Expr, Formula, Op, walk

_FIRST_INPUTS = 1024
"""Scanned before the solver is asked which needs are impossible."""

_WORK = 1 << 22
"""Values of parts of formulas that choosing a sample may compute. Judging one has four times as many."""

_MOST_NAMED = 4


class Gap(NamedTuple):
    """Why a sample that found no fault is no pass, and what to do about it."""

    reason: str
    advice: str


def missing_classes(names: Sequence[str]) -> Gap:
    """For declared classes of which no input was found, though they are not proved empty."""
    listed = some([f"`{name}`" for name in names])
    if len(names) > 1:
        return Gap(f"no input was found for the classes {listed}", "state them with ranges or equalities")
    return Gap(
        f"no input was found for the class {listed}", "state it with ranges or equalities, or remove it"
    )


def evidence_gap(oracle: Oracle, checked: Iterable[Batch], *, seed: int = 0) -> Gap | None:
    """What the checked inputs leave unexercised, if anything. They are read only as far as is needed.

    The answer does not depend on `seed`.
    """
    coverage = _scanned(oracle, checked, 4 * _WORK, strict=True)
    for need in coverage.open:
        if (answer := coverage.answer(need)) is not NoAnswer.IMPOSSIBLE:
            return _gap(oracle, *_unmet(coverage, need), need.node, answer)
    phase = oracle.spec.phase
    if phase and not coverage.phase_varied and (answer := coverage.phase_answer()) is not NoAnswer.IMPOSSIBLE:
        fact = f"the phase {_place(phase.where)} was the same on every checked input"
        return _gap(oracle, fact, "with another phase", phase.expr, answer)
    return None


def witnesses(oracle: Oracle, chosen: Batch, *, seed: int = 0) -> list[Input]:
    """Further inputs that make `chosen` evidence, as far as the solver finds them. Usually none is needed."""
    return list(covering(oracle, chosen)[1])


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


def _unmet(coverage: Coverage, need: Need) -> tuple[str, str]:
    """What was not seen, and what an input should do."""
    oracle = coverage.oracle
    if need.changes:
        where = oracle.spec.updates[need.changes].where
        fact = f"the update {_place(where)} left `{need.changes}` as it was on every checked input"
        return fact, f"on which `{need.changes}` changes"
    node = Op("==", (need.node, Const(need.number))) if need.kind == "equal" else need.node
    text, where = text_of(node), _formula_of(oracle, need.node).where
    if need.kind == "varied":
        value = coverage.constant(node)
        shown = f"{value:g}" if isinstance(value, float) else number_text(int(value))
        subject = f"`{text}`" if text else "a part of the formula"
        return f"{subject} {_place(where)} was {shown} on every checked input", "on which it is not"
    subject, truth = f"the condition `{text}`" if text else "a condition", str(need.kind != "false").lower()
    reach = "" if isinstance(need.reached, Const) else " that reaches it"
    return f"{subject} {_place(where)} was {truth} on no checked input{reach}", f"on which it is {truth}"


def _place(where: Location) -> str:
    return f"on line {where.line} of the spec" if where.line else "of the spec"


def _formula_of(oracle: Oracle, node: Expr) -> Formula:
    """The first claim that holds the node, or else its first operand: some needs compare two parts."""
    parts = (node, *node.operands[:1]) if isinstance(node, Op) else (node,)
    return next(claim for part in parts for claim in oracle.claims if part in walk(claim.expr))


def _gap(oracle: Oracle, fact: str, wanted: str, node: Expr, answer: Answer) -> Gap:
    if isinstance(answer, NoAnswer):
        names = names_in(node) or [oracle.variables[0].name]
        values = [f"{name} == ..." for name in names[:_MOST_NAMED]]
        advice = f"name an input {wanted} in the spec: `class rare: {' and '.join(values)}`"
        return Gap(f"{fact}, and no other input was found or ruled out", advice)
    values = [f"{name} == {spelled(number)}" for name, number in oracle.values(answer).items()]
    return Gap(
        fact, f"check more inputs, or add one {wanted} to the spec: `class rare: {' and '.join(values)}`"
    )
