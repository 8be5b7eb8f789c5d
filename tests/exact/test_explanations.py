"""Counterexamples are the simplest ones, and a cause is given only where it is true of every input."""

import math
import random

import pytest

from qasmcheck import exact
from qasmcheck.inputs import simplicity
from qasmcheck.model.errors import InputError
from qasmcheck.model.findings import Fault, Verdict
from tests.exact.building import ADD, CLASSICAL, dense, flat_oracle, oracle_of, random_gate, ripple_adder

TOFFOLI = "reg x = q[0:1]\nreg y = q[2]\ny -> y ^ (x == 3)\n"
RAMP = "qubit[3] q; p(0.1) q[0]; p(0.2) q[1]; p(0.4) q[2];"


def failure(circuit, spec, **options):
    found = exact.verify(oracle_of(circuit, spec), **options)
    assert found.verdict is Verdict.FAIL
    return found


@pytest.mark.parametrize(
    ("circuit", "spec", "cause"),
    [
        (ripple_adder(4), "reg x = a[3:-1:0]\nreg y = b\ny -> x + y", "has `x` big-endian"),
        (
            ripple_adder(40),
            "reg x = a big_endian\nreg y = b big_endian\ny -> x + y",
            "`x` and `y` little-endian",
        ),
        (ripple_adder(4), "reg x = b\nreg y = a\ny -> x + y", "`x` and `y` are swapped"),
        (ripple_adder(3) + "swap b[0], c;", ADD, "`y` needs `ends c, b[1], b[2]`"),
        (ripple_adder(4), "reg x = a\nreg y = b\ny -> y - x", "inverse of the spec"),
        (ripple_adder(4), "reg x = a\nreg y = b\ny -> x + y + 1", "`y` is always off by -1"),
        ("qubit[3] q; ccx q[0], q[1], q[2]; x q[2];", TOFFOLI, "`y` is negated"),
        (RAMP, "reg x = q\nphase -0.1 * x", "wrong sign"),
        (RAMP, "reg x = q\nphase 0.05 * x", "2 times the spec's"),
        (RAMP, "reg x = q\nphase x / 30", "3 times the spec's"),
        ("qubit[3] q;", "reg x = q\nphase pi * x[1]", "no phase at all"),
        (
            ripple_adder(2) + "cx a[0], c;\nz c;",
            ADD,
            "ancilla `c` is not uncomputed; line 18 last changes `c`",
        ),
        ("qubit[3] q; rccx q[0], q[1], q[2];", TOFFOLI, "truth table is right"),
        (ripple_adder(4), ADD + "reg spare = c", "works when `spare` starts at 0"),
        (ripple_adder(4) + "rx(0.002) b[1];", ADD, "`tolerance 0.0011` in the spec would pass"),
    ],
    ids=lambda value: value[-24:],
)
def test_causes(circuit, spec, cause):
    assert cause in " ".join(failure(circuit, spec, inputs=4096).causes)


def test_a_cause_that_misses_one_input_is_not_given():
    stray = "ctrl(7) @ x a[0], a[1], a[2], a[3], b[0], b[1], b[2], b[3];"
    assert failure(ripple_adder(4) + stray, "reg x = a[3:-1:0]\nreg y = b\ny -> x + y").causes == ()


def test_an_adder_without_carries_is_not_excused_by_a_zero_start():
    assert failure("qubit[3] a; qubit[3] b; cx a, b;", ADD).causes == ()


def test_counts_and_classes():
    circuit = "qubit[4] a; qubit f; negctrl @ x a[3], f;"
    spec = "reg x = a\nreg f\nf -> f ^ (x <= 8)\nclass below: x < 8\nclass at_limit: x == 8"
    found = failure(circuit, spec)
    assert (found.failing, found.inputs, found.exhaustive) == (2, 32, True)
    assert [(one.name, one.inputs, one.failing) for one in found.classes] == [
        ("below", 16, 0),
        ("at_limit", 2, 2),
        ("other", 14, 0),
    ]
    (case,) = found.counterexample.cases
    assert (case.input, case.expected, case.actual) == ({"x": 8, "f": 0}, {"x": 8, "f": 1}, {"x": 8, "f": 0})
    assert case.class_name == "at_limit"


