import math
import random
import re

import numpy as np
import pytest
from braket.default_simulator import DensityMatrixSimulator

from qasmcheck.backends import Noise, open_device, program_text
from qasmcheck.backends.local.density_matrix import DensityMatrix
from qasmcheck.backends.local.state_vector import StateVector
from qasmcheck.model.circuit import Gate
from qasmcheck.model.errors import InputError
from tests.backends.circuits import (
    WithShots,
    random_program,
    run,
    stock_distribution,
    toffoli_programs,
)

EVERYTHING = Noise(
    depolarizing=0.03, damping=0.02, over_rotation=0.1, readout_0_to_1=0.01, readout_1_to_0=0.07
)


def with_pragmas(text, noise, width):
    """The same noise, in the words of Braket's OpenQASM."""

    def after_gate(match):
        lines = [match[0], *(f"rz({noise.over_rotation}) {qubit};" for qubit in match.groups())]
        lines.append(
            f"#pragma braket noise two_qubit_depolarizing({noise.depolarizing}) {match[1]}, {match[2]}"
        )
        lines += [
            f"#pragma braket noise amplitude_damping({noise.damping}) {qubit}" for qubit in match.groups()
        ]
        return "\n".join(lines)

    up, down = noise.readout_0_to_1, noise.readout_1_to_0
    kraus = [[[(1 - up) ** 0.5, 0], [0, (1 - down) ** 0.5]], [[0, down**0.5], [up**0.5, 0]]]
    readout = "".join(f"#pragma braket noise kraus({kraus[0]}, {kraus[1]}) q[{k}]\n" for k in range(width))
    text = re.sub(r"(?m)^(?!barrier)\S+ (q\[\d+\]), (q\[\d+\]);$", after_gate, text)
    return text.replace("// measure\n", f"{readout}// measure\n")


@pytest.mark.parametrize("width", [1, 2, 3, 5])
def test_distributions_are_those_of_stock_braket_with_noise_pragmas(width, uncompiled):
    program = random_program(random.Random(width), width, 8, controls=1)
    simulator = DensityMatrix(EVERYTHING)
    text = with_pragmas(program_text(program, simulator.traits), EVERYTHING, width)
    expected = stock_distribution(text, DensityMatrixSimulator())
    assert np.allclose(simulator.distribution(program), expected, rtol=0, atol=1e-12)


def test_no_noise_gives_the_pure_distribution_program_after_program():
    rng, simulator = random.Random(0), DensityMatrix(Noise())
    first, second = (random_program(rng, 7, 10, controls=2) for _ in range(2))
    same_start = WithShots("mixed", 7, first.prepare, first.oracle, second.oracle, 1)
    for program in (first, same_start, second, first):
        assert np.allclose(simulator.distribution(program), StateVector().distribution(program))


@pytest.mark.parametrize("block", range(3))
def test_every_block_is_noisy(block):
    blocks = [(), (), ()]
    blocks[block] = (Gate("x", (1,), controls=(0,)),)
    distribution = DensityMatrix(Noise(depolarizing=0.15)).distribution(WithShots("cx", 2, *blocks, 1))
    assert distribution == pytest.approx([0.88, 0.04, 0.04, 0.04])


def test_a_toffoli_is_noisy_too():
    device = open_device(noise=Noise(depolarizing=0.01))
    (counts,) = run(device, toffoli_programs([3], shots=10_000))
    assert 9_400 < counts[7] < 9_700


def test_traits_of_a_rehearsal():
    traits = open_device(noise=0.005).traits
    assert (traits.noisy, traits.managed, traits.qubits) == (True, False, 13)
    assert (traits.two_qubit_error, traits.readout_error) == pytest.approx((0.005, 0.01))
    assert open_device(noise=0).traits.noisy


@pytest.mark.parametrize("noise", [-0.1, 0.6, math.nan, math.inf, "0.1"])
def test_noise_out_of_range(noise):
    with pytest.raises(InputError, match="--noise is"):
        open_device(noise=noise)


def test_noise_is_for_the_local_simulator():
    with pytest.raises(InputError, match="local simulator"):
        open_device("sv1", noise=0.01)
