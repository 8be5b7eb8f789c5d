"""Groups gates into few-qubit blocks, so that a simulator passes over its state once for each block."""

from collections.abc import Iterable
from typing import NamedTuple

from qasmcheck.model.circuit import Gate


class Block(NamedTuple):
    qubits: tuple[int, ...]
    gates: tuple[Gate, ...]


def fuse(gates: Iterable[Gate], size: int) -> list[Block]:
    """Blocks of at most `size` qubits that act as `gates` do, global phase aside. Wider gates stand alone.

    >>> cx = [Gate("x", (target,), controls=(control,)) for control, target in [(0, 1), (2, 3), (1, 0)]]
    >>> [(block.qubits, len(block.gates)) for block in fuse(cx, 2)]
    [((0, 1), 2), ((2, 3), 1)]
    """
    spans: list[set[int]] = []
    members: list[list[Gate]] = []
    latest: dict[int, int] = {}
    for gate in gates:
        qubits = gate.qubits
        if not qubits:
            continue
        # The gate commutes with every block after the last one that shares a qubit with it.
        index = max(latest.get(qubit, -1) for qubit in qubits)
        if index < 0 or len(spans[index].union(qubits)) > size:
            index = len(spans) - 1
            if index < 0 or len(spans[index].union(qubits)) > size:
                index = len(spans)
                spans.append(set())
                members.append([])
        spans[index].update(qubits)
        members[index].append(gate)
        for qubit in qubits:
            latest[qubit] = index
    return [Block(tuple(sorted(span)), tuple(group)) for span, group in zip(spans, members, strict=True)]


def axes(qubits: tuple[int, ...], width: int) -> tuple[int, ...]:
    """Braket's targets for a matrix from `unitary(gates, qubits)`.

    Braket's first qubit is the most significant, so numbering from the other end makes the index of each
    of its probabilities an outcome of ours.
    """
    return tuple(width - 1 - qubit for qubit in reversed(qubits))
