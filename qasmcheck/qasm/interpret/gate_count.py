"""Counts gates without making them, so that calls and loops that together pass the limit are refused at once.

The counter follows numbers, and arrays until they are written to. It skips what depends on anything else,
such as bits, which an alias or a measurement can change. So a count is never too high. What it misses is left
to the budget.
"""

from collections.abc import Iterable, Iterator, Sized
from contextlib import suppress
from typing import NoReturn

import numpy as np

from qasmcheck.gates.budget import too_many_gates
from qasmcheck.model import limits
from qasmcheck.model.errors import InputError
from qasmcheck.qasm.interpret import effects
from qasmcheck.qasm.interpret.classical import indexing, values
from qasmcheck.qasm.interpret.classical.expressions import Evaluator
from qasmcheck.qasm.interpret.classical.scope import Scope, Variable
from qasmcheck.qasm.interpret.classical.values import Array, Qubits, Unknown, Value
from qasmcheck.qasm.interpret.expansion import Defined
from qasmcheck.qasm.interpret.gate_library import Library
from qasmcheck.qasm.parse import tree
from qasmcheck.qasm.parse.source import Source

_DECLARATIONS = frozenset(tree.DECLARATIONS)
_NUMBERS = ("int", "uint", "float", "bool")
_UNKNOWN = Unknown("this is known only when it runs", "")
_RELEASED: tree.Item = (0, tree.Idle(()))
_DEEPEST_CALL = 100
# A top-level loop of up to this length is run just to learn what it assigns.
_SHORT_LOOP = 256


class _Leaves(Exception):
    """A subroutine or the program may stop here. The argument is the value that it returns."""


class _TooMany(Exception):
    """The count has passed the limit."""


