"""Known gates, modifiers and definitions against Qiskit's and Braket's matrices."""

import math
import random

import numpy as np
import pytest
from braket.circuits import Circuit
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator, random_unitary

from qasmcheck.gates.known import KNOWN, TEXTBOOK
from qasmcheck.gates.synthesis import gates_for
from qasmcheck.model.circuit import unitary
from qasmcheck.qasm import parse_circuit
from tests.qasm.reference import assert_equal, assert_equal_but_for_phase, matrix

ANGLES = (0.3, -1.1, 7.7, 2.4)
QISKIT = get_standard_gate_name_mapping()
ALIASES = {"CX": "cx", "U": "u", "phase": "p", "cphase": "cp", "c3sqrtx": "c3sx", "rc3x": "rcccx", "Rz": "rz"}
ALIASES |= {"RZZ": "rzz", "U1q": "r", "u1q": "r"}
BRAKET = [name for name in TEXTBOOK if hasattr(Circuit, name) and name != "gphase"]
STANDARD = [name for name in TEXTBOOK if name in QISKIT and name not in ("u2", "u3")]


def call(name, angles, qubits):
    arguments = f"({', '.join(map(repr, angles))})" if angles else ""
    return f"{name}{arguments} {', '.join(f'q[{qubit}]' for qubit in qubits)};"


def known_matrix(name, version=3):
    gate = TEXTBOOK[name]
    return matrix(
        f"OPENQASM {version}; qreg q[{gate.qubits}]; {call(name, ANGLES[: gate.angles], range(gate.qubits))}"
    )


@pytest.mark.parametrize("name", [name for name in TEXTBOOK if ALIASES.get(name, name) in QISKIT])
def test_known_gates_are_qiskits(name):
    gate = QISKIT[ALIASES.get(name, name)].base_class(*ANGLES[: TEXTBOOK[name].angles])
    assert_equal(known_matrix(name, version=2), Operator(gate).data)


@pytest.mark.parametrize("name", BRAKET)
def test_known_gates_are_brakets(name):
    gate = TEXTBOOK[name]
    circuit = getattr(Circuit(), name)(*reversed(range(gate.qubits)), *ANGLES[: gate.angles])
    assert_equal(known_matrix(name), circuit.to_unitary())


@pytest.mark.parametrize(
    ("name", "body"),
    [
        ("u0", ""),
        ("ZZ", "rzz(pi/2) q[0], q[1];"),
        ("Rxxyyzz", "rxx(0.3) q[0], q[1]; ryy(-1.1) q[0], q[1]; rzz(7.7) q[0], q[1];"),
        ("c3x", "ctrl(3) @ x q[0], q[1], q[2], q[3];"),
        ("c4x", "ctrl(4) @ x q[0], q[1], q[2], q[3], q[4];"),
        ("cu", "p(2.4 - 0.15) q[0]; ctrl @ U(0.3, -1.1, 7.7) q[0], q[1];"),
        ("u3", "gphase(-(0.3 - 1.1 + 7.7)/2); U(0.3, -1.1, 7.7) q;"),
        ("u2", "gphase(-(0.3 - 1.1 + pi/2)/2); U(pi/2, 0.3, -1.1) q;"),
        ("x", "U(pi, 0, pi) q; gphase(-pi/2);"),
    ],
)
def test_known_gates_match_their_definitions(name, body):
    assert_equal(known_matrix(name), matrix(f"qubit[{KNOWN[3][name].qubits}] q; {body}"))


def half_turns(x, z, axis):
    cos, sin, turn = (
        math.cos(math.pi * x / 2),
        -1j * math.sin(math.pi * x / 2),
        lambda t: np.exp(1j * math.pi * t),
    )
    return turn(x / 2) * np.array([[cos, turn(-axis) * sin], [turn(z + axis) * sin, turn(z) * cos]])


def blocks(corner, middle, last=None):
    """A two-qubit matrix from the entries that link 00 with 11, and 01 with 10."""
    (a, b), (c, d) = corner, middle
    return np.array([[a, 0, 0, b], [0, c, d, 0], [0, d, c, 0], [b, 0, 0, last or a]])


COS, SIN = math.cos(math.pi / 8), math.sin(math.pi / 8)
# As `get_unitary` of BQSKit 1.2.1 and the decision diagrams of MQT Core 3.11 give them.
MATRICES = {
    "iswapdg": blocks((1, 0), (0, -1j)),
    "sqisw": blocks((1, 0), (0.5**0.5, 1j * 0.5**0.5)),
    "syc": blocks((1, 0), (0, -1j), np.exp(-1j * math.pi / 6)),
    "fsim": blocks((1, 0), (math.cos(0.3), -1j * math.sin(0.3)), np.exp(1.1j)),
    "b": blocks((COS, 1j * SIN), (SIN, 1j * COS)),
    "st": np.diag([1, COS + 1j * SIN]),
    "pxz": half_turns(*ANGLES[:3]),
    "iccx": np.eye(8)[[0, 1, 2, 7, 4, 5, 6, 3]] * [1, 1, 1, 1j, 1, 1, 1, 1j],
}


@pytest.mark.parametrize("name", MATRICES)
def test_gates_of_bqskit_and_mqt(name):
    assert_equal(known_matrix(name), MATRICES[name])


@pytest.mark.parametrize("name", ["ccccx", "ct", "ccp", "cU", "cu2", "ccswap", "cciswapdg", "cecr", "cid"])
@pytest.mark.parametrize("version", [2, 3])
def test_each_c_is_a_control(name, version):
    base = name.lstrip("c")
    gate, count = TEXTBOOK[base], len(name) - len(base)
    width, angles = gate.qubits + count, ANGLES[: gate.angles]
    expected = np.eye(1 << width, dtype=complex)
    on = slice((1 << count) - 1, None, 1 << count)
    expected[on, on] = known_matrix(base, version=2)
    assert_equal(matrix(f"OPENQASM {version}; qreg q[{width}]; {call(name, angles, range(width))}"), expected)


