"""Whatever is lifted is within its error bound of the dense matrix, and what should lift does."""

import os
import random

import pytest

from qasmcheck.exact.prove.lift import LiftError
from qasmcheck.model.circuit import inverse
from tests.exact.prove.lift import random_circuits as make
from tests.exact.prove.lift.dense import check

# Raise this for a longer hunt.
SCALE = int(os.environ.get("QASMCHECK_HUNT", "1"))


def share_lifted(build, count, **options):
    """Check the circuits that `build` makes, and return the share of them that could be lifted."""
    done = 0
    for seed in range(count * SCALE):
        rng = random.Random(seed)
        width = rng.randint(3, 5)
        gates = build(rng, width)
        try:
            check(width, gates, rng.choice([width, rng.randint(1, width)]), **options)
            done += 1
        except LiftError:
            pass
        except AssertionError as error:
            raise AssertionError(f"seed {seed}") from error
    return done / (count * SCALE)


def test_oracles():
    assert share_lifted(lambda rng, width: make.oracle(rng, width, 5), 100) > 0.5


@pytest.mark.parametrize("tolerance", [1e-6, 0.05])
def test_mutants_of_oracles(tolerance):
    def build(rng, width):
        return make.mutant(rng, width, make.oracle(rng, width, 3))

    assert share_lifted(build, 150, tolerance=tolerance) > 0.3


def test_any_gates():
    assert share_lifted(lambda rng, width: [make.any_gate(rng, width) for _ in range(3)], 200) > 0.2


def test_oracles_that_measure():
    assert share_lifted(lambda rng, width: make.measuring(rng, width, 3), 60) > 0.5


def test_mutants_of_circuits_followed_by_their_inverse():
    def build(rng, width):
        gates = make.clifford_rotations(rng, width, 25)
        return make.mutant(rng, width, [*gates, *inverse(gates)])

    assert share_lifted(build, 100, tolerance=0.05) > 0.3