class GateCounter(Evaluator):
    """An evaluator that changes nothing but variables of its own."""

    def __init__(self, library: Library, top_level: Scope) -> None:
        super().__init__()
        self.budget.steps //= 4
        self._subroutines: dict[str, tree.Subroutine] = {}
        self._library, self._top_level = library, top_level
        self._variables = Scope(top_level, "subroutine")
        # The gates, skipped statements and result of each call, by its name and arguments.
        self._calls: dict[tuple[object, ...], tuple[int, int, Value]] = {}
        self._registers: set[tree.Expr] = set()
        self._follows_arrays, self._may_end = True, False
        self._count = self._skipped = 0

    def checked(self, source: Source, body: list[tree.Item], made: Sized) -> Iterator[tree.Item]:
        """A file's statements. Those between two declarations are counted before the first is handed out.

        `body` is emptied on the way, so that a long file's tree makes room for its gates.
        """
        start = 0
        ends = [index for index, (_, statement) in enumerate(body) if type(statement) in _DECLARATIONS]
        ends = [index for index in ends if not _is_variable(body[index][1])]
        for end in (*ends, len(body)):
            self._count = len(made)
            try:
                self._run(() if self._may_end else body[start:end], self._variables)
            except _Leaves:
                self._variables.names.clear()
            except _TooMany:
                raise source.placed(too_many_gates(), self.line) from None
            item = _RELEASED
            for index in range(start, min(end + 1, len(body))):
                item, body[index] = body[index], _RELEASED
                yield item
            if isinstance(item[1], tree.Declare | tree.Alias):
                value = self._top_level.find(item[1].name).value
                if isinstance(value, Qubits) and not value.single:
                    self._registers.add(item[1].name)
            start = end + 1

    def define(self, routine: tree.Subroutine) -> None:
        """Once a subroutine can write to an array that it is given, no array is followed.

        Once one can end the program, nothing more is counted.
        """
        self._subroutines[routine.name] = routine
        jumps = (node for _, node in tree.walk(routine.body or ()) if isinstance(node, tree.Jump))
        self._may_end |= any(jump.kind == "end" for jump in jumps)
        if self._follows_arrays and effects.writes_arrays(routine):
            self._follows_arrays = False
            _forget(_arrays(self._variables.names.values()))

    def apply(self, node: tree.Apply, scope: Scope) -> Value:
        if (routine := self._subroutines.get(node.name)) is None:
            _UNKNOWN.refuse()
        inner = Scope(self._top_level, "subroutine")
        for (written, name, _), argument in zip(routine.parameters, node.arguments, strict=False):
            value = _UNKNOWN if written.dimensions else self._known(argument, scope)
            inner.names[name] = self._variable(written, value, inner)
        key = node.name, *(each.value for each in inner.names.values())
        gates, skipped, value = self._called(key, routine.body, routine.result, inner)
        self._count, self._skipped = self._count + gates, self._skipped + skipped
        return value

    def _called(
        self, key: tuple[object, ...], body: tree.Body | None, returns: tree.TypeName | None, inner: Scope
    ) -> tuple[int, int, Value]:
        """The entry of `_calls` for a subroutine or a gate, whose body is counted the first time."""
        if key not in self._calls and self.budget.depth < _DEEPEST_CALL:
            before, skipped = self._count, self._skipped
            result: Value = _UNKNOWN
            self._calls[key] = 0, 0, result
            self.budget.depth += 1
            try:
                self._run(body or (), inner)
            except _Leaves as leaves:
                result = self._variable(returns, leaves.args[0], inner).value
            self.budget.depth -= 1
            self._calls[key] = self._count - before, self._skipped - skipped, result
            self._count, self._skipped = before, skipped
        return self._calls.get(key, (0, 0, _UNKNOWN))

    def measure(self, node: tree.Measure, scope: Scope) -> NoReturn:
        _UNKNOWN.refuse()

    def warn(self, message: str) -> None:
        """The interpreter warns when it gets there."""

    def _run(self, body: tree.Body, scope: Scope) -> None:
        size, limit = self._size, limits.GATES
        top_level = scope is self._variables
        self.budget.steps -= 0 if top_level else len(body)
        for line, statement in body:
            if top_level:
                self.line = line
            if type(statement) is tree.Call and self._is_single(statement):
                self._count += size(statement.name)
            elif type(statement) is tree.Calls:
                sizes = np.array([min(size(head.name), limit + 1) for head in statement.heads])
                totals = self._count + np.cumsum(sizes[statement.head])
                self._count, self.line = int(totals[-1]), int(statement.lines[np.argmax(totals > limit)])
            elif isinstance(statement, tree.Declare):
                value = self._known(statement.value, scope)
                scope.names[statement.name] = self._variable(statement.type, value, scope)
            elif isinstance(statement, tree.Alias):
                scope.names[statement.name] = Variable(_UNKNOWN)
            elif self.budget.steps <= 0 or not self._counted(statement, scope):
                _forget(self._assigned(statement, scope))
            if self._count > limit:
                raise _TooMany

    def _counted(self, node: tree.Statement, scope: Scope) -> bool:
        """Count a statement, or return False if what it does is not known."""
        self.budget.steps -= 10
        try:
            match node:
                case tree.Call() if all(modifier.name != "pow" for modifier in node.modifiers):
                    self._count += self._rows(node.operands, scope) * self._size(node.name)
                case tree.Reset():
                    self._count += 2 * self._rows([node.operand], scope)
                case tree.Evaluate(tree.Measure(operand)) | tree.Assign(value=tree.Measure(operand)):
                    self._count += self._rows([operand], scope)
                    _forget(self._assigned(node, scope))
                case tree.Evaluate(tree.Apply() as call):
                    self.apply(call, scope)
                case tree.Assign(str() as name) if (variable := _tracked(name, scope)) and variable.type:
                    variable.value = values.convert(self._known(node.value, scope), variable.type)
                case tree.Block():
                    self._run(node.body, Scope(scope))
                case tree.If():
                    holds = values.truth(self.value(node.condition, scope))
                    self._run(node.body if holds else node.otherwise, Scope(scope))
                case tree.Switch():
                    chosen = values.integer(self.value(node.subject, scope), "the subject")
                    cases = {
                        self._known(label, scope): body for labels, body in node.cases for label in labels
                    }
                    if not all(type(label) is int for label in cases):
                        return False
                    self._run(cases.get(chosen, node.otherwise), Scope(scope))
                case tree.For(values=tree.Range() as span):
                    self._loop(node, *indexing.iterations(self.span(span, scope)), scope)
                case tree.For() if isinstance(array := self.value(node.values, scope), Array):
                    if _arrays(self._assigned(node, scope)):
                        return False
                    self._loop(node, array.cells, len(array.cells), scope)
                case tree.Jump():
                    raise _Leaves(self._known(node.value, scope))
                case _:
                    return False
        except InputError:
            self._skipped += 1
            self.budget.steps -= 100
            return False
        return True

    def _size(self, name: str) -> int:
        """The gates that one call is sure to make, whatever its angles. 0 for an unknown name."""
        gate = self._library.lookup(name)
        if not isinstance(gate, Defined) or gate.plain:
            return gate.size if gate else 0
        inner = Scope(self._top_level, "subroutine")
        inner.names.update((each, Variable(_UNKNOWN)) for each in (*gate.node.parameters, *gate.node.qubits))
        return self._called((name,), gate.node.body, None, inner)[0]

    def _is_single(self, call: tree.Call) -> bool:
        """Whether a call applies its gate exactly once."""
        operands = call.operands
        return (
            not call.modifiers and self._registers.isdisjoint(operands) and not any(map(_is_slice, operands))
        )

    def _rows(self, operands: Iterable[tree.Expr], scope: Scope) -> int:
        """How often a statement is repeated over the registers and slices among its operands."""
        found = [self._known(each, scope) for each in operands if each in self._registers or _is_slice(each)]
        return max((len(each.indices) for each in found if isinstance(each, Qubits)), default=1)

    def _loop(self, node: tree.For, items: Iterable[Value], count: int, scope: Scope) -> None:
        """The body is counted once, or if that leaves something out, for each value while the steps last."""

        def run(value: Value) -> None:
            inner = Scope(scope)
            inner.names[node.name] = self._variable(node.type, value, scope)
            self._run(node.body, inner)

        if not count:
            return
        changed = self._assigned(node, scope)
        initial, before, skipped = [each.value for each in changed], self._count, self._skipped
        _forget(changed)
        run(_UNKNOWN)
        least = self._count - before
        self._count = before + count * least
        short = changed and count <= _SHORT_LOOP and scope is self._variables
        if self._skipped == skipped and not short:
            _forget(changed)
            return
        for variable, value in zip(changed, initial, strict=True):
            variable.value = value
        for item in items:
            if self._count > limits.GATES or self.budget.steps <= 0:
                _forget(changed)
                return
            self.budget.steps -= 20
            self._count -= least
            run(item)

    def _assigned(self, node: tree.Statement, scope: Scope) -> list[Variable]:
        """The variables that a statement may change. Raises `_Leaves` if it holds any jump."""
        names = set()
        for _, statement in tree.walk([(0, node)]):
            self.budget.steps -= 1
            if type(statement) is tree.Jump:
                raise _Leaves(_UNKNOWN)
            if type(statement) is tree.Assign:
                names.add(effects.variable_of(statement.target))
        return [variable for name in names if (variable := _tracked(name, scope))]

    def _known(self, node: tree.Expr | None, scope: Scope) -> Value:
        if node is not None and self.budget.steps > 0:
            with suppress(InputError):
                return self.value(node, scope)
        return _UNKNOWN

    def _variable(self, written: tree.TypeName | None, value: Value, scope: Scope) -> Variable:
        if written and written.kind in _NUMBERS:
            with suppress(InputError):
                to = self.type(written, scope)
                if not written.dimensions:
                    return Variable(values.convert(value, to), to)
                if self._follows_arrays:
                    self.spend_on(value)
                    return Variable(indexing.converted(value, to, self.shape(written, scope)))
        return Variable(_UNKNOWN)


def _tracked(name: str, scope: Scope) -> Variable | None:
    """The counter's own variable of a name. The interpreter's lie beyond the scope of a subroutine."""
    while name not in scope.names and scope.parent and not scope.inside:
        scope = scope.parent
    return scope.names.get(name)


def _forget(variables: Iterable[Variable]) -> None:
    for variable in variables:
        variable.value = _UNKNOWN


def _arrays(variables: Iterable[Variable]) -> list[Variable]:
    return [each for each in variables if isinstance(each.value, Array)]


def _is_slice(operand: tree.Expr) -> bool:
    return isinstance(operand, tree.Index) and isinstance(operand.indices[0], tree.Range | tree.Braces)


def _is_variable(node: tree.Statement) -> bool:
    """Whether this declares something that the counter follows by itself."""
    return isinstance(node, tree.Declare) and node.role == "variable" and node.type.kind != "qubit"
