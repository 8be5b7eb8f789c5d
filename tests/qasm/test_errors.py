"""Each mistake is refused at its line, with its cause; each limit holds."""

import pytest

from qasmcheck.model import limits
from qasmcheck.qasm import parse_circuit
from tests.qasm.reference import refusal

START = 'OPENQASM 3.0; include "stdgates.inc";\nqubit[3] q; bit[3] c;\n'


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x q[0]\nx q[1];", "end it with `;`"),
        ("x q[0] // fine\n\n", "end it with `;`"),
        ("gate g a { x a\n}", "end it with `;`"),
        ("for int i in [0:1] { x q;", "close it with `}`"),
        ("x q; }", "syntax error at `}`"),
        ("x q;;", "extra `;`"),
        ("/* x q;", "never closed"),
        ("rz(\u22120.5) q;", "typographic minus"),
        ("include \u201cmy.inc\u201d;", "typographic quotation"),
        ("x \0 q;", "U+0000"),
        ("rz(0,5) q;", "decimal comma"),
        ("rz(-0,25*pi) q;", "decimal comma"),
        ("float f = 0,5;", "decimal comma"),
        ("rz(pi/2^3) q;", "write a power as `**`"),
        ("rz(2pi) q;", "`2*pi`"),
        ("if (c = 1) x q;", "compare with `==`"),
        ("for i in [0:1] x q;", "give the loop variable a type"),
        ("ctrl @x q[0], q[1];", "space after `@`"),
        ("const n = 3;", "give the constant a type"),
        ("const array[int, 1] a = {1};", "cannot be `const`"),
        ("for (int i = 0; i < 3; i += 1) x q;", "`for int i in [0:3]"),
        ("for int i in range(3) x q;", "`[0:n - 1]`"),
        ("if (true and false) x q;", "`&&`"),
        ("if (1 in {1, 2}) x q;", "belongs to loops"),
        ("if true { x q; }", "in brackets"),
        ("int i = 0; i++;", "`i += 1;`"),
        ("rz(np.pi) q;", "module name"),
        ("rz(+0.5) q;", "no `+` sign"),
        ("cx q[0] q[1];", "comma between operands"),
        ("rz(0.6+0.8j) q;", "complex argument"),
        ("gate global_phase(t) { }", "`gphase(angle);`"),
        ("def f(qubit a) { x a; } f q[0];", "is a subroutine, not a gate"),
        ("def f(qubit a) { x a; } inv @ f(q[0]);", "takes no modifiers"),
        ("def f(creg d[2]) { }", "`bit[2] c`"),
        ("mcx q[0], q[1], q[2];", "`ctrl(n) @ x`"),
        ("Toffoli q[0], q[1], q[2];", "`ccx`"),
        ("gate g(t) a { rz(t) a; } g(1im) q;", "must be a real number"),
        ("gate g(t) a { rz(2 * t) a; } g(XY) q;", "undeclared name"),
        ("rz(XY) q;", "undeclared name"),
        ("# comment", "starts with `//`"),
        ("<<<<<<< HEAD", "merge conflict"),
        ("OPENQASM 3.0;", "as the first statement"),
        ("qubit angle;", "is a keyword"),
        ("break;", "outside loop"),
        ("if (true) { qubit r; }", "must be global"),
        ("cxx q[0], q[1];", "define it with `gate`"),
        ("x r;", "`r` is not declared"),
        ("x q[3];", "out of range"),
        ("x q[0:3];", "includes its end"),
        ("x q[2:1];", "empty"),
        ("x q[0]; x q[0.0];", "must be an integer"),
        ("x c[0];", "a qubit is needed"),
        ("x q[0], q[1];", "acts on 1 qubit, not 2"),
        ("ctrl(2) @ x q[0], q[1];", "with 2 controls acts on 3 qubits"),
        ("rz q;", "takes 1 angle, not 0"),
        ("cx q[0], q[0];", "q[0] twice"),
        ("cx q[1], q;", "q[1] twice"),
        ("cx q[0:1], q[2:2];", "cannot be paired"),
        ("x(q[0]);", "is a gate"),
        ("x;", "does nothing"),
        ("qubit q;", "already declared"),
        ("gate g a { g a; }", "calls itself"),
        ("gate g a { k a; } gate k a { g a; }", "unknown gate `k`"),
        ("gate g a { x q[0]; }\ng q[1];", "not one of this gate's qubits"),
        ("gate g a {} gate g a {}", "already defined"),
        ("x q; gate x a { z a; }", "defined after it is used"),
        ("int n = 1; def f() { x q[n]; }\nf();", "not visible"),
        ("def f(qubit a, qubit b) {} f(q[0], q[0]);", "same qubit twice"),
        ("def f(qubit[2] a) {} f(q);", "must be of type qubit[2]"),
        ("extern f() -> int; x q[f()];", "`extern`"),
        ("defcal x $0 { play(); }", "pulse-level"),
        ("const int n = 1; n = 2;", "cannot be assigned"),
        ("int n; x q[n];", "before it has a value"),
        ("int n = 1 << 63;", "give the type a width"),
        ("input float w;\np(w) q;", "add `const w = ...`"),
        ("switch (1) { case 1 {} case 1 {} }", "same case twice"),
        ("int n = 1; let d = n; if (d == 1) x q[0];", "other than qubits or bits"),
        ("if (measure q[0]) x q[1];", "store the outcome first"),
        ("rz(inf) q[0];", "in an angle of `rz`, `inf` is infinite"),
        ("rz(pi / 0) q[0];", "in an angle of `rz`, division by zero"),
        ("CCCX q[0], q[1];", "did you mean `cccx`"),
        ("rz(sinh(1)) q[0];", "define it with `def`"),
        ("dxc q[0], q[1];", "define it with `gate`"),
        ("gate add a { x a; } add_dg q[0];", "define it with `gate`"),
        ("gate oracle a { x a; } oracel q[0];", "did you mean `oracle`"),
        ("CZ q[0], q[1];", "did you mean `cz`"),
        ("qubit t; ctrl(3) @ x q, t;", "`q[0], q[1], q[2], t`"),
        ("rz(1e308 * 10) q;", "in an angle of `rz`"),
        ("angle[8] a = pi * 2**60;", "lost digits"),
        ("gate g(_gate_p_0) a { p(_gate_p_0) a; } g q[0];", "bug in the export of Qiskit"),
        ("c = measure q[0];", "one bit for each"),
        ("def f(qubit a) { reset a; } gate g a { f(a); }\ng q;", "cannot measure or reset"),
        ("#pragma braket noise bit_flip(0.1) q[0]", "not unitary"),
        ("#pragma braket unitary([[1, 1], [0, 1]]) q[0]", "not unitary"),
        ("#pragma braket unitary([[1, 0], [0, 1]]) q", "does not fit"),
        ("#pragma braket something", "cannot read"),
        ("rz(1e999) q;", "an angle of `rz` is infinite"),
        ("rz(1e308 * 10 - 1e308 * 10) q;", "infinite"),
        ("rz(sqrt(-1)) q;", "not a number"),
        ("rz((-8) ** 0.5) q;", "not a number"),
        ("rz(10 ** 400) q;", "infinite"),
        ("rz(1 / 0) q;", "division by zero"),
        ("rz(2im) q;", "must be a real number"),
    ],
)
def test_mistakes(text, expected, capsys):
    error = refusal(START + text)
    assert expected in str(error)
    assert error.where.line == 3
    assert capsys.readouterr().err == ""


