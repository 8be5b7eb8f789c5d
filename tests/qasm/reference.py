"""What the reader's tests share: matrices to compare, and refusals to look at."""

import numpy as np
import pytest

from qasmcheck.model.circuit import unitary
from qasmcheck.model.errors import InputError
from qasmcheck.oracle.edges import drop_edges
from qasmcheck.qasm import parse_circuit


def matrix(text, **options):
    circuit = drop_edges(parse_circuit(text, **options), [], [])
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


def applied(circuit, outcomes):
    """The gates that act for these outcomes, without their classical wires."""
    given, values, gates = dict(zip(circuit.outcomes, outcomes, strict=True)), {}, []
    for gate in circuit.gates:
        on, off = ([wire for wire in wires if wire >= circuit.width] for wires in gate[3:5])
        if not all(map(values.get, on)) or any(map(values.get, off)):
            continue
        if gate.kind == "measure":
            values[gate.targets[1]] = given[gate.targets[1]]
        if gate.targets and gate.targets[0] >= circuit.width:
            values[gate.targets[0]] = not values.get(gate.targets[0])
        else:
            qubits = (
                tuple(wire for wire in wires if wire < circuit.width) for wires in (gate.targets, *gate[3:5])
            )
            gates.append((gate.kind, gate.angles, *qubits))
    return gates
