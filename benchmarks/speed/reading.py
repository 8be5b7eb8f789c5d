"""Long files: a whole `verify` beside mqt.core only reading, and the memory that ten million gates take."""

import random
import subprocess
import sys
import tempfile
from pathlib import Path

from mqt.core import load

import qasmcheck
from benchmarks.speed import circuits
from benchmarks.speed.timing import best, duration, heading, row, times
from qasmcheck.qasm import read_circuit

LINES, GATES, QUBITS = 300_000, 10_000_000, 1153
MEASURED = """
import resource, sys, time
from qasmcheck.qasm import read_circuit
started = time.perf_counter()
read_circuit(sys.argv[1])
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10)
"""


def there_and_back(folder):
    """Lines of cx and rz and then their inverses, with a spec that one qubit is left alone."""
    lines = circuits.cx_and_rz(LINES // 2)
    undone = [line.replace("rz(", "rz(-").replace("--", "") for line in reversed(lines)]
    path = folder / "long.qasm"
    path.write_text(circuits.HEADER + "qubit[100] q;\n" + "".join(lines + undone))
    path.with_suffix(".oracle").write_text("reg x = q[0]\n")
    return path


def toffoli_network(folder):
    rng, path = random.Random(0), folder / "network.qasm"
    gates = [rng.sample(range(QUBITS), rng.choice((2, 3, 3))) for _ in range(GATES // 100)]
    block = "".join(f"{'c' * (len(gate) - 1)}x {', '.join(f'q[{k}]' for k in gate)};\n" for gate in gates)
    with path.open("w") as file:
        file.writelines([circuits.HEADER, f"qubit[{QUBITS}] q;\n", *[block] * 100])
    return path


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
        command = [sys.executable, "-c", MEASURED, toffoli_network(Path(name))]
        seconds, mebibytes = subprocess.run(
            command, capture_output=True, text=True, check=True
        ).stdout.split()
        heading("Reading", "Time", "Peak memory")
        row(f"{GATES:,} cx and ccx on {QUBITS:,} qubits", duration(float(seconds)), f"{int(mebibytes):,} MiB")
