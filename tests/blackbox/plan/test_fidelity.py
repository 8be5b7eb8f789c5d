import json

from qasmcheck.backends.braket.capabilities import parse_capabilities
from qasmcheck.blackbox.plan.fidelity import predict_fidelity, swaps_to_route
from qasmcheck.model.circuit import Gate
from tests.backends import documents

CHIP, ALL_JOINED = (
    parse_capabilities(json.dumps(document), name="chip").traits
    for document in (documents.square_lattice(), documents.superconducting())
)


def test_routing_lowers_the_prediction():
    gates = [Gate("x", ((k + 2) % 6,), controls=(k, (k + 1) % 6)) for k in range(6)]
    assert predict_fidelity(gates, 6, CHIP) < 0.995**9 * predict_fidelity(gates, 6, ALL_JOINED)


def test_gates_that_fit_the_chip_need_no_swap_and_a_dead_island_is_ignored():
    ring = [(0, 1), (1, 2), (2, 3), (3, 0)]
    assert swaps_to_route(ring, 4, [*CHIP.couplings, (40, 41)]) == 0
    assert swaps_to_route([*ring, (0, 2)], 4, CHIP.couplings) == 1
