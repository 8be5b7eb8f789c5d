"""Counts gates without making them, so that calls and loops that together pass the limit are refused at once.

Only what follows from constants is counted. The rest is left to the budget.
"""

from collections.abc import Iterator, Sized
from typing import NoReturn

import numpy as np

from qasmcheck.gates.budget import too_many_gates
from qasmcheck.model import limits
from qasmcheck.model.errors import InputError
from qasmcheck.qasm.interpret import indexing
from qasmcheck.qasm.interpret.expressions import Evaluator
from qasmcheck.qasm.interpret.gate_library import Library
from qasmcheck.qasm.interpret.scope import Scope, Variable
from qasmcheck.qasm.interpret.values import Qubits, Unknown
from qasmcheck.qasm.parse import tree
from qasmcheck.qasm.parse.source import Source

_DECLARATIONS = {tree.Declare, tree.Alias, tree.GateDefinition, tree.Subroutine, tree.Include}
_NOT_CONSTANT = Unknown("this is known only when it runs", "")
_SPENT: tree.Item = (0, tree.Idle(()))
# What a count that cannot be made costs, so that a file full of them is soon left alone.
_FAILURE_STEPS = limits.CIRCUIT_STEPS // 100


class GateCounter(Evaluator):
    """An evaluator that has no effects, and sees only the constants and qubits of the top level."""

    def __init__(self, library: Library, top_level: Scope) -> None:
        super().__init__()
        self._library, self._top_level = library, top_level
        self._subroutines: dict[str, int] = {}
        self._registers: set[tree.Expr] = set()

    def apply(self, node: tree.Apply | tree.Measure, scope: Scope) -> NoReturn:
        _NOT_CONSTANT.refuse()

    measure = apply

    def warn(self, message: str) -> None:
        """The interpreter warns when it gets there."""

    def define(self, node: tree.Subroutine) -> None:
        scope = Scope(self._top_level, "subroutine")
        scope.names = {parameter.name: Variable(_NOT_CONSTANT) for parameter in node.parameters}
        self._subroutines[node.name] = self._total(_until_a_jump(node.body or ()), scope)[0]

    def checked(self, source: Source, body: list[tree.Item], made: Sized) -> Iterator[tree.Item]:
        """A file's statements. Those between two declarations are counted before the first is handed out.

        `body` is emptied on the way, so that a long file's tree makes room for its gates.
        """
        start = 0
        ends = [index for index, (_, statement) in enumerate(body) if type(statement) in _DECLARATIONS]
        ends = [index for index in ends if not _is_variable(body[index][1])]
        for end in (*ends, len(body)):
            if start < end:
                scope = Scope(self._top_level, "subroutine")
                total, line = self._total(_until_a_jump(body[start:end]), scope, len(made))
                if total > limits.GATES:
                    raise source.placed(too_many_gates(), line)
            item = _SPENT
            for index in range(start, min(end + 1, len(body))):
                item, body[index] = body[index], _SPENT
                yield item
            if isinstance(item[1], tree.Declare | tree.Alias):
                self._note_register(item[1].name)
            start = end + 1

    def _note_register(self, name: str) -> None:
        value = self._top_level.find(name).value
        if isinstance(value, Qubits) and not value.single:
            self._registers.add(name)

    def _total(self, body: tree.Body, scope: Scope, total: int = 0) -> tuple[int, int]:
        """The gates that a body is sure to add to `total`, and the line at which they pass the limit."""
        size, limit, single = self._library.size, limits.GATES, self._registers.isdisjoint
        for line, statement in body:
            if type(statement) is tree.Call and not statement.modifiers and single(statement.operands):
                total += size(statement.name)
            elif type(statement) is tree.Calls:
                sizes = np.array([min(size(head.name), limit + 1) for head in statement.heads])
                totals = total + np.cumsum(sizes[statement.head])
                total, line = int(totals[-1]), int(statement.lines[np.argmax(totals > limit)])
            elif self.budget.steps > 0:
                try:
                    total += self._gates(statement, scope)
                except InputError:
                    self.budget.steps -= _FAILURE_STEPS
            if total > limit:
                return limit + 1, line
        return total, 0

    def _gates(self, node: tree.Statement, scope: Scope) -> int:
        match node:
            case tree.Call() if all(modifier.name != "pow" for modifier in node.modifiers):
                found = [self.value(each, scope) for each in self._registers.intersection(node.operands)]
                rows = max((len(each.indices) for each in found if isinstance(each, Qubits)), default=1)
                return rows * self._library.size(node.name)
            case tree.Evaluate(tree.Apply(name)):
                return self._subroutines.get(name, 0)
            case tree.Block():
                return self._total(node.body, Scope(scope))[0]
            case tree.For(_, name, tree.Range() as values, body):
                inner = Scope(scope)
                inner.names[name] = Variable(_NOT_CONSTANT)
                return indexing.iterations(self.span(values, scope))[1] * self._total(body, inner)[0]
            case tree.Declare() | tree.Alias():
                scope.names[node.name] = Variable(_NOT_CONSTANT)
        return 0


def _is_variable(node: tree.Statement) -> bool:
    """Whether this declares something that no count depends on."""
    return isinstance(node, tree.Declare) and node.role == "variable" and node.type.kind != "qubit"


def _until_a_jump(body: tree.Body) -> tree.Body:
    """The statements before the first that holds a `break`, `continue`, `return` or `end`."""
    for index in [index for index, (_, statement) in enumerate(body) if type(statement) is not tree.Call]:
        if any(type(statement) is tree.Jump for _, statement in tree.walk([body[index]])):
            return body[:index]
    return body
