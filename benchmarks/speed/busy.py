"""`run` while other processes keep every core busy, against the same command on an idle machine."""

import os
import subprocess
import sys
import tempfile

from qiskit import qasm3

from benchmarks.speed import circuits, processes
from benchmarks.speed.timing import best, duration, heading, row, times


def main():
    # With the thread settings that a user has, not those of this benchmark.
    environment = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    with tempfile.TemporaryDirectory() as scratch:
        path = processes.write(scratch, "adder", qasm3.dumps(circuits.ripple_adder(7)), circuits.ADD)

        def run():
            command = [sys.executable, "-m", "qasmcheck", "run", path]
            subprocess.run(command, check=True, capture_output=True, env=environment)

        idle = best(run, 2)
        loops = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(os.cpu_count())]
        try:
            busy = best(run, 2)
        finally:
            for loop in loops:
                loop.kill()
                loop.wait()
    heading("Command", "Idle", "Every core busy", "Ratio")
    row("run, 7-bit ripple adder", duration(idle), duration(busy), f"{times(busy / idle)} as long")
