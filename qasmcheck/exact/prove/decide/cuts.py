"""Prove a long accumulation by induction, cut where its running total is in a register.

A multiplier adds one term after another, perhaps modulo N. The spec's polynomial gives the partial sums, in
the order in which the circuit takes up its inputs, and simulation finds the signals that hold them. Each piece
between two cuts is then only an adder. It is proved for any earlier total, together with the claim that it
leaves its ancillas clean, on which the next piece relies.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import gcd

import numpy as np

from qasmcheck.exact.prove.decide.diagrams import holds
from qasmcheck.exact.prove.decide.miter import Miter, Pair, Polynomial, Word
from qasmcheck.solve.budget import Budget
from qasmcheck.solve.formulas import Arithmetic, constant, register
from qasmcheck.solve.network import FALSE, INPUT, TRUE, XOR, Network, Signal

_STEPS_PER_NODE = 40


@dataclass(frozen=True)
class _Cut:
    """The total once the inputs up to `rank` are in: `scale` times the total before, plus `terms`.

    It is reduced by the modulus, is at most `bound`, and has `planes` as its bits on the samples.
    """

    rank: int
    scale: int
    terms: Polynomial
    bound: int
    planes: Sequence[int]


def prove_by_cuts(miter: Miter, word: Word, actual: Sequence[Signal], budget: Budget, patience: int) -> bool:
    """Whether `actual` are the word's low bits. If so, the pairs that say "unchanged" are closed too."""
    network, polynomial = miter.network, word.polynomial()
    modulus = 1 << len(actual) if word.modulus.bit_count() == 1 else word.modulus
    own = set(actual)
    unchanged = [(a, b) for a, b in miter.open if network.kinds[b >> 1] == INPUT and a not in own]
    induction = _Induction(miter, [*actual, *(a for a, _ in unchanged)], polynomial, modulus, budget)
    cuts = induction.cuts()
    if len(cuts) < 2:
        return False
    names = [*induction.total, *[FALSE] * len(actual)]
    claims: list[Pair] | None = [*zip(actual, names, strict=False), *unchanged]
    for cut, before in zip(cuts[::-1], [*cuts[-2::-1], None], strict=True):
        if claims is not None:
            claims = induction.step(cut, before, claims, patience)
    if claims is None:
        return False
    miter.close(set(unchanged))
    return True


