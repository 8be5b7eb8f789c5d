"""What the reader's tests share: matrices to compare, and refusals to look at."""

import numpy as np
import pytest

from qasmcheck.model.circuit import unitary
from qasmcheck.model.errors import InputError
from qasmcheck.qasm import parse_circuit


def matrix(text, **options):
    circuit = parse_circuit(text, **options)
    return unitary(circuit.gates, range(circuit.width))


def assert_equal(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-9)


def assert_equal_but_for_phase(actual, expected):
    overlap = np.vdot(expected, actual)
    assert abs(overlap) > 0.5
    assert_equal(actual, expected * overlap / abs(overlap))


def refusal(text, **options):
    with pytest.raises(InputError) as caught:
        parse_circuit(text, **options)
    assert caught.value.fix and caught.value.where
    return caught.value
