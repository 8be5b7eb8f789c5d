"""tket's operations on classical bits."""

import operator
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import pytket
from pytket.circuit import ClBitVar, ClRegVar, OpType

from qasmcheck.gates.logic import FALSE, TRUE
from qasmcheck.model.errors import InputError
from qasmcheck.sdk.translate.classical import Memory, Word

OPERATIONS = {
    OpType.ClExpr,
    OpType.ClassicalTransform,
    OpType.CopyBits,
    OpType.ExplicitModifier,
    OpType.ExplicitPredicate,
    OpType.MultiBit,
    OpType.RangePredicate,
    OpType.SetBits,
}
_TABULATED: dict[str, Callable[..., int]] = {
    "Mul": operator.mul,
    "Lsh": lambda value, places: value << min(places, 64),
    "Rsh": operator.rshift,
}


def run(op: Any, bits: Sequence[Hashable], memory: Memory) -> None:
    """Apply one of `OPERATIONS`. Its inputs come first among the bits, and its outputs last."""
    if op.type == OpType.MultiBit:
        size = len(bits) // op.multiplier
        for start in range(0, len(bits), size):
            run(op.basic_op, bits[start : start + size], memory)
        return
    values = [memory.bit(bit) for bit in bits]
    if op.type == OpType.ClExpr:
        targets = [bits[place] for place in op.expr.output_posn]
        results = _expression(op.expr, values, memory)
    else:
        results = _results(op, values, memory)
        targets = list(bits[len(bits) - len(results) :])
    for bit, result in zip(targets, results, strict=True):
        memory.write(bit, [result])


def _results(op: Any, values: Word, memory: Memory) -> Word:
    if op.type == OpType.SetBits:
        return [TRUE if value else FALSE for value in op.values]
    if op.type == OpType.CopyBits:
        return values[: len(values) // 2]
    if op.type == OpType.RangePredicate:
        inputs = values[:-1]
        if op.lower == op.upper:
            return [memory.equals(inputs, op.lower)]
        width = max(len(inputs), op.upper.bit_length(), op.lower.bit_length())
        number, lower, upper = (_widened(one, width) for one in (inputs, _word(op.lower), _word(op.upper)))
        return [memory.all([memory.less(number, lower) ^ 1, memory.less(upper, number) ^ 1])]
    # These give their truth table only when they are serialised.
    alone = pytket.Circuit(0, len(values))
    table = alone.add_gate(op, alone.bits).to_dict()["commands"][0]["op"]["classical"]["values"]
    inputs = values[:-1] if op.type == OpType.ExplicitPredicate else values
    count = len(values) if op.type == OpType.ClassicalTransform else 1
    return [memory.table(inputs, [int(row) >> place & 1 for row in table]) for place in range(count)]


def _expression(wired: Any, values: Word, memory: Memory) -> Word:
    """Registers and their arithmetic have the width of the widest register that the expression names."""
    width = max([len(wired.output_posn), *map(len, wired.reg_posn.values())])

    def value(term: Any) -> Word:
        if isinstance(term, ClBitVar):
            return [values[wired.bit_posn[term.index]]]
        if isinstance(term, ClRegVar):
            return _widened([values[place] for place in wired.reg_posn[term.index]], width)
        if isinstance(term, int):
            return _word(term)
        operands = [value(operand) for operand in term.args]
        size = 1 if term.op.name.startswith("Bit") else width
        longest = max([size, *map(len, operands)])
        return _widened(
            _apply(term.op.name[3:], [_widened(one, longest) for one in operands], size, memory), size
        )

    return _widened(value(wired.expr), len(wired.output_posn))


def _apply(name: str, operands: Sequence[Word], size: int, memory: Memory) -> Word:
    if name in ("Zero", "One"):
        return [TRUE if name == "One" else FALSE] * size
    left, right = operands[0], operands[-1]
    match name:
        case "And" | "Or":
            join = memory.all if name == "And" else memory.any
            return [join(bits) for bits in zip(*operands, strict=True)]
        case "Xor":
            return [memory.xor(*bits) for bits in zip(*operands, strict=True)]
        case "Not":
            return [bit ^ 1 for bit in left]
        case "Eq" | "Neq":
            return [memory.any(map(memory.xor, left, right)) ^ (name == "Eq")]
        case "Lt" | "Geq":
            return [memory.less(left, right) ^ (name == "Geq")]
        case "Gt" | "Leq":
            return [memory.less(right, left) ^ (name == "Leq")]
        case "Add":
            return memory.add(left, right)
        case "Sub":
            return memory.add(left, [bit ^ 1 for bit in right], TRUE)
    if name in _TABULATED:
        return memory.function(_TABULATED[name], operands, size)
    raise InputError(f"the classical operation `Reg{name}` is not read", fix="write it with other operations")


def _word(number: int) -> Word:
    return [TRUE if number >> place & 1 else FALSE for place in range(number.bit_length())]


def _widened(word: Word, width: int) -> Word:
    """Padded with zeros or cut to a width."""
    return [*word, *[FALSE] * (width - len(word))][:width]
