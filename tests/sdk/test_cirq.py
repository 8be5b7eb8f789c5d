import itertools

import numpy as np
import pytest

import qasmcheck
from qasmcheck.model.errors import InputError
from qasmcheck.sdk import circuit_of
from tests.sdk.reference import AND, assert_unitary, classical_run, random_unitary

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
KEY = cirq.MeasurementKey("m")
MEASURE = cirq.FrozenCircuit(cirq.measure(q[0], key=KEY))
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


@pytest.mark.parametrize(
    ("operations", "message"),
    [
        ([cirq.X(q[1]).with_classical_controls("m")], "has not been made"),
        ([cirq.measure(q[0], key="m", confusion_map={(0,): np.full((2, 2), 0.5)})], "confusion map"),
        ([cirq.CircuitOperation(MEASURE, repeat_until=cirq.KeyCondition(KEY))], "depends on the outcome"),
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


m, n, bits = sympy.Symbol("m"), sympy.Symbol("n"), sympy.IndexedBase("m")


@pytest.mark.parametrize(
    "conditions",
    [
        ["m"],
        ["m", "n"],
        [cirq.KeyCondition(cirq.MeasurementKey("n"), index=0)],
        [cirq.BitMaskKeyCondition("m", bitmask=6, target_value=4, equal_target=True)],
        [cirq.BitMaskKeyCondition("m", target_value=1)],
        [sympy.Eq(m, 3)],
        [sympy.Ne(m, 9)],
        [m + 2 * n > 4],
        [sympy.Xor(bits[0], bits[2])],
        [sympy.Or(sympy.Not(sympy.Eq(m, n)), sympy.And(m < 3, n > 0))],
    ],
    ids=str,
)
def test_a_condition_holds_where_cirqs_simulator_says(conditions):
    source = cirq.Circuit(
        cirq.measure(*q[:3], key="m", invert_mask=(True,)),
        cirq.measure(q[3], key="n"),
        cirq.CX(q[0], q[3]),
        cirq.measure(q[3], key="n"),
        cirq.X(q[4]).with_classical_controls(*conditions),
        cirq.reset(q[1]),
    )
    circuit = circuit_of(source)
    for start in itertools.product((0, 1), repeat=4):
        state = cirq.big_endian_bits_to_int([*start, 0])
        end = cirq.Simulator().simulate(source, initial_state=state).final_state_vector
        assert cirq.big_endian_bits_to_int(classical_run(circuit, start)) == np.abs(end).argmax()


def test_each_repetition_of_a_subcircuit_uses_its_own_outcome():
    shift = [cirq.X(q[1]).with_classical_controls("m"), cirq.X(q[0])]
    for ids in (True, False):
        loop = cirq.CircuitOperation(
            cirq.FrozenCircuit(MEASURE, shift), repetitions=3, use_repetition_ids=ids
        )
        assert [classical_run(circuit_of(loop), [start]) for start in (0, 1)] == [[1, 1], [0, 0]]


@pytest.mark.parametrize(("fix_up", "verdict"), [(cirq.CZ(q[0], q[1]), "pass"), (cirq.Z(q[0]), "fail")])
def test_uncomputation_by_a_pauli_measurement(fix_up, verdict):
    source = cirq.Circuit(
        cirq.CCX(q[0], q[1], q[3]),
        cirq.CX(q[3], q[2]),
        cirq.measure_single_paulistring(cirq.X(q[3]), key="m"),
        fix_up.with_classical_controls("m"),
        cirq.H(q[3]),
        cirq.reset(q[3]),
    )
    assert qasmcheck.verify(source, AND).verdict == verdict


class TwoFaced(cirq.Gate):
    """Flips the first qubit in its matrix, in its decomposition, or in both."""

    def __init__(self, width, matrix, decomposition):
        self.width, self.matrix, self.decomposition = width, matrix, decomposition

    def _num_qubits_(self):
        return self.width

    def _unitary_(self):
        return np.kron(cirq.unitary(self.matrix), np.eye(1 << self.width - 1))

    def _decompose_(self, qubits):
        return [self.decomposition(qubits[0])]


@pytest.mark.parametrize("width", [2, 5])
@pytest.mark.parametrize(("matrix", "decomposition"), list(itertools.product([cirq.X, cirq.Y], repeat=2)))
def test_the_matrix_and_the_decomposition_must_both_be_right(width, matrix, decomposition):
    result = qasmcheck.verify(TwoFaced(width, matrix, decomposition), "reg x = qubits\nx -> x ^ 1")
    assert (result.verdict == "pass") == (matrix == decomposition == cirq.X)
    assert ("differs from its decomposition" in str(result)) == (matrix != decomposition)


@pytest.mark.parametrize(("rounds", "verdict"), [(1, "fail"), (2, "pass")])
def test_a_borrowed_qubit_may_start_at_one(rounds, verdict):
    class Copy(cirq.Gate):
        def _num_qubits_(self):
            return 2

        def _decompose_with_context_(self, qubits, *, context):
            (work,) = context.qubit_manager.qborrow(1)
            there, on = cirq.CX(qubits[0], work), cirq.CX(work, qubits[1])
            return [there, on, there, on][: 2 + rounds]

    class CopyWithMatrix(Copy):
        def _unitary_(self):
            return cirq.unitary(cirq.CX)

    for source in (Copy(), CopyWithMatrix(), cirq.Circuit(cirq.decompose_once(Copy().on(*q[:2])))):
        assert qasmcheck.verify(source, "reg x = q[0]\nreg y = q[1]\ny -> x ^ y").verdict == verdict
    assert qasmcheck.verify(Copy(), against=cirq.CX).verdict == verdict


def test_what_a_matrix_loses_counts_against_the_tolerance():
    nearly = cirq.FrozenCircuit(cirq.MatrixGate(np.diag([1, np.exp(5e-15j)])).on(q[0]))
    repeated = cirq.CircuitOperation(nearly, repetitions=10**14, use_repetition_ids=False)
    assert circuit_of(repeated).rounding >= 0.49
    assert qasmcheck.verify(repeated, "reg x = q").verdict != "pass"
    assert (
        1e-8
        < circuit_of(cirq.MatrixGate(random_unitary(2, 0).astype(np.complex64), unitary_check=False)).rounding
        < 1e-6
    )
