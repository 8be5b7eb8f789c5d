"""A block of gates as an operation of Braket's simulator."""

from functools import lru_cache

from braket.default_simulator import GateOperation

from qasmcheck.backends.local.fusion import Block, axes, padded
from qasmcheck.model.circuit import Matrix, unitary

BLOCK_QUBITS = 5
# Operations on three qubits or more go straight to numpy. On fewer, Braket can silently skip one that has
# controls, and above ten qubits it compiles a kernel, which takes seconds for each width.
_LEAST_QUBITS = 3


class _Fused(GateOperation):  # type: ignore[misc]
    """Like Braket's `Unitary`, which refuses a matrix that leaves out its controls."""

    gate_type = "unitary"

    def __init__(
        self, matrix: Matrix, targets: tuple[int, ...], control_states: tuple[int, ...] = ()
    ) -> None:
        super().__init__(targets, ctrl_modifiers=control_states)
        self._matrix = matrix

    @property
    def _base_matrix(self) -> Matrix:
        return self._matrix


@lru_cache(maxsize=1024)
def operation_of(block: Block, width: int) -> GateOperation:
    if len(block.qubits) <= BLOCK_QUBITS:
        qubits = padded(block.qubits, _LEAST_QUBITS, width)
        return _Fused(unitary(block.gates, qubits), axes(qubits, width))
    # A gate with many controls: the last few go into the matrix, and Braket applies the others.
    (gate,) = block.gates
    outer, inner = gate.qubits[:-_LEAST_QUBITS], gate.qubits[-_LEAST_QUBITS:]
    core = gate._replace(
        controls=tuple(qubit for qubit in gate.controls if qubit in inner),
        anticontrols=tuple(qubit for qubit in gate.anticontrols if qubit in inner),
    )
    states = tuple(int(qubit in gate.controls) for qubit in reversed(outer))
    return _Fused(unitary([core], inner), axes(inner + outer, width), states)
