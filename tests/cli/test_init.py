import re
import shutil
from pathlib import Path

import pytest

from tests.cli.project import HEAD, RIGHT, ROOT, write

ROTATE = "gate turn(w) c, t { cp(w) c, t; }\ndef double(int k) -> int { return 2 * k; }\n"
MEASURED_AND = (
    "qubit g; bit m; ccx a[0], a[1], g; cx g, b; h g; m = measure g; if (m) cz a[0], a[1]; reset g;"
)


def start(cli, circuit, flags=""):
    write("new.qasm", circuit)
    assert cli(f"init new.qasm {flags}").code == 0
    return Path("new.oracle").read_text(encoding="utf-8")


def statements(spec):
    return [statement for line in spec.splitlines() if (statement := line.partition("#")[0].strip())]


@pytest.mark.parametrize(
    ("circuit", "written", "answers"),
    [
        (RIGHT, ["reg a", "reg b", "b -> ..."], ["b ^ (a == 3)"]),
        (HEAD, ["reg a", "reg b", "b -> ..."], ["b"]),
        (HEAD + "cz a[0], b;", ["reg a", "reg b", "phase ..."], ["pi * (a[0] & b)"]),
        (RIGHT + "qubit[2] work; let low = a[0];", ["reg a", "reg b", "b -> ..."], ["b ^ (a == 3)"]),
        ("cx $7, $2;", ["reg x = $2, $7", "x -> ..."], ["x ^ x[1]"]),
        ("qubit _qubit0; qubit _qubit1; x _qubit1;", ["reg x = qubits", "x -> ..."], ["x ^ 2"]),
        ("qubit not; x not;", ["reg r0 = not", "r0 -> ..."], ["r0 ^ 1"]),
        ("input int n; qubit q; pow(n) @ x q;", ["const n = ...", "reg q", "q -> ..."], ["3", "q + n"]),
        ("qreg a_0[1]; qreg a_1[1]; x a_1;", ["reg a", "a -> ..."], ["a ^ 2"]),
        (RIGHT + "bit c; c = measure b;", ["reg a", "reg b", "b -> ..."], ["b ^ (a == 3)"]),
        (HEAD + MEASURED_AND, ["reg a", "reg b", "b -> ..."], ["b ^ (a == 3)"]),
        (ROTATE, ["entry turn", "const w = ...", "reg c", "reg t", "t -> ..."], ["0", "t"]),
        ("gate flip t { x t; } qubit[3] q;", ["entry flip", "reg t", "t -> ..."], ["t + 1"]),
    ],
)
def test_a_starter_passes_only_once_the_function_is_stated(cli, circuit, written, answers):
    spec = start(cli, circuit)
    assert statements(spec) == written
    for answer in answers:
        assert cli("verify new.qasm").code == 2
        spec = re.sub(r"\.\.\.$", answer, spec, count=1, flags=re.MULTILINE)
        write("new.oracle", spec)
    assert cli("verify new.qasm").code == 0


def test_the_rows_are_what_the_circuit_does(cli):
    spec = start(cli, (ROOT / "fixtures/examples/adder.qasm").read_text())
    rows = [[int(n) for n in row] for row in re.findall(r"a=(\d+) b=(\d+) +becomes +a=(\d+) b=(\d+)\n", spec)]
    assert len(rows) == 8
    assert all((new_a, new_b) == (a, (a + b) % 16) for a, b, new_a, new_b in rows)


def test_the_parts_of_a_program_are_listed_and_can_be_picked(cli):
    program = "gate copy c, t { cx c, t; }\nqubit a;\nqubit b;\nx a;\nbarrier;\ncopy a, b;\n"
    listed = re.findall(r"^# ((?:section|lines|entry) \S+)  #", start(cli, program), re.MULTILINE)
    assert listed == ["section 1", "section 2", "lines 6:6", "entry copy"]
    for part in listed:
        write("new.oracle", f"{part}\nreg a = qubits[0]\nreg b = qubits[1]\nb -> a ^ b")
        assert cli("verify new.qasm").code == (part == "section 1")


def test_measured_qubits_inside_a_register_are_pointed_out(cli):
    assert "leave out: q[1]" in start(cli, "qubit[2] q; bit c; h q[1]; c = measure q[1]; if (c) x q[1];")


def test_given_constants_and_entry_bring_rows(cli):
    spec = start(cli, ROTATE + "gate other t { x t; }", "--entry turn --const w=pi/2")
    assert statements(spec) == ["entry turn", "const w = pi/2", "reg c", "reg t", "phase ..."]
    assert "c=1 t=1  becomes  c=1 t=1, phase pi/2" in spec


@pytest.mark.parametrize("name", ["new.oracle", "new.ORACLE"])
def test_it_never_overwrites(cli, name):
    write("new.qasm", RIGHT)
    write(name, "mine")
    assert cli("init new.qasm").code == cli(f"init {name}").code == 2
    assert [path.read_text() for path in Path().iterdir() if path.suffix != ".qasm"] == ["mine"]


@pytest.mark.parametrize(
    ("circuit", "words"),
    [
        ("gate g a { x a; } qubit q; cxx q;", "unknown gate"),
        ("input int k; qubit[1] q; x q[k];", "--const k=VALUE"),
        ("", "no qubits"),
    ],
)
def test_a_circuit_that_cannot_be_read_gets_no_spec(cli, circuit, words):
    write("new.qasm", circuit)
    done = cli("init new.qasm")
    assert done.code == 2 and words in done.err
    assert not Path("new.oracle").exists()


def test_no_starter_for_the_language_fixtures_can_pass(cli):
    shutil.copytree(ROOT / "fixtures/language", "all", ignore=shutil.ignore_patterns("*.oracle"))
    circuits = sorted(Path("all").glob("*.qasm"))
    assert circuits and all(cli(f"init {circuit}").code == 0 for circuit in circuits)
    results = cli("verify all --format json").results
    assert len(results) == len(circuits) and len({result["message"] for result in results}) == 1
    assert results[0]["verdict"] == "error"


def test_a_file_with_staq_ancillas_keeps_its_registers(cli):
    gate = "gate f a, b { ancilla w[1]; cx a, w[0]; cx w[0], b; cx a, w[0]; }"
    spec = start(cli, f"OPENQASM 2.0; {gate} qreg a[1]; qreg b[1]; f a[0], b[0];")
    assert statements(spec) == ["reg a", "reg b", "b -> ..."]
