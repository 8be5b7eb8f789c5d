import random

import pytest

from qasmcheck.model.errors import InputError
from qasmcheck.qasm import parse_circuit
from tests.qasm import fuzz

# Texts on which a reader that cuts at `;` could differ from openqasm3, and those that fuzzing has found.
TRICKY = [
    "for int i in {1, 2} x q; y q;",
    "for int i in {1} qubit r;",
    "for int i in {1} gate g a { x a; }",
    "if (true) x q; y q; else z q;",
    "if (true) if (false) x q; else y q; else { z q; }",
    "if (true) { x q; } else x q[0:1];",
    "if (true) { x q; } elsewhere q;",
    "for int i in {1} if (true) x q; else y q; z q;",
    "for int i in [0:1] if (true) { x q; } else { y q; }",
    "if (1 | 2 ^ 3 & 4 == 5 < 6 << 7 + 8 || !9 && ~-1 ** 2) x q;",
    "if (true) { bit c; } if (true) { gate g a { } } if (true);",
    "if (true)\n\n{ x q; }\nelse\nif\n(false)\ny q;",
    "gate g a { for int i in [0:1] { reset a; } }",
    "bit c; c = 1; c == 1; c += 1; c = = 1;",
    "gate g a { measure a; }",
    "gate g a { gate k b { x b; } }",
    "gate g a { x a }",
    'include /* a */ "stdgates.inc";',
    'include "a;//b{";',
    "OPENQASM /* a */ 3.0;",
    "x q; OPENQASM 3.0;",
    "ctrl @x q, r;\n",
    "rz(1 s) q; rz(1im) q;",
    "rz(1e) q;",
    "rz(1.2.3) q;",
    "rz(--1) q; rz(-2**-3**2) q; rz(- 1*2) q;",
    "rz(1++2) q;",
    "rz(1)(2) q;",
    "x q²;",
    "x q[\u0663];",
    "x\x1cq;",
    "x q; pragmatic q; pragma a; {\nx q;",
    "#pragma\nx q;",
    "x q -> c;",
    "gphase(1, 2); gphase q;",
    "sizeof(1, 2, 3);",
    "qreg r[0];",
    "x $1[0];",
    "/*/ x q;",
    "OPENQASM 2.0; qreg r[2]; x r[true];",
    "OPENQASM 2.0; qreg r[2]; x r[duration(1)];",
]


@pytest.mark.parametrize("text", TRICKY)
def test_the_fast_path_agrees_with_openqasm3(text):
    fuzz.check(text)
    fuzz.check(f"qubit q;\n{text}")


def test_a_short_run():
    circuits = [fuzz.check(fuzz.program(random.Random(f"0/{case}"))) for case in range(300)]
    assert 30 < sum(circuits) < 270


@pytest.mark.parametrize(
    "statement", ["if\n(c==0) nope q[0];", "if(c==0) \nnope q[0];", "if(\nc==0) nope q[0];"]
)
def test_the_body_of_a_version_2_if_keeps_its_own_line(statement):
    with pytest.raises(InputError) as raised:
        parse_circuit(f"OPENQASM 2.0;\nqreg q[1];\ncreg c[1];\n{statement}\n")
    assert raised.value.where.line == 5
