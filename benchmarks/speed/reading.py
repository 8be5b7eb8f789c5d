"""A long file: reading it, and a whole `verify` of it, beside mqt.core only reading it."""

import tempfile
from pathlib import Path

from mqt.core import load

import qasmcheck
from benchmarks.speed import circuits, processes
from benchmarks.speed.timing import best, duration, heading, row, times
from qasmcheck.qasm import read_circuit

LINES = 300_000


def there_and_back(folder):
    """Lines of cx and rz and then their inverses, with a spec that one qubit is left alone."""
    lines = circuits.cx_and_rz(LINES // 2)
    undone = [line.replace("rz(", "rz(-").replace("--", "") for line in reversed(lines)]
    text = circuits.HEADER + "qubit[100] q;\n" + "".join(lines + undone)
    return processes.write(folder, "long", text, "reg x = q[0]\n")


def verify(path):
    result = qasmcheck.verify(path, prove=False)
    assert result.verdict is qasmcheck.Verdict.PASS and result.inputs == 2


def main():
    with tempfile.TemporaryDirectory() as name:
        path = there_and_back(Path(name))
        peer = best(lambda: load(str(path)), 3)
        heading(f"{LINES:,} lines of cx and rz", "qasmcheck", "mqt.core, reading", "Faster by")
        for work, action in (("reading", read_circuit), ("verify on two inputs", verify)):
            mine = best(lambda action=action: action(path), 3)
            row(work, duration(mine), duration(peer), times(peer / mine))
