"""Exporters write things that the specification does not have."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, transpile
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


def test_each_call_has_ancillas_of_its_own():
    text = "OPENQASM 2.0; gate g a { ancilla w[2]; cx a, w[1]; } qreg q[1]; g q; g q; qreg r[1];"
    circuit = parse_circuit(text)
    assert [gate.qubits for gate in circuit.gates] == [(0, 2), (0, 4)] and circuit.registers["qubits"] == (
        0,
        5,
    )
    assert [gate.qubits for gate in parse_circuit(text, entry="g").gates] == [(0, 2)]
    assert "dirty ancilla" in refusal(text.replace("ancilla", "dirty ancilla")).fix


def test_a_call_without_its_unused_angle():
    circuit = parse_circuit("gate mcphase(_gate_p_0) a { z a; } gate mcx a { mcphase a; } qubit q; mcx q;")
    assert len(circuit.gates) == 1 and "Qiskit 2.4" in circuit.notes[0].message and circuit.notes[0].warning


@pytest.mark.parametrize(
    ("text", "language"),
    [
        ("# adder\nversion 1.0\nqubits 2\nCNOT q[0], q[1]\n", "cQASM"),
        ("version 3.0;\nqubit[2] q;\nCNOT q[0], q[1];\n", "cQASM"),
        ("H 0\nCNOT 0 1\n", "Quil"),
        (".v a b\nBEGIN\ntof a b\nEND\n", ".qc"),
        ("from qiskit import QuantumCircuit\n", "Python"),
    ],
)
def test_other_languages_are_named(text, language):
    assert language in refusal(text).message


def test_a_standard_include_beside_the_file_gets_a_note(tmp_path):
    text, file = 'include "qelib1.inc"; qreg q[1];', str(tmp_path / "main.qasm")
    assert parse_circuit(text, file=file).notes == ()
    (tmp_path / "qelib1.inc").write_text("gate x a { }")
    assert "is not read" in parse_circuit(text, file=file).notes[0].message


def test_signs_of_a_transpiler():
    circuit = QuantumCircuit(5)
    circuit.mcx([0, 1, 2], 3)
    lowered = transpile(circuit, basis_gates=["rz", "sx", "cx"])
    for dumps in (qasm2.dumps, qasm3.dumps):
        assert parse_circuit(dumps(lowered)).program.looks_transpiled()
        assert not parse_circuit(dumps(circuit)).program.looks_transpiled()
