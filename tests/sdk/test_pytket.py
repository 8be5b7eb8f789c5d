import itertools

import numpy as np
import pytest

import qasmcheck
from qasmcheck.model.errors import InputError
from qasmcheck.sdk import circuit_of
from tests.sdk.reference import AND, assert_unitary, classical_run, random_unitary

tket = pytest.importorskip("pytket.circuit")
passes = pytest.importorskip("pytket.passes")
logic = pytest.importorskip("pytket.circuit.logic_exp")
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


def flag_after(build):
    """For each value of two measured registers, whether the condition that `build` returns holds."""
    source = Circuit(5)
    r, s = source.add_c_register("r", 2), source.add_c_register("s", 2)
    for qubit, bit in enumerate([*r, *s]):
        source.Measure(source.qubits[qubit], bit)
    circuit = circuit_of(source.X(4, condition=build(source, r, s)))
    pairs = itertools.product(range(4), repeat=2)
    return {(r, s): classical_run(circuit, [r & 1, r >> 1, s & 1, s >> 1])[4] for r, s in pairs}


@pytest.mark.parametrize(
    ("build", "holds"),
    [
        (lambda c, r, s: logic.reg_eq(r, 2), lambda r, s: r == 2),
        (lambda c, r, s: logic.reg_neq(r & s, 1), lambda r, s: r & s != 1),
        (lambda c, r, s: logic.reg_lt(r ^ s, 2), lambda r, s: r ^ s < 2),
        (lambda c, r, s: logic.reg_geq(r - s, 3), lambda r, s: (r - s) % 4 == 3),
        (lambda c, r, s: logic.reg_gt(r + s, 1), lambda r, s: (r + s) % 4 > 1),
        (lambda c, r, s: logic.reg_eq(r * s, 2), lambda r, s: r * s % 4 == 2),
        (lambda c, r, s: logic.reg_eq(r >> 1, 1), lambda r, s: r > 1),
        (lambda c, r, s: (r[0] ^ s[1]) | (r[1] & s[0]), lambda r, s: (r ^ s >> 1 | r >> 1 & s) & 1),
        (lambda c, r, s: c.add_c_xor_to_registers(r, s, s) and s[1], lambda r, s: (r ^ s) >> 1),
        (lambda c, r, s: c.add_c_or(r[0], r[1], s[0]) and s[0], lambda r, s: r > 0),
        (lambda c, r, s: c.add_c_transform([1, 2, 3, 0], [*r]) and r[1], lambda r, s: r in (1, 2)),
        (lambda c, r, s: c.add_c_copyreg(r, s) and s[1], lambda r, s: r >> 1),
        (
            lambda c, r, s: c.add_c_setbits([True], [s[0]], condition=r[1]) and s[0],
            lambda r, s: r > 1 or s & 1,
        ),
        (
            lambda c, r, s: c.Measure(c.qubits[0], s[0], condition=r[1]) and s[0],
            lambda r, s: (r if r > 1 else s) & 1,
        ),
    ],
)
def test_classical_logic(build, holds):
    found = flag_after(build)
    assert found == {pair: int(holds(*pair)) for pair in found}


@pytest.mark.parametrize(("value", "verdict"), [(1, "pass"), (0, "fail")])
def test_uncomputation_by_measurement_in_a_box(value, verdict):
    box = Circuit(3, 1).H(2).Measure(2, 0).CZ(0, 1, condition_bits=[0], condition_value=value).Reset(2)
    source = Circuit(4, 2).CCX(0, 1, 3).CX(3, 2).add_gate(tket.CircBox(box), [0, 1, 3, 1])
    assert qasmcheck.verify(source, AND).verdict == verdict


def test_a_created_qubit_is_not_an_input():
    source = Circuit(3).CCX(0, 1, 2)
    source.qubit_create(source.qubits[2])
    assert qasmcheck.verify(source, AND).verdict == "fail"
    assert qasmcheck.verify(source, AND + "\nrequire y == 0").verdict == "pass"


@pytest.mark.parametrize("nested", [False, True])
def test_only_the_action_of_a_conjugation_is_controlled(nested):
    flip, nothing = tket.CircBox(tket.Circuit(1).X(0)), tket.CircBox(tket.Circuit(1))
    for box, verdict in (
        (tket.ConjugationBox(flip, nothing, nothing), "fail"),
        (tket.ConjugationBox(flip, flip, flip), "pass"),
    ):
        inner = tket.CircBox(tket.Circuit(1).add_gate(box, [0])) if nested else box
        result = qasmcheck.verify(tket.QControlBox(inner, 1), "reg x = q[0]\nreg y = q[1]\ny -> x ^ y")
        assert result.verdict == verdict
