"""Classical values, control flow, scopes, entries and notes."""

import math
import subprocess
import sys

import pytest

from qasmcheck.model.circuit import Gate
from qasmcheck.qasm import parse_circuit
from tests.qasm.reference import refusal


def flipped(text, **options):
    gates = parse_circuit(f"qubit[8] q;\n{text}", **options).gates
    return [gate.targets[0] for gate in gates if max(gate.qubits) < 8]


@pytest.mark.parametrize(
    ("setup", "expression", "expected"),
    [
        ("", "-7 / 2", -3),
        ("", "-7 % 3", -1),
        ("", "7.0 / 2", 3.5),
        ("", "-2 ** 2 + 2 ** 3 ** 2 + 2 ** -1", 508.5),
        ("", "0x10 | 0b11 ^ 0o1 & 1_1", 18),
        ("", "int(-2.9) + floor(-2.5) + ceiling(0.1) + mod(7, 4)", -1),
        ("", "real((1 + 2im) * 2im) + imag(sqrt(complex(-4)))", -2),
        ("", "τ + euler + log(1) + arccos(1)", math.tau + math.e),
        ("", "(1 < 2) + (false && 1 / 0 == 1) + (true || 1 / 0 == 1)", 2),
        ("uint[4] v = 15; v += 3;", "v", 2),
        ("int[4] v = 7; v += 1;", "v", -8),
        ("uint[4] v = 5;", "~v", 10),
        ("uint[4] v = 5; uint[4] w = 1;", "~(v ^ w)", 11),
        ("uint[4] v = 5;", "v << 2", 4),
        ("int[8] v = -8;", "v >> 1", -4),
        ("uint[200] v = 1 << 199;", "v >> 198", 2),
        ('bit[4] v = "1101";', "v[0] + 10 * v[1] + 100 * uint[2](v[2:3])", 301),
        ('bit[4] v = "1101";', "int[4](v) + popcount(v) + uint[4](rotl(v, 1)) + uint[4](rotr(v, 1))", 25),
        ('bit[4] v; v[1:2] = "10"; v[-1] = 1;', "int(v)", 12),
        ("int[4] v = 1; v[3] = 1;", "v", -7),
        ("int v = 1; v[63] = 1;", "v < 0", 1),
        ("angle[3] v = 3 * pi / 2; v += v;", "v", math.pi),
        ("angle[3] v = 0.9;", "v", math.pi / 4),
        ("angle[4] v = 9 * pi / 8;", "v << 2", math.pi / 2),
        ("angle[4] v = pi; angle[4] w = pi / 8;", "v / w + uint[4](bit[4](-w))", 23),
        ("angle v = pi / 2;", "-v / 2", -math.pi / 4),
        ("float[32] v = 0.1;", "v", 0.10000000149011612),
        ("float v = 1;", "v / 2", 0.5),
        ("array[int[4], 2, 3] v = {{1, 2, 3}, {4, 5, 9}};", "v[1, 2] + v[0][1] + sizeof(v, 1)", -2),
        ("array[int, 3] v = {1, 2, 3}; array[int, 3] w = v; w[0] = 7; v[1:2] = w[0:1];", "v[0] * v[1]", 7),
        ("array[uint[4], 1] v = {1}; v[0][2] = 1;", "v[0]", 5),
        ("array[int, 3] v; def f(mutable array[int, #dim=1] a) { a[0] = sizeof(a); } f(v[1:2]);", "v[1]", 2),
        ("def f(int n) -> int { if (n < 2) return 1; return n * f(n - 1); }", "f(5)", 120),
        ("def f(int n) -> uint[2] { n += 1; return n; } int v = 4;", "f(v) + v", 5),
        ("def f(float pi) -> float { return pi; }", "f(2) * pi", math.tau),
        ("int v = 1; { int v = 2; v += 1; } if (true) { v += 10; }", "v", 11),
    ],
)
def test_values(setup, expression, expected):
    (gate,) = parse_circuit(f"qubit q; {setup} p({expression}) q;").gates
    assert gate.angles[0] == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x q[1:3]; x q[6:-3:0]; x q[-2:]; x q[{4, 2}]; x q[2:5][-1];", [1, 2, 3, 6, 3, 0, 6, 7, 4, 2, 5]),
        ("let r = q[6:7] ++ q[0]; cx q[3], r;", [6, 7, 0]),
        ("for int i in [0:2] for int j in [i + 1:2] x q[j];", [1, 2, 2]),
        ("for int i in {5, 3} x q[i]; x q[0]; x q[1];", [5, 3, 0, 1]),
        ("for int i in [0:7] { if (i == 1) continue; if (i == 3) break; x q[i]; }", [0, 2]),
        ("for int i in [0:10**15] { x q[i]; if (i == 1) break; }", [0, 1]),
        ('for bit b in "110" x q[b];', [0, 1, 1]),
        ("for int i in [0:1] { x q[0]; let q = q[i + 4:7]; x q[0]; }", [0, 4, 0, 5]),
        ("int i = 0; while (i < 3) { i += 1; if (i == 2) continue; x q[i]; }", [1, 3]),
        ("if (false) x q[0]; else x q[1]; x q[2]; if (false) x q[3]; x q[4];", [1, 2, 4]),
        ("for int i in [0:2] switch (i) { case 0, 2 { x q[7]; } default { x q[i]; } }", [7, 1, 7]),
        ("box[10ns] { x q[1]; delay[5dt] q[1]; barrier q; } stretch s; delay[2 * s] q;", [1]),
        ("x q[0]; if (true) { end; } x q[1];", [0]),
        ("def f(qubit[2] r) { x r[1]; return; x r[0]; } f(q[2:3]); f(q[6:7]);", [3, 7]),
        ("const int n = 2; gate g a, b { for int i in [1:n] x b; } g q[0], q[4];", [4, 4]),
        ("@note a; b {\nx q[1]; /* x q[2]; // */ x q[3]; // /* \n x q[4];", [1, 3, 4]),
        ("#pragma braket verbatim\nbox { x q[1]; }\n#pragma braket result probability all", [1]),
        (
            "bit[2] c; reset q[0]; x q[0]; reset q[1]; c[0] = measure q[0]; x q[1]; c[1] = measure q[1];",
            [0, 1],
        ),
        ("def m(qubit a) -> bit { return measure a; } x q[0]; bit c = m(q[0]);", [0]),
        ("bit[2] c; bit d; let e = c[0:1] ++ d; x q[2]; e[0] = measure q[2];", [2]),
    ],
)
def test_statements(text, expected):
    assert flipped(text) == expected


