"""The likeliest output of a circuit on each of a few inputs, whatever the spec expects."""

import cmath
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qasmcheck.exact.simulate.planes import bit
from qasmcheck.exact.simulate.simulator import Simulator
from qasmcheck.exact.simulate.state import TooEntangled
from qasmcheck.model.circuit import Gate, inverse
from qasmcheck.model.errors import Inconclusive, Location
from qasmcheck.oracle.model import Input, Oracle

_THRESHOLD = 1e-9


@dataclass(frozen=True)
class Observation:
    """A final basis state (bit k is qubit k), its chance, and its phase up to one that all inputs share."""

    state: int
    probability: float
    phase: float
    least_certain: int | None


def observe(oracle: Oracle, inputs: Sequence[Input]) -> list[Observation]:
    """The likely outcome of each input, whatever the spec expects."""
    return list(observations(Simulator(oracle, _THRESHOLD), inputs))


def observations(
    simulator: Simulator, inputs: Sequence[Input], *, unlikely_wire: int | None = None
) -> Iterator[Observation]:
    for piece in simulator.pieces(simulator.oracle.batch(inputs), unlikely_wire=unlikely_wire):
        outputs = piece.outputs
        if isinstance(outputs, TooEntangled):
            raise entanglement_error(simulator.oracle, outputs)
        chances = np.broadcast_to((1 - outputs.other_chance) * outputs.unlikely_chance, outputs.size)
        for place, chance in enumerate(chances.tolist()):
            state = sum(bit(plane, place) << qubit for qubit, plane in enumerate(outputs.planes))
            phase = 0.0 if outputs.factors is None else cmath.phase(outputs.factors[place])
            yield Observation(state, chance, phase, outputs.least_certain)


def entanglement_error(oracle: Oracle, limit: TooEntangled) -> Inconclusive:
    message = f"line {limit.line} entangles {limit.wires} qubits, which is past the {limit.resource} limit"
    fix = "check a narrower instance, or use `qasmcheck run --device sv1` for up to 34 qubits"
    return Inconclusive(message, Location(oracle.circuit.file, limit.line), fix)


def with_gates(oracle: Oracle, gates: Sequence[Gate]) -> Oracle:
    return replace(oracle, circuit=replace(oracle.circuit, gates=tuple(gates)))


def backwards(oracle: Oracle) -> Oracle:
    """The same spec on the circuit run in reverse, from where the registers end to where they start."""
    variables = tuple(replace(one, qubits=one.ends, ends=one.qubits) for one in oracle.variables)
    return replace(with_gates(oracle, inverse(oracle.circuit.gates)), variables=variables)
