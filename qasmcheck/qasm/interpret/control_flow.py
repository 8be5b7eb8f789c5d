"""The interpreter's control flow: blocks, branches and loops, all unrolled as they are read."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from qasmcheck.model import limits
from qasmcheck.model.errors import InputError
from qasmcheck.qasm.interpret import indexing, values
from qasmcheck.qasm.interpret.quantum_statements import QuantumStatements
from qasmcheck.qasm.interpret.scope import Scope, Variable
from qasmcheck.qasm.interpret.values import Array, Bits, Value
from qasmcheck.qasm.parse import tree
from qasmcheck.qasm.parse.includes import Module


class Exit(NamedTuple):
    """Why a block stopped early: `break`, `continue` or `return`."""

    kind: str
    value: Value | None = None


class End(Exception):
    """The `end` statement."""


class ControlFlow(QuantumStatements):
    def __init__(self, main: Module) -> None:
        super().__init__(main)
        self._started: set[int] = set()
        self.statements: dict[type, Callable[[Any, Scope], Exit | None]] = {
            tree.Idle: self.idle,
            tree.Reset: self.reset,
            tree.Pragma: self.pragma,
            tree.Evaluate: self._evaluate,
            tree.Assign: self._assign,
            tree.Block: lambda node, scope: self._block(node.body, scope),
            tree.If: self._if,
            tree.Switch: self._switch,
            tree.For: self._for,
            tree.While: self._while,
            tree.Jump: self._jump,
        }

    def run(self, body: Iterable[tree.Item], scope: Scope) -> Exit | None:
        """Run statements of the current source. An error that has no place yet gets its statement's."""
        source, call, budget, line = self.source, self.call, self.budget, self.line
        own, repeated, gates = source is self.main, id(body) in self._started, self.gates
        self._started.add(id(body))
        try:
            for line, statement in body:
                self.line = line
                if own:
                    self.main_line = line
                steps, count = budget.steps, len(gates)
                if type(statement) is tree.Call:
                    call(statement, scope)
                elif stop := self.statements[type(statement)](statement, scope):
                    return stop
                if repeated:
                    budget.spend(4)
                elif budget.steps != steps:
                    # The size of the file already bounds the ordinary work of running each statement once.
                    allowance = _breadth(statement) * limits.STEPS_PER_GATE
                    budget.refund(steps, allowance + budget.credit(len(gates) - count))
        except InputError as error:
            raise source.placed(error, line) from None
        except RecursionError:
            message = "operators, blocks and calls are nested too deeply, past the limit of the reader"
            raise source.error(message, line, "split the statement") from None
        return None

    def _block(self, body: tree.Body, scope: Scope) -> Exit | None:
        self.budget.steps -= 2
        return self.run(body, Scope(scope))

    def _evaluate(self, node: tree.Evaluate, scope: Scope) -> None:
        expression = node.expression
        if isinstance(expression, str | tree.Element | tree.Index):
            # `x[0];` or `cx;` parses, but is a gate call with something missing.
            raise InputError("this statement does nothing", fix="a gate call needs a gate and its qubits")
        self.value(expression, scope)

    def _assign(self, node: tree.Assign, scope: Scope) -> None:
        real = self.variable_type(node.target, scope).kind in values.REAL_KINDS
        if isinstance(node.value, tree.Measure):
            self._check_measured_width(node.target, node.value, scope)
        self.assign(node.target, self.value_as(node.value, scope, real=real), scope)

    def _check_measured_width(self, target: tree.Expr, measure: tree.Measure, scope: Scope) -> None:
        if isinstance(target, str):
            to, count = self.variable_type(target, scope), len(self.qubits(measure.operand, scope).indices)
            if to.kind == "bit" and (1 if to.width is None else to.width) != count:
                raise InputError(
                    f"`{target}` does not have one bit for each measured qubit", fix="match their sizes"
                )

    def _if(self, node: tree.If, scope: Scope) -> Exit | None:
        return self._block(node.body if self._holds(node.condition, scope) else node.otherwise, scope)

    def _holds(self, condition: tree.Expr, scope: Scope) -> bool:
        return values.truth(self.value_as(condition, scope, real=False))

    def _switch(self, node: tree.Switch, scope: Scope) -> Exit | None:
        subject = values.integer(self.value(node.subject, scope), "the subject of `switch`")
        cases = [
            (values.integer(self.value(label, scope), "a case"), body)
            for labels, body in node.cases
            for label in labels
        ]
        self.budget.steps -= 2 * len(cases)
        if len(dict(cases)) < len(cases):
            raise InputError("this `switch` has the same case twice", fix="remove one")
        return self._block(dict(cases).get(subject, node.otherwise), scope)

    def _while(self, node: tree.While, scope: Scope) -> Exit | None:
        line = self.line
        self.budget.spend(10)
        with self.budget.repeated(limits.GATES + 1):
            for _ in range(limits.WHILE_ITERATIONS + 1):
                self.line = line
                if not self._holds(node.condition, scope):
                    return None
                self.budget.spend(2)
                stop = self._block(node.body, scope)
                if stop and stop.kind != "continue":
                    return None if stop.kind == "break" else stop
        message = f"this `while` loop passes the limit of {limits.WHILE_ITERATIONS:,} iterations"
        raise InputError(message, fix="check that it ends")

    def _for(self, node: tree.For, scope: Scope) -> Exit | None:
        to, (items, count) = self.type(node.type, scope), self._items(node.values, scope)
        budget, inner = self.budget, Scope(scope)
        budget.spend(40)
        variable = inner.names[node.name] = Variable(0, to)
        with budget.repeated(count):
            for item in items:
                gates, steps = len(self.gates), budget.steps
                budget.spend(6 if to.width is None else 8 + to.width // 256)
                if len(inner.names) > 1:
                    inner = Scope(scope)
                    inner.names[node.name] = variable
                variable.value = values.convert(item, to)
                stop = self.run(node.body, inner)
                if stop and stop.kind != "continue":
                    return None if stop.kind == "break" else stop
                budget.refund(steps, budget.credit(len(self.gates) - gates))
        return None

    def _items(self, node: tree.Expr, scope: Scope) -> tuple[Iterable[Value], int]:
        if isinstance(node, tree.Range):
            return indexing.iterations(self.span(node, scope))
        value = self.value(node, scope)
        if isinstance(value, Bits):
            return (Bits(value.value >> place & 1, 1) for place in range(value.width)), value.width
        if isinstance(value, Array) and value.cells.ndim == 1:
            return value.cells, len(value.cells)
        raise InputError(
            f"cannot loop over {values.describe(value)}", fix="loop over a range, such as `[0:3]`"
        )

    def _jump(self, node: tree.Jump, scope: Scope) -> Exit:
        if node.kind != "end":
            return Exit(node.kind, None if node.value is None else self.value(node.value, scope))
        if self.uses is not None:
            raise InputError("a gate cannot `end` the program", fix="remove it")
        raise End


def _breadth(statement: tree.Statement) -> int:
    return 1 + len(statement.operands) if isinstance(statement, tree.Call | tree.Idle) else 1
