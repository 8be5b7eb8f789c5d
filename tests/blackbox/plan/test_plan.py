from functools import reduce
from operator import or_

import pytest

from qasmcheck.backends import open_device
from qasmcheck.blackbox import Options
from qasmcheck.blackbox.plan.experiment import set_up
from qasmcheck.blackbox.plan.storage import stored
from qasmcheck.model import limits
from qasmcheck.model.errors import Inconclusive, InputError
from qasmcheck.model.findings import Verdict
from tests.blackbox.support import FakeDevice, adder, check, oracle_of, paper

PAPER_CLASSES = {
    "parity_p": 12, "is2power_p": 12, "lessthan_p": 30, "parity_q": 12, "is2power_q": 12,
    "lessthan_q": 30, "qadder": 34, "hamiltonx": 36, "ising": 19, "mixed_proc": 34,
}  # fmt: skip


def experiment_of(oracle, **options):
    return set_up(oracle, open_device().traits, Options(**options), emitting=True)[0]


def reachable(plan):
    reached = {plan.samples[0]}
    while more := {one for pair in plan.pairs if reached.intersection(pair) for one in pair} - reached:
        reached |= more
    return reached


@pytest.mark.parametrize(("name", "count"), PAPER_CLASSES.items())
def test_the_papers_programs_pass_with_its_numbers_of_classes(name, count):
    found = check(paper(name), pairing="all", samples=1)
    assert (found.verdict, len(found.run.quantum_classes)) == (Verdict.PASS, count)


@pytest.mark.parametrize(("pairing", "edges"), [("all", 28), ("tree", 7), ("each", 4)])
def test_edges_between_eight_classes(pairing, edges):
    classes = check(paper("hamiltonx"), pairing=pairing).run.quantum_classes
    pairs = [one.classes for one in classes if len(one.classes) == 2]
    assert len(pairs) == edges
    assert len({name for pair in pairs for name in pair}) == 8


@pytest.mark.parametrize("name", ["lessthan_q", "qadder", "ising"])
@pytest.mark.parametrize("samples", [None, 1, 5])
def test_the_default_pairing_connects_every_tested_input(name, samples):
    plan = experiment_of(paper(name), samples=samples).plan
    assert reachable(plan) == set(plan.samples)


@pytest.mark.parametrize("pairing", ["tree", "all", "each"])
@pytest.mark.parametrize(
    ("body", "spec"),
    [
        ("qubit[70] x;", "reg x; class zero: x == 0; class low: x < 100"),
        ("qubit[3] x; qubit[3] y;", "reg x; reg y; require y == 0; y -> x * 3"),
        ("qubit[2] x;", "reg x; class a: x == 0; class b: x == 2; class c: x == 3; class d: x == 1"),
    ],
)
def test_every_qubit_that_can_differ_does_in_some_pair(body, spec, pairing):
    plan = experiment_of(oracle_of(body, spec), samples=1, pairing=pairing).plan
    assert reduce(or_, (one.end ^ other.end for one, other in plan.pairs)) == 2**plan.oracle.circuit.width - 1


def test_a_seed_fixes_the_programs():
    def programs(seed):
        oracle = oracle_of("qubit[40] x;", "reg x")
        return stored(experiment_of(oracle, seed=seed, samples=30))["samples"]

    assert programs(3) == programs(3) != programs(4)


def test_free_programs_cover_a_small_domain_and_paid_ones_sample_it():
    oracle = oracle_of("qubit[8] x;", "reg x")
    free, paid = experiment_of(oracle).plan, check(oracle, FakeDevice(managed=True))
    assert (free.exhaustive, len(free.samples)) == (True, 256)
    assert not paid.exhaustive
    assert paid.inputs < 32


@pytest.mark.parametrize("width", [9, 13])
def test_enough_samples_cover_a_domain_that_the_default_samples(width):
    oracle = oracle_of(f"qubit[{width}] x;", "reg x")
    assert not experiment_of(oracle).plan.exhaustive
    plan = experiment_of(oracle, samples=2**width).plan
    assert (plan.exhaustive, len(plan.samples)) == (True, 2**width)


def test_samples_are_per_class():
    found = check(oracle_of("qubit[12] x;", "reg x; class low: x < 2048"), samples=150, basis_shots=1)
    assert [tally.inputs for tally in found.classes] == [150, 150]
    assert (found.inputs, found.exhaustive) == (300, False)
    assert "untested inputs" in found.run.assurance


def test_too_many_pairs_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "TESTS", 30)
    with pytest.raises(InputError, match="over the limit of 30"):
        check(paper("hamiltonx"), pairing="all")


def test_a_spec_that_is_not_one_to_one_is_an_error():
    with pytest.raises(InputError, match="x=0"):
        check(oracle_of("qubit[2] x;", "reg x; x -> x & 2"))


def test_a_wide_oracle_is_inconclusive_with_advice():
    with pytest.raises(Inconclusive, match=r"40 qubits.*verify"):
        check(oracle_of("qubit[40] x;", "reg x"))


def test_idle_qubits_do_not_count_and_the_others_keep_their_names():
    body, spec = "qubit[200] q; cx q[150], q[7];", "reg x = q[150]; reg y = q[7]; y -> x ^ y"
    assert check(oracle_of(body, spec)).verdict == Verdict.PASS
    (case,) = check(oracle_of(body + "cx q[150], q[99];", spec)).counterexample.cases
    assert case.dirty == ("q[99]",)


def test_given_inputs_are_tested_alone_and_in_pairs():
    broken = adder("cz x[1], y[1];")
    found = check(broken, only=((0, 0), (2, 0), (0, 0)))
    assert (found.verdict, found.inputs, found.exhaustive, found.run.programs) == (Verdict.FAIL, 2, False, 3)
    assert check(broken, only=((0, 0), (1, 0), (0, 3))).verdict == Verdict.PASS
    assert "phases were not checked" in check(broken, only=((2, 0),)).run.assurance
