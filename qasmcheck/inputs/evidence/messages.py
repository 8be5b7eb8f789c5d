"""The words for a need that no checked input met."""

from qasmcheck.inputs.domain.answers import Answer, NoAnswer
from qasmcheck.inputs.evidence.coverage import Coverage
from qasmcheck.inputs.evidence.gap import Gap
from qasmcheck.inputs.evidence.needs import Need
from qasmcheck.inputs.naming import number_text, text_of
from qasmcheck.model.errors import Location
from qasmcheck.model.notation import integer
from qasmcheck.oracle.model import Oracle
from qasmcheck.spec.expr import Const, Expr, Formula, Op, registers_read, walk

_MOST_NAMED = 4


def unmet(coverage: Coverage, need: Need) -> tuple[str, str]:
    """What was not seen, and what an input should do."""
    oracle = coverage.oracle
    if need.changes:
        where = oracle.spec.updates[need.changes].where
        fact = f"the update {place(where)} left `{need.changes}` as it was on every checked input"
        return fact, f"on which `{need.changes}` changes"
    node = Op("==", (need.node, Const(need.number))) if need.kind == "equal" else need.node
    text, where = text_of(node), _formula_of(oracle, need.node).where
    if need.kind == "varied":
        value = coverage.constant(node)
        shown = f"{value:g}" if isinstance(value, float) else number_text(int(value))
        subject = f"`{text}`" if text else "a part of the formula"
        return f"{subject} {place(where)} was {shown} on every checked input", "on which it is not"
    subject, truth = f"the condition `{text}`" if text else "a condition", str(need.kind != "false").lower()
    reach = "" if isinstance(need.reached, Const) else " that reaches it"
    return f"{subject} {place(where)} was {truth} on no checked input{reach}", f"on which it is {truth}"


def place(where: Location) -> str:
    return f"on line {where.line} of the spec" if where.line else "of the spec"


def _formula_of(oracle: Oracle, node: Expr) -> Formula:
    """The first claim that holds the node, or else its first operand: some needs compare two parts."""
    parts = (node, *node.operands[:1]) if isinstance(node, Op) else (node,)
    return next(claim for part in parts for claim in oracle.claims if part in walk(claim.expr))


def with_advice(oracle: Oracle, fact: str, wanted: str, node: Expr, answer: Answer) -> Gap:
    if isinstance(answer, NoAnswer):
        names = registers_read(node) or [oracle.variables[0].name]
        values = [f"{name} == ..." for name in names[:_MOST_NAMED]]
        advice = f"name an input {wanted} in the spec: `class rare: {' and '.join(values)}`"
        return Gap(f"{fact}, and no other input was found or ruled out", advice)
    values = [f"{name} == {integer(number)}" for name, number in oracle.values(answer).items()]
    return Gap(
        fact, f"check more inputs, or add one {wanted} to the spec: `class rare: {' and '.join(values)}`"
    )
