"""Exporters write things that the specification does not have."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit import Parameter
from qiskit.circuit.library import DiagonalGate
from qiskit.quantum_info import Operator

from qasmcheck.qasm import parse_circuit
from tests.qasm.reference import assert_equal_but_for_phase, matrix, refusal


def test_delays_of_several_lengths():
    circuit = QuantumCircuit(1)
    circuit.delay(16, 0)
    circuit.x(0)
    circuit.delay(32, 0)
    assert [gate.kind for gate in parse_circuit(qasm2.dumps(circuit)).gates] == ["x"]
    assert "opaque" in refusal("OPENQASM 2.0; qreg q[1]; opaque delay_x a; delay_x q;").message


def test_diagonals_with_complex_arguments():
    circuit = QuantumCircuit(2)
    circuit.append(DiagonalGate(np.exp(0.3j * np.arange(4) ** 2)), [0, 1])
    circuit.append(DiagonalGate([1, 1j, -1j, 1j]), [0, 1])
    assert_equal_but_for_phase(matrix(qasm2.dumps(circuit)), Operator(circuit).data)


@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps])
def test_pauli_strings(dumps):
    circuit = QuantumCircuit(3)
    circuit.pauli("XYZ", [0, 1, 2])
    circuit.pauli("ZIX", [0, 1, 2])
    assert_equal_but_for_phase(matrix(dumps(circuit)), Operator(circuit).data)


def test_a_declared_name_is_not_a_pauli_string():
    assert parse_circuit("const float X = 0.5; qubit q; { rz(X) q; }").gates[0].angles == (0.5,)


@pytest.mark.parametrize("value", [-0.3, 0.0, 0.7])
def test_functions_of_parameters(value):
    angle, circuit = Parameter("w"), QuantumCircuit(1)
    circuit.p(abs(angle) + 2 * angle.sign() + angle.conjugate() / 3, 0)
    expected = Operator(circuit.assign_parameters([value])).data
    assert_equal_but_for_phase(matrix(qasm3.dumps(circuit), constants={"w": value}), expected)


def test_the_development_header_of_tket():
    assert len(parse_circuit('OPENQASM 2.0; include "hqslib1_dev.inc"; qreg q[1]; Rz(1) q;').gates) == 1


def test_lines_are_kept_across_a_long_file():
    gates = parse_circuit("qubit q;\n" + "".join(f"rz({n}.5) q; // ;\n" for n in range(20_000))).gates
    assert [(gate.line, *gate.angles) for gate in gates] == [(n + 2, n + 0.5) for n in range(20_000)]
