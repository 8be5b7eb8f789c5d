"""Compares a flat circuit with an SDK's own unitary, global phase included."""

import numpy as np

from qasmcheck.model.circuit import unitary
from qasmcheck.oracle.edges import drop_edges

AND = "reg a = q[0]\nreg b = q[1]\nreg y = q[2]\ny -> y ^ (a & b)"


def assert_unitary(circuit, expected, qubits=None):
    """`qubits` run from the most significant, which is the first in every SDK but Qiskit."""
    circuit = drop_edges(circuit, (), range(circuit.width))
    qubits = range(circuit.width) if qubits is None else qubits
    np.testing.assert_allclose(unitary(circuit.gates, list(qubits)[::-1]), expected, atol=1e-9)


def random_unitary(qubits, seed):
    real, imaginary = np.random.default_rng(seed).normal(size=(2, 1 << qubits, 1 << qubits))
    return np.linalg.qr(real + 1j * imaginary)[0]


def classical_run(circuit, start):
    """The qubits' final values, for a circuit of flips, phases and measurements on a basis state."""
    wires = [*start, *[0] * (circuit.wires - len(start))]
    for gate in circuit.gates:
        if all(wires[wire] for wire in gate.controls) and not any(wires[wire] for wire in gate.anticontrols):
            if gate.kind == "measure":
                wires[gate.targets[1]] = wires[gate.targets[0]]
            elif gate.kind == "swap":
                one, other = gate.targets
                wires[one], wires[other] = wires[other], wires[one]
            elif gate.targets:
                wires[gate.targets[0]] ^= round(
                    abs(unitary([gate._replace(controls=(), anticontrols=())], gate.targets)[1, 0])
                )
    return wires[: circuit.width]
