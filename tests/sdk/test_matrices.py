import numpy as np
import pytest

from qasmcheck.gates.matrices import gates_of_matrix
from qasmcheck.model.circuit import Gate, unitary
from tests.sdk.reference import random_unitary


@pytest.mark.parametrize("qubits", range(5))
def test_dense_permuted_and_diagonal_matrices_are_exact(qubits):
    size = 1 << qubits
    for seed in range(5):
        rng = np.random.default_rng(seed)
        diagonal = np.diag(np.exp(1j * rng.uniform(-4, 4, size)))
        for matrix in (random_unitary(qubits, seed), diagonal, diagonal[rng.permutation(size)]):
            np.testing.assert_allclose(unitary(gates_of_matrix(matrix), range(qubits)), matrix, atol=1e-12)


@pytest.mark.parametrize("theta", [0, 1e-15, 1e-13, 1e-8, np.pi - 1e-8, np.pi - 1e-13, np.pi])
def test_rotations_near_the_poles_are_exact(theta):
    matrix = np.exp(0.4j) * unitary([Gate("u", (0,), (theta, 0.7, -2.1))], [0])
    np.testing.assert_allclose(unitary(gates_of_matrix(matrix), [0]), matrix, atol=1e-13)


def test_a_permutation_needs_only_controlled_x():
    matrix = np.eye(32)[np.random.default_rng(0).permutation(32)]
    assert {gate.kind for gate in gates_of_matrix(matrix)} == {"x"}


def test_a_controlled_gate_stays_one_gate():
    gate = Gate("swap", (0, 2), controls=(3,), anticontrols=(1,))
    assert gates_of_matrix(unitary([gate], range(4))) == [gate]