@pytest.mark.parametrize("seed", range(20))
def test_the_counterexample_is_the_simplest_of_the_domain(seed):
    rng = random.Random(seed)
    gates = [random_gate(rng, 6, CLASSICAL) for _ in range(2)]
    oracle = flat_oracle(gates, 6, f"reg x = q[0:2] {'signed' * (seed % 2)}\nreg y = q[3:5]")
    matrix = dense(gates, 6)
    wrong = [(state % 8, state // 8) for state in range(64) if abs(matrix[state, state]) < 0.5]
    found = exact.verify(oracle)
    if wrong:
        assert found.failing == len(wrong)
        assert found.counterexample.cases[0].input == oracle.values(
            min(wrong, key=lambda one: simplicity(oracle, one))
        )
    else:
        assert found.counterexample is None or found.counterexample.fault is Fault.PHASE


def test_a_wide_counterexample_keeps_only_the_bits_that_matter():
    bug = "ctrl(5) @ x a[3], a[50], a[99], b[7], b[64], c;"
    text = ripple_adder(100).replace("qubit c;", "qubit c;" + bug)
    (case,) = failure(text, ADD, inputs=4096).counterexample.cases
    assert case.input == {"x": 2**3 + 2**50 + 2**99, "y": 2**7 + 2**64}


def test_a_phase_fault_is_shown_by_the_simplest_pair():
    example = failure(ripple_adder(64) + "cp(pi / 4) a[9], a[40];", ADD, inputs=4096).counterexample
    assert [case.input for case in example.cases] == [{"x": 0, "y": 0}, {"x": 2**9 + 2**40, "y": 0}]
    assert (example.expected_phase, example.actual_phase) == (0, pytest.approx(math.pi / 4))


def test_value_moves_between_registers_where_only_their_sum_matters():
    example = failure(ripple_adder(64) + "cz a[63], b[62];", ADD, inputs=4096).counterexample
    assert example.cases[1].input == {"x": 2**63, "y": 2**62}


def test_a_leak_shows_the_wrong_outcome_and_its_chance():
    example = failure("qubit[2] q; ry(0.2) q[1];", "reg x = q[0]").counterexample
    assert (example.fault, example.cases[0].dirty) == (Fault.ANCILLA, ("q[1]",))
    assert example.cases[0].probability == pytest.approx(math.sin(0.1) ** 2)


def test_named_inputs_are_checked_alone_and_not_shrunk():
    oracle = oracle_of("qubit[4] q; cz q[0], q[1]; cx q[3], q[2];", "reg x = q")
    assert exact.verify(oracle, only=[(3,)]).verdict is Verdict.PASS
    assert exact.verify(oracle, only=[(3,), (2,)]).counterexample.fault is Fault.PHASE
    found = exact.verify(oracle, only=[(13,)])
    assert (found.inputs, found.exhaustive, found.counterexample.cases[0].input) == (1, False, {"x": 13})


def test_a_spec_that_merges_two_far_apart_inputs_is_an_error():
    with pytest.raises(InputError, match="987654321"):
        exact.verify(oracle_of("qubit[64] q;", "reg x = q\nx -> 5555555555 if x == 987654321 else x"))


def test_a_slight_fault_beside_a_gross_one_is_still_shown():
    """Alone, the simplest input is so nearly right that the coarsest rounding hides its fault."""
    circuit = "qubit[3] q; ry(2e-5) q[1]; cry(1) q[0], q[1]; cx q[1], q[2]; cry(1) q[0], q[1];"
    (case,) = exact.verify(oracle_of(circuit, "reg x = q[0]")).counterexample.cases
    assert (case.input, case.dirty) == ({"x": 0}, ("q[1]", "q[2]"))
    assert case.probability == pytest.approx(1e-10, rel=1e-3, abs=0)


def test_a_cause_survives_the_rounding_of_the_counterexample_alone():
    wobble = "ry(2e-5) q[2]; cry(1) q[1], q[2];"
    unwobble = "cry(-1) q[1], q[2]; ry(-2e-5) q[2];"
    circuit = f"qubit[4] q; {wobble} ccx q[2], q[0], q[3]; ccx q[2], q[0], q[3]; {unwobble} x q[0];"
    (cause,) = exact.verify(oracle_of(circuit, "reg x = q[0]\nreg y = q[1]")).causes
    assert "`x` is negated" in cause


def test_a_toffoli_network_is_not_suspected_of_a_relative_phase_toffoli():
    found = exact.verify(oracle_of(ripple_adder(3) + "cz a[0], b[2];", ADD))
    assert found.causes == ("the truth table is right, but the phases are not",)


def test_inputs_whose_fault_is_below_the_coarsest_rounding_are_counted():
    circuit = "qubit[4] q; cz q[0], q[1]; ry(2e-5) q[2]; ccx q[0], q[2], q[3]; ry(2e-5) q[2];"
    found = exact.verify(oracle_of(circuit, "reg x = q[0:1]"))
    assert (found.counterexample.fault, found.failing) == (Fault.ANCILLA, 4)


def test_a_chance_too_small_to_take_from_one():
    found = exact.verify(oracle_of("qubit q; ry(2e-9) q;", "reg x = q\ntolerance 1e-10"))
    assert found.counterexample.cases[0].probability == pytest.approx(1e-18, rel=1e-3, abs=0)


def test_no_factor_is_fitted_to_a_vanishing_phase():
    found = exact.verify(oracle_of("qubit q; z q;", "reg x = q\nphase 1e-320 * x"))
    assert found.causes == ("the truth table is right, but the phases are not",)


def test_a_tolerance_is_offered_when_every_input_is_off_around_half_a_turn():
    found = exact.verify(
        oracle_of("qubit[2] q; p(0.002) q[0]; rx(0.002) q[1];", "reg x = q[0]\nphase pi + 0.001")
    )
    assert "`tolerance 0.0015`" in found.causes[-1]
