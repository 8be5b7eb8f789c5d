"""`verify` beside general simulators. Each side makes its inputs, simulates and checks x + y."""

import random

from mqt import ddsim
from mqt.core import load
from qiskit_aer import AerSimulator

from benchmarks.speed import circuits
from benchmarks.speed.timing import best, duration, heading, row, times

PEER_INPUTS = 8


def ours(adder, inputs):
    oracle = circuits.adder_oracle(adder)
    return best(lambda: circuits.verify(oracle, inputs)) / inputs


def one_circuit_an_input(adder, bits, simulate):
    """Building each input's circuit is not timed."""
    rng = random.Random(0)
    inputs = [(rng.getrandbits(bits), rng.getrandbits(bits)) for _ in range(PEER_INPUTS)]
    programs = [circuits.with_input(adder, bits, x, y).measure_all(inplace=False) for x, y in inputs]
    prepare, run = simulate
    programs = [prepare(program) for program in programs]

    def check():
        for (x, y), program in zip(inputs, programs, strict=True):
            (reading,) = run(program)
            assert int(reading, 2) == x | (x + y) % 2**bits << bits

    return best(check, 2) / PEER_INPUTS


def simulators():
    aer = AerSimulator(method="matrix_product_state", max_parallel_threads=1)
    return {
        "mqt.ddsim": (load, lambda program: ddsim.CircuitSimulator(program).simulate(shots=1)),
        "Aer MPS": (lambda program: program, lambda program: aer.run(program, shots=1).result().get_counts()),
    }


def main():
    heading("Work", "qasmcheck", "Peer", "Faster by")
    for name, adder, bits in (
        ("24-bit QFT adder", circuits.qft_adder(24), 24),
        ("32-bit adder in rz, sx, cz", circuits.transpiled_adder(32), 32),
    ):
        mine = ours(adder, 1 << 16)
        peers = {peer: one_circuit_an_input(adder, bits, simulate) for peer, simulate in simulators().items()}
        shown = ", ".join(f"{peer} {duration(time)}" for peer, time in peers.items())
        row(f"verify, {name}, an input", duration(mine), shown, times(min(peers.values()) / mine))
