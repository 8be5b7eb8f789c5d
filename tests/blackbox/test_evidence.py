"""Wrong oracles that shots could miss, and that must not pass."""

from dataclasses import replace

import pytest

from qasmcheck import exact
from qasmcheck.backends import open_device
from qasmcheck.inputs import Gap
from qasmcheck.model.findings import Fault, Method, Verdict
from tests.blackbox.support import FakeDevice, adder, check, oracle_of


def test_a_run_says_what_it_rests_on():
    found = check(adder())
    assert (found.method, found.domain, found.phases_checked) == (Method.SHOTS, 16, True)
    assert not check(adder(), only=((1, 1),)).phases_checked


@pytest.mark.parametrize("claim", ["phase pi * (a * b == 53 * 61)", "a -> a ^ (b * b == 2025)"])
def test_the_empty_circuit_meets_the_rare_input(claim):
    oracle = oracle_of("qubit[6] a; qubit[6] b;", f"reg a; reg b; class low: a < 8; {claim}")
    assert check(oracle, samples=2).verdict == Verdict.FAIL


def test_a_condition_that_no_input_meets_is_no_pass_and_is_not_paid_for(monkeypatch):
    monkeypatch.setattr("qasmcheck.inputs.witnesses", lambda *_, **__: [])
    monkeypatch.setattr("qasmcheck.inputs.evidence_gap", lambda *_, **__: Gap("never true", "add a class"))
    oracle, device = oracle_of("qubit[9] a;", "reg a"), FakeDevice(managed=True)
    assert check(oracle, samples=2).reason == check(oracle, device).reason == "never true"
    assert not device.shots


@pytest.mark.parametrize("shots", [{"basis_shots": 1}, {"pair_shots": 3}])
def test_shots_that_could_not_have_failed_are_no_pass(shots):
    found = check(oracle_of("qubit x;", "reg x; tolerance 0.05"), **shots)
    assert (found.verdict, "cannot fail" in found.reason) == (Verdict.INCONCLUSIVE, True)


@pytest.mark.parametrize(("tolerance", "angle"), [(0.5, 1.5), (0.68, 2.5), (0.7, 2.0)])
def test_a_large_tolerance_forgives_no_phase_beyond_it(tolerance, angle):
    wrong, right = (oracle_of(f"qubit x; p({a}) x;", f"reg x; tolerance {tolerance}") for a in (angle, 1))
    assert exact.verify(wrong).verdict == Verdict.FAIL
    assert (check(wrong).verdict, check(right).verdict) == (Verdict.INCONCLUSIVE, Verdict.PASS)


@pytest.mark.parametrize(
    ("rounding", "verdict"), [(0.001, "pass"), (0.09, "inconclusive"), (0.2, "inconclusive")]
)
def test_rounding_counts_against_the_tolerance(rounding, verdict):
    oracle = oracle_of("qubit x; ry(0.18) x;", "reg x; tolerance 0.1")
    rounded = replace(oracle, circuit=replace(oracle.circuit, rounding=rounding))
    assert check(rounded, basis_shots=10_000).verdict == verdict


@pytest.mark.parametrize("noise", [None, 0.005])
def test_a_phase_line_is_checked_beside_garbage(noise):
    body, spec = "qubit[2] a; qubit g; ccx a[0], a[1], g;", "reg a; garbage g; phase pi * (a == 3)"
    device = open_device(noise=noise)
    found = check(oracle_of(body + "z g;", spec), device)
    assert (found.verdict, found.phases_checked) == (Verdict.PASS, True)
    assert check(oracle_of(body, spec), device).counterexample.fault == Fault.PHASE
    assert "basis state" in check(oracle_of(body + "z g; h g;", spec), device).reason


def test_idle_garbage_still_lets_the_spec_lose_information():
    found = check(oracle_of("qubit a; qubit g;", "reg a; garbage g; a -> 0"))
    assert (found.verdict, found.counterexample.fault) == (Verdict.FAIL, Fault.VALUE)


@pytest.mark.parametrize(
    ("body", "spec", "slip"),
    [
        ("qubit x; qubit t; cx x, t;", "reg x; reg t basis x; require t == 1; phase pi * x", "z t;"),
        ("qubit x; qubit t; cry(1) x, t;", "reg x; reg t; t -> ry(x)", "ry(2) t;"),
        ("qubit x; qubit t; cry(1) x, t;", "reg x; reg t; require t == 0; t -> ry(x)", "cry(2) x, t;"),
    ],
)
def test_other_bases_and_rotations_under_noise(body, spec, slip):
    device = open_device(noise=0.005)
    assert [check(oracle_of(body + more, spec), device).verdict for more in ("", slip)] == ["pass", "fail"]
