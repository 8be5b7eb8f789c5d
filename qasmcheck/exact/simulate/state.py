"""The quantum state of every input of a batch, and the steps that act on it.

A wire is a bit plane for as long as it holds a basis state. Gates whose controls are bits are collected in a
multiplexer, and a wire becomes part of a cluster of amplitudes only when it gets entangled.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from operator import length_hint

import numpy as np

from qasmcheck.exact.simulate.cluster import Cluster, Reals
from qasmcheck.exact.simulate.multiplexer import Amplitudes, Multiplexer
from qasmcheck.exact.simulate.outputs import Odds, Outputs, TooEntangled
from qasmcheck.exact.simulate.planes import Plane, Planes, pack, row_numbers, toggle, unpack
from qasmcheck.exact.simulate.steps import Action, Compiled, Step
from qasmcheck.model.circuit import Entries

# Amplitudes below this are floating-point noise, and are dropped even where nothing forces it.
_NOISE = 1e-13
# Amplitudes in clusters this small are part of ordinary arithmetic, and are not counted as work.
_SMALL_CLUSTER = 2
# Testing whether a wire is separable takes about as long as this many gates.
_SPLIT_COST = 4


@dataclass(frozen=True)
class Settings:
    """How to round, what a batch may use, and what to do at the end.

    Within `threshold` of a bit or a product, a wire is rounded to one. An outcome whose amplitude is at most
    `impossible` is rounded away. `work` counts updates of amplitudes in large clusters. The `garbage` qubits
    are collapsed only for `garbage_phases`, and `unlikely_wire` is collapsed to its less likely value.
    """

    threshold: float
    impossible: float
    amplitudes: int
    cluster_amplitudes: int
    work: float
    garbage: Collection[int]
    garbage_phases: bool
    unlikely_wire: int | None


class BatchState:
    """`requests` has a plane for each outcome: the value that each row takes if it can."""

    def __init__(
        self, planes: Sequence[Plane], size: int, settings: Settings, requests: Planes | None
    ) -> None:
        self._settings, threshold = settings, settings.threshold
        self._requests = requests
        self._odds = Odds()
        self._losses: dict[int, float] = {}
        self.work = 0
        self._bits = list(planes)
        self._size = size
        self._threshold = threshold
        self._noise = min(threshold, _NOISE)
        self._room = settings.amplitudes
        self._pending: dict[int, Multiplexer] = {}
        self._clusters: dict[int, Cluster] = {}
        # Wires that are in a cluster, or whose pending gates may change their value.
        self._superposed: set[int] = set()
        self._signs: Plane | None = None
        self._factors: Amplitudes | None = None
        self._common: complex = 1
        self._other_chance: Reals | float = 0.0
        self._unlikely_chance: Reals | float = 1.0
        self._dropped: Reals | float = 0.0
        self._strays = 0.0
        self._line = 0

    def run(self, compiled: Compiled) -> Outputs:
        bits, pending, superposed, flip = self._bits, self._pending, self._superposed, Action.FLIP
        outcomes = iter(compiled.outcomes)
        self._total, self._steps = len(compiled.steps), iter(compiled.steps)
        for step in self._steps:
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
            elif action is Action.MEASURE:
                self._measure(target, self._where(ones, zeros), *next(outcomes))
            else:
                self._gate(step.matrix, target, ones, zeros)
        ignored = {compiled.wires[qubit] for qubit in self._settings.garbage}
        for wire in sorted((pending.keys() | superposed) - ignored):
            self._keep_likelier(wire)
        garbage_chance: Reals | float = 0.0
        for wire in sorted(ignored) if self._settings.garbage_phases else ():
            self._flush(wire)
            if wire in self._clusters:
                garbage_chance = garbage_chance + self._collapse(wire) * (1 - garbage_chance)
        if self._signs is not None:
            self._multiply(np.where(unpack(self._signs, self._size), -1 + 0j, 1 + 0j))
        if self._common != 1:
            self._factors = np.full(1, self._common) * (1 if self._factors is None else self._factors)
        planes = tuple(bits[wire] for wire in compiled.wires)
        rounding = self._dropped + (self._strays + compiled.rounding)
        least_certain = max(self._losses, key=self._losses.__getitem__, default=None)
        return Outputs(
            size=self._size,
            planes=planes,
            factors=self._factors,
            other_chance=self._other_chance,
            rounding=rounding,
            least_certain=least_certain,
            unlikely_chance=self._unlikely_chance,
            garbage_chance=garbage_chance,
            outcomes=tuple(bits[wire] for _, wire in sorted(compiled.outcomes)),
            odds=self._odds,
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
            lesser = self._collapse(wire, likelier=wire != self._settings.unlikely_wire)
            if wire == self._settings.unlikely_wire:
                self._unlikely_chance = lesser
            elif worst := float(lesser.max()):
                self._other_chance = self._other_chance + lesser * (1 - self._other_chance)
                self._losses[wire] = worst

    def _measure(self, wire: int, where: Plane | None, outcome: int, bit: int) -> None:
        """Give each row in `where` the value that it asks for, or the other if that cannot occur."""
        assert self._requests is not None
        asked, odds = self._requests[outcome], self._odds
        odds.first_row[outcome] = 1.0
        if wire in self._superposed and wire not in self._clusters:
            if where is None and (bias := self._pending[wire].bias()) <= self._noise:
                self._toss(wire, asked)
                self._strays += bias
                odds.fair_coins += 1
                odds.first_row[outcome] = 0.5
                odds.branching.add(outcome)
            else:
                self._resolve(wire, self._settings.impossible)
        if wire in self._superposed:
            self._bits[bit] = self._project(wire, where, asked, outcome)
        else:
            self._bits[bit] = self._bits[wire] if where is None else self._bits[wire] & where

    def _toss(self, wire: int, asked: Plane) -> None:
        """Measure a wire that is a fair coin in every row, which leaves only a phase."""
        pending = self._pending.pop(wire)
        planes = [*pending.selectors, self._bits[wire], asked]
        factors = pending.table.ravel() * math.sqrt(2)
        signs = (factors / factors[0]).real < 0
        if np.abs(np.where(signs, -factors, factors) - factors[0]).max() <= _NOISE / 100:
            self._signs = toggle(
                np.zeros_like(asked) if self._signs is None else self._signs, signs.tolist(), planes
            )
            self._common *= factors[0]
            self._strays += _NOISE / 100
        else:
            rows = row_numbers(planes[:-1], self._size) + unpack(asked, self._size) * (len(factors) // 2)
            self._multiply(factors[rows])
        self._bits[wire] = asked
        self._superposed.remove(wire)

    def _project(self, wire: int, where: Plane | None, asked: Plane, outcome: int) -> Plane:
        cluster, odds = self._cluster_of(wire), self._odds
        zero, one = cluster.chances(wire)
        measured = np.ones(self._size, dtype=np.bool_) if where is None else unpack(where, self._size)
        lesser = np.minimum(zero, one) * measured
        free = lesser > self._settings.impossible**2
        values = np.where(free, unpack(asked, self._size), one > zero) & measured
        kept = np.where(measured, np.where(values, one, zero), 1)
        scale = 1 / np.sqrt(kept)
        cluster.apply((scale * ~values, 0, 0, scale * (values | ~measured)), wire, {})
        cluster.touched.update(cluster.wires)
        self._drop(lesser * ~free)
        if free.any():
            chances = np.where(free, kept / (zero + one), 1)
            odds.log2_chance = odds.log2_chance + np.log2(chances)
            odds.rarest = np.minimum(odds.rarest, chances)
            odds.first_row[outcome] = float(chances[0])
            odds.branching.add(outcome)
        if cluster.is_bit(wire, self._noise):
            self._drop(self._collapse(wire))
        return pack(values)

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
        if self._room < 0 or self._size << wires > self._settings.cluster_amplitudes:
            raise TooEntangled(self._line, wires, "memory")

    def _count(self, cluster: Cluster, cost: int = 1) -> None:
        if len(cluster.wires) > _SMALL_CLUSTER:
            self.work += cost * cluster.amplitudes.size
            if self.work > self._settings.work:
                done = self._total - length_hint(self._steps)
                raise TooEntangled(
                    self._line, len(cluster.wires), "work", self.work / self._size * self._total / done
                )
