"""The value of every part of an expression on one input, for a solver that changes it step by step."""

from collections.abc import Sequence

from qasmcheck.spec.evaluate.scalar import call
from qasmcheck.spec.expr import Callback, Const, Expr, Number, Op, Operator, Var, walk
from qasmcheck.spec.operators import Undefined, apply, position

_CALL_WORK = 4


def names_in(*roots: Expr) -> list[str]:
    """The registers that expressions read, in order of appearance."""
    names: dict[str, None] = {}
    for node in walk(*roots):
        if isinstance(node, Var | Callback):
            names |= dict.fromkeys([node.name] if isinstance(node, Var) else node.names)
    return list(names)


def result(operator: Operator, operands: Sequence[Number]) -> Number | None:
    """None where there is no value, as on dividing by zero."""
    try:
        return (
            operands[1 + position(operands[0], len(operands) - 1)]
            if operator == "pick"
            else apply(operator, *operands)
        )
    except Undefined:
        return None


class Point:
    """One input, as numbers. A search strays outside the domain, so a part without a value is just None.

    A Python function might never return out there. It is called only where the `guards` before its own hold.
    """

    def __init__(self, numbers: dict[str, int], guards: Sequence[Expr]) -> None:
        self._guards = guards
        self.numbers = numbers
        self.work = 0
        self._values: dict[Expr, Number | None] = {}

    def move(self, name: str, number: int) -> None:
        if self.numbers[name] != number:
            self.numbers[name] = number
            self._values = {}

    def value(self, root: Expr) -> Number | None:
        values, stack = self._values, [root]
        while stack:
            node = stack[-1]
            if node in values:
                stack.pop()
            elif isinstance(node, Op) and (unknown := [part for part in node.operands if part not in values]):
                stack.extend(unknown)
            else:
                self.work += 1
                values[node] = self._compute(node)
        return values[root]

    def _compute(self, node: Expr) -> Number | None:
        if isinstance(node, Const):
            return node.value
        if isinstance(node, Var):
            return self.numbers[node.name]
        if isinstance(node, Callback):
            return self._call(node)
        operands = [self._values[operand] for operand in node.operands]
        head = operands[0]
        if node.operator in ("and", "or"):
            stops_at = node.operator == "or"
            return next((one for one in operands if one is None or bool(one) == stops_at), operands[-1])
        if node.operator == "if":
            return None if head is None else operands[1 if head else 2]
        given = [operand for operand in operands if operand is not None]
        if len(given) < len(operands):
            return None
        value = result(node.operator, given)
        self.work += _extra_work(node.operator, given, value)
        return value

    def _call(self, node: Callback) -> Number | None:
        for guard in self._guards:
            self.work += 1
            if node in walk(guard):
                break
            if not self.value(guard):
                return None
        self.work += _CALL_WORK
        try:
            return call(node, *(self.numbers[name] for name in node.names))
        except Undefined:
            return None


def _extra_work(operator: Operator, operands: Sequence[Number], value: Number | None) -> int:
    """Long lists and long arithmetic take as much time as many plain steps."""
    if operator not in ("*", "//", "%", "**", "gcd", "powmod"):
        return len(operands) // 8
    sizes = [number.bit_length() for number in (*operands, value) if isinstance(number, int)]
    product = max(sizes, default=0) ** 2
    return product * (sizes[1] if operator == "powmod" and len(sizes) > 1 else 1) >> 20
