import math
from dataclasses import replace

import pytest

from benchmarks import noise as benchmark
from qasmcheck.backends import Noise, open_device
from qasmcheck.model.circuit import Gate
from qasmcheck.model.findings import Fault, Verdict
from tests.blackbox.support import FakeDevice, adder, check, oracle_of

MILD = Noise.uniform(0.005)
MUTANTS = ["x y[0];", "z x[1];", "s y[1];"]


def verdicts(oracle, device, seeds=3, **options):
    return {
        check(oracle, device, seed=seed, precheck=False, fail_fast=True, **options).verdict
        for seed in range(seeds)
    }


@pytest.mark.parametrize("measure", ["inverse", "direct"])
def test_mild_noise_passes_a_right_oracle_with_intervals_around_zero(measure):
    found = check(adder(), open_device(noise=MILD), measure=measure)
    assert (found.verdict, found.run.noisy, found.run.phase_error) == (Verdict.PASS, True, math.pi / 4)
    intervals = [one.interval for one in found.run.quantum_classes if len(one.classes) == 2]
    assert intervals
    assert all(-0.53 < low < 0 < high < 0.53 for low, high in intervals)
    assert "coherent error is under pi/12" in found.run.assurance


@pytest.mark.parametrize(
    ("extra", "fault"),
    [
        ("x y[0];", Fault.VALUE),
        ("h y[0];", Fault.VALUE),
        ("qubit work; cx x[0], work;", Fault.ANCILLA),
        ("z x[1];", Fault.PHASE),
        ("s y[1];", Fault.PHASE),
    ],
)
def test_mild_noise_fails_a_wrong_oracle_for_the_right_reason(extra, fault):
    found = check(adder(extra), open_device(noise=MILD))
    assert (found.verdict, found.counterexample.fault) == (Verdict.FAIL, fault)
    assert "a correct oracle would fail this plan with probability at most 0.01" in found.run.assurance


@pytest.mark.parametrize("angle", [-2.5, -1.5, 1.5, 2.5])
def test_the_interval_holds_the_true_phase_error(angle):
    oracle = oracle_of(f"qubit[2] x; cp({angle}) x[0], x[1];", "reg x")
    found = check(oracle, open_device(noise=Noise.uniform(0.02)), only=((0,), (3,)))
    low, high = found.run.quantum_classes[-1].interval
    assert low < angle < high < low + 1.5
    assert low < found.counterexample.actual_phase < high


def test_an_error_that_could_be_the_devices_own_is_neither_pass_nor_fail():
    assert verdicts(adder("t x[0];"), open_device(noise=MILD)) == {Verdict.INCONCLUSIVE}
    assert verdicts(adder("t x[0];"), open_device(noise=MILD), 1, phase_error=math.pi / 8) == {Verdict.FAIL}


@pytest.mark.parametrize(
    "noise",
    [
        Noise.uniform(0.25),
        Noise.uniform(0.5),
        Noise(damping=0.3),
        Noise(damping=1.0),
        Noise(readout_1_to_0=0.7),
        Noise(readout_1_to_0=1.0),
        Noise(readout_0_to_1=0.7),
    ],
    ids=repr,
)
def test_heavy_noise_decides_nothing(noise):
    device = open_device(noise=noise)
    for extra in ["", *MUTANTS]:
        assert verdicts(adder(extra), device, 1) == {Verdict.INCONCLUSIVE}


@pytest.mark.parametrize(
    "noise",
    [Noise.uniform(0.05), Noise(damping=0.05), Noise(readout_1_to_0=0.3), Noise(over_rotation=0.15)],
    ids=repr,
)
def test_middling_noise_gives_no_wrong_verdict(noise):
    device = open_device(noise=noise)
    assert Verdict.FAIL not in verdicts(adder(), device, 2)
    for extra in MUTANTS:
        assert Verdict.PASS not in verdicts(adder(extra), device, 2)


@pytest.mark.parametrize(
    "misread", [lambda o: o & ~4, lambda o: o | 4, lambda o: o ^ 4], ids=["0", "1", "inverted"]
)
def test_a_bad_qubit_is_not_blamed_on_the_oracle_and_hides_nothing(misread):
    device = FakeDevice(noisy=True, after=misread)
    for extra in ["", "x y[0];"]:
        found = check(adder(extra), device)
        assert found.verdict == Verdict.INCONCLUSIVE
        assert "control program" in found.reason


def test_a_detuned_qubit_is_not_blamed_on_the_oracle():
    def detune(program):
        passes = 2 if program.name.startswith("control") else 1
        drift = Gate("rz", (0,), (1.2,))
        gates = (drift, *program.oracle, *program.uncompute[: len(program.oracle)], drift)
        if passes == 1:
            return replace(program, oracle=(drift, *program.oracle))
        return replace(program, oracle=gates, uncompute=program.uncompute[len(program.oracle) :])

    assert verdicts(adder(), FakeDevice(noisy=True, before=detune)) == {Verdict.INCONCLUSIVE}


def cancel_controls(program):
    """What a compiler may do where there are no barriers."""
    if not program.name.startswith("control"):
        return program
    return replace(program, oracle=(), uncompute=program.uncompute[len(program.oracle) :])


@pytest.mark.parametrize(
    "noise", [Noise(damping=0.1), Noise(damping=0.5), Noise(depolarizing=0.15)], ids=repr
)
def test_controls_that_were_compiled_away_do_not_convict(noise):
    device = FakeDevice(open_device(noise=noise), managed=True, two_qubit_error=0.001, before=cancel_controls)
    assert Verdict.FAIL not in verdicts(adder(), device, 2)


def test_a_good_device_without_barriers_still_decides():
    device = FakeDevice(open_device(noise=MILD), managed=True, before=cancel_controls)
    assert verdicts(adder(), device, 1) == {Verdict.PASS}
    for extra in MUTANTS:
        assert verdicts(adder(extra), device, 1) == {Verdict.FAIL}


def test_too_few_shots_decide_nothing():
    device = open_device(noise=MILD)
    for extra in ["", *MUTANTS]:
        assert verdicts(adder(extra), device, 1, basis_shots=3, pair_shots=3) == {Verdict.INCONCLUSIVE}


def test_garbage_under_noise():
    body, spec = "qubit x; qubit y; qubit g; h g; cx x, y; cx x, g;", "reg x; reg y; garbage g; y -> x ^ y"
    assert verdicts(oracle_of(body, spec), open_device(noise=MILD)) == {Verdict.PASS}
    assert verdicts(oracle_of(body + "x y;", spec), open_device(noise=MILD)) == {Verdict.FAIL}


def test_the_benchmark_prints_its_table(monkeypatch, capsys):
    monkeypatch.setattr(benchmark, "ORACLES", dict(list(benchmark.ORACLES.items())[-1:]))
    benchmark.main(["--plans", "1", "--runs", "2", "--only", "P = 0.005"])
    assert "| P = 0.005 | 2 / 0 / 0 | 0 / 2 / 0 | 0 / 2 / 0 | 0 / 2 / 0 |" in capsys.readouterr().out
