"""A spec's formulas on a batch, against the same function as a loop in plain Python."""

import random

from benchmarks.speed.timing import best, duration, heading, row, times
from qasmcheck.model.circuit import Circuit
from qasmcheck.oracle.binding import bind
from qasmcheck.spec import parse_spec
from qasmcheck.spec.operators import apply

INPUTS = 1 << 14
POLYNOMIAL = 2**128 + 0x87


def main():
    draw = random.Random(0).getrandbits
    table = [draw(16) for _ in range(1 << 16)]
    heading("Formula", "Reading it", "Each input", "In plain Python", "Faster by")
    for name, width, text, function in (
        ("64-bit sum", 64, "x + y", lambda x, y: (x + y) % 2**64),
        ("Table of 65,536 entries", 16, f"y ^ {table}[x]", lambda x, y: y ^ table[x]),
        (
            "GF(2^128) product",
            128,
            f"gfmul(x, y, {POLYNOMIAL})",
            lambda x, y: apply("gfmul", x, y, POLYNOMIAL),
        ),
    ):
        row(name, *measure(width, text, function, [(draw(width), draw(width)) for _ in range(INPUTS)]))


def measure(width, text, function, inputs):
    registers = {"x": tuple(range(width)), "y": tuple(range(width, 2 * width))}
    circuit = Circuit("idle", tuple(f"q[{k}]" for k in range(2 * width)), registers, ())

    def read():
        oracle = bind(circuit, parse_spec(f"reg x\nreg y\ny -> {text}"))
        oracle.outputs(oracle.batch(inputs[:1]))
        return oracle

    oracle, few = read(), inputs[:1024]
    batch = oracle.batch(inputs)
    assert oracle.outputs(batch)[1][: len(few)].tolist() == [function(*one) for one in few]
    ours = best(lambda: oracle.outputs(batch)) / len(inputs)
    plain = best(lambda: [function(*one) for one in few]) / len(few)
    return duration(best(read, 2)), duration(ours), duration(plain), times(plain / ours)
