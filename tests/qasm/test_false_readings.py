"""Texts that could be read as another circuit than the one that runs."""

import math

import openqasm3
import pytest
from qiskit import qasm2

from qasmcheck.qasm import parse_circuit, read_circuit
from tests.qasm.reference import refusal

V2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[1];\n'


@pytest.mark.parametrize("character", "\u2028\u2029\x85\f\v\x1c\x1e\u200b\ufeff\0")
def test_only_a_line_end_ends_a_comment(character):
    text = f"{V2}// removed:{character}x q;\n"
    assert len(parse_circuit(text).gates) == len(qasm2.loads(text).data) == 0


@pytest.mark.parametrize(
    "comment", ["/* *\u200b/ x q; /* */", "/* *\ufeff/ x q; // */", "#pragma a\u2028x q;\n"]
)
def test_comments_and_pragmas_end_where_openqasm3_ends_them(comment):
    text = f"qubit q;\n{comment}"
    assert not parse_circuit(text).gates and "QuantumGate" not in repr(openqasm3.parse(text))


def test_an_include_keeps_its_comments_too(tmp_path):
    (tmp_path / "a.inc").write_text("// removed:\u2028x q;", encoding="utf-8")
    (tmp_path / "a.qasm").write_text('qubit q; include "a.inc";')
    assert not read_circuit(tmp_path / "a.qasm").gates


def test_a_lone_carriage_return_is_refused_where_parsers_disagree():
    text = f"{V2}// note\rx q;\n"
    assert len(qasm2.loads(text).data) == 0 and refusal(text).where.line == 4
    assert len(parse_circuit("qubit q;\n// note\rx q;\n").gates) == 1


@pytest.mark.parametrize(
    "text",
    [
        "p(pi * (2**60 + 1)) a; p(-pi * 2**60) a;",
        "p(pi * (2**60 + 1) - pi * 2**60) a;",
        "p(1152921504606846979) a; p(-1152921504606846976) a;",
        "p(100000000000000003.0) a; p(-1e17) a;",
        "float v = 1e17; v += 3; p(v - 1e17) a;",
        "float[32] v = (1e17 + 3) - 1e17; p(v) a;",
        "p(mod(pi * (2**60 + 1), 2 * pi)) a;",
        "p(sin(pi * 2**60)) a;",
        "p(abs((1e17 + 3) - 1e17)) a;",
        "p(real((1e17 + 3 + 0im) - 1e17)) a;",
        "p((1 + 1e-17) ** 1e17 - 1) a;",
        "gate g(t) r { p(t) r; } g(0.0) a; g((1e17 + 3) - 1e17) a;",
        "gate g(t) r { p(t - 1e17) r; } g(100000000000000003.0) a;",
        "gate g r { p((1e9 + 1e-8) - 1e9) r; } pow(90000000) @ g a;",
        "ctrl @ gphase((1e17 + 3) - 1e17) a;",
        "pow((1e17 + 1) - 1e17) @ z a;",
        "pow(0.5) @ p(100000000000000003.0) a;",
    ],
)
def test_what_evaluation_rounds_away_is_charged(text):
    assert parse_circuit(f"qubit a; {text}").rounding > 0.5


def test_rounding_bounds_the_true_error():
    circuit = parse_circuit("qubit a; p(pi * (2**30 + 1) - pi * 2**30) a;")
    assert 0 < abs(circuit.gates[0].angles[0] - math.pi) < circuit.rounding < 1e-5


def test_ordinary_angles_cost_next_to_nothing():
    text = "qubit a; gphase(1e18); t a; p(arccos(1.0)) a; for int i in [0:99] rz(2 * pi / 2**i + sqrt(2)) a;"
    assert parse_circuit(text).rounding < 1e-12


def test_a_matrix_that_is_nearly_unitary_is_charged():
    assert (
        1e-8 < parse_circuit("qubit a;\n#pragma braket unitary([[1, 0], [0, 1.00000001]]) a").rounding < 1e-7
    )
