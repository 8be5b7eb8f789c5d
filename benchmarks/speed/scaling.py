"""How the time and memory of a whole `verify` process grow with gates, inputs and cores."""

import tempfile

from benchmarks.speed import circuits, processes
from benchmarks.speed.timing import duration, heading, row


def measure(path, inputs, jobs=1):
    cost = processes.verify(path, "--inputs", inputs, "--jobs", jobs, "--no-prove", repeats=2)
    assert (cost.result["verdict"], cost.result["inputs"]) == ("pass", inputs)
    return cost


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
            cost = measure(processes.write_repeated(folder, adder, repeats), inputs)
            row(
                name,
                f"{adder.num_qubits:,}",
                f"{len(adder.data) * repeats:,}",
                f"{inputs:,}",
                duration(cost.seconds),
                f"{cost.peak_mib:.0f} MiB",
            )
        heading("Sweep", "One core", "Two cores", "Faster by")
        for name, adder, inputs in (("64-bit ripple", narrow, 2 * 10**8), ("24-bit QFT", qft, 10**7)):
            path = processes.write_repeated(folder, adder, 1)
            one, two = (measure(path, inputs, jobs).seconds for jobs in (1, 2))
            row(f"{name}, {inputs:,} inputs", duration(one), duration(two), f"{one / two:.2f}x")
