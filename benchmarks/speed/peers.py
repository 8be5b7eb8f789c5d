"""`verify` and the reader beside other tools. Each side makes its inputs, simulates and checks x + y."""

import random

import kickmix
import numpy as np
import openqasm3
from mqt import ddsim
from mqt.core import load
from qiskit_aer import AerSimulator

from benchmarks.speed import circuits
from benchmarks.speed.timing import best, duration, heading, row, times
from qasmcheck.qasm import parse_circuit

PEER_INPUTS = 8


def ours(adder, inputs):
    oracle = circuits.adder_oracle(adder)
    return best(lambda: circuits.verify(oracle, inputs)) / inputs


def with_kickmix(adder, inputs):
    """The best of several batch sizes."""
    lines = (
        " ".join([step.name.upper(), *(f"q{adder.find_bit(qubit).index}" for qubit in step.qubits)])
        for step in adder.data
    )
    circuit = kickmix.Circuit("\n".join(lines))
    qubits = [kickmix.q(index) for index in range(adder.num_qubits)]

    def bits(values):
        return np.unpackbits(values.view(np.uint8).reshape(-1, 8).T.copy(), axis=0, bitorder="little").view(
            bool
        )

    def check(batch):
        simulator, rng = kickmix.Simulator(batch), np.random.default_rng(0)
        for _ in range(inputs // batch):
            x, y = rng.integers(2**64, size=(2, batch), dtype=np.uint64)
            first = bits(x)
            simulator.clear_for_shot()
            simulator.write_across_shots(qubits[:64], first)
            simulator.write_across_shots(qubits[64:128], bits(y))
            simulator.do(circuit)
            out = simulator.read_across_shots(qubits)
            assert (out[:64] == first).all() and (out[64:128] == bits(x + y)).all() and not out[128:].any()
            assert not simulator.read_phase_flipped_across_shots().any()

    return min(best(lambda batch=batch: check(batch), 3) for batch in (1024, 8192, 65536)) / inputs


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
    adder = circuits.ripple_adder(64)
    for inputs in (1 << 16, 1 << 20):
        mine, peer = ours(adder, inputs), with_kickmix(adder, inputs)
        work = f"verify, 64-bit ripple adder, an input of {inputs:,}"
        row(work, duration(mine), f"kickmix {duration(peer)}", times(peer / mine))
    for name, adder, bits in (
        ("24-bit QFT adder", circuits.qft_adder(24), 24),
        ("32-bit adder in rz, sx, cz", circuits.transpiled_adder(32), 32),
    ):
        mine = ours(adder, 1 << 16)
        peers = {peer: one_circuit_an_input(adder, bits, simulate) for peer, simulate in simulators().items()}
        shown = ", ".join(f"{peer} {duration(time)}" for peer, time in peers.items())
        row(f"verify, {name}, an input", duration(mine), shown, times(min(peers.values()) / mine))
    lines, head = circuits.cx_and_rz(100_000), circuits.HEADER + "qubit[100] q;\n"
    whole, part = head + "".join(lines), head + "".join(lines[:1000])
    mine, peer = best(lambda: parse_circuit(whole)) / 100_000, best(lambda: openqasm3.parse(part), 2) / 1000
    work = "reading 100,000 lines of cx and rz, a line"
    row(work, duration(mine), f"openqasm3 {duration(peer)}", times(peer / mine))
