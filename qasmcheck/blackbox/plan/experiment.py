"""Plans a run: its inputs, shots and programs. `run` and `emit` both start here."""

from dataclasses import dataclass

from qasmcheck.backends.device import Traits, require_room
from qasmcheck.blackbox.options import Options
from qasmcheck.blackbox.plan.idle_qubits import without_idle_qubits
from qasmcheck.blackbox.plan.sampling import sample_sizes
from qasmcheck.blackbox.plan.shots import Shots, choose_shots
from qasmcheck.blackbox.plan.splice import Probe, Splicer, lower_oracle
from qasmcheck.blackbox.plan.suite import Plan, make_plan
from qasmcheck.model.circuit import Gate
from qasmcheck.model.errors import Inconclusive
from qasmcheck.oracle.model import Oracle

# Two-qubit gates in the usual construction of a three-qubit gate, which a device's compiler will use.
_TOFFOLI_COST = 6


@dataclass(frozen=True)
class Experiment:
    """`fidelity` is the share of shots without a fault that a noisy device's stated error rates predict."""

    plan: Plan
    options: Options
    traits: Traits
    shots: Shots
    splicer: Splicer
    probes: tuple[Probe, ...]
    fidelity: float | None

    @property
    def may_merge(self) -> bool:
        """Whether a compiler can see across the blocks, and cancel a control's oracle against its inverse."""
        return self.traits.managed and not self.traits.barriers


def set_up(oracle: Oracle, traits: Traits, options: Options, *, emitting: bool) -> Experiment:
    if oracle.circuit.bits:
        raise Inconclusive("`run` does not take an oracle that measures yet", fix="use `qasmcheck verify`")
    trimmed = without_idle_qubits(oracle)
    if traits.managed or not emitting:
        require_room(trimmed.circuit.width, traits)
    sizes = sample_sizes(trimmed, traits, options)
    plan = make_plan(trimmed, options, sizes, phases=oracle.checks_phases)
    gates = lower_oracle(plan, traits)
    fidelity = _fidelity(gates, trimmed.circuit.width, traits)
    shots = choose_shots(plan, options, traits, fidelity=fidelity)
    splicer = Splicer(plan, gates, traits, options.measure)
    return Experiment(plan, options, traits, shots, splicer, tuple(splicer.probes(shots)), fidelity)


def _fidelity(gates: tuple[Gate, ...], width: int, traits: Traits) -> float | None:
    if not traits.noisy or traits.two_qubit_error is None:
        return None
    sizes = [len(gate.qubits) for gate in gates]
    # A typical pair differs in half the qubits, each of which takes a cnot before the oracle and one after.
    doubles = sizes.count(2) + sum(_TOFFOLI_COST * (size - 2) for size in sizes if size > 2) + width - 1
    return (
        (1 - traits.two_qubit_error) ** doubles
        * (1 - (traits.one_qubit_error or 0.0)) ** sizes.count(1)
        * (1 - (traits.readout_error or 0.0)) ** width
    )
