import random
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from braket.circuits import gates, noises
from braket.circuits.noise_model import GateCriteria, NoiseModel
from braket.devices import LocalSimulator
from qiskit.quantum_info import Operator, Statevector
from threadpoolctl import threadpool_info, threadpool_limits

from qasmcheck.backends import is_local, open_device, program_text
from qasmcheck.backends.local.state_vector import StateVector
from qasmcheck.model.circuit import Gate, unitary
from qasmcheck.model.errors import Inconclusive, InputError
from tests.backends.circuits import (
    WithShots,
    job_of,
    random_program,
    run,
    stock_distribution,
    toffoli_counts,
    toffoli_programs,
)

pytestmark = pytest.mark.filterwarnings("ignore:You are running a noise-free circuit")

COIN = WithShots("coin", 3, (Gate("ry", (1,), (1.0,)),), (), (), 100_000)


@pytest.mark.parametrize("width", [1, 2, 3, 6, 10, 11])
def test_distributions_are_those_of_the_emitted_text_on_stock_braket(width):
    """At 11 qubits stock Braket changes to compiled kernels."""
    program = random_program(random.Random(width), width, 20, controls=6)
    expected = stock_distribution(program_text(program, open_device().traits))
    assert np.allclose(StateVector().distribution(program), expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("width", [6, 8, 12])
def test_many_controls_of_either_sign_against_qiskit(width):
    program = random_program(random.Random(width), width, 60, controls=width)
    state = Statevector.from_int(0, 1 << width).data
    for gate in program.prepare + program.oracle + program.uncompute:
        alone = unitary([gate._replace(controls=(), anticontrols=())], gate.targets)
        moved = (
            Statevector(state).evolve(Operator(alone), gate.targets).data
            if gate.targets
            else alone[0] * state
        )
        on, off = (sum(1 << qubit for qubit in group) for group in (gate.controls, gate.anticontrols))
        state = np.where(np.arange(1 << width) & (on | off) == on, moved, state)
    assert np.allclose(StateVector().distribution(program), abs(state) ** 2, rtol=0, atol=1e-12)


def test_wide_programs_compile_no_kernel(monkeypatch):
    for kernel in ("_apply_single_qubit_gate_large", "_apply_two_qubit_gate_large"):
        monkeypatch.setattr(f"braket.default_simulator.linalg_utils.{kernel}", None)
    oracle = (Gate("x", (13,), controls=(0, 1, 2), anticontrols=(3, 4, 5, 6)), Gate("swap", (0, 12)))
    programs = [replace(program, oracle=oracle) for program in toffoli_programs([7, 15], width=14)]
    assert run(open_device(), programs) == [{6 + (3 << 12): 10}, {14 + (1 << 12): 10}]


def test_bit_k_of_an_outcome_is_qubit_k():
    assert run(open_device(), toffoli_programs(range(16))) == toffoli_counts(range(16))


def test_shots_follow_the_distribution_and_the_seed():
    (counts,) = run(open_device(), [COIN])
    assert counts[0] + counts[2] == COIN.shots
    assert counts[2] / COIN.shots == pytest.approx(np.sin(0.5) ** 2, abs=0.006)
    assert run(open_device(), [COIN]) == [counts]
    assert len({run(open_device(), [COIN], seed=seed)[0][2] for seed in (0, 1, -1, 2**70)}) == 4


def test_programs_run_only_when_asked_for_and_keep_their_shots():
    seen = []
    with open_device().open(job_of([COIN] * 5, progress=lambda *step: seen.append(step))) as session:
        first, _, more = session.counts(0, 100), session.counts(3, 1), session.counts(0, 101)
    assert seen == [(1, 5), (2, 5), (2, 5)]
    assert sorted(more[key] - first[key] for key in first) == [0, 1]


def test_simulation_uses_one_blas_thread():
    with threadpool_limits(2), open_device().open(job_of([])):
        assert {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"} == {1}


@pytest.mark.parametrize(("noise", "width"), [(None, 27), (0.01, 14)])
def test_too_wide_is_inconclusive(noise, width):
    with pytest.raises(Inconclusive, match=f"has {width} qubits.*verify"):
        run(open_device(noise=noise), toffoli_programs([0], width=width))


def test_running_out_of_memory_is_inconclusive(monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("qasmcheck.backends.local.braket_internals.apply_operations", exhausted)
    with pytest.raises(Inconclusive, match="not enough memory"):
        run(open_device(), [COIN])


def test_a_state_larger_than_the_machine_is_refused_before_it_is_made(monkeypatch):
    monkeypatch.setattr("os.sysconf", lambda _: 1024)
    with pytest.raises(Inconclusive, match="not enough memory to simulate 16 qubits"):
        run(open_device(), toffoli_programs([0], width=16))


def test_opening_a_local_device_imports_no_sdk():
    code = (
        "import sys; from qasmcheck.backends import *; open_device(); open_device(noise=0.1);"
        "is_local('sv1'); sys.exit(bool({'braket', 'boto3', 'qiskit'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("backend", ["default", "braket_dm"])
def test_a_local_simulator_object(backend, uncompiled):
    simulator = LocalSimulator(backend)
    device = open_device(simulator)
    assert is_local(simulator)
    assert not device.traits.noisy
    assert run(device, toffoli_programs([1, 3, 14])) == toffoli_counts([1, 3, 14])


def test_the_noise_model_of_a_simulator_object_is_applied(uncompiled):
    flip = noises.Kraus([np.array([[0, 1], [1, 0]])])
    model = NoiseModel().add_noise(flip, GateCriteria(gates.X, qubits=3))
    device = open_device(LocalSimulator("braket_dm", noise_model=model))
    assert device.traits.noisy
    assert run(device, toffoli_programs([11, 1])) == [{7: 10}, {1: 10}]


def test_a_simulator_that_breaks_is_inconclusive():
    class Broken(LocalSimulator):
        def run(self, *_, **__):
            raise RuntimeError("out of order")

    with pytest.raises(Inconclusive, match="out of order"):
        run(open_device(Broken()), [COIN])


def test_an_analog_simulator_is_refused():
    with pytest.raises(InputError, match="does not run OpenQASM"):
        open_device(LocalSimulator("braket_ahs"))
