"""Counts gates without making them, so that calls and loops that together pass the limit are refused at once.

Only what follows from values that never change is counted, so a count is never too high. The rest is left to
the budget.
"""

from collections.abc import Iterator, Sized
from contextlib import suppress
from typing import NoReturn

import numpy as np

from qasmcheck.gates.budget import too_many_gates
from qasmcheck.model import limits
from qasmcheck.model.errors import InputError
from qasmcheck.qasm.interpret.classical import indexing, values
from qasmcheck.qasm.interpret.classical.expressions import Evaluator
from qasmcheck.qasm.interpret.classical.scope import Scope, Variable
from qasmcheck.qasm.interpret.classical.values import Qubits, Unknown, Value
from qasmcheck.qasm.interpret.gate_library import Library
from qasmcheck.qasm.parse import tree
from qasmcheck.qasm.parse.source import Source

_DECLARATIONS = {tree.Declare, tree.Alias, tree.GateDefinition, tree.Subroutine, tree.Include}
_NOT_CONSTANT = Unknown("this is known only when it runs", "")
_SPENT: tree.Item = (0, tree.Idle(()))
_DEEPEST_CALL = 100


class GateCounter(Evaluator):
    """An evaluator that has no effects. `assigned` are the names that some statement changes."""

    def __init__(self, library: Library, top_level: Scope, assigned: set[str]) -> None:
        super().__init__()
        self.budget.steps //= 4
        self._library, self._top_level, self._assigned = library, top_level, assigned
        self._variables = Scope(top_level, "subroutine")
        self._subroutines: dict[str, tree.Subroutine] = {}
        self._calls: dict[tuple[object, ...], int] = {}
        self._registers: set[tree.Expr] = set()
        self._failures = 0

    def apply(self, node: tree.Apply | tree.Measure, scope: Scope) -> NoReturn:
        _NOT_CONSTANT.refuse()

    measure = apply

    def warn(self, message: str) -> None:
        """The interpreter warns when it gets there."""

    def define(self, node: tree.Subroutine) -> None:
        self._subroutines[node.name] = node._replace(body=_until_a_jump(node.body or ()))

    def checked(self, source: Source, body: list[tree.Item], made: Sized) -> Iterator[tree.Item]:
        """A file's statements. Those between two declarations are counted before the first is handed out.

        `body` is emptied on the way, so that a long file's tree makes room for its gates.
        """
        start = 0
        ends = [index for index, (_, statement) in enumerate(body) if type(statement) in _DECLARATIONS]
        ends = [index for index in ends if not _is_variable(body[index][1])]
        for end in (*ends, len(body)):
            if start < end:
                total, line = self._total(_until_a_jump(body[start:end]), self._variables, len(made))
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
        self.budget.steps -= len(body) if scope is not self._variables else 0
        for line, statement in body:
            if type(statement) is tree.Call and not statement.modifiers and single(statement.operands):
                total += size(statement.name)
            elif type(statement) is tree.Calls:
                sizes = np.array([min(size(head.name), limit + 1) for head in statement.heads])
                totals = total + np.cumsum(sizes[statement.head])
                total, line = int(totals[-1]), int(statement.lines[np.argmax(totals > limit)])
            elif isinstance(statement, tree.Declare | tree.Alias):
                scope.names[statement.name] = self._declared(statement, scope)
            elif self.budget.steps > 0:
                try:
                    self.budget.steps -= 10
                    total += self._gates(statement, scope)
                except InputError:
                    self._failures += 1
                    self.budget.steps -= 100
            if total > limit:
                return limit + 1, line
        return total, 0

    def _gates(self, node: tree.Statement, scope: Scope) -> int:
        match node:
            case tree.Call() if all(modifier.name != "pow" for modifier in node.modifiers):
                found = [self.value(each, scope) for each in self._registers.intersection(node.operands)]
                rows = max((len(each.indices) for each in found if isinstance(each, Qubits)), default=1)
                return rows * self._library.size(node.name)
            case tree.Evaluate(tree.Apply(name, arguments)) if name in self._subroutines:
                return self._call(self._subroutines[name], arguments, scope)
            case tree.Block():
                return self._total(node.body, Scope(scope))[0]
            case tree.If():
                holds = values.truth(self.value(node.condition, scope))
                return self._total(node.body if holds else node.otherwise, Scope(scope))[0]
            case tree.For(values=tree.Range() as span):
                return self._loop(node, *indexing.iterations(self.span(span, scope)), scope)
        return 0

    def _loop(self, node: tree.For, items: range, count: int, scope: Scope) -> int:
        """The body is counted once, or if that leaves something out, for each value while the steps last."""

        def gates(value: Value) -> int:
            inner = Scope(scope)
            inner.names[node.name] = self._variable(node.name, node.type, value, scope)
            return self._total(node.body, inner)[0]

        failures = self._failures
        least = gates(_NOT_CONSTANT)
        total = count * least
        for item in items if self._failures > failures else ():
            if total > limits.GATES or self.budget.steps <= 0:
                break
            self.budget.steps -= 20
            total += gates(item) - least
        return total

    def _call(self, node: tree.Subroutine, arguments: tuple[tree.Expr, ...], scope: Scope) -> int:
        inner = Scope(self._top_level, "subroutine")
        for (written, name, _), argument in zip(node.parameters, arguments, strict=False):
            value = self._constant(argument, scope) if written.kind in ("int", "uint") else _NOT_CONSTANT
            inner.names[name] = self._variable(name, written, value, inner)
        key = node.name, *(each.value for each in inner.names.values())
        if key not in self._calls and self.budget.depth < _DEEPEST_CALL:
            self._calls[key] = 0
            self.budget.depth += 1
            self._calls[key] = self._total(node.body or (), inner)[0]
            self.budget.depth -= 1
        return self._calls.get(key, 0)

    def _declared(self, node: tree.Declare | tree.Alias, scope: Scope) -> Variable:
        if isinstance(node, tree.Alias) or node.value is None or self.budget.steps <= 0:
            return Variable(_NOT_CONSTANT)
        return self._variable(node.name, node.type, self._constant(node.value, scope), scope)

    def _constant(self, node: tree.Expr, scope: Scope) -> Value:
        try:
            value = self.value(node, scope)
        except InputError:
            value = _NOT_CONSTANT
        self._failures += value is _NOT_CONSTANT
        return value

    def _variable(self, name: str, written: tree.TypeName, value: Value, scope: Scope) -> Variable:
        """Only integers that are never assigned to are followed."""
        if written.kind in ("int", "uint") and not written.dimensions and name not in self._assigned:
            with suppress(InputError):
                return Variable(values.convert(value, self.type(written, scope)))
        return Variable(_NOT_CONSTANT)


def _is_variable(node: tree.Statement) -> bool:
    """Whether this declares something that the counter follows by itself."""
    return isinstance(node, tree.Declare) and node.role == "variable" and node.type.kind != "qubit"


def _until_a_jump(body: tree.Body) -> tree.Body:
    """The statements before the first that holds a `break`, `continue`, `return` or `end`."""
    for index in [index for index, (_, statement) in enumerate(body) if type(statement) is not tree.Call]:
        if any(type(statement) is tree.Jump for _, statement in tree.walk([body[index]])):
            return body[:index]
    return body
