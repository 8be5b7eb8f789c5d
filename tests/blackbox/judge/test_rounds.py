"""What a noisy run asks for, round by round."""

import math
from dataclasses import replace

import pytest

from benchmarks.noise import rehearsals
from qasmcheck.backends import Noise, open_device
from qasmcheck.blackbox import Options
from qasmcheck.blackbox.execution import judge_for
from qasmcheck.blackbox.judge.conclusion import conclude
from qasmcheck.blackbox.plan.experiment import set_up
from qasmcheck.model.findings import Verdict
from tests.blackbox.support import FakeDevice, adder, check, oracle_of

ONE_PAIR = ((0, 0), (3, 1))


def paid(noise=0.005, **traits):
    return FakeDevice(open_device(noise=noise), **{"managed": True, "barriers": True, **traits})


def kinds(device):
    return {program.name.partition("_0")[0] for program in device.shots}


def test_unsound_shared_controls_end_the_run():
    device = paid(0.25)
    assert check(adder(), device).verdict == Verdict.INCONCLUSIVE
    assert kinds(device) <= {"control_zeros", "control_ones"}


def test_a_wrong_value_ends_the_buying_and_no_pair_is_run():
    device = paid()
    found = check(adder("x y[0];"), device, precheck=False)
    assert (found.verdict, len(device.shots)) == (Verdict.FAIL, 2 + 4)


def test_only_undecided_tests_get_more_shots():
    device = paid()
    found = check(adder("cp(pi/4) x[0], x[1];"), device, precheck=False, only=((0, 0), (1, 0), (3, 0)))
    shots = {program.name: count for program, count in device.shots.items()}
    assert found.verdict == Verdict.INCONCLUSIVE
    assert shots["pair_0000_0001"] < shots["pair_0001_0002"] == found.run.pair_shots
    assert shots["basis_0002"] < found.run.basis_shots / 2
    assert found.run.shots == sum(shots.values())


def test_an_oracle_that_cannot_fail_stops_at_the_first_hopeless_control():
    def spoil(program):
        return replace(program, uncompute=()) if program.name == "control_basis_0001" else program

    proved, unproved = paid(before=spoil), paid(before=spoil)
    assert check(adder(), proved).verdict == check(adder(), unproved, precheck=False).verdict
    assert len(proved.shots) < 12 < len(unproved.shots)


def test_a_hopeless_device_without_barriers_is_not_paid():
    device = paid(barriers=False, two_qubit_error=0.2)
    assert ("no barriers" in check(adder(), device).reason, device.shots) == (True, {})


def test_a_round_that_cannot_repay_its_fee_is_joined_to_the_next():
    def rounds(fee):
        traits = paid(fee_in_shots=fee, programs_a_task=100).traits
        judge = judge_for(set_up(adder(), traits, Options(only=ONE_PAIR), emitting=False)[0])
        judge.next_round()
        return judge.forecast().most

    assert len(rounds(10_000)) == 3 < len(rounds(300)) < len(rounds(0))


@pytest.mark.parametrize("noise", [0.005, 0.04])
def test_the_first_forecast_bounds_every_run(noise):
    for judge in rehearsals(adder("t x[0];"), Noise.uniform(noise), plan=0, runs=3):
        first = judge_for(judge.experiment)
        first.next_round()
        most = {index: shots for wanted in first.forecast().most for index, shots in wanted.items()}
        assert all(errors.total() <= most[index] for index, errors in judge.errors.items())


@pytest.mark.parametrize(("angle", "wrong"), [(math.pi / 6, Verdict.PASS), (math.pi / 4, Verdict.FAIL)])
def test_the_error_rate_holds_at_the_edges_of_the_band(angle, wrong):
    judges = rehearsals(oracle_of(f"qubit x; p({angle}) x;", "reg x"), Noise.uniform(0.01), plan=0, runs=100)
    assert [conclude(judge, judge.rulings()).verdict for judge in judges].count(wrong) <= 1
