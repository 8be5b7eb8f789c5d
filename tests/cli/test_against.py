"""`--against` and `same as` from the command line. Revisions are tested with the hooks."""

import shlex

from tests.cli.project import HEAD, RIGHT, WRONG, oracle, write


def test_a_failure_replays(cli):
    write("old.qasm", RIGHT)
    write("new.qasm", WRONG)
    (result,) = cli("verify new.qasm --against old.qasm --format json").results
    assert (result["verdict"], result["reference"], result["spec"]) == ("fail", "old.qasm", None)
    (again,) = cli(shlex.join(shlex.split(result["replay"])[1:]) + " --format json").results
    assert again["counterexample"]["cases"] == result["counterexample"]["cases"]


def test_same_as_finds_its_file_from_the_specs_folder(cli):
    write("lib/old/and.qasm", "qubit b;\nqubit[2] a;\nctrl(2) @ x a[0], a[1], b;\n")
    oracle("lib/and", RIGHT, 'reg a\nreg b\nsame as "old/and.qasm"\n')
    assert [cli(f"{verb} lib/and.qasm").code for verb in ("verify", "run")] == [0, 0]
    assert cli("emit lib/and.qasm -o programs").code == 0
    write("lib/and.qasm", WRONG)
    assert [cli(f"{verb} lib/and.qasm").code for verb in ("verify", "run")] == [1, 1]


def test_an_entry_is_looked_up_in_the_reference_too(cli):
    write("new.qasm", "gate both a, b, c { ctrl(2) @ x a, b, c; }")
    write("both.oracle", "entry both\n")
    write("library.qasm", "gate both a, b, c { ctrl(2) @ x b, a, c; }\nqubit[3] q;\nx q;")
    write("plain.qasm", RIGHT)
    for old in ("library.qasm", "plain.qasm"):
        assert cli(f"verify new.qasm --spec both.oracle --against {old}").code == 0


def test_an_error_in_the_reference_names_that_file(cli):
    write("new.qasm", RIGHT)
    write("old.qasm", HEAD + "cxx a[0], b;\n")
    assert "old.qasm:5" in cli("verify new.qasm --against old.qasm").out
    assert cli("verify new.qasm --against missing.qasm").code == 2
    assert "not in a Git repository" in cli("verify new.qasm --against git:HEAD").out