def test_a_shadowed_pi_is_not_the_constant():
    gates = parse_circuit("gate g(pi) a { p(pi/2) a; } qubit q; p(pi/2) q; g(1) q; p(pi/2) q;").gates
    assert [gate.angles[0] for gate in gates] == [math.pi / 2, 0.5, math.pi / 2]


def test_version_2_has_its_own_keywords_and_conditions():
    circuit = parse_circuit(
        "OPENQASM 2.0; qreg input[2]; creg bit[1]; opaque delay(t) a; opaque unused a;"
        "gate inv(angle) in { u1(angle/2) in; } inv(1) input[1]; delay(5) input;"
        "if(bit==1) x input; if (bit == 0) u1(2^3/16) input[0]; gphase(0.5) input[0], input[1];"
    )
    assert [gate[:3] for gate in circuit.gates] == [
        ("p", (1,), (0.5,)),
        ("p", (0,), (0.5,)),
        ("gphase", (), (0.5,)),
    ]


def test_qubits_and_their_names():
    circuit = parse_circuit("qubit[2] a; qubit θ; let both = θ ++ a[0]; { let local = a; }")
    assert circuit.labels == ("a[0]", "a[1]", "θ")
    assert circuit.registers == {"a": (0, 1), "θ": (2,), "both": (2, 0)}


def test_physical_qubits_are_in_numeric_order():
    circuit = parse_circuit("cx $10, $9; // $3\n#pragma braket result expectation z($4)\nbarrier $2;")
    assert circuit.labels == ("$2", "$9", "$10")
    assert circuit.gates == (Gate("x", (1,), controls=(2,), line=1),)


def test_gates_know_their_lines():
    circuit = parse_circuit(
        "gate f a {\n x a;\n}\ngate g a { f a;\n h a; }\n"
        "qubit q;\n\ng q; z\n q;\nfor int i in [0:0] {\n y q; }"
    )
    assert [(gate.kind, gate.line, gate.body_line) for gate in circuit.gates] == [
        ("x", 8, 2),
        ("h", 8, 5),
        ("z", 8, 0),
        ("y", 11, 0),
    ]


def test_an_entry_gate_replaces_the_top_level():
    text = "input float unused; const int k = 2; gate g(t) a, b {\n cp(k * t / 4) a, b; }"
    text += "qubit q; h q; measure q; h q;"
    circuit = parse_circuit(text, entry="g", constants={"t": 1})
    assert circuit.registers == {"a": (0,), "b": (1,)}
    assert circuit.gates == (Gate("p", (1,), (0.5,), (0,), line=2),)


