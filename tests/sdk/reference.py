"""Compares a flat circuit with an SDK's own unitary, global phase included."""

import numpy as np

from qasmcheck.model.circuit import unitary


def assert_unitary(circuit, expected, qubits=None):
    """`qubits` run from the most significant, which is the first in every SDK but Qiskit."""
    qubits = range(circuit.width) if qubits is None else qubits
    np.testing.assert_allclose(unitary(circuit.gates, list(qubits)[::-1]), expected, atol=1e-9)


def random_unitary(qubits, seed):
    real, imaginary = np.random.default_rng(seed).normal(size=(2, 1 << qubits, 1 << qubits))
    return np.linalg.qr(real + 1j * imaginary)[0]
