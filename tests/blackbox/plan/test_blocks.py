import cmath
import math
import random

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

from qasmcheck.blackbox.plan import blocks


def state_after(gates, width):
    circuit = QuantumCircuit(width)
    for gate in gates:
        getattr(circuit, "c" * len(gate.controls) + gate.kind)(*gate.angles, *gate.qubits)
    return Statevector(circuit).data


def test_a_superposition_has_the_two_states_and_their_phase():
    choices = random.Random(0)
    for _ in range(60):
        first, second = choices.sample(range(32), 2)
        phase = choices.uniform(-7, 7)
        wanted = np.zeros(32, complex)
        wanted[[first, second]] = 1, cmath.exp(1j * phase)
        overlap = np.vdot(wanted, state_after(blocks.superpose(first, second, phase), 5))
        assert math.isclose(abs(overlap), math.sqrt(2))


def test_a_wrong_phase_shows_on_the_pivot_alone():
    choices = random.Random(1)
    for _ in range(60):
        first, second = choices.sample(range(32), 2)
        phase, error = choices.uniform(-3, 3), choices.uniform(-3, 3)
        gates = blocks.superpose(first, second, phase + error) + blocks.unsuperpose(first, second, phase)
        chances = abs(state_after(gates, 5)) ** 2
        assert np.allclose(
            chances[[0, blocks.pivot_of(first, second)]], [math.cos(error / 2) ** 2, math.sin(error / 2) ** 2]
        )
