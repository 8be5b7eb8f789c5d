"""Prove that signals of the circuit spell a number of the spec, by reasoning about the number as a whole.

This is the way through multipliers, whose single bits are beyond decision diagrams and SAT.
"""

from collections.abc import Sequence

from qasmcheck.exact.prove.decide.cuts import prove_by_cuts
from qasmcheck.exact.prove.decide.diagrams import holds
from qasmcheck.exact.prove.decide.miter import Miter, Word
from qasmcheck.exact.prove.decide.rewriting import Rewriter, difference, linear
from qasmcheck.solve.budget import Budget
from qasmcheck.solve.network import INPUT, Signal

_STEPS_PER_NODE = 20
_GROWTH = 500


def decide_by_rewriting(miter: Miter, word: Word, budget: Budget, patience: int) -> None:
    actual = _actual(miter, word, budget) if word.modulus.bit_count() == 1 else ()
    if not actual:
        return
    weighted = linear((signal, 1 << place) for place, signal in enumerate(actual))
    rewriter = Rewriter(miter.network, difference(weighted, word.polynomial()), 1 << len(actual))
    if not rewriter.rewrite(budget, growth=patience * (_GROWTH + len(actual) ** 2)):
        return
    if rewriter.terms:
        # With only a smallest monomial's inputs set, no other monomial is true.
        miter.test(dict.fromkeys(min(rewriter.terms, key=lambda term: (len(term), sorted(term))), 1))
    else:
        _merge(miter, word, actual, budget)


def decide_by_cuts(miter: Miter, word: Word, budget: Budget, patience: int) -> None:
    actual = _actual(miter, word, budget)
    if actual and prove_by_cuts(miter, word, actual, budget, patience):
        _merge(miter, word, actual, budget)


def _actual(miter: Miter, word: Word, budget: Budget) -> Sequence[Signal]:
    """The circuit's signals for the low bits of a word, or none if there is nothing to prove."""
    if word.actual is not None:
        return () if set(miter.open).isdisjoint(zip(word.actual, word.bits, strict=True)) else word.actual
    network, samples = miter.network, miter.samples
    own, nodes = set(network.cone(word.bits)), network.cone(miter.signals())
    budget.spend(2 * (len(own) + len(nodes)))
    planes = network.planes(samples.planes, samples.ones, sorted(own.union(nodes)))
    twins: dict[int, Signal] = {}
    for node in nodes:
        key, negated = samples.signature(planes[node])
        if key and node not in own:
            twins[key] = 2 * node + negated
    actual, length = [], 0
    for bit in word.bits:
        key, negated = samples.signature(planes[bit >> 1])
        actual.append(twins[key] ^ negated ^ (bit & 1) if key in twins else bit)
        length = len(actual) if key in twins else length
    return actual[:length]


def _merge(miter: Miter, word: Word, actual: Sequence[Signal], budget: Budget) -> None:
    """Use a proved word. What is done with it afterwards is usually right for any number in its place."""
    network, pairs = miter.network, set(zip(actual, word.bits, strict=False))
    miter.words.remove(word)
    miter.close(pairs | {(b, a) for a, b in pairs})
    if not miter.open:
        return
    merged = {b & ~1: a ^ (b & 1) for a, b in sorted(pairs) if network.kinds[b >> 1] != INPUT}
    miter.rebuild(lambda signals: network.substitute(signals, merged))
    free = {a & ~1: network.input() for a in actual if network.kinds[a >> 1] != INPUT}
    sides = network.substitute(miter.signals(), free)
    registers = [*miter.registers, list(free.values())]
    lemma = Miter(network, zip(sides[::2], sides[1::2], strict=True), miter.care, registers=registers)
    budget.charge(4 * len(miter.cone()))
    if holds(lemma, budget, _STEPS_PER_NODE * (len(lemma.cone()) + 500)):
        miter.close(set(miter.open))
