"""Groups gates into few-qubit blocks, so that a simulator passes over its state once for each block."""

from collections import defaultdict, deque
from collections.abc import Iterable
from typing import NamedTuple

from qasmcheck.model.circuit import Gate


class Block(NamedTuple):
    qubits: tuple[int, ...]
    gates: tuple[Gate, ...]


def fuse(gates: Iterable[Gate], size: int) -> list[Block]:
    """Blocks of at most `size` qubits that act as `gates` do, global phase aside. Wider gates stand alone.

    A block starts at the earliest gate left. It takes every gate on its qubits that is ready, and grows by
    as few qubits as it can until it is full.

    >>> cx = [Gate("x", (target,), controls=(control,)) for control, target in [(0, 1), (2, 3), (1, 0)]]
    >>> [(block.qubits, len(block.gates)) for block in fuse(cx, 2)]
    [((0, 1), 2), ((2, 3), 1)]
    """
    listed = [gate for gate in gates if gate.qubits]
    spans = [gate.qubits for gate in listed]
    waiting: defaultdict[int, deque[int]] = defaultdict(deque)
    for index, span in enumerate(spans):
        for qubit in span:
            waiting[qubit].append(index)

    def blockers(index: int, room: set[int]) -> list[int] | None:
        """The gate and those that must come before it, in order, if they all fit in a block with `room`."""
        found, stack, wanted = {index}, [index], set(room)
        while stack:
            later = stack.pop()
            wanted.update(spans[later])
            if len(wanted) > size:
                return None
            for qubit in spans[later]:
                for earlier in waiting[qubit]:
                    if earlier >= later:
                        break
                    if earlier not in found:
                        found.add(earlier)
                        stack.append(earlier)
        return sorted(found)

    blocks, first = [], 0
    while first < len(listed):
        qubits: set[int] = set()
        members: list[int] = []
        taking: list[int] | None = [first]
        while taking:
            for index in taking:
                qubits.update(spans[index])
                members.append(index)
                for qubit in spans[index]:
                    waiting[qubit].popleft()
            heads = sorted({waiting[qubit][0] for qubit in qubits if waiting[qubit]})
            heads.sort(key=lambda index: len(set(spans[index]) - qubits))
            taking = next(filter(None, (blockers(index, qubits) for index in heads)), None)
        blocks.append(Block(tuple(sorted(qubits)), tuple(listed[index] for index in members)))
        first = min((queue[0] for queue in waiting.values() if queue), default=len(listed))
    return blocks
