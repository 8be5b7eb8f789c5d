"""Oracles without gates, and brute force with Python's own integers to compare against."""

import ast
import math
import re
from functools import reduce
from itertools import product
from operator import xor

from qasmcheck.inputs import sweep
from qasmcheck.model.circuit import Circuit
from qasmcheck.oracle.binding import bind
from qasmcheck.oracle.model import rows
from qasmcheck.spec import parse_spec


def _carryless(a, b, polynomial=None):
    if a < 0 or b < 0:
        raise ValueError
    result = reduce(xor, (a << place for place in range(b.bit_length()) if b >> place & 1), 0)
    while polynomial and (excess := result.bit_length() - polynomial.bit_length()) >= 0:
        result ^= polynomial << excess
    return result


_FUNCTIONS = {
    **{name: getattr(math, name) for name in ("pi", "sqrt", "sin", "cos", "log")},
    "clmul": _carryless,
    "gfmul": _carryless,
    "popcount": lambda number: int(number).bit_count(),
    "parity": lambda number: int(number).bit_count() & 1,
    "bit": lambda number, place: number >> place & 1,
    "gcd": math.gcd,
}


def circuit_of(widths):
    labels, registers = [], {}
    for name, width in widths.items():
        registers[name] = tuple(range(len(labels), len(labels) + abs(width)))
        labels += [f"{name}[{place}]" for place in range(abs(width))]
    return Circuit("test.qasm", tuple(labels), registers, ())


def oracle_of(text="", **widths):
    """A negative width is a signed register. The registers are declared last, so `text` starts at line 1."""
    lines = [f"reg {name}{' signed' * (width < 0)}" for name, width in widths.items()]
    return bind(
        circuit_of(widths), parse_spec("\n".join([*spec_text(text).split("; "), *lines]), file="test.oracle")
    )


def functions_oracle(functions, **widths):
    return bind(circuit_of(widths), functions.to_spec())


def inputs_of(source):
    return [one for index in range(source.chunks) for one in rows(source.chunk(index))]


def swept(oracle, limit=4096, seed=0):
    return inputs_of(sweep(oracle, limit=limit, seed=seed))


def every_input(oracle):
    return list(product(*(range(1 << variable.width) for variable in oracle.variables)))


def spec_text(text):
    return re.sub(r"bit\((\w+), (\d+)\)", r"\1[\2]", text)


class _LazyLists(ast.NodeTransformer):
    """As in a spec, `[a, b][i]` evaluates only the item that is picked."""

    def visit_Subscript(self, node):
        self.generic_visit(node)
        items = ", ".join(f"lambda: ({ast.unparse(item)})" for item in node.value.elts)
        return ast.parse(f"[{items}][{ast.unparse(node.slice)}]()", mode="eval").body


def python_function(oracle, text):
    """The expression on an input's patterns, as Python itself reads it. `bit(x, i)` stands for `x[i]`."""
    text = ast.unparse(_LazyLists().visit(ast.parse(text))) if "][" in text else text
    function = eval(f"lambda {', '.join(variable.name for variable in oracle.variables)}: {text}", _FUNCTIONS)
    return lambda one: function(*oracle.values(one).values())