def test_an_error_after_many_lines_has_its_line_and_column():
    error = refusal(
        START + "for int i in [0:1] {\n" + "x q[0];\n" * 50_000 + "}\n/* a */ x q; rz(0.5 q[1];\n"
    )
    assert (error.where.line, error.where.column, error.where.text) == (
        50_005,
        21,
        "/* a */ x q; rz(0.5 q[1];",
    )


def test_a_mistake_on_every_line_is_not_taken_for_too_much_syntax():
    error = refusal(START + "rz(\u22120.5) q[0];\n" * 50_000)
    assert "typographic minus" in error.message and error.where.line == 3


@pytest.mark.parametrize(
    "text", ["", "// nothing", "OPENQASM 4.0; qubit q;", "OPENQASM 2.0; qreg q[1]; opaque x a; x q;"]
)
def test_files_with_nothing_to_check(text):
    assert refusal(text).where.line == 1


def test_declared_and_physical_qubits_do_not_mix():
    assert "are mixed" in refusal("qubit q; x $0;").message


def doubling(first, template, last):
    return (
        first
        + "".join(template.replace("NEW", f"g{n + 1}").replace("OLD", f"g{n}") for n in range(60))
        + last
    )


PAST_A_LIMIT = {
    "gates that double": doubling("gate g0 a { x a; }", "gate NEW a { OLD a; OLD a; }", "g60 q;"),
    "empty gates that double": doubling("gate g0 a { }", "gate NEW a { OLD a; OLD a; }", "g60 q;"),
    "powers that double": doubling("gate g0 a { x a; h a; }", "gate NEW a { pow(2) @ OLD a; }", "g60 q;"),
    "loops that double": doubling("gate g0 a { }", "gate NEW a { for int i in [0:1] OLD a; }", "g60 q;"),
    "subroutines that double": "def f(int n) { if (n > 0) { x q[0]; f(n - 1); f(n - 1); } } f(60);",
    "subroutines that loop": doubling(
        "def g0() { x q; }", "def NEW() { for int i in [0:1] OLD(); }", "g60();"
    ),
    "wide slices": "bit[100000] b; while (true) b[0:99999] = b[99999:-1:0];",
    "long chain of gates": "gate g0 a {}"
    + "".join(f"gate g{n + 1} a {{ g{n} a; }}" for n in range(999))
    + "g999 q;",
    "endless recursion": "def f() { f(); } f();",
    "endless loop": "while (true) { x q[0]; }",
    "endless empty loop": "while (true) { }",
    "nested loops": "for int i in [0:99999] for int j in [0:99999] { }",
    "long loop": "for int i in [0:10**11] x q[0];",
    "long loop that might stop": "for int i in [0:10**11] { if (i < 0) break; x q[0]; }",
    "tower": "rz(9**9**9) q;",
    "shift": "rz(1 << 10**12) q;",
    "squaring": "uint[16000] n = 3; while (true) n *= n;",
    "brackets": f"rz({'(' * 5000}1{')' * 5000}) q;",
    "signs": f"rz({'-' * 5000}1) q;",
    "long sum": f"rz({'1+' * 20_000}1) q;",
    "long index": f"x q[{'0+' * 200_000}0];",
    "chain of indices": "x q" + "[0:0]" * 5000 + ";",
    "lines": "//\n" * (limits.CIRCUIT_LINES // 100 + 1),
    "braces": "}" * (limits.STATEMENTS // 100 + 1),
    "blocks": "{" * 5000 + "}" * 5000,
    "qubits": "qubit[100000000000] r;",
    "qubits in all": "qubit[60000] r; qubit[60000] s;",
    "bits": "bit[100000000000] d;",
    "width": "int[100000000000] n;",
    "array": "array[int, 100000, 100000] a;",
    "controls": "ctrl(100000000000) @ x q;",
    "power of a sequence": "gate g a { x a; h a; } pow(10**18) @ g q;",
    "power of an angle": "pow(1e300) @ t q;",
    "root of a wide gate": "qubit[8] r; gate g a, b, c, d, e, f, i, j { c4x a, b, c, d, e; h f; swap i, j; }"
    "pow(0.5) @ g r[0], r[1], r[2], r[3], r[4], r[5], r[6], r[7];",
    "general syntax": "x q[0:1];" * 50_000,
    "statements": "x q;" * (limits.STATEMENTS // 100 + 1),
}


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_limits(name, monkeypatch):
    # Smaller limits on work keep the test quick.
    for limit in ("CIRCUIT_STEPS", "WHILE_ITERATIONS", "GATES", "STATEMENTS", "CIRCUIT_LINES"):
        monkeypatch.setattr(limits, limit, getattr(limits, limit) // 100)
    error = refusal(START + PAST_A_LIMIT[name])
    assert "limit" in error.message and error.where.line


@pytest.mark.parametrize(
    "text",
    [
        "for int i in [1:100] for int j in [1:100] cp(pi / 2 ** (j % 9)) q[(i + j) % 3], q[(i + j + 1) % 3];",
        "gate g(t) a { U(t / 2, t, t * 3) a; }" + "".join(f"g({n}*pi/7) q[0];" for n in range(9999)),
        "def f(qubit a) { h a; }" + "f(q[1]);" * 10_000,
        "def f(qubit a) {" + "rz(pi/2) a;" * 50 + "}" + "f(q[1]);" * 200,
        "box {" + "rz(pi/2) q[0];" * 10_000 + "}",
    ],
    ids=["loops", "gates", "calls", "subroutines", "box"],
)
def test_gates_pay_for_the_steps_that_make_them(text, monkeypatch):
    monkeypatch.setattr(limits, "CIRCUIT_STEPS", 1000)
    assert len(parse_circuit(START + text).gates) == 10_000
