import json
import re

import pytest

from qasmcheck.backends import open_device, program_text
from qasmcheck.blackbox import Options, emit
from qasmcheck.model import limits
from qasmcheck.model.errors import InputError
from tests.backends.documents import trapped_ion
from tests.blackbox.support import FakeDevice, adder, check, oracle_of

MIXED = (
    "qubit[2] x; qubit y; ccx x[0], x[1], y; p(0.3) x[0];",
    "reg x; reg y; y -> y ^ (x == 3); phase 0.3 * x[0]",
)


def emitted(oracle, folder, device=None, dialect="braket", **options):
    paths = emit(oracle, device or open_device(), Options(**options), folder=folder, dialect=dialect)
    manifest = json.loads((folder / "manifest.json").read_text())
    assert [path.name for path in paths] == [entry["file"] for entry in manifest["programs"]]
    return manifest


def on_stock_braket(path):
    from braket.devices import LocalSimulator
    from braket.ir.openqasm import Program

    return set(LocalSimulator().run(Program(source=path.read_text()), shots=40).result().measurement_counts)


def test_a_right_oracle_reads_zeros_on_stock_braket_and_a_wrong_one_does_not(tmp_path):
    for extra, right in [("", True), ("cz x[0], y;", False)]:
        entries = emitted(oracle_of(MIXED[0] + extra, MIXED[1]), tmp_path)["programs"]
        assert {entry["expected"] for entry in entries} == {"000"}
        assert all(on_stock_braket(tmp_path / entry["file"]) == {"000"} for entry in entries) == right


def test_the_stdgates_dialect_reads_zeros_in_qiskit(tmp_path):
    from qiskit import qasm3
    from qiskit.quantum_info import Statevector

    for entry in emitted(oracle_of(*MIXED), tmp_path, dialect="stdgates")["programs"]:
        circuit = qasm3.load(tmp_path / entry["file"]).remove_final_measurements(inplace=False)
        assert Statevector(circuit).probabilities()[0] == pytest.approx(1)


@pytest.mark.parametrize("measure", ["inverse", "direct"])
def test_a_noisy_devices_programs_read_what_the_manifest_says(tmp_path, measure):
    device = FakeDevice(noisy=True, barriers=True)
    entries = emitted(oracle_of(*MIXED), tmp_path, device, only=((2, 0), (3, 0)), measure=measure)["programs"]
    assert {entry["kind"] for entry in entries} == {"basis", "pair", "control"}
    assert [entry["quarter_turns"] for entry in entries if entry["kind"] == "pair"] == [0, 1, 2, 3]
    for entry in entries:
        readings = {entry["expected"].replace("?", bit) for bit in "01"}
        assert on_stock_braket(tmp_path / entry["file"]) == readings


def test_the_manifest_and_the_blocks(tmp_path):
    manifest = emitted(adder(), tmp_path, only=((1, 0), (1, 3)))
    entry = manifest["programs"][-1]
    assert (manifest["schema"], manifest["qubits"]) == (1, ["x[0]", "x[1]", "y[0]", "y[1]"])
    assert (entry["kind"], entry["shots"], len(entry["classes"])) == ("pair", 1911, 2)
    assert entry["inputs"] == [{"x": 1, "y": 0}, {"x": 1, "y": 3}]
    assert entry["outputs"] == [{"x": 1, "y": 1}, {"x": 1, "y": 0}]
    labels = re.findall(r"^// (\w+)$", (tmp_path / entry["file"]).read_text(), re.MULTILINE)
    assert labels == ["prepare", "oracle", "uncompute", "measure"]


@pytest.mark.parametrize("traits", [{}, {"managed": True}])
@pytest.mark.parametrize("width", [3, 9])
def test_emit_writes_the_programs_that_run_submits(tmp_path, width, traits):
    oracle, device = oracle_of(f"qubit[{width}] x; x x[0];", "reg x; x -> x ^ 1"), FakeDevice(**traits)
    check(oracle, device)
    entries = emitted(oracle, tmp_path, device)["programs"]

    def statements(text):
        return [line for line in text.splitlines() if not line.startswith("//")]

    assert [(statements((tmp_path / one["file"]).read_text()), one["shots"]) for one in entries] == [
        (statements(program_text(program, device.traits)), shots) for program, shots in device.shots.items()
    ]


def test_garbage_is_marked(tmp_path):
    oracle = oracle_of("qubit x; qubit g; cx x, g;", "reg x; garbage g")
    assert {entry["expected"] for entry in emitted(oracle, tmp_path)["programs"]} == {"0-"}


def test_there_is_no_width_limit_without_a_device(tmp_path):
    manifest = emitted(oracle_of("qubit[300] x;", "reg x"), tmp_path / "new" / "folder")
    assert manifest["programs"][0]["expected"] == "0" * 300


def test_emitting_again_removes_our_old_programs_and_nothing_else(tmp_path):
    first = emitted(adder(), tmp_path)["programs"][-1]["file"]
    theirs = {
        "basis_mine.qasm": "qubit q;",
        "pair_copy.qasm": (tmp_path / first).read_text(),
        "notes.txt": "",
    }
    for name, text in theirs.items():
        (tmp_path / name).write_text(text)
    emitted(adder(), tmp_path, only=((1, 1),))
    assert {path.name for path in tmp_path.iterdir()} == {*theirs, "manifest.json", "basis_0000.qasm"}


@pytest.mark.parametrize("name", ["manifest.json", "basis_0000.qasm"])
def test_a_file_of_the_user_is_never_overwritten(tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(InputError, match="in the way"):
        emitted(adder(), tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "{}")]


def test_a_folder_that_is_a_file_is_refused(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(InputError, match="cannot use the folder"):
        emitted(adder(), tmp_path / "out")


def test_too_much_text_is_refused_before_any_is_written(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "EMITTED_GATES", 100)
    with pytest.raises(InputError, match="over the limit"):
        emitted(adder(), tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("gates", "warned"), [(10, False), (2001, True)])
def test_programs_that_the_device_would_refuse_are_written_with_a_warning(tmp_path, gates, warned):
    capabilities, notes = tmp_path / "ions.json", []
    capabilities.write_text(json.dumps(trapped_ion()))
    oracle = oracle_of("qubit x;" + "z x;" * gates, f"reg x; phase pi * x * {gates}")
    device = open_device(capabilities)
    assert emit(oracle, device, Options(), folder=tmp_path, dialect="braket", warn=notes.append)
    assert any("accepts 2,000" in note.message for note in notes) == warned
