"""How the time and memory of a whole `verify` process grow with gates, inputs and cores."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from qiskit import qasm3

from benchmarks.speed import circuits
from benchmarks.speed.timing import best, duration, heading, row

# A child's peak memory starts from its parent's, so a small process stands between this one and the check.
MEASURED = """
import resource, subprocess, sys
subprocess.run([sys.executable, "-m", "qasmcheck", *sys.argv[1:]], check=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(peak / (2**20 if sys.platform == "darwin" else 2**10), file=sys.stderr)
"""


def write(folder, adder, repeats=1):
    """The adder applied `repeats` times, with its spec. Returns the path and the number of gates."""
    lines = qasm3.dumps(adder).splitlines(keepends=True)
    head, body = lines[: -len(adder.data)], lines[-len(adder.data) :]
    path = Path(folder, f"adder_{len(body)}_{repeats}.qasm")
    path.write_text("".join(head + body * repeats))
    path.with_suffix(".oracle").write_text(f"reg x = a\nreg y = b\ny -> {repeats} * x + y\n")
    return path, len(body) * repeats


def measure(path, inputs, jobs=1):
    """Seconds and peak MiB."""
    options = ["verify", path, "--inputs", inputs, "--jobs", jobs, "--no-prove", "--format", "json"]
    runs = []

    def run():
        command = [sys.executable, "-c", MEASURED, *map(str, options)]
        runs.append(subprocess.run(command, check=True, capture_output=True, text=True))

    seconds = best(run, 2)
    assert json.loads(runs[0].stdout)["results"][0]["inputs"] == inputs
    return seconds, float(runs[0].stderr)


def main():
    with tempfile.TemporaryDirectory() as folder:
        heading("Circuit", "Qubits", "Gates", "Inputs", "Time", "Peak memory")
        wide, transpiled = circuits.ripple_adder(1000), circuits.transpiled_adder(32)
        narrow, qft = circuits.ripple_adder(64), circuits.qft_adder(24)
        for name, adder, repeats, inputs in (
            *(("1000-bit ripple", wide, repeats, 1 << 16) for repeats in (17, 170)),
            *(("32-bit in rz, sx, cz", transpiled, repeats, 1 << 16) for repeats in (5, 50)),
            *(("64-bit ripple", narrow, 1, inputs) for inputs in (10**7, 10**8)),
            *(("24-bit QFT", qft, 1, inputs) for inputs in (10**6, 10**7)),
        ):
            path, gates = write(folder, adder, repeats)
            seconds, peak = measure(path, inputs)
            row(
                name,
                f"{adder.num_qubits:,}",
                f"{gates:,}",
                f"{inputs:,}",
                duration(seconds),
                f"{peak:.0f} MiB",
            )
        heading("Sweep", "One core", "Two cores", "Faster by")
        for name, adder, inputs in (("64-bit ripple", narrow, 2 * 10**8), ("24-bit QFT", qft, 10**7)):
            one, two = (measure(write(folder, adder)[0], inputs, jobs)[0] for jobs in (1, 2))
            row(f"{name}, {inputs:,} inputs", duration(one), duration(two), f"{one / two:.2f}x")
