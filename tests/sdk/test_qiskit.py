import io
import subprocess
import sys

import numpy as np
import pytest
from qiskit import QuantumCircuit, QuantumRegister, qpy, transpile
from qiskit.circuit import Parameter, ParameterVector, Qubit
from qiskit.circuit.library import ModularAdderGate, RZGate
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap

import qasmcheck
from qasmcheck.model.circuit import unitary
from qasmcheck.model.errors import InputError
from qasmcheck.sdk import circuit_of
from tests.sdk.reference import AND, assert_unitary

ADDER = "reg x\nreg y\ny -> x + y"


def adder():
    circuit = QuantumCircuit(QuantumRegister(2, "x"), QuantumRegister(2, "y"))
    circuit.append(ModularAdderGate(2), circuit.qubits)
    return circuit


def routed(circuit, **options):
    options = {"seed_transpiler": 1, "qubits_initially_zero": False, **options}
    return transpile(circuit, basis_gates=["rz", "sx", "cz"], **options)


def test_registers_keep_their_own_names():
    assert qasmcheck.verify(adder(), ADDER).verdict == "pass"
    assert qasmcheck.verify(adder(), ADDER + " + 1").verdict == "fail"


def test_a_bare_gate_is_a_circuit():
    gate = RZGate(0.3).control(2, ctrl_state=1, annotated=True)
    assert_unitary(circuit_of(gate), Operator(gate).data, [2, 1, 0])


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("coupling", [None, CouplingMap.from_line(4), CouplingMap.from_ring(7)])
def test_a_transpiled_circuit_acts_as_the_original(level, coupling):
    original = QuantumCircuit(QuantumRegister(2, "x"), [Qubit()], QuantumRegister(1, "ancilla"))
    original.swap(0, 2)
    original.compose(random_circuit(4, 4, max_operands=3, seed=level), inplace=True)
    original.swap(2, 3)
    layout = [6, 0, 4, 2] if coupling and coupling.size() == 7 and level < 2 else None
    circuit = circuit_of(
        routed(original, optimization_level=level, coupling_map=coupling, initial_layout=layout)
    )
    assert (circuit.registers["x"], circuit.registers["ancilla"]) == ((0, 1), (3,))
    block = unitary(circuit.gates, range(circuit.width))[:16, :16]
    assert Operator(block).equiv(Operator(original), atol=1e-6)


def test_idle_physical_qubits_are_left_out_and_added_ones_are_ancillas():
    source = routed(adder(), coupling_map=CouplingMap.from_line(100), initial_layout=[50, 52, 53, 55])
    assert circuit_of(source).labels == ("x[0]", "x[1]", "y[0]", "y[1]", "$51", "$54")
    assert qasmcheck.run(source, ADDER).verdict == "pass"
    assert qasmcheck.verify(source, "reg n = qubits\nn -> n + 4 * (n % 4)").inputs == 16
    source.x(99)
    assert qasmcheck.verify(source, ADDER).verdict == "fail"


def test_constants_bind_parameters_and_the_layout_survives():
    original = QuantumCircuit(2)
    original.p(2 * Parameter("t"), 0)
    original.swap(0, 1)
    source = routed(original)
    expected = Operator(original.assign_parameters([0.2]))
    assert Operator(unitary(circuit_of(source, constants={"t": 0.2}).gates, [0, 1])).equiv(expected)
    with pytest.raises(InputError, match=r"<Qiskit circuit>.*const t ="):
        circuit_of(source)


def test_the_layout_survives_saving():
    file = io.BytesIO()
    qpy.dump(routed(adder(), coupling_map=CouplingMap.from_line(6)), file)
    (loaded,) = qpy.load(io.BytesIO(file.getvalue()))
    assert qasmcheck.verify(loaded, ADDER).verdict == "pass"


def test_an_element_of_a_parameter_vector_has_a_name_that_a_spec_can_write():
    source = QuantumCircuit(1)
    source.p(ParameterVector("theta", 2)[1], 0)
    with pytest.raises(InputError, match="const theta_1 ="):
        circuit_of(source)
    assert qasmcheck.verify(source, "const theta_1 = 0.2\nreg q\nphase 0.2 * q").verdict == "pass"


def test_entry_is_refused_rather_than_ignored():
    with pytest.raises(InputError, match="entry main"):
        circuit_of(adder(), entry="main")


@pytest.mark.parametrize("source", [None, 3, np.eye(2), QuantumRegister(2)])
def test_other_objects_are_refused(source):
    with pytest.raises(InputError, match="is not a circuit"):
        circuit_of(source)


def test_only_the_objects_own_sdk_is_imported():
    pytest.importorskip("pytket")
    code = (
        "import sys, pytket; from qasmcheck.sdk import circuit_of; circuit_of(pytket.Circuit(2).ZZMax(0, 1));"
        "print(sorted({'qiskit', 'cirq', 'braket', 'pennylane', 'pytket'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "['pytket']"


@pytest.mark.parametrize(("outcome", "verdict"), [(1, "pass"), (0, "fail")])
def test_a_routed_oracle_that_measures_keeps_its_readout_final(outcome, verdict):
    original = QuantumCircuit(4, 1)
    original.ccx(0, 1, 3)
    original.cx(3, 2)
    original.h(3)
    original.measure(3, 0)
    original.reset(3)
    with original.if_test((0, outcome)):
        original.cz(0, 1)
    original.measure_all()
    source = transpile(
        original,
        basis_gates=["rz", "sx", "cz", "if_else"],
        coupling_map=CouplingMap.from_line(6),
        optimization_level=1,
        seed_transpiler=1,
        qubits_initially_zero=False,
    )
    assert source.layout.final_index_layout() != source.layout.initial_index_layout(filter_ancillas=True)
    assert qasmcheck.verify(source, AND).verdict == verdict
