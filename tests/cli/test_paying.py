"""Consent to pay, through the real SDK and the loopback fake of Braket."""

import io
import re
import sys

import pytest

import qasmcheck
from tests.backends.fake import braket
from tests.cli.project import RIGHT, SPEC, WRONG, oracle, write

__all__ = ["braket"]

RUN = "run --device sv1 --input x=3,y=0 --shots 10"


@pytest.fixture(autouse=True)
def two_oracles(scratch_folder, braket):
    oracle("a")
    oracle("b", RIGHT + "z a[0];\nz a[0];\nx b;\nx b;\n")


def typing(monkeypatch, answer, *, on_a_terminal):
    keyboard = io.StringIO(answer)
    keyboard.isatty = lambda: on_a_terminal
    monkeypatch.setattr(sys, "stdin", keyboard)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True, raising=False)


@pytest.mark.parametrize(
    ("answer", "on_a_terminal", "tasks"),
    [("y\n", True, 1), ("\n", True, 0), ("", True, 0), ("y\n", False, 0)],
)
def test_only_a_yes_on_a_terminal_pays(cli, braket, monkeypatch, answer, on_a_terminal, tasks):
    typing(monkeypatch, answer, on_a_terminal=on_a_terminal)
    done = cli(f"{RUN} a.qasm")
    assert (len(braket.tasks), done.code) == (tasks, 0 if tasks else 2)
    assert re.search(r"a\.qasm: 1 task and 10 shots on .*USD", done.err)
    assert ("[y/N]" in done.err) == on_a_terminal


def test_configuration_names_a_device_but_cannot_consent(cli, braket):
    write("pyproject.toml", '[tool.qasmcheck]\ndevice = "sv1"\nmax-cost = 100\n')
    done = cli("run a.qasm")
    assert (done.code, braket.tasks) == (2, [])
    assert "`max-cost` is ignored" in done.err and "--max-cost" in done.out


def test_one_budget_serves_the_whole_command(cli, braket):
    cost = cli(f"{RUN} a.qasm --dry-run --format json").results[0]["run"]["quote"]["cost"]
    assert not braket.tasks
    done = cli(f"{RUN} a.qasm b.qasm --max-cost {1.5 * cost} --format json")
    assert (done.verdicts, len(braket.tasks)) == ([("a.qasm", "pass"), ("b.qasm", "error")], 1)
    assert "a.qasm: 1 task and 10 shots" in done.err


def test_a_repeat_is_free_unless_it_is_fresh(cli, braket):
    for flags, tasks in [("--max-cost 1", 1), ("", 1), ("--fresh --max-cost 1", 2)]:
        assert (cli(f"{RUN} a.qasm {flags}").code, len(braket.tasks)) == (0, tasks)


def test_a_wrong_oracle_is_not_paid_for_unless_the_user_insists(cli, braket):
    oracle("a", WRONG)
    line = "run a.qasm --device sv1 --input x=1,y=0 --shots 10 --max-cost 1"
    assert (cli(line).code, len(braket.tasks)) == (1, 0)
    assert (cli(f"{line} --no-precheck").code, len(braket.tasks)) == (1, 1)


def test_ctrl_c_says_what_is_queued_and_cancel_ends_it(cli, braket, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("qasmcheck.backends.braket.service.Service.task", interrupt)
        done = cli(f"{RUN} a.qasm --max-cost 1 --records kept")
    assert done.code == 130 and "qasmcheck cancel" in done.err
    braket.hold = True
    assert "nothing is queued" in cli("cancel").out
    done = cli("cancel --records kept")
    assert (done.code, braket.tasks[0].status) == (0, "CANCELLED")
    assert braket.tasks[0].arn in done.out


def test_python_pays_only_with_max_cost(braket, monkeypatch):
    typing(monkeypatch, "y\n", on_a_terminal=True)
    options = {"device": "sv1", "only": {"x": 3, "y": 0}, "shots": 10}
    with pytest.raises(qasmcheck.InputError, match="max_cost"):
        qasmcheck.run(RIGHT, SPEC, **options)
    assert not braket.tasks
    assert qasmcheck.run(RIGHT, SPEC, max_cost=1, **options) and len(braket.tasks) == 1


@pytest.fixture
def interrupted(cli, braket, monkeypatch):
    """Runs a command until its task is queued, and stops it as Ctrl-C would."""

    def interrupt(*_):
        raise KeyboardInterrupt

    def run(line):
        braket.hold = True
        with monkeypatch.context() as patch:
            patch.setattr("qasmcheck.backends.braket.service.Service.task", interrupt)
            return cli(f"{line} --max-cost 1")

    return run


def test_cancel_finds_the_records_of_folders_below(cli, braket, interrupted):
    oracle("deep/down/c")
    interrupted(f"{RUN} deep/down/c.qasm")
    assert (cli("cancel").code, braket.tasks[0].status) == (0, "CANCELLED")


def test_the_cancel_command_that_is_shown_works_from_anywhere(cli, braket, interrupted, monkeypatch):
    shown = interrupted(f"{RUN} a.qasm --records 'my records'").err.rpartition(": qasmcheck ")[2]
    write("elsewhere/empty", "")
    monkeypatch.chdir("elsewhere")
    assert (cli(shown).code, braket.tasks[0].status) == (0, "CANCELLED")


def test_a_new_run_warns_of_tasks_left_in_the_queue(cli, interrupted):
    assert "uncollected" not in interrupted(f"{RUN} a.qasm").err
    assert "1 uncollected task" in cli(f"{RUN} b.qasm").err


def test_a_repeat_says_that_it_reuses_results(cli):
    cli(f"{RUN} a.qasm --max-cost 1")
    assert re.search(r"nothing more to pay .*1 earlier task reused", cli(f"{RUN} a.qasm").err)


def test_fresh_is_refused_where_a_repeat_would_pay_twice(cli, braket):
    done = cli(f"{RUN} a.qasm b.qasm --fresh --max-cost 1")
    assert (done.code, braket.tasks) == (2, [])


def test_a_repeat_from_outside_the_project_is_the_same_run(cli, braket, monkeypatch, tmp_path):
    oracle("project/c")
    write("project/pyproject.toml", '[tool.qasmcheck]\nmeasure = "direct"\n')
    monkeypatch.chdir("project")
    assert cli(f"{RUN} c.qasm --max-cost 1").code == 0
    monkeypatch.chdir(tmp_path)
    assert (cli(f"{RUN} project/c.qasm --max-cost 1").code, len(braket.tasks)) == (0, 1)


def test_the_folder_of_records_cannot_depend_on_the_working_folder(cli):
    write("pyproject.toml", '[tool.qasmcheck]\nrecords = "kept"\n')
    assert "pass --records instead" in cli(f"{RUN} a.qasm").err


def test_a_dry_run_adds_up_the_files_and_warns_once(cli):
    line = "run --device forte-1 --input x=3,y=0 --dry-run a.qasm b.qasm"
    total = sum(result["run"]["quote"]["cost"] for result in cli(f"{line} --format json").results)
    done = cli(line)
    assert float(done.out.rpartition("together an estimated USD")[2]) == pytest.approx(total, abs=0.01)
    assert "no barriers" in done.out and not done.err
