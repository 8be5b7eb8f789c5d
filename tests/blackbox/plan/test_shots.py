import math
from fractions import Fraction

import pytest

from qasmcheck.blackbox import Options
from qasmcheck.blackbox.plan import binomial
from qasmcheck.blackbox.plan.shots import allowed_wrong_shots, miss_chance, shots_needed
from qasmcheck.model.errors import InputError
from tests.blackbox.support import FakeDevice, adder, check


def exactly(counts, shots, chance):
    chance = Fraction(chance).limit_denominator(1 << 20)
    return float(sum(math.comb(shots, k) * chance**k * (1 - chance) ** (shots - k) for k in counts))


@pytest.mark.parametrize(("shots", "chance"), [(1, 0.5), (20, 0.1), (60, 0.5), (90, 0.97)])
def test_the_bounds_hold_against_exact_sums(shots, chance):
    for count in range(shots + 1):
        side = range(count + 1) if count < shots * chance else range(count, shots + 1)
        assert exactly(side, shots, chance) <= binomial.tail(count, shots, chance) * (1 + 1e-9)


def test_shots_for_a_basis_input_follow_the_formula_rounded_up():
    assert [shots_needed(0.01, 1 - overlap) for overlap in (0, 0.25, 0.5, 0.75)] == [1, 4, 7, 17]


def test_shots_for_an_approximate_oracle_keep_both_error_rates():
    shots = shots_needed(0.01, 0.25, stray=0.05)
    most = allowed_wrong_shots(shots, 0.05)
    assert exactly(range(most + 1), shots, 0.25) <= miss_chance(shots, 0.25, 0.05) <= 0.01
    assert exactly(range(most + 1, shots + 1), shots, 0.05) <= 1e-9


def test_defaults_and_overrides():
    details = check(adder()).run
    assert (details.basis_shots, details.pair_shots, details.phase_error) == (459, 1911, math.pi / 32)
    details = check(adder(), overlap=0.75, phase_error=math.pi / 128).run
    assert (details.basis_shots, details.pair_shots) == (
        17,
        math.ceil(math.log(0.01) / math.log(math.cos(math.pi / 256) ** 2)),
    )


def test_a_pass_states_the_risk_of_the_shots_used():
    assurance = check(adder(), basis_shots=1, pair_shots=100, overlap=0.75).run.assurance
    assert "is 0.75 or less, on a tested input, would be missed with probability at most 0.75" in assurance
    assert "pi/32 or more within a tested pair, with probability at most 0.79" in assurance


def test_shots_are_raised_to_the_minimum_of_the_device():
    found = check(adder(), FakeDevice(min_shots=10), basis_shots=1)
    assert (found.run.basis_shots, found.run.pair_shots) == (10, 1911)


@pytest.mark.parametrize("options", [{"phase_error": 1e-300}, {"overlap": 1 - 1e-12}])
def test_too_many_shots_are_refused(options):
    with pytest.raises(InputError, match="limit"):
        check(adder(), **options)


@pytest.mark.parametrize(
    "options",
    [
        {"pairing": "some"},
        {"measure": "both"},
        {"alpha": 0},
        {"alpha": 1},
        {"alpha": math.nan},
        {"alpha": "0.1"},
        {"phase_error": 0},
        {"phase_error": 4},
        {"overlap": 1},
        {"overlap": -0.1},
        {"basis_shots": 0},
        {"pair_shots": 1.5},
        {"pair_shots": 10**12},
        {"samples": True},
        {"seed": 0.5},
    ],
)
def test_bad_options_are_refused_by_name(options):
    (name,) = options
    with pytest.raises(InputError, match=name.replace("_", "-")):
        Options(**options)
