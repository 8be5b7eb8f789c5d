"""The quantum state of every input of a batch, and the steps that act on it.

A wire is a bit plane for as long as it holds a basis state. Gates whose controls are bits are collected in a
multiplexer, and a wire becomes part of a cluster of amplitudes only when it gets entangled.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from qasmcheck.exact.simulate.cluster import Cluster, Reals
from qasmcheck.exact.simulate.multiplexer import Amplitudes, Multiplexer
from qasmcheck.exact.simulate.planes import Plane, pack, unpack
from qasmcheck.exact.simulate.steps import Action, Compiled, Step
from qasmcheck.model.circuit import Entries

# Amplitudes below this are floating-point noise, and are dropped even where nothing forces it.
_NOISE = 1e-13
# Amplitudes in clusters this small are part of ordinary arithmetic, and are not counted as work.
_SMALL_CLUSTER = 2
# Testing whether a wire is separable takes about as long as this many gates.
_SPLIT_COST = 4


class TooEntangled(Exception):
    """A cluster of so many wires outgrows the limit of memory or of work at this line."""

    def __init__(self, line: int, wires: int, resource: str) -> None:
        super().__init__(line, wires, resource)
        self.line = line
        self.wires = wires
        self.resource = resource


@dataclass(frozen=True)
class Capacity:
    """Amplitudes in all clusters and in any one, and updates of amplitudes in large clusters."""

    total: int
    cluster: int
    work: float


@dataclass(frozen=True)
class Outputs:
    """One final basis state for each input: where the outcome is uncertain, each wire's likelier value.

    `planes` are by qubit. `factors` hold that state's phase, None if it is 0 throughout, and `other_chance`
    is the chance of any other state. The true state is within the distance `rounding` of the one so
    described. `least_certain` is the wire whose value was least certain. `unlikely_chance` is the chance of
    the value that `unlikely_wire` was forced to, kept apart because it may be too small to subtract from 1.
    """

    size: int
    planes: tuple[Plane, ...]
    factors: Amplitudes | None
    other_chance: Reals | float
    rounding: Reals | float
    least_certain: int | None
    unlikely_chance: Reals | float


class BatchState:
    """The state of one batch. Within `threshold` of a bit or a product, a wire is rounded to one.

    The wire `unlikely_wire` is measured as its less likely value.
    """

    def __init__(
        self,
        planes: Sequence[Plane],
        size: int,
        *,
        threshold: float,
        capacity: Capacity,
        unlikely_wire: int | None,
    ) -> None:
        self._unlikely_wire = unlikely_wire
        self._losses: dict[int, float] = {}
        self.work = 0
        self._bits = list(planes)
        self._size = size
        self._threshold = threshold
        self._noise = min(threshold, _NOISE)
        self._capacity = capacity
        self._room = capacity.total
        self._pending: dict[int, Multiplexer] = {}
        self._clusters: dict[int, Cluster] = {}
        # Wires that are in a cluster, or whose pending gates may change their value.
        self._superposed: set[int] = set()
        self._signs: Plane | None = None
        self._factors: Amplitudes | None = None
        self._other_chance: Reals | float = 0.0
        self._unlikely_chance: Reals | float = 1.0
        self._dropped: Reals | float = 0.0
        self._strays = 0.0
        self._line = 0

    def run(self, compiled: Compiled, garbage: Collection[int]) -> Outputs:
        bits, pending, superposed, flip = self._bits, self._pending, self._superposed, Action.FLIP
        for step in compiled.steps:
            action, target, ones, zeros, _, self._line = step
            controls_are_bits = not superposed or (
                superposed.isdisjoint(ones) and superposed.isdisjoint(zeros)
            )
            if action is flip and controls_are_bits and target not in pending and target not in superposed:
                where = bits[ones[0]] if len(ones) == 1 and not zeros else self._where(ones, zeros)
                bits[target] = ~bits[target] if where is None else bits[target] ^ where
            elif action is Action.PHASE:
                self._phase(step)
            elif action is Action.COLLAPSE:
                self._keep_likelier(target)
            else:
                self._gate(step.matrix, target, ones, zeros)
        ignored = {compiled.wires[qubit] for qubit in garbage}
        for wire in sorted((pending.keys() | superposed) - ignored):
            self._keep_likelier(wire)
        if self._signs is not None:
            self._multiply(np.where(unpack(self._signs, self._size), -1 + 0j, 1 + 0j))
        planes = tuple(bits[wire] for wire in compiled.wires)
        rounding = self._dropped + (self._strays + compiled.rounding)
        least_certain = max(self._losses, key=self._losses.__getitem__, default=None)
        return Outputs(
            self._size,
            planes,
            self._factors,
            self._other_chance,
            rounding,
            least_certain,
            self._unlikely_chance,
        )

    def _where(self, ones: Sequence[int], zeros: Sequence[int]) -> Plane | None:
        """The inputs on which controls that are bits hold, or None if there are no controls."""
        where = None
        for wire in ones:
            where = self._bits[wire] if where is None else where & self._bits[wire]
        for wire in zeros:
            where = ~self._bits[wire] if where is None else where & ~self._bits[wire]
        return where

    def _phase(self, step: Step) -> None:
        """A phase is symmetric in its wires, so any one of them may stay out of the basis as the target."""
        wires, factor = step.ones + step.zeros, step.matrix[3]
        loose = self._make_bits(wires, spare=1)
        if not loose and (factor == -1 or len(wires) > 1):
            where = self._where(step.ones, step.zeros)
            assert where is not None
            if factor == -1:
                self._signs = where if self._signs is None else self._signs ^ where
            else:
                self._multiply(np.array([1, factor]).take(unpack(where, self._size), mode="clip"))
            return
        target = (loose or wires)[-1]
        matrix = step.matrix if target in step.ones else (factor, 0, 0, 1)
        ones, zeros = ([wire for wire in side if wire != target] for side in (step.ones, step.zeros))
        self._apply(matrix, target, ones, zeros)

    def _gate(self, matrix: Entries, target: int, ones: Sequence[int], zeros: Sequence[int]) -> None:
        self._make_bits((*ones, *zeros), spare=0)
        self._apply(matrix, target, ones, zeros)

    def _apply(self, matrix: Entries, target: int, ones: Sequence[int], zeros: Sequence[int]) -> None:
        if not (self._superposed.isdisjoint(ones) and self._superposed.isdisjoint(zeros)):
            self._entangle(matrix, target, ones, zeros)
            return
        where = self._where(ones, zeros)
        pending = self._pending.get(target)
        if pending is None or not pending.absorb(matrix, where):
            self._flush(target)
            self._pending[target] = Multiplexer()
            self._pending[target].absorb(matrix, where)
        if matrix[1]:
            self._superposed.add(target)

    def _entangle(self, matrix: Entries, target: int, ones: Sequence[int], zeros: Sequence[int]) -> None:
        """A gate with controls that are not bits."""
        values = dict.fromkeys(ones, 1) | dict.fromkeys(zeros, 0)
        controls = {wire: value for wire, value in values.items() if wire in self._superposed}
        where = self._where(*([wire for wire in side if wire not in controls] for side in (ones, zeros)))
        each: Sequence[complex | Amplitudes] = matrix
        if where is not None:
            if not unpack(where, self._size).any():
                return
            gate = Multiplexer()
            gate.absorb(matrix, where)
            each = gate.matrices(self._size)
        wires = [*controls, target]
        cluster = self._gather(wires)
        cluster.apply(each, target, controls)
        cluster.touched.update(wires)
        self._count(cluster)

    def _gather(self, wires: Sequence[int]) -> Cluster:
        """One cluster that holds all of `wires`, with as few others as can be split off."""
        for wire in wires:
            self._cluster_of(wire)
        if any(self._clusters[wire] is not self._clusters[wires[0]] for wire in wires):
            for wire in wires:
                self._split_separable(self._clusters[wire])
        cluster = self._clusters[wires[0]]
        for wire in wires:
            if (other := self._clusters[wire]) is not cluster:
                count = len(cluster.wires) + len(other.wires)
                self._reserve((self._size << count) - cluster.amplitudes.size - other.amplitudes.size, count)
                cluster.merge(other)
                self._clusters.update(dict.fromkeys(other.wires, cluster))
        return cluster

    def _split_separable(self, cluster: Cluster) -> None:
        """Split off the wires that have become separable."""
        for wire in sorted(cluster.touched):
            before = cluster.amplitudes.size
            if len(cluster.wires) > 1 and (split := cluster.split(wire, self._threshold)):
                self._clusters[wire], dropped = split
                self._room += before // 2 - 2 * self._size
                self._drop(dropped)
            self._count(cluster, _SPLIT_COST)
        cluster.touched.clear()

    def _make_bits(self, wires: Sequence[int], *, spare: int) -> list[int]:
        """Make bits of `wires`, cheapest first, until only `spare` are not. Returns those that are not."""
        loose = [wire for wire in wires if wire in self._superposed]
        for wire in [wire for wire in loose if wire not in self._clusters]:
            if len(loose) > spare and self._resolve(wire, self._threshold):
                loose.remove(wire)
        for wire in sorted(loose, key=self._expense):
            if len(loose) > spare:
                cluster = self._cluster_of(wire)
                self._count(cluster)
                if cluster.is_bit(wire, self._threshold):
                    self._drop(self._collapse(wire))
                    loose.remove(wire)
        return loose

    def _expense(self, wire: int) -> int:
        return len(self._pending[wire].selectors) if wire in self._pending else -1

    def _resolve(self, wire: int, threshold: float) -> bool:
        """Apply the pending gates of a bit if they leave it within `threshold` of one."""
        stray = self._pending[wire].stray()
        if stray > threshold:
            return False
        self._bits[wire], factors = self._pending.pop(wire).on_bit(self._bits[wire], self._size)
        self._multiply(factors)
        self._strays += stray * (1 + stray)
        self._superposed.discard(wire)
        return True

    def _flush(self, wire: int) -> None:
        if wire in self._pending and (wire in self._clusters or not self._resolve(wire, self._noise)):
            self._cluster_of(wire)

    def _cluster_of(self, wire: int) -> Cluster:
        """The wire's cluster, made if need be, with the pending gates applied."""
        pending = self._pending.pop(wire, None)
        cluster = self._clusters.get(wire)
        if cluster is None:
            self._reserve(2 * self._size, 1)
            amplitudes = (pending or Multiplexer()).amplitudes(self._bits[wire], self._size)
            cluster = self._clusters[wire] = Cluster([wire], amplitudes)
            self._superposed.add(wire)
        elif pending:
            cluster.apply(pending.matrices(self._size), wire, {})
            self._count(cluster)
        return cluster

    def _keep_likelier(self, wire: int) -> None:
        self._flush(wire)
        if wire in self._clusters:
            lesser = self._collapse(wire, likelier=wire != self._unlikely_wire)
            if wire == self._unlikely_wire:
                self._unlikely_chance = lesser
            elif worst := float(lesser.max()):
                self._other_chance = self._other_chance + lesser * (1 - self._other_chance)
                self._losses[wire] = worst

    def _collapse(self, wire: int, *, likelier: bool = True) -> Reals:
        cluster = self._clusters.pop(wire)
        self._count(cluster)
        values, lesser = cluster.collapse(wire, likelier=likelier)
        self._bits[wire] = pack(values)
        self._superposed.remove(wire)
        self._room += cluster.amplitudes.size
        if not cluster.wires:
            self._room += self._size
            self._multiply(cluster.amplitudes)
        return lesser

    def _drop(self, weight: Reals) -> None:
        """Count the distance between a state and its renormalised remainder."""
        self._dropped = self._dropped + np.sqrt(weight) + weight

    def _multiply(self, factors: Amplitudes) -> None:
        if self._factors is None:
            self._factors = factors
        else:
            self._factors *= factors

    def _reserve(self, amplitudes: int, wires: int) -> None:
        self._room -= amplitudes
        if self._room < 0 or self._size << wires > self._capacity.cluster:
            raise TooEntangled(self._line, wires, "memory")

    def _count(self, cluster: Cluster, cost: int = 1) -> None:
        if len(cluster.wires) > _SMALL_CLUSTER:
            self.work += cost * cluster.amplitudes.size
            if self.work > self._capacity.work:
                raise TooEntangled(self._line, len(cluster.wires), "work")
