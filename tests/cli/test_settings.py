"""Flags, help and pyproject.toml."""

import os
import re

import pytest

import qasmcheck
from qasmcheck import blackbox, exact
from tests.cli.project import oracle, write


def configure(lines, folder="."):
    write(f"{folder}/pyproject.toml", f"[tool.qasmcheck]\n{lines}\n")


def test_version(cli):
    assert cli("--version").out == f"qasmcheck {qasmcheck.__version__}\n"


@pytest.mark.parametrize("command", ["", "verify", "run", "emit", "init", "cancel"])
def test_help_has_examples(cli, command):
    done = cli(f"{command} --help")
    assert done.code == 0 and f"examples:\n  qasmcheck {command}" in done.out


def test_the_defaults_in_the_help_are_the_real_ones(cli):
    words = " ".join((cli("verify -h").out + cli("run -h").out).split())
    real = {"inputs": exact.DEFAULT_INPUTS, **vars(blackbox.Options())}
    for name in ("inputs", "seed", "pairing", "alpha"):
        assert re.search(rf"--{name} [^(]*\(default: (\S+)\)", words)[1] == str(real[name])


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("", "no command"),
        ("verfy and.qasm", "did you mean `verify`"),
        ("verify", "nothing to check"),
        ("verify ''", "empty"),
        ("verify and.qasm --spec ''", "--spec cannot be"),
        ("verify and.qasm --inputs 0", "1 or more, or `all`"),
        ("verify and.qasm --seed one", "--seed cannot be"),
        ("verify and.qasm --jobs", "expected one argument"),
        ("verify and.qasm --noise 0.1", "belongs to `qasmcheck run`"),
        ("run and.qasm --max 5", "takes no `--max`"),
        ("run and.qasm --max-cost nan", "--max-cost cannot be"),
        ("run and.qasm --max-cost inf", "--max-cost cannot be"),
        ("run and.qasm --phase-error pi/0", "pi/32"),
        ("run and.qasm --alpha 2", "--alpha cannot be"),
        ("cancel --records mistyped", "no such file or folder"),
        ("emit and.qasm", "--output"),
        ("emit and.qasm and.qasm -o out", "one circuit"),
    ],
)
def test_bad_usage_says_what_to_do(cli, line, words):
    oracle("and")
    done = cli(line)
    assert (done.code, done.out) == (2, "")
    assert words in done.err


def test_bad_usage_is_still_json(cli):
    done = cli("verify --format=json --inputs many and.qasm")
    assert (done.code, done.results[0]["verdict"], done.results[0]["inputs"]) == (2, "error", 0)


def test_flags_may_stand_between_paths(cli):
    oracle("a"), oracle("b")
    assert len(cli("verify a.qasm --format json b.qasm").results) == 2


def test_flags_win_over_the_nearest_table(cli, monkeypatch):
    oracle("project/lib/and")
    configure("seed = 1")
    configure(
        'seed = 2\nformat = "json"\nbasis_shots = 11\nphase-error = "pi/4"\nhtml = "page.html"', "project"
    )
    write("project/lib/pyproject.toml", "[tool.other]\nbroken =")
    monkeypatch.chdir("project/lib")
    (kept,), (flagged,) = cli("run and.qasm").results, cli("run and.qasm --seed 3 --shots 40").results
    assert (kept["seed"], kept["run"]["basis_shots"]) == (2, 11)
    assert (flagged["seed"], flagged["run"]["basis_shots"]) == (3, 40)
    assert os.path.exists("../page.html")
    assert cli("verify and.qasm --format text").out.startswith("PASS")


def test_a_table_above_the_repository_is_not_read(cli, monkeypatch):
    configure("inputs = 2")
    oracle("repository/and")
    os.mkdir("repository/.git")
    monkeypatch.chdir("repository")
    assert "all 8 inputs" in cli("verify and.qasm").out


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("sead = 1", "did you mean `seed`"),
        ("seed = true", "wrong type"),
        ("seed = 1.5", "whole number"),
        ("exclude = [1]", "list of strings"),
        ('fail-fast = "yes"', "true or false"),
        ('pairing = "some"', "all, tree, each"),
        ("fresh = true", "pass --fresh"),
        ("retry-failed = true", "pass --retry-failed"),
        ("seed = ", "line 2"),
        ("seed = " + "[" * 5000, "not valid TOML"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_table_is_an_error_that_names_the_file(cli, lines, words):
    oracle("and")
    configure(lines)
    done = cli("verify and.qasm")
    assert done.code == 2
    assert "pyproject.toml" in done.err and words in done.err
