"""What happens before a managed device is asked to run anything."""

import pytest

from qasmcheck import backends, exact
from qasmcheck.blackbox import Options, run
from qasmcheck.model.errors import Inconclusive
from qasmcheck.model.findings import Verdict
from tests.blackbox.support import FakeDevice, adder, check

TRAPPED_IONS = frozenset(["x", "y", "z", "h", "s", "si", "t", "ti", "rx", "ry", "rz", "cnot", "swap"])


@pytest.mark.parametrize("dry_run", [False, True])
def test_a_wrong_oracle_is_stopped_before_paying(dry_run):
    device = FakeDevice(managed=True)
    found = check(adder("s x[0];"), device, dry_run=dry_run)
    assert (found.verdict, device.shots) == (Verdict.FAIL, {})
    assert "nothing was submitted" in found.notes[-1].message


def test_the_check_before_paying_can_be_overridden():
    device = FakeDevice(managed=True)
    found = check(adder("s x[0];"), device, precheck=False, fail_fast=True)
    assert (found.verdict, found.run.record) == (Verdict.FAIL, "record.json")
    assert len(device.shots) == found.run.programs < len(found.run.quantum_classes) + 16


def test_a_device_that_fails_proved_inputs_is_the_suspect():
    found = check(adder(), FakeDevice(managed=True, after=lambda outcome: outcome ^ 1))
    assert (found.verdict, found.counterexample) == (Verdict.INCONCLUSIVE, None)
    assert "disagrees with the exact check" in found.reason


def test_an_undecided_check_warns_and_goes_on(monkeypatch):
    def entangled(*args, **keywords):
        raise Inconclusive("too entangled")

    monkeypatch.setattr(exact, "verify", entangled)
    warnings = []
    assert run(adder(), FakeDevice(managed=True), Options(), warn=warnings.append).verdict == Verdict.PASS
    assert "too entangled" in warnings[0].message


def test_a_dry_run_quotes_what_a_real_one_submits():
    device = FakeDevice(managed=True)
    found = check(adder(), device, dry_run=True)
    assert (found.verdict, found.inputs, device.shots) == (Verdict.INCONCLUSIVE, 0, {})
    check(adder(), device)
    assert found.run.quote.shots == sum(device.shots.values())
    assert check(adder(), dry_run=True).run.quote.cost == 0


def test_warnings_come_before_anything_is_submitted():
    device = FakeDevice(managed=True, noisy=True, two_qubit_error=0.2, readout_error=0.02)
    heard = []
    found = run(adder(), device, Options(), warn=lambda note: heard.append((note, len(device.shots))))
    assert [submitted for _, submitted in heard] == [0, 0]
    assert "no signal" in heard[0][0].message
    assert "may merge the blocks" in heard[1][0].message
    assert all(note in found.notes for note, _ in heard)


def test_a_good_device_with_barriers_gets_no_warning():
    device = FakeDevice(managed=True, noisy=True, barriers=True, two_qubit_error=0.005, readout_error=0.01)
    assert check(adder(), device, dry_run=True).notes == ()


def test_every_block_is_in_the_devices_gates():
    from qasmcheck.qasm import braket_name

    device = FakeDevice(managed=True, noisy=True, barriers=True, gates=TRAPPED_IONS)
    assert check(adder(), device).verdict == Verdict.PASS
    used = {braket_name(gate) for one in device.shots for gate in one.prepare + one.oracle + one.uncompute}
    assert used <= TRAPPED_IONS


def test_a_lowering_that_changes_the_oracle_stops_the_run(monkeypatch):
    real = backends.lower
    monkeypatch.setattr(backends, "lower", lambda *arguments: real(*arguments)[1:])
    device = FakeDevice(managed=True, gates=TRAPPED_IONS)
    with pytest.raises(Inconclusive, match="changed what it does"):
        check(adder(), device)
    assert not device.shots
