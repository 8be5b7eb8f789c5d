"""Syntax trees to expression graphs: looks up names, inlines helpers and unrolls loops."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple, cast

from lark import Token

from qasmcheck.model import limits
from qasmcheck.spec.expr import Const, Expr, Number, Pi, Var
from qasmcheck.spec.operators import PastLimit, Undefined, checked
from qasmcheck.spec.parse import values
from qasmcheck.spec.parse.graph import Graph, is_constant
from qasmcheck.spec.parse.names import BUILT_IN, TRUTHS
from qasmcheck.spec.parse.source import Source
from qasmcheck.spec.parse.syntax import Branch, Node, offset
from qasmcheck.spec.parse.values import Items, Value

Scope = Mapping[str, Value]


class Helper(NamedTuple):
    parameters: tuple[str, ...]
    body: Node


class Resolver:
    def __init__(
        self,
        source: Source,
        registers: Sequence[str],
        constants: Mapping[str, Node],
        helpers: Mapping[str, Helper],
    ) -> None:
        self._source, self._constants, self._helpers = source, constants, helpers
        self._graph = Graph()
        self._globals: dict[str, Value] = {name: Var(name) for name in registers}
        self._pending: set[str] = set()
        self._depth = 0
        self._rules: dict[str, Callable[[Branch, Scope], Value]] = {
            "expr": self._conditional,
            "disjunction": self._logic,
            "conjunction": self._logic,
            "comparison": self._comparison,
            "unary": self._unary,
            "index": self._index,
            "call": self._call,
            "comprehension": self._comprehension,
            **dict.fromkeys(("parentheses", "list", "set"), self._brackets),
        }

    def value(self, node: Node, scope: Scope) -> Value:
        """Raises Undefined only for a node that has no place in the text; otherwise an InputError there."""
        self._depth += 1
        try:
            self._graph.step()
            if self._depth > limits.SPEC_NESTING:
                message = f"expressions and helpers nest deeper than the limit of {limits.SPEC_NESTING}"
                raise PastLimit(message, "a helper may call itself only until a constant argument stops it")
            if isinstance(node, Token):
                return self.named(node, scope) if node.type == "NAME" else self._graph.number(_literal(node))
            return self._rules.get(node.data, self._binary)(node, scope)
        except Undefined as problem:
            if (place := offset(node)) is None:
                raise
            raise self._source.error(problem.message, place, problem.fix) from None
        finally:
            self._depth -= 1

    def number(self, node: Node, scope: Scope) -> Expr:
        return values.number(self.value(node, scope))

    def named(self, name: str, scope: Scope) -> Value:
        if name in scope:
            return scope[name]
        if name not in self._globals:
            self._globals[name] = self._define(name)
        return self._globals[name]

    def _define(self, name: str) -> Value:
        if name in self._pending:
            raise Undefined(f"the constant `{name}` is defined by itself", "give it a value of its own")
        if name in self._constants:
            self._pending.add(name)
            return self.value(self._constants[name], {})
        if name in TRUTHS:
            return self._graph.number(TRUTHS[name])
        if name not in BUILT_IN:
            raise Undefined(f"`{name}` is used before its `for`", "put the loops in the order of their use")
        return Pi() if BUILT_IN[name] == 1 else self._graph.op("*", self._graph.number(BUILT_IN[name]), Pi())

    def _binary(self, node: Branch, scope: Scope) -> Value:
        first, *rest = node.children
        result = self.number(first, scope)
        for sign, operand in zip(rest[::2], rest[1::2], strict=True):
            result = self._graph.op(str(sign), result, self.number(operand, scope))
        return result

    def _unary(self, node: Branch, scope: Scope) -> Value:
        sign, operand = str(node.children[0]), self.number(node.children[1], scope)
        return operand if sign == "+" else self._graph.op("neg" if sign == "-" else sign, operand)

    def _logic(self, node: Branch, scope: Scope) -> Value:
        stops_at = node.data == "disjunction"
        operands: list[Expr] = []
        for child in node.children:
            operands.append(self.number(child, scope))
            if is_constant(operands[-1], stops_at):
                break
        return self._graph.chain("or" if stops_at else "and", operands)

    def _comparison(self, node: Branch, scope: Scope) -> Value:
        first, *rest = node.children
        left, tests = self.value(first, scope), []
        for sign, operand in zip(map(str, rest[::2]), rest[1::2], strict=True):
            right = self.value(operand, scope)
            if sign.endswith("in"):
                test = values.contains(self._graph, right, values.number(left))
                tests.append(test if sign == "in" else self._graph.op("not", test))
            else:
                tests.append(self._graph.op(sign, values.number(left), values.number(right)))
            if is_constant(tests[-1], False):
                break
            left = right
        return self._graph.chain("and", tests)

    def _conditional(self, tree: Branch, scope: Scope) -> Value:
        """A long run of `else` is a loop here, and a branch that a constant rules out is never expanded."""
        node: Node = tree
        cases: list[tuple[Expr, Value]] = []
        while not isinstance(node, Token) and node.data == "expr":
            then, test, node = node.children
            condition = self.number(test, scope)
            if is_constant(condition, True):
                node = then
            elif not is_constant(condition, False):
                cases.append((condition, self.value(then, scope)))
        result = self.value(node, scope)
        for condition, value in reversed(cases):
            result = values.choose(self._graph, "if", condition, [value, result])
        return result

    def _index(self, node: Branch, scope: Scope) -> Value:
        container, place = node.children
        return values.index(self._graph, self.value(container, scope), self.number(place, scope))

    def _brackets(self, node: Branch, scope: Scope) -> Value:
        parts = _without_commas(node.children)
        if len(node.children) == 1 and (node.data == "parentheses" or _comprehension_in(parts)):
            alone = self.value(parts[0], scope)
            return (
                Items(alone.values, ordered=False)
                if node.data == "set" and isinstance(alone, Items)
                else alone
            )
        return Items(tuple([self.value(part, scope) for part in parts]), ordered=node.data != "set")

    def _call(self, node: Branch, scope: Scope) -> Value:
        name, parts = str(node.children[0]), _without_commas(node.children[1:])
        if name in self._helpers:
            parameters, body = self._helpers[name]
            values.check_arity(name, len(parts), len(parameters), len(parameters))
            return self.value(
                body, dict(zip(parameters, [self.value(part, scope) for part in parts], strict=True))
            )
        if name in ("sum", "any", "all") and (loops := _comprehension_in(parts)):
            return values.call(self._graph, name, [self._comprehension(loops, scope, int(name == "all"))])
        return values.call(self._graph, name, [self.value(part, scope) for part in parts])

    def _comprehension(self, node: Branch, scope: Scope, neutral: int | None = None) -> Value:
        """In `sum`, `any` and `all`, a term that the input filters out is replaced by `neutral`."""
        element, *clauses = node.children
        items: list[Value] = []
        for inner, conditions in self._passes(cast("list[Branch]", clauses), scope):
            item = self.value(element, inner)
            if conditions:
                if neutral is None:
                    fix = "filter by the input only directly inside `sum`, `any` or `all`"
                    raise Undefined("the length of this list depends on the input", fix)
                condition = self._graph.chain("and", conditions)
                item = self._graph.op("if", condition, values.number(item), self._graph.number(neutral))
            items.append(item)
        return Items(tuple(items))

    def _passes(self, clauses: Sequence[Branch], scope: Scope) -> Iterator[tuple[Scope, tuple[Expr, ...]]]:
        """Each setting of the loop variables, with the filters on it that depend on the input."""
        stack: list[tuple[int, Scope, tuple[Expr, ...]]] = [(0, scope, ())]
        while stack:
            done, scope, conditions = stack.pop()
            if done == len(clauses):
                yield scope, conditions
            elif clauses[done].data == "loop":
                name, _, iterable = clauses[done].children
                members = list(values.members(self._graph, self.value(iterable, scope)))
                self._graph.step(len(members) * (len(scope) // 4))
                stack += [
                    (done + 1, {**scope, str(name): member}, conditions) for member in reversed(members)
                ]
            else:
                test = self.number(clauses[done].children[0], scope)
                if not is_constant(test, False):
                    self._graph.step(len(conditions) // 4)
                    stack.append(
                        (done + 1, scope, conditions if isinstance(test, Const) else (*conditions, test))
                    )


def _without_commas(children: Sequence[Node]) -> list[Node]:
    return [child for child in children if not (isinstance(child, Token) and child.type == "COMMA")]


def _comprehension_in(parts: Sequence[Node]) -> Branch | None:
    only = parts[0] if len(parts) == 1 else None
    return only if only is not None and not isinstance(only, Token) and only.data == "comprehension" else None


def _literal(text: str) -> Number:
    is_float = text[:2].lower() != "0x" and not set(text).isdisjoint(".eE")
    try:
        number = float(text) if is_float else int(text, 0)
    except ValueError:
        fix = (
            "write it as in Python: no leading zero, binary as `0b101`, and over 4,300 digits in hexadecimal"
        )
        raise Undefined(f"`{text[:40]}` is not a number", fix) from None
    if is_float and math.isinf(number):
        raise Undefined(
            f"`{text[:40]}` is infinite in floating point", "use a smaller number, or a whole one"
        )
    return checked(number)
