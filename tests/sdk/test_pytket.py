import numpy as np
import pytest

from qasmcheck.model.errors import InputError
from qasmcheck.sdk import circuit_of
from tests.sdk.reference import assert_unitary, random_unitary

tket = pytest.importorskip("pytket.circuit")
passes = pytest.importorskip("pytket.passes")
sympy = pytest.importorskip("sympy")
Circuit, OpType = tket.Circuit, tket.OpType


def with_implicit_swaps():
    circuit = Circuit(3).T(0).SWAP(0, 1).SWAP(1, 2).CX(0, 1).Rz(0.3, 2).add_phase(0.2)
    circuit.replace_SWAPs()
    return circuit


@pytest.mark.parametrize(
    ("kind", "parameters", "count"),
    [
        ("V", [], 1),
        ("TK1", [0.1, 0.2, 0.3], 1),
        ("Phase", [0.3], 0),
        ("CV", [], 2),
        ("TK2", [0.1, 0.2, 0.3], 2),
        ("BRIDGE", [], 3),
        ("CSWAP", [], 3),
        ("CnX", [], 4),
        ("CnZ", [], 1),
        ("CnRy", [2.3], 4),
        ("PhaseGadget", [0.3], 4),
        ("NPhasedX", [0.3, 0.4], 4),
    ],
)
def test_gate_has_tkets_unitary(kind, parameters, count):
    source = Circuit(4).add_gate(getattr(OpType, kind), parameters, [2, 0, 3, 1][:count])
    assert_unitary(circuit_of(source), source.get_unitary())


@pytest.mark.parametrize(
    "box",
    [
        tket.Unitary1qBox(random_unitary(1, 0)),
        tket.Unitary2qBox(random_unitary(2, 0)),
        tket.Unitary3qBox(random_unitary(3, 0)),
        tket.CircBox(Circuit(2).CX(1, 0).Rz(0.3, 0).add_phase(0.2)),
        tket.DiagonalBox(np.exp(1j * np.arange(8) ** 2)),
    ],
    ids=lambda box: box.type.name,
)
def test_controlled_box_has_tkets_unitary(box):
    source = Circuit(5).add_gate(tket.QControlBox(box, 2, [False, True]), [4, 1, 2, 0, 3][: box.n_qubits + 2])
    assert_unitary(circuit_of(source), source.get_unitary())


def test_implicit_swaps_are_applied_without_changing_the_object():
    source = with_implicit_swaps()
    assert_unitary(circuit_of(source), source.get_unitary())
    assert source.has_implicit_wireswaps


def test_implicit_swaps_inside_a_box_are_applied():
    source = Circuit(3).add_gate(tket.CircBox(with_implicit_swaps()), [2, 0, 1])
    circuit = circuit_of(source)
    # `get_unitary` overlooks them until the box is opened, as it is before any run.
    passes.DecomposeBoxes().apply(source)
    assert_unitary(circuit, source.get_unitary())


def test_registers_keep_their_names_and_indices():
    source = Circuit()
    x = source.add_q_register("x", 11)
    source.add_qubit(node := tket.Qubit("node", 2))
    circuit = circuit_of(source.CX(x[10], node))
    (gate,) = circuit.gates
    assert gate.qubits == (circuit.registers["x"][10], circuit.registers["node"][2])


def test_constants_bind_symbols():
    source = Circuit(2).CRz(sympy.Symbol("t"), 0, 1)
    assert_unitary(circuit_of(source, constants={"t": 0.3}), Circuit(2).CRz(0.3, 0, 1).get_unitary())
    with pytest.raises(InputError, match="const t ="):
        circuit_of(source)


def test_final_measurements_are_dropped_though_swaps_are_implicit():
    source = Circuit(2, 2).SWAP(0, 1).T(0).Measure(0, 0).Measure(1, 1)
    source.replace_SWAPs()
    assert_unitary(circuit_of(source), Circuit(2).SWAP(0, 1).T(0).get_unitary())


@pytest.mark.parametrize(
    "source",
    [
        Circuit(1, 1).Measure(0, 0).X(0).Measure(0, 0),
        Circuit(1).X(0).Reset(0),
        Circuit(2, 1).Measure(0, 0).X(1, condition_bits=[0], condition_value=1),
    ],
)
def test_what_is_not_unitary_is_refused(source):
    with pytest.raises(InputError, match="unitary"):
        circuit_of(source)
