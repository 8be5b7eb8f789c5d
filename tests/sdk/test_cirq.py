import numpy as np
import pytest

from qasmcheck.model.errors import InputError
from qasmcheck.sdk import circuit_of
from tests.sdk.reference import assert_unitary, random_unitary

cirq = pytest.importorskip("cirq")
sympy = pytest.importorskip("sympy")
q = cirq.LineQubit.range(6)


class Careless(cirq.Gate):
    """Its decomposition is right only up to a global phase, which Cirq allows."""

    def _num_qubits_(self):
        return 4

    def _unitary_(self):
        return 1j * cirq.unitary(cirq.Circuit(self._decompose_(q[:4])))

    def _decompose_(self, qubits):
        return [cirq.CCX(*qubits[:3]), cirq.T(qubits[3])]


class Increment(cirq.ArithmeticGate):
    def __init__(self, width):
        self.width = width

    def registers(self):
        return ([2] * self.width,)

    def with_registers(self, *registers):
        raise NotImplementedError

    def apply(self, value):
        return value + 1


BODY = cirq.FrozenCircuit(
    cirq.H(q[0]), cirq.rz(0.3)(q[1]), cirq.CX(q[0], q[1]), cirq.global_phase_operation(1j)
)
OPERATIONS = {
    "shifted phase under control": cirq.XPowGate(exponent=0.3, global_shift=0.2)(q[1]).controlled_by(q[4]),
    "global phase under control": cirq.global_phase_operation(1j).controlled_by(q[2], q[0]),
    "open controls": cirq.X(q[5]).controlled_by(*q[:5], control_values=[0, 1, 1, 0, (0, 1)]),
    "sum of products": cirq.Y(q[0]).controlled_by(
        *q[1:3], control_values=cirq.SumOfProducts([[0, 1], [1, 0]])
    ),
    "controlled gate": cirq.ControlledGate(cirq.ISWAP**0.3, control_values=[0, 1]).on(q[3], q[0], q[2], q[1]),
    "careless decomposition": Careless().on(*q[4:0:-1]).controlled_by(q[0]),
    "subcircuit": cirq.CircuitOperation(BODY, repetitions=-3, qubit_map={q[0]: q[3]}).controlled_by(q[0]),
    "matrix": cirq.MatrixGate(random_unitary(4, 1)).on(q[2], q[0], q[5], q[1]),
    "arithmetic": Increment(5).on(*q[:5]),
    "fourier": cirq.qft(*q[1:], inverse=True).controlled_by(q[0]),
    "diagonal": cirq.DiagonalGate(list(np.arange(16) ** 2 / 7)).on(*q[:4]).controlled_by(q[5]),
    "pauli string": (1j * cirq.X(q[0]) * cirq.Y(q[1]) * cirq.Z(q[2]) * cirq.X(q[4])).controlled_by(q[3]),
    "tagged": cirq.CSWAP(q[2], q[0], q[1]).with_tags("tag"),
}


@pytest.mark.parametrize("name", OPERATIONS)
def test_operation_has_cirqs_unitary(name):
    source = cirq.Circuit(cirq.I.on_each(q), OPERATIONS[name])
    assert_unitary(circuit_of(source), source.unitary())


@pytest.mark.parametrize("seed", range(3))
def test_random_circuit_has_cirqs_unitary(seed):
    source = cirq.testing.random_circuit(q[:4], 20, 0.9, random_state=seed)
    assert_unitary(circuit_of(source.freeze()), source.unitary())


def test_a_bare_gate_is_a_circuit():
    assert_unitary(circuit_of(cirq.CCZ**0.5), cirq.unitary(cirq.CCZ**0.5))


def test_idle_line_qubits_keep_their_numbers():
    source = cirq.Circuit(cirq.CX(q[3], q[1]))
    circuit = circuit_of(source)
    assert circuit.registers["q"] == (0, 1, 2, 3)
    assert_unitary(circuit, source.unitary(qubit_order=q[:4]))


def test_named_qubits_form_registers():
    a, flag = cirq.NamedQubit.range(11, prefix="a"), cirq.NamedQubit("flag")
    circuit = circuit_of(cirq.Circuit(cirq.CX(flag, qubit) for qubit in reversed(a)))
    assert [circuit.labels[qubit] for qubit in circuit.registers["a"]] == [f"a{k}" for k in range(11)]
    assert {gate.controls for gate in circuit.gates} == {circuit.registers["flag"]}


def test_grid_qubits_are_in_sorted_order():
    source = cirq.Circuit(cirq.CX(cirq.q(1, 0), cirq.q(0, 5)), cirq.T(cirq.q(0, 2)))
    assert_unitary(circuit_of(source), source.unitary())


def test_a_qubit_that_a_decomposition_allocates_is_an_ancilla():
    class Kick(cirq.Gate):
        def _num_qubits_(self):
            return 1

        def _decompose_with_context_(self, qubits, *, context):
            (work,) = context.qubit_manager.qalloc(1)
            return [cirq.CX(qubits[0], work), cirq.S(work), cirq.CX(qubits[0], work)]

    circuit = circuit_of(Kick())
    assert (circuit.width, circuit.registers["q"]) == (2, (0,))
    assert_unitary(circuit, np.diag([1, 1j, 1j, 1]))


def test_constants_bind_symbols():
    source = cirq.Circuit(cirq.CZ(q[0], q[1]) ** (2 * sympy.Symbol("t")))
    assert_unitary(circuit_of(source, constants={"t": 0.2}), cirq.unitary(cirq.CZ**0.4))
    with pytest.raises(InputError, match="const t ="):
        circuit_of(source)


def test_leading_resets_and_final_measurements_are_dropped():
    circuit = circuit_of(cirq.Circuit(cirq.reset(q[0]), cirq.X(q[0]), cirq.measure(q[0])))
    assert_unitary(circuit, cirq.unitary(cirq.X))
    assert len(circuit.notes) == 2


@pytest.mark.parametrize(
    ("operations", "message"),
    [
        ([cirq.measure(q[0]), cirq.X(q[0])], r"q\[0\] is measured before"),
        ([cirq.X(q[1]), cirq.reset(q[1])], r"q\[1\] is reset after"),
        ([cirq.measure(q[0], key="m"), cirq.X(q[1]).with_classical_controls("m")], "not a unitary gate"),
        ([cirq.depolarize(0.1)(q[0])], "not a unitary gate"),
        ([cirq.IdentityGate(qid_shape=(3,)).on(cirq.LineQid(0, 3))], "not a qubit"),
        ([cirq.rx(float("nan"))(q[0])], "not unitary"),
        ([cirq.X(cirq.LineQubit(10**11))], "limit"),
        ([cirq.CircuitOperation(BODY, repetitions=2**60, use_repetition_ids=False)], "limit"),
        ([Increment(20).on(*cirq.LineQubit.range(20))], "no decomposition"),
    ],
)
def test_refusals(operations, message):
    with pytest.raises(InputError, match=message):
        circuit_of(cirq.Circuit(operations))
