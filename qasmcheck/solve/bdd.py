"""Signals of a network as binary decision diagrams, built by OxiDD."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from qasmcheck.solve.budget import Budget, OutOfBudgetError
from qasmcheck.solve.network import INPUT, XOR, Network, Signal

Diagram = Any
"""An `oxidd.bcdd.BCDDFunction`. Equal functions compare equal, and `~` negates one."""

MAX_VARIABLES = 20_000
"""OxiDD recurses once for each variable, on the caller's stack."""

_MAX_NODES = 1 << 24
_NODES_PER_STEP = 2
_STEPS_PER_OPERATION = 3


class Diagrams:
    """Diagrams over the inputs in `order`, the first at the root. Any method may raise `OutOfBudgetError`.

    >>> network = Network()
    >>> a, b, c = network.input(), network.input(), network.input()
    >>> diagrams = Diagrams(network, [a, b, c], Budget(1000))
    >>> (either,) = diagrams.build([network.or_(a, b)])
    >>> diagrams.count(either), diagrams.example(~either) == {a: 0, b: 0}
    (6, True)
    """

    def __init__(self, network: Network, order: Sequence[Signal], budget: Budget) -> None:
        if len(order) > MAX_VARIABLES:
            raise OutOfBudgetError
        budget.spend(300 + 3 * len(order))
        from oxidd.bcdd import BCDDManager

        # OxiDD's idle worker thread would reserve a stack of 1 GiB.
        os.environ.setdefault("OXIDD_STACK_SIZE", str(32 << 20))
        capacity = min(_MAX_NODES, 1024 + 2 * len(order) + _NODES_PER_STEP * budget.left)
        self._manager = BCDDManager(capacity, min(1 << 20, max(1 << 12, capacity // 4)), 1)
        self._manager.add_vars(len(order))
        self._network, self._budget, self.order = network, budget, list(order)
        self._full = capacity * 9 // 10
        self._paid = self._operations = 0
        self.false: Diagram = self._manager.false()
        self._known = {signal >> 1: self._manager.var(place) for place, signal in enumerate(order)}
        self._known[0] = self.false

    def build(self, signals: Sequence[Signal], care: Diagram | None = None) -> list[Diagram]:
        """The diagram of each signal. With `care`, each is made false wherever that is false."""
        network, known = self._network, self._known
        if care is not None:
            known = {0: self.false}
        with self._counted():
            for node in network.cone(signals):
                if node in known:
                    continue
                kind, a, b = network.kinds[node], network.left[node], network.right[node]
                if kind == INPUT:
                    known[node] = self._known[node] & care
                    continue
                u, v = known[a >> 1], known[b >> 1]
                if kind == XOR:
                    known[node] = u ^ v
                else:
                    known[node] = _negated(u, a, care) & _negated(v, b, care)
            self._operations += len(known)
            return [_negated(known[signal >> 1], signal, care) for signal in signals]

    def both(self, a: Diagram, b: Diagram) -> Diagram:
        with self._counted():
            return a & b

    def differ(self, a: Diagram, b: Diagram) -> Diagram:
        with self._counted():
            return a ^ b

    def exists(self, diagram: Diagram, inputs: Iterable[Signal]) -> Diagram:
        """True where some values of `inputs` make the diagram true."""
        with self._counted():
            cube = ~self.false
            for variable in sorted((self._known[s >> 1] for s in inputs), key=lambda v: -v.node_level()):
                cube &= variable
            return diagram.exists(cube)

    def count(self, diagram: Diagram) -> int:
        """How many values of all the inputs in the order make the diagram true."""
        return int(diagram.sat_count(len(self.order)))

    def example(self, diagram: Diagram) -> dict[Signal, int] | None:
        """Inputs that make the diagram true, if any do. Those that are left out are free."""
        cube = diagram.pick_cube()
        if cube is None:
            return None
        return {signal: int(bit) for signal, bit in zip(self.order, cube, strict=True) if bit is not None}

    @contextmanager
    def _counted(self) -> Iterator[None]:
        """Charge for the nodes made. A nearly full table counts as full: OxiDD then collects garbage in the
        background, and whether an operation fits would depend on timing."""
        try:
            yield
            nodes = self._manager.num_inner_nodes()
        except MemoryError:
            nodes = self._full
        if nodes >= self._full or self._manager.gc_count():
            self._budget.charge((self._full - self._paid) // _NODES_PER_STEP)
            self._paid = self._full
            raise OutOfBudgetError
        steps = (nodes - self._paid) // _NODES_PER_STEP + _STEPS_PER_OPERATION * (self._operations + 1)
        self._paid, self._operations = nodes, 0
        self._budget.spend(steps + len(self.order) // 64)


def _negated(diagram: Diagram, signal: Signal, care: Diagram | None) -> Diagram:
    """The diagram, negated within `care` if the signal is negated."""
    if not signal & 1:
        return diagram
    return ~diagram if care is None else diagram ^ care
