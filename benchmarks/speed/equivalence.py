"""mqt.qcec on a ripple adder against a QFT adder.

It solves a different problem: whether two circuits are equivalent, with no spec. It is timed here beside an
exhaustive `verify` of both against x + y.
"""

import time

from mqt import qcec
from mqt.core import load

from benchmarks.speed import circuits
from benchmarks.speed.timing import best, duration, heading, row

TIMEOUT = 60


def main():
    heading("Adders", "mqt.qcec, one against the other", "verify, both, every input")
    for bits in (8, 12):
        adders = [circuits.ripple_adder(bits), circuits.qft_adder(bits, spare=1)]
        first, second = (load(adder) for adder in adders)
        for circuit in (first, second):
            circuit.set_circuit_qubit_ancillary(2 * bits)
        started = time.perf_counter()
        answer = qcec.verify(first, second, timeout=TIMEOUT).equivalence.name
        peer = time.perf_counter() - started
        oracles = [circuits.adder_oracle(adder) for adder in adders]
        mine = sum(best(lambda one=one, bits=bits: circuits.verify(one, 4**bits), 1) for one in oracles)
        row(f"{bits} bits", f"{duration(peer)} ({answer.replace('_', ' ')})", duration(mine))
