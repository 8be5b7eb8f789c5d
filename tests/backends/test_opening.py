import json
from datetime import UTC, datetime, timedelta

import pytest

from qasmcheck.backends import is_local, open_device
from qasmcheck.model.errors import InputError
from tests.backends import documents
from tests.backends.circuits import job_of


def described(tmp_path, content):
    path = tmp_path / "device.json"
    path.write_text(content if isinstance(content, str) else json.dumps(content))
    return open_device(path).traits


@pytest.mark.parametrize(
    ("name", "arn"),
    [
        ("SV1", documents.SV1),
        ("Garnet", documents.GARNET),
        ("iqm/garnet", documents.GARNET),
        ("forte_1", documents.FORTE),
        (f" {documents.GARNET}\n", documents.GARNET),
    ],
)
def test_short_names_and_arns(braket, managed, name, arn):
    assert not is_local(name)
    assert managed(name).arn == arn


@pytest.mark.parametrize(
    ("device", "message"),
    [
        ("garnett", "did you mean `garnet`"),
        ("forte", "choose forte-1 or forte-enterprise-1"),
        ("", "no device called"),
        ("cepheus", "no device .*Cepheus.* in us-west-1"),
        ("arn:aws:s3:::bucket", "not the ARN of a Braket device"),
        ("absent.json", "cannot read the file"),
        (7, "not a device"),
    ],
)
def test_unknown_devices(braket, device, message):
    with pytest.raises(InputError, match=message):
        open_device(device)


def test_a_bad_s3_folder(braket):
    with pytest.raises(InputError, match="not an S3 folder"):
        open_device("sv1", s3_folder="https://Bucket")


@pytest.mark.parametrize("prefix", [*'{}[]<>\\|^~`%#"é\t', "a/../b", "./a", "a/.."])
def test_a_prefix_that_braket_forbids_is_refused_at_once(braket, prefix):
    with pytest.raises(InputError, match="does not allow"):
        open_device("sv1", s3_folder=f"s3://amazon-braket-mine/{prefix}")
    assert not braket.calls


def test_a_dry_run_says_when_the_next_window_opens(tmp_path):
    document, later = documents.superconducting(), datetime.now(UTC) + timedelta(days=3)
    window = {"executionDay": f"{later:%A}", "windowStartHour": "09:30:00", "windowEndHour": "10:00:00"}
    document["service"]["executionWindows"] = [window]
    described(tmp_path, document)
    with open_device(tmp_path / "device.json").open(job_of([], dry_run=True)) as session:
        assert f"{later:%A %Y-%m-%d} at 09:30 UTC" in session.notes[0].message


def test_traits_with_fidelities_for_each_qubit(tmp_path):
    traits = described(tmp_path, documents.superconducting())
    assert (traits.noisy, traits.managed, traits.barriers, traits.qubits) == (True, True, True, 20)
    rates = traits.one_qubit_error, traits.two_qubit_error, traits.readout_error
    assert rates == pytest.approx((0.001, 0.005, 0.02))


def test_traits_with_mean_fidelities(tmp_path):
    traits = described(tmp_path, {"deviceCapabilities": json.dumps(documents.trapped_ion())})
    assert (traits.barriers, traits.min_shots, traits.fee_in_shots) == (False, 100, 5)
    rates = traits.one_qubit_error, traits.two_qubit_error, traits.readout_error
    assert rates == pytest.approx((0.0002, 0.01, 0.004))


def test_traits_of_a_simulator(tmp_path):
    traits = described(tmp_path, documents.simulator())
    assert (traits.noisy, traits.min_shots, traits.fee_in_shots) == (False, 1, 0)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\n{]", r"device.json:2:2: .* not JSON"),
        ("[" * 100_000, "not in Braket's format"),
        ([], "not in Braket's format"),
        ({}, "lack 'action'"),
        ({"action": {"braket.ir.jaqcd.program": {}}}, "user agent.*AWS_EXECUTION_ENV=.*BraketSchemas/1.8.0"),
        ({"action": {}}, "user agent"),
        ({"action": {"braket.ir.ahs.program": {}}}, "does not run OpenQASM"),
        (documents.simulator() | {"paradigm": {"qubitCount": "many"}}, "not in Braket's format"),
        (documents.document("x", [], qubits=2, shots=[5, 1], price=1), "not in Braket's format"),
        (documents.document("x", [], qubits=2, shots=[1, 5], price=-1), "not in Braket's format"),
    ],
    ids=range(10),
)
def test_bad_capabilities(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        described(tmp_path, content)