class _Induction:
    """`total` are inputs that only name the bits of a cut's total, in the claims about that cut."""

    def __init__(
        self, miter: Miter, signals: list[Signal], polynomial: Polynomial, modulus: int, budget: Budget
    ) -> None:
        self._miter, self._polynomial, self._modulus, self._budget = miter, polynomial, modulus, budget
        network, samples = miter.network, miter.samples
        self.total = [network.input() for _ in range((modulus - 1).bit_length())]
        used = network.cone(signals)
        nodes = network.cone([*signals, *network.inputs, *(s for term in polynomial for s in term)])
        budget.spend(2 * len(nodes))
        self._planes = network.planes(samples.planes, samples.ones, nodes)
        self._present = {samples.signature(self._planes[node])[0] for node in used} | {0}
        self._inputs = {0: FALSE}
        for signal, plane in samples.planes.items():
            key, negated = samples.signature(plane)
            self._inputs.setdefault(key, signal ^ negated)
        self._care_inputs = set(network.support([miter.care]))

        # An input's rank is the first node to use it. A node's rank is the highest of its inputs'.
        self._ranks = ranks = dict.fromkeys(nodes, len(network))
        for node in reversed(used):
            if network.kinds[node] != INPUT:
                ranks[network.left[node] >> 1] = ranks[network.right[node] >> 1] = node
        ranks[0] = 0
        for node in nodes:
            if network.kinds[node] != INPUT:
                ranks[node] = max(ranks[network.left[node] >> 1], ranks[network.right[node] >> 1])

    def cuts(self) -> list[_Cut]:
        """The partial sums that the circuit holds on every sample, and the whole sum."""
        samples, modulus = self._miter.samples, self._modulus
        by_rank: dict[int, Polynomial] = defaultdict(dict)
        for term, weight in self._polynomial.items():
            by_rank[max((self._ranks[signal >> 1] for signal in term), default=0)][term] = weight % modulus
        cuts: list[_Cut] = []
        totals, waiting, unit_before = np.zeros(samples.count, dtype=object), Polynomial(), 1
        last = max(by_rank, default=0)
        for rank, terms in sorted(by_rank.items()):
            self._budget.spend((len(terms) + 8) * (5 + samples.count // 40))
            for term, weight in terms.items():
                totals[samples.where(self._planes, term)] += weight
            waiting |= terms
            for unit in [1] if rank == last else self._units(terms):
                inverse = pow(unit, -1, modulus)
                planes = _planes(totals * inverse % modulus, len(self.total))
                keys = {samples.signature(plane)[0] for plane in planes}
                if rank == last or (keys <= self._present and not keys <= self._inputs.keys()):
                    added = {term: weight * inverse % modulus for term, weight in waiting.items()}
                    scale = unit_before * inverse % modulus
                    bound = min(modulus - 1, (scale * cuts[-1].bound if cuts else 0) + sum(added.values()))
                    cuts.append(_Cut(rank, scale, added, bound, planes))
                    waiting, unit_before = {}, unit
                    break
        return cuts

    def _units(self, terms: Polynomial) -> Iterator[int]:
        """What a partial sum may still have to be multiplied by. Horner's rule doubles it at every step."""
        yield 1
        weights = set(terms.values())
        lowest = weights - {2 * weight % self._modulus for weight in weights}
        if len(weights) > 1 and len(lowest) == 1 and gcd(*lowest, self._modulus) == 1:
            yield from lowest

    def step(self, cut: _Cut, before: _Cut | None, claims: list[Pair], patience: int) -> list[Pair] | None:
        """Prove the claims about one cut. Returns those that this needs of the cut before, or None."""
        miter, samples, modulus = self._miter, self._miter.samples, self._modulus
        piece = _Piece(miter.network, self._budget)
        math = Arithmetic(piece.network, self._budget)
        twins, bits, care = {0: FALSE}, list[Signal](), TRUE
        if before is not None:
            for name, plane in zip(self.total, before.planes[: before.bound.bit_length()], strict=False):
                key, negated = samples.signature(plane)
                twin = twins.setdefault(key, name ^ negated) ^ negated
                bits.append(piece.variable(twin))
                piece.assumed.append((name, twin))
            twins = self._inputs | twins
            care = math.less(register(bits), constant(before.bound + 1)) if bits else TRUE

        def twin_of(node: int) -> Signal | None:
            if before is None or self._ranks[node] > before.rank:
                return None
            key, negated = samples.signature(self._planes[node])
            return twins[key] ^ negated if key in twins else None

        def twin_of_input(node: int) -> Signal | None:
            return twin_of(node) if miter.network.kinds[node] == INPUT else None

        addends = [(cut.scale, register(bits).within(0, before.bound))] if before and bits else []
        for term, weight in cut.terms.items():
            product = piece.network.all(piece.copy(list(term), twin_of))
            signed = weight - modulus if modulus.bit_count() == 1 and weight > modulus // 2 else weight
            addends.append((signed, register([product])))
        if modulus.bit_count() == 1:
            total = math.sum(addends, len(self.total))
        else:
            total = math.mod(math.sum(addends), constant(modulus))
        named = dict(zip(self.total, total.extended(len(self.total)), strict=True))
        piece.copies |= {name >> 1: bit for name, bit in named.items()}
        sides = piece.copy([signal for claim in claims for signal in claim], twin_of)
        if any(signal >> 1 in piece.copies for signal in self._care_inputs):
            care = piece.network.and_(care, *piece.copy([miter.care], twin_of_input))
        lemma = Miter(piece.network, zip(sides[::2], sides[1::2], strict=True), care)
        steps = patience * _STEPS_PER_NODE * (len(piece.network) + 500)
        self._budget.spend(2 * len(piece.network))
        return [(a, b) for a, b in piece.assumed if a != b] if holds(lemma, self._budget, steps) else None


class _Piece:
    """A part of a network, copied into a small one. `assumed` lists the nodes replaced on the way."""

    def __init__(self, whole: Network, budget: Budget) -> None:
        self._whole, self._budget = whole, budget
        self.network = Network()
        self.copies = {0: FALSE}
        self.assumed: list[Pair] = []
        self._variables = {0: FALSE}

    def variable(self, signal: Signal) -> Signal:
        """What stands for an input of the whole network, or for a constant."""
        if signal >> 1 not in self._variables:
            self._variables[signal >> 1] = self.network.input()
        return self._variables[signal >> 1] ^ (signal & 1)

    def copy(self, signals: Sequence[Signal], twin_of: Callable[[int], Signal | None]) -> list[Signal]:
        """Copy down to the inputs, or to the nodes that are taken to equal one."""
        whole, copies = self._whole, self.copies
        inner: set[int] = set()
        stack = [signal >> 1 for signal in signals]
        while stack:
            node = stack.pop()
            if node in copies or node in inner:
                continue
            if (twin := twin_of(node)) is not None:
                self.assumed.append((2 * node, twin))
                copies[node] = self.variable(twin)
            elif whole.kinds[node] == INPUT:
                copies[node] = self.variable(2 * node)
            else:
                inner.add(node)
                stack += whole.left[node] >> 1, whole.right[node] >> 1
        self._budget.spend(3 * len(inner) + len(signals))
        for node in sorted(inner):
            a, b = whole.left[node], whole.right[node]
            build = self.network.xor if whole.kinds[node] == XOR else self.network.and_
            copies[node] = build(copies[a >> 1] ^ (a & 1), copies[b >> 1] ^ (b & 1))
        return [copies[signal >> 1] ^ (signal & 1) for signal in signals]


def _planes(numbers: Iterable[int], width: int) -> list[int]:
    """For each bit of the numbers, an integer whose k-th bit is from the k-th number."""
    size = (width + 7) // 8
    data = np.frombuffer(b"".join(number.to_bytes(size, "little") for number in numbers), dtype=np.uint8)
    bits = np.unpackbits(data.reshape(-1, size), axis=1, count=width, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(bits.T, axis=1, bitorder="little")]
