"""Which oracles a list of paths stands for."""

import os

import pytest

from tests.cli.project import RIGHT, SPEC, WRONG, oracle, write


def checked(cli, arguments):
    return cli(f"verify --format json {arguments}").verdicts


def test_a_circuit_its_spec_and_its_folder_are_one_oracle(cli):
    oracle("lib/and")
    assert checked(cli, "./lib/and.oracle lib/and.qasm lib lib/../lib") == [("./lib/and.qasm", "pass")]


def test_a_link_to_a_circuit_is_checked_against_its_own_spec(cli):
    oracle("and")
    os.symlink("and.qasm", "idle.qasm")
    write("idle.oracle", "reg a\nreg b")
    assert checked(cli, "and.qasm idle.qasm") == [("and.qasm", "pass"), ("idle.qasm", "fail")]


def test_names_as_people_save_them(cli):
    write("mes oracles/Été.QASM", RIGHT)
    write("mes oracles/Été.qasm3", WRONG)
    write("mes oracles/Été.ORACLE", SPEC)
    both = [("mes oracles/Été.QASM", "pass"), ("mes oracles/Été.qasm3", "fail")]
    assert sorted(checked(cli, "'mes oracles'")) == sorted(checked(cli, "'mes oracles/Été.ORACLE'")) == both


def test_a_folder_skips_a_circuit_without_a_spec_and_says_so(cli):
    oracle("lib/deep/and")
    write("lib/main.qasm", RIGHT)
    done = cli("verify lib --format json")
    assert (done.code, done.verdicts) == (0, [("lib/deep/and.qasm", "pass")])
    assert "lib/main.qasm" in done.err


def test_a_named_circuit_without_a_spec_points_to_init(cli):
    write("main.qasm", RIGHT)
    done = cli("verify main.qasm")
    assert done.code == 2 and "qasmcheck init main.qasm" in done.out


@pytest.mark.parametrize("path", ["lib", "lib/lost.oracle"])
def test_a_spec_without_its_circuit_is_an_error(cli, path):
    oracle("lib/and")
    write("lib/lost.oracle", SPEC)
    assert ("lib/lost.oracle", "error") in checked(cli, path)


@pytest.mark.parametrize("path", ["empty", "no_specs", "missing", "missing.qasm", "missing.oracle"])
def test_a_path_with_nothing_to_check_is_an_error_even_beside_a_pass(cli, path):
    oracle("and")
    os.mkdir("empty")
    write("no_specs/main.qasm", RIGHT)
    assert checked(cli, f"{path} and.qasm") == [(path, "error"), ("and.qasm", "pass")]


def test_one_spec_for_a_whole_folder(cli):
    write("tries/1.qasm", RIGHT), write("tries/2.qasm", WRONG), write("tries/and.oracle", SPEC)
    assert checked(cli, "tries --spec tries/and.oracle") == [
        ("tries/1.qasm", "pass"),
        ("tries/2.qasm", "fail"),
    ]


def test_hidden_folders_environments_and_loops_are_left_out(cli):
    oracle("and"), oracle(".cache/x", WRONG), oracle("env/lib/x", WRONG)
    write("env/pyvenv.cfg", "")
    os.symlink(".", "loop")
    assert checked(cli, ".") == [("./and.qasm", "pass")]


def test_excludes_start_at_the_project_add_up_and_spare_named_files(cli, monkeypatch):
    write("pyproject.toml", '[tool.qasmcheck]\nexclude = ["lib/old", "*_draft.qasm"]')
    for stem in ("and", "old/x", "x_draft", "other/old/x", "flagged"):
        oracle(f"lib/{stem}")
    monkeypatch.chdir("lib")
    files = [file for file, _ in checked(cli, ". old/x.qasm --exclude 'flag*'")]
    assert files == ["./and.qasm", "./other/old/x.qasm", "old/x.qasm"]