def modified(rng, operator):
    """Random modifiers as text, and their effect by Qiskit's matrix arithmetic."""
    text = ""
    for _ in range(rng.randint(0, 3)):
        word = rng.choice(["inv", "pow", "ctrl", "negctrl"])
        if word == "inv":
            operator = operator.adjoint()
        elif word == "pow":
            exponent = rng.choice([0, 2, -3, 5, 0.5, -0.37, 1.5])
            word, operator = (
                f"pow({exponent})",
                operator.power(exponent, branch_cut_rotation=1e-10, assume_unitary=True),
            )
        elif operator.num_qubits < 5:
            on, off = (Operator.from_label(bit) for bit in ("10" if word == "ctrl" else "01"))
            operator = operator.tensor(on) + Operator(np.eye(len(operator.data))).tensor(off)
        else:
            continue
        text = f"{word} @ {text}"
    return text, operator


@pytest.mark.parametrize("seed", range(60))
def test_modifiers_on_nested_definitions(seed):
    rng = random.Random(seed)
    gates, text = {}, ""
    for name in rng.sample(STANDARD, 4):
        angles = [rng.uniform(-7, 7) for _ in range(TEXTBOOK[name].angles)]
        gates[call(name, angles, ())[:-1]] = Operator(QISKIT[name].base_class(*angles))
    for level in range(3):
        uses = [(name, *modified(rng, gates[name])) for name in rng.choices(list(gates), k=rng.randint(1, 3))]
        width, phase = max(operator.num_qubits for *_, operator in uses), rng.choice([0, rng.uniform(-3, 3)])
        expected, body = Operator(np.exp(1j * phase) * np.eye(1 << width)), f"gphase({phase});"
        for name, modifiers, operator in uses:
            qubits = rng.sample(range(width), operator.num_qubits)
            expected = expected.compose(operator, qargs=qubits)
            body += f"{modifiers}{name} {', '.join(f'a{qubit}' for qubit in qubits)};"
        text += f"gate g{level} {', '.join(f'a{qubit}' for qubit in range(width))} {{ {body} }}\n"
        gates[f"g{level}"] = expected
    assert_equal(matrix(f"{text} qubit[{width}] q; {call('g2', (), range(width))}"), expected.data)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("exporter", [qasm2, qasm3])
def test_qiskits_exports(seed, exporter):
    circuit = random_circuit(4, 4, seed=seed)
    text = exporter.dumps(circuit)
    assert_equal_but_for_phase(matrix(text), Operator(circuit).data)


@pytest.mark.parametrize("width", range(5))
def test_gates_for_a_matrix(width):
    expected = random_unitary(1 << width, seed=width).data
    assert_equal(unitary(gates_for(expected, range(width)), range(width)), expected)


@pytest.mark.parametrize(
    ("root", "same"),
    [
        ("pow(0.5) @ x q[0];", "sx q[0];"),
        ("pow(0.5) @ p(-pi) q[0];", "s q[0];"),
        ("pow(0.5) @ inv @ z q[0];", "s q[0];"),
        ("inv @ pow(0.5) @ z q[0];", "sdg q[0];"),
        ("pow(0.5) @ rz(2*pi) q[0];", "gphase(pi/2);"),
        ("pow(0.5) @ p(3*pi/2) q[0];", "tdg q[0];"),
        ("pow(0.5) @ ctrl @ gphase(pi) q[0];", "s q[0];"),
        ("pow(1000000000000000000001) @ x q[0];", "x q[0];"),
        ("pow(2**30) @ p(pi/2**31) q[0];", "s q[0];"),
        ("pow(-7) @ sx q[0];", "sx q[0];"),
    ],
)
def test_powers_take_the_principal_branch(root, same):
    assert_equal(matrix(f"qubit[1] q; {root}"), matrix(f"qubit[1] q; {same}"))


def test_shared_controls_do_not_count_towards_the_size_of_a_root():
    (gate,) = parse_circuit(f"qubit[40] q; pow(0.25) @ ctrl(39) @ {call('z', (), range(40))}").gates
    assert (gate.kind, gate.controls, gate.angles) == ("p", tuple(range(39)), pytest.approx((math.pi / 4,)))


def test_brakets_unitary_pragma_is_applied():
    circuit = Circuit().h(1).unitary(matrix=random_unitary(4, seed=1).data, targets=[2, 0]).state_vector()
    expected = Operator(circuit.to_unitary()).reverse_qargs().data
    assert_equal(matrix(circuit.to_ir("OPENQASM").source), expected)


def test_version_2_arithmetic_is_qiskits():
    rng = random.Random(0)
    forms = [
        "E+E",
        "E-E",
        "E*E",
        "E/L",
        "-E",
        "(E)",
        "L^L",
        "L^-L",
        "-L^L",
        "L^1^L",
        "+L",
        "cos(E)",
        "ln(L)",
        "L",
    ]
    for _ in range(200):
        text = "E"
        for _ in range(3):
            text = "".join(rng.choice(forms) if part == "E" else part for part in text)
        text = "".join(rng.choice(["1", "2", "3", "0.5", "pi"]) if part in "EL" else part for part in text)
        program = f'OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; rz({text}) q[0];'
        expected = QuantumCircuit.from_qasm_str(program).data[0].params
        assert parse_circuit(program).gates[0].angles == pytest.approx(expected), text
