"""Predicts the share of a test's shots that have no fault, from a noisy device's stated error rates."""

from collections.abc import Sequence
from itertools import combinations

from qasmcheck.backends.device import Traits
from qasmcheck.model.circuit import Gate

# Below this fidelity, routing cannot make the prediction any worse for the plan, so it is not tried.
_HOPELESS = 1e-3
_ROUTING_TRIALS = 8


def predict_fidelity(gates: Sequence[Gate], width: int, traits: Traits) -> float | None:
    """For a typical pair program around the oracle's `gates`, once the device's compiler has routed it."""
    if not traits.noisy or traits.two_qubit_error is None:
        return None
    # A typical pair differs in half the qubits, each of which takes a cnot before the oracle and one after.
    spread = [(0, qubit) for qubit in range(1, width)]
    pairs = spread[::2] + [pair for gate in gates for pair in _native_pairs(gate, traits)] + spread[1::2]
    fidelity = (
        (1 - traits.two_qubit_error) ** len(pairs)
        * (1 - (traits.one_qubit_error or 0.0)) ** sum(len(gate.qubits) == 1 for gate in gates)
        * (1 - (traits.readout_error or 0.0)) ** width
    )
    if traits.couplings and pairs and fidelity > _HOPELESS:
        fidelity *= (1 - traits.two_qubit_error) ** (3 * swaps_to_route(pairs, width, traits.couplings))
    return fidelity


def _native_pairs(gate: Gate, traits: Traits) -> list[tuple[int, ...]]:
    """The qubits of each native two-qubit gate in the usual construction of a gate."""
    qubits = gate.qubits
    if len(qubits) > 2:
        return 2 * list(combinations(qubits, 2)) + [gate.targets] * (2 if gate.kind == "swap" else 0)
    count = {"swap": 3, "p": 2}.get(gate.kind, 1) if traits.managed else 1
    return [qubits] * count if len(qubits) == 2 else []


def swaps_to_route(pairs: Sequence[tuple[int, ...]], width: int, couplings: Sequence[tuple[int, int]]) -> int:
    """How many swaps Qiskit's SABRE adds to gates on these pairs of qubits. A vendor's compiler is similar.

    >>> [swaps_to_route(pairs, 3, [(1, 2), (2, 5)]) for pairs in ([(0, 1), (0, 2)], [(0, 1), (0, 2), (1, 2)])]
    [0, 1]
    """
    from qiskit import QuantumCircuit
    from qiskit.transpiler import CouplingMap
    from qiskit.transpiler.passes import SabreLayout

    names = sorted({qubit for pair in couplings for qubit in pair})
    place = {name: index for index, name in enumerate(names)}
    whole = CouplingMap([(place[one], place[other]) for one, other in couplings])
    whole.make_symmetric()
    chip = max(whole.connected_components(), key=CouplingMap.size)
    if chip.size() < width:
        return 0
    circuit = QuantumCircuit(width)
    for pair in pairs:
        circuit.cx(*pair)
    # Fixed numbers of trials keep the result independent of the number of cores.
    router = SabreLayout(
        CouplingMap(chip.get_edges()), seed=0, swap_trials=_ROUTING_TRIALS, layout_trials=_ROUTING_TRIALS
    )
    return int(router(circuit).count_ops().get("swap", 0))
