"""The `qasmcheck` command against the fake service, from file to verdict."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import qasmcheck
from qasmcheck.cli import main
from tests.backends import documents
from tests.backends.fake import HangUp
from tests.backends.fake_rules import fault_in

CIRCUIT = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit a;\nqubit b;\nh b;\ncz a, b;\nh b;\n'
SPEC = "reg a\nreg b\nb -> a ^ b\nclass off: a == 0\n"


@pytest.fixture
def oracle(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "project" / ".git").mkdir(parents=True)
    (tmp_path / "project" / "xor.oracle").write_text(SPEC)
    (tmp_path / "project" / "xor.qasm").write_text(CIRCUIT)
    return tmp_path / "project" / "xor.qasm"


def command(oracle, device, *more):
    return ["run", str(oracle), "--device", device, "--samples", "1", "--max-cost", "100000", *more]


def test_a_kill_between_submitting_and_recording(braket, oracle, monkeypatch):
    def kill(_):
        if len(braket.tasks) == 2:
            process.kill()
            process.wait()
            raise HangUp

    braket.after_create = kill
    monkeypatch.setenv("PYTHONPATH", str(Path(qasmcheck.__file__).parents[1]))
    arguments = [sys.executable, "-m", "qasmcheck", *command(oracle, "sv1")]
    with subprocess.Popen(arguments, cwd=oracle.parent, stderr=subprocess.DEVNULL) as process:
        process.wait()
    (path,) = (oracle.parent / ".qasmcheck" / "runs").glob("*.json")
    killed = json.loads(path.read_text())["run"]
    assert [task["arn"] for task in killed["tasks"]] == [braket.tasks[0].arn, None]

    braket.recover()
    assert main(command(oracle, "sv1")) == 0
    finished = json.loads(path.read_text())["run"]
    assert [task["arn"] for task in finished["tasks"]] == [task.arn for task in braket.tasks]
    assert len(braket.tasks) == len(killed["programs"])


def test_a_qpu_passes_a_right_oracle_and_fails_a_wrong_phase(braket, oracle):
    assert main(command(oracle, "garnet")) == 0
    assert all(task.is_set for task in braket.tasks)
    oracle.write_text(f"{CIRCUIT}s a;\n")
    assert main(command(oracle, "garnet", "--no-precheck")) == 1


def test_probabilities_alone_give_the_right_verdict(braket, oracle):
    def summarise(result):
        rows = ["".join(map(str, reversed(row))) for row in result.pop("measurements")]
        result["measurementProbabilities"] = {row: rows.count(row) / len(rows) for row in set(rows)}
        result["measuredQubits"] = result["measuredQubits"][::-1]

    braket.edit = summarise
    assert main(command(oracle, "forte-1", "--input", "a=1,b=0")) == 0
    oracle.write_text(f"{CIRCUIT}x a;\n")
    assert main(command(oracle, "forte-1", "--input", "a=1,b=0", "--no-precheck")) == 1


def test_a_failed_task_is_no_verdict_until_it_is_retried(braket, oracle, capsys):
    oracle.write_text(f"{CIRCUIT}x a;\n")
    braket.fates = {0: "FAILED"}
    assert main(command(oracle, "sv1", "--no-precheck")) == 3
    assert "--retry-failed" in capsys.readouterr().out
    submitted = len(braket.tasks)
    assert main(command(oracle, "sv1", "--no-precheck", "--retry-failed")) == 1
    assert len(braket.tasks) == submitted + 1


@pytest.mark.parametrize("fidelity", [0.999, 0.3])
def test_a_new_calibration_buys_nothing_and_keeps_the_verdict(braket, oracle, fidelity):
    arguments = command(oracle, "forte-1", "--input", "a=1,b=0")
    assert main(arguments) == 0
    shots = braket.shots
    braket.devices[documents.FORTE]["provider"]["fidelity"]["2Q"]["mean"] = fidelity
    assert main(arguments) == 0
    assert braket.shots == shots


def test_emit_from_a_file_writes_what_is_submitted(braket, oracle, tmp_path):
    (tmp_path / "ion.json").write_text(json.dumps(documents.trapped_ion()))
    assert main(["emit", str(oracle), "--device", "ion.json", "--input", "a=1,b=0", "-o", "out"]) == 0
    assert not braket.calls
    assert main(command(oracle, "forte-1", "--input", "a=1,b=0")) == 0

    def statements(text):
        return tuple(line for line in text.splitlines() if not line.startswith("//"))

    emitted = [path.read_text() for path in (tmp_path / "out").glob("*.qasm")]
    assert {fault_in(text, documents.trapped_ion()) for text in emitted} == {None}
    assert set(map(statements, emitted)) == {statements(task.sources[0]) for task in braket.tasks}
