"""Written programs mean on stock Braket, and in Qiskit, what the gates mean."""

import itertools
import random

import numpy as np
import pytest
from braket.circuits import Circuit
from braket.devices import LocalSimulator
from braket.ir.openqasm import Program
from qiskit import qasm3
from qiskit.quantum_info import Operator

from qasmcheck.model.circuit import Gate, inverse, unitary
from qasmcheck.qasm import braket_name, parse_circuit, write_program
from tests.qasm.reference import assert_equal_but_for_phase, matrix

pytestmark = pytest.mark.filterwarnings("ignore:.*annotated:DeprecationWarning")

WIDTH = 5
ANGLES = {"p": 1, "rx": 1, "ry": 1, "rz": 1, "u": 3, "gphase": 1}
KINDS = ["x", "y", "z", "h", "sx", "sxdg", "swap", *ANGLES]


def variants(kind):
    """The kind under each mix of up to three controls."""
    rng, targets = random.Random(kind), {"swap": 2, "gphase": 0}.get(kind, 1)
    for on, off in itertools.product(range(4), repeat=2):
        if on + off <= 3:
            qubits = tuple(rng.sample(range(WIDTH), targets + on + off))
            angles = tuple(rng.uniform(-7, 7) for _ in range(ANGLES.get(kind, 0)))
            yield Gate(kind, qubits[:targets], angles, qubits[targets : targets + on], qubits[targets + on :])


@pytest.mark.parametrize("kind", KINDS)
def test_braket_computes_the_same_state(kind):
    gates = [Gate("u", (qubit,), (1 + qubit / 7, qubit + 0.5, 1e-7)) for qubit in range(WIDTH)] + list(
        variants(kind)
    )
    text = write_program(WIDTH, [("oracle", gates)], dialect="braket")
    source = text[: text.index("// measure")] + "#pragma braket result state_vector"
    state = LocalSimulator().run(Program(source=source), shots=0).result().values[0]
    expected = unitary(gates, range(WIDTH)[::-1])
    assert_equal_but_for_phase(state, expected[:, 0])
    assert_equal_but_for_phase(matrix(text), unitary(gates, range(WIDTH)))


def test_braket_runs_controls_in_a_wide_circuit():
    """Above ten qubits its simulator takes other paths."""
    gates = [Gate("x", (qubit,)) for qubit in (2, 5, 9)]
    gates += [
        Gate("x", (0,), (), (9, 2), (7,)),
        Gate("swap", (0, 10), (), (2, 5)),
        Gate("x", (3,), (), (10, 7, 2)),
    ]
    text = write_program(11, [("oracle", gates)], dialect="braket")
    assert LocalSimulator().run(Program(source=text), shots=5).result().measurement_counts == {
        "00100100011": 5
    }


@pytest.mark.parametrize("kind", KINDS)
def test_qiskit_loads_the_same_unitary(kind):
    gates = list(variants(kind))
    text = write_program(
        WIDTH, [("first", gates[:3]), ("second", gates[3:])], dialect="stdgates", barriers=True
    )
    loaded = qasm3.loads(text).remove_final_measurements(inplace=False)
    assert_equal_but_for_phase(Operator(loaded).data, unitary(gates, range(WIDTH)))
    assert_equal_but_for_phase(matrix(text), unitary(gates, range(WIDTH)))


def test_a_whole_program_runs_with_idle_qubits_barriers_and_hostile_comments():
    gates = [Gate("h", (0,)), Gate("rz", (1,), (np.float64(1e-20),), (0,))]
    header = ["one\nx q[2];", "two\rx q[2];\u2028x q[2]; \x1b[0m */ é \ud800", "", "adder.qasm"]
    blocks = [("prepare\nx q[2];", [Gate("x", (3,))]), ("oracle", gates), ("uncompute", inverse(gates))]
    text = write_program(4, blocks, dialect="braket", barriers=True, header=header)
    assert LocalSimulator().run(Program(source=text), shots=5).result().measurement_counts == {"0001": 5}
    assert text.isascii() and "\x1b" not in text
    assert text.count("barrier") == 2 and "rz(0) q[2];" in text


def test_braket_names_are_brakets_and_are_written():
    named = [gate for kind in KINDS for gate in variants(kind) if braket_name(gate)]
    assert len(named) == 18
    for gate in named:
        assert hasattr(Circuit, braket_name(gate).lower())
        assert f"// oracle\n{braket_name(gate)}" in write_program(
            WIDTH, [("oracle", [gate])], dialect="braket"
        )


@pytest.mark.parametrize("container", [tuple, list])
def test_a_remembered_block_is_never_taken_for_another(container):
    for count in range(100, 120):
        block = container(Gate("x", (0,)) for _ in range(count))
        for dialect in ("braket", "stdgates", "braket"):
            written = parse_circuit(write_program(1, [("oracle", block)], dialect=dialect))
            assert sum(gate.kind == "x" for gate in written.gates) == len(block)
            block += container([Gate("x", (0,))] if container is list else [])
