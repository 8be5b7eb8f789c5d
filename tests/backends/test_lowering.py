import json
import random

import numpy as np
import pytest

from qasmcheck.backends import Traits, lower, open_device, program_text
from qasmcheck.backends.braket.capabilities import parse_capabilities
from qasmcheck.backends.local.state_vector import StateVector
from qasmcheck.model.circuit import Gate, unitary
from qasmcheck.model.errors import Inconclusive
from qasmcheck.qasm import braket_name
from tests.backends import documents
from tests.backends.circuits import (
    ANGLES,
    random_gates,
    random_program,
    stock_distribution,
    toffoli_programs,
)
from tests.backends.fake_rules import fault_in

DOCUMENTS = [documents.simulator(), documents.superconducting(), documents.trapped_ion()]


def traits_of(document):
    return parse_capabilities(json.dumps(document), name="device").traits


ION = traits_of(documents.trapped_ion())
TRAITS = [
    *map(traits_of, DOCUMENTS[1:]),
    open_device(noise=0).traits,
    Traits("bare", 9, gates=frozenset({"rx", "rz", "cz"})),
]


def distance(gates, other, width):
    """Between two unitaries, global phase aside."""
    first, second = unitary(gates, range(width)), unitary(other, range(width))
    overlap = np.vdot(second, first)
    return np.abs(first - second * overlap / abs(overlap)).max()


@pytest.mark.parametrize("traits", TRAITS, ids=range(len(TRAITS)))
def test_lowering_keeps_the_whole_unitary_and_the_lines(traits):
    for gate in random_gates(random.Random(len(traits.gates)), 6, 40, controls=4):
        lowered = lower([gate], 6, traits)
        assert {braket_name(piece) for piece in lowered} <= traits.gates
        assert {piece.line for piece in lowered} <= {gate.line}
        assert distance([gate], lowered, 6) < 1e-12


@pytest.mark.parametrize("kind", ANGLES)
@pytest.mark.parametrize("controls", [(1,), (1, 2), (1, 2, 3)])
def test_small_angles_are_not_rounded_away(kind, controls):
    gate = Gate(kind, () if kind == "gphase" else (0,), (1e-9,) * ANGLES[kind], controls)
    assert distance([gate], lower([gate], 4, ION), 4) < 1e-13


def test_a_gate_borrows_spare_qubits_whatever_they_hold():
    gate = Gate("x", (6,), controls=(0, 2, 3, 5))
    alone = Gate("x", (4,), controls=(0, 1, 2, 3))
    assert len(lower([gate], 7, ION)) < len(lower([alone], 5, ION))
    assert distance([gate], lower([gate], 7, ION), 7) < 1e-12


def test_gates_of_the_device_are_left_alone():
    gates = (Gate("h", (0,)), Gate("h", (0,)), Gate("rz", (1,), (1e-20,)), Gate("swap", (0, 1)))
    assert lower(gates, 2, ION) is gates
    assert lower((Gate("z", (1,), controls=(0,)), *gates), 2, ION)[-4:] == gates


def test_a_device_without_enough_gates():
    with pytest.raises(Inconclusive, match="cannot be built from the gates h, x"):
        lower([Gate("x", (1,), controls=(0,))], 2, Traits("poor", 2, gates=frozenset({"x", "h"})))


def test_lowering_has_a_limit(monkeypatch):
    monkeypatch.setattr("qasmcheck.model.limits.GATES", 20)
    with pytest.raises(Inconclusive, match="more than 20"):
        lower([Gate("x", (2,), controls=(0, 1))] * 2, 3, ION)


@pytest.mark.parametrize("document", DOCUMENTS, ids=["simulator", "superconducting", "ion"])
def test_the_text_is_accepted_and_means_the_same(document):
    program = random_program(random.Random(1), 4, 10, controls=2)
    text = program_text(program, traits_of(document))
    assert fault_in(text, document) is None
    assert np.allclose(stock_distribution(text), StateVector().distribution(program))
    (idling,) = toffoli_programs([0], width=6)
    assert fault_in(program_text(idling, traits_of(document)), document) is None


def test_barriers_surround_the_oracle_where_the_device_has_them():
    (program,) = toffoli_programs([1], width=3)
    barrier = "barrier q[0], q[1], q[2];\n"
    assert f"{barrier}// oracle\nccnot q[0], q[1], q[2];\n{barrier}" in program_text(program, TRAITS[0])
    assert "barrier" not in program_text(program, ION)