def test_an_entry_subroutine_takes_sizes_from_constants():
    text = "def f(int n, qubit[n] r, qubit t) { for int i in [0:n - 1] cx r[i], t; }"
    circuit = parse_circuit(text, entry="f", constants={"n": 3})
    assert circuit.registers == {"r": (0, 1, 2), "t": (3,)}
    assert len(circuit.gates) == 3


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"entry": "oracel"}, "did you mean `oracle`"),
        ({"entry": "oracle_dg"}, "a `def` of this file: oracle"),
        ({"entry": "oracle"}, "add `const t = ...`"),
        ({"entry": "f", "constants": {"n": 4}}, "not one of type uint[2]"),
        ({"entry": "f", "constants": {"n": 1.5}}, "not one of type uint[2]"),
        ({"entry": "oracle", "constants": {"t": math.nan}}, "not a number"),
        ({}, "`entry f`"),
    ],
)
def test_bad_entries(options, expected):
    assert expected in str(
        refusal("gate oracle(t) a { p(t) a; } def f(uint[2] n, qubit a) { x a; }", **options)
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ctrl @ U(1, 0, 0) q[0], q[1];", "global phase"),
        ("gate g a { u3(0, 1, 0) a; } negctrl @ g q[0], q[1];", "global phase"),
        ("pow(0.5) @ U(1, 0, 0) q[0];", "global phase"),
        ("CX q[0], q[1];", "read as `cx`"),
        ("p(1/2*pi) q[0];", "`1/2` is 0"),
        ("pow(1/2) @ z q[0];", "`1/2` is 0"),
        ("float f = 3 / 2;", "`1/2` is 0"),
        ("p(pi / (2^3)) q[0];", "exclusive or"),
        ("x q[-1 % 2];", "sign of its left side"),
        ("angle[8] a = -pi / 2; crz(a) q[0], q[1];", "lost whole turns"),
        ("angle[8] a = -pi / 2; p(a / 2) q[0];", "lost whole turns"),
        ("pragma vendor magic", "was ignored"),
    ],
)
def test_warnings(text, expected):
    (note,) = parse_circuit(f"qubit[2] q;\n{text}").notes
    assert expected in note.message and note.warning and note.where.line == 2


@pytest.mark.parametrize(
    "text",
    [
        "U(1, 2, 3) q[0]; inv @ pow(2) @ u3(1, 2, 3) q[0]; ctrl @ U(0, 1, 2) q[0], q[1];",
        "ctrl @ u3(1, 2, -2) q[0], q[1]; rz(-1) q; cp(-1) q[0], q[1];",
        "p(4/2) q[3/2]; int half = 5 / 2; angle[8] a = -pi / 2; cp(a) q[0], q[1];",
        "gate CX a, b { cx a, b; } CX q[0], q[1];",
    ],
)
def test_no_note_where_readings_agree(text):
    assert parse_circuit(f"qubit[2] q; {text}").notes == ()


def test_settled_readings_are_noted():
    notes = parse_circuit("qubit[2] q;\ncrz(-1) q[0], q[1];\ncu(1, 0, 0, 0) q[0], q[1];").notes
    assert [(note.where.line, note.warning) for note in notes] == [(2, False), (3, False)]


def test_exports_are_read_without_importing_a_parser_or_an_sdk():
    text = """// made by a tool
        OPENQASM 3.0; include "stdgates.inc";
        input float[64] θ; qubit[2] q; bit[2] c; qubit _qubit2;
        gate g(p0) a, b { ctrl @ inv @ rz(-3*p0/4) a, b; gphase(sin(p0)); }
        reset q[0]; g(θ**2) q[0],
            q[1]; barrier q[0], q[1]; delay[10dt] q[0];
        c[0] = measure q[0]; measure q[1] -> c[1];
        #pragma braket result state_vector"""
    code = (
        f"import sys, qasmcheck.qasm as q; q.parse_circuit({text!r}, constants={{'θ': 1}});"
        "print({'openqasm3', 'antlr4', 'qiskit', 'braket'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.parametrize(
    "text", ["bit[2] c; let e = c ++ c[0:0]; e[0] = 1;", "array[int, 2] t = {1, 2}; let s = t[0:0];"]
)
def test_an_odd_alias_that_no_gate_depends_on_is_read(text):
    assert len(parse_circuit(f"qubit q; {text} x q;").gates) == 1
