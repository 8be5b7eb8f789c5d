"""`lines` and `section`, and the parts that a program offers."""

import pytest

from qasmcheck.qasm import parse_circuit, program_of
from tests.qasm.reference import refusal

PROGRAM = """qubit[2] q; bit[2] c; int n = 0;
gate inner a { s a; }
x q[0];
h q[1]; n = 1;
barrier q;
gate oracle a, b { cz a, b; inner b; }
for int i in [0:0] {
  oracle q[0], q[n];
}
y q[0]; delay[1ns] q;
barrier q; qubit late;
c = measure q;
"""


def kinds(text=PROGRAM, **options):
    return " ".join(gate.kind for gate in parse_circuit(text, **options).gates)


@pytest.mark.parametrize("options", [{"section": 2}, {"lines": (7, 10)}, {"lines": (5, 11)}])
def test_a_part_keeps_declarations_and_classical_state(options):
    circuit = parse_circuit(PROGRAM, **options)
    assert [(gate.kind, gate.qubits) for gate in circuit.gates] == [("z", (0, 1)), ("p", (1,)), ("y", (0,))]
    assert circuit.labels[-1] == "late" and not circuit.starts_program and circuit.ends_program


def test_skipped_statements_are_not_run():
    text = "qubit q; bit c;\nwhile (!c) { nope q; c = measure q; }\nbit d = measure q; end;\nx q;\nrz(1/0) q;"
    assert kinds(text, lines=(4, 4)) == "x"


@pytest.mark.parametrize(
    "before",
    [
        "bit c = measure q;",
        "bit c; bit d = measure q; if (d) c = 1;",
        "bit c; for int i in [0:0] { x q; c = 1; }",
        "def f(qubit a) -> bit { x a; return 1; } bit c = f(q);",
    ],
)
def test_what_skipped_quantum_statements_assign_is_unknown(before):
    assert "outside the selected" in refusal(f"qubit q; {before}\nif (c) x q;", lines=(2, 2)).message


def test_a_part_may_measure_into_a_register_that_was_used_before():
    step = "c[0] = measure q; if (c[0]) x q;"
    assert kinds(f"qubit q; bit[2] c; {step} barrier; {step}", section=2) == "measure x"


def test_the_gates_of_a_skipped_include_are_left_out(tmp_path):
    (tmp_path / "setup.inc").write_text("qubit q; x q; gate g a { z a; }")
    assert kinds('include "setup.inc";\ng q;', file=str(tmp_path / "main.qasm"), lines=(2, 2)) == "z"


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"lines": (8, 10)}, "takes only part of this statement"),
        ({"lines": (3, 7)}, "takes only part of this statement"),
        ({"lines": (6, 6)}, "use `entry`"),
        ({"lines": (90, 99)}, "no top-level statement"),
        ({"section": 3}, "the sections with gates are 1, 2"),
        ({"section": 9}, "2 top-level barriers"),
    ],
)
def test_a_part_without_gates_is_refused(options, expected):
    assert expected in str(refusal(PROGRAM, **options))


def test_candidates_can_be_read():
    program = parse_circuit(PROGRAM).program
    found = {
        part.statement: " ".join(gate.kind for gate in program.read(part).gates) for part in program.parts()
    }
    assert list(found.items()) == [
        ("section 1", "x h"),
        ("section 2", "z p y"),
        ("lines 7:10", "z p y"),
        ("lines 4:10", "h z p y"),
        ("entry oracle", "z p"),
        ("entry inner", "p"),
    ]


def test_a_file_of_definitions_has_parts(tmp_path):
    (tmp_path / "library.qasm").write_text("def f(qubit[2] a, qubit b) { cx a, b; } def g(int n) { return; }")
    assert [(part.entry, part.qubits) for part in program_of(tmp_path / "library.qasm").parts()] == [("f", 3)]


def test_a_skipped_statement_can_write_through_an_alias_of_its_own():
    start = "qubit[2] q; bit[2] c; int k = 1; { let e = c[0:1]; let r = q[k]; e[0] = measure r; } barrier;"
    assert "outside the selected" in refusal(start + "if (c[0]) z q[0];", section=2).message
    assert kinds(start + "x q[k];", section=2) == "x"
