"""Tidy the phase that is left once every path variable is gone."""

from collections import defaultdict

from qasmcheck.exact.prove.lift.adders import Weights, add_weight
from qasmcheck.exact.prove.lift.polynomials import Parities, members, multiply_out
from qasmcheck.exact.prove.lift.turns import GRID, TURN, excess
from qasmcheck.solve.budget import Budget, OutOfBudgetError
from qasmcheck.solve.network import TRUE, Network, Signal

Polynomial = dict[frozenset[Signal], int]

_EXPANSION = 100
_ROUNDS = 3


def tidy(network: Network, phase: Weights, noise: int, budget: Budget) -> tuple[Polynomial, int]:
    """The phase up to a constant, with as few terms as a little algebra gives, and the angle that it lost.

    A Toffoli gate's phases come back as parities in whatever form an optimiser left them. They cancel once
    they are multiplied out, or once their products are seen to be AND nodes that are there already.
    """
    weights: defaultdict[Signal, int] = defaultdict(int)
    for signal, turns in phase.items():
        add_weight(weights, signal, turns)
    weights.pop(TRUE, None)
    current, moved = _snapped(weights, noise)
    best = {frozenset([signal]): turns for signal, turns in current.items()}
    budget = budget.part(10_000 + _EXPANSION * len(current))
    parities = Parities(network, budget)
    try:
        for _ in range(_ROUNDS):
            basis, masks = parities.basis(current)
            parts = ((mask, current[signal]) for signal, mask in masks.items())
            monomials, lost = _snapped(multiply_out(parts, budget), noise)
            moved += lost
            products = {
                frozenset(basis[k] for k in members(mask)): turns for mask, turns in monomials.items()
            }
            if len(products) <= len(best):
                best = products
            if all(len(product) == 1 for product in products):
                break
            budget.spend(5 * len(products))
            weights = defaultdict(int)
            for product, turns in products.items():
                add_weight(weights, network.all(product), turns)
            weights.pop(TRUE, None)
            current, _ = _snapped(weights, 0)
    except OutOfBudgetError:
        pass
    return best, moved


def _snapped(terms: dict[int, int], noise: int) -> tuple[dict[int, int], int]:
    """The terms with noise taken off, and how much that was."""
    kept, moved = {}, 0
    for key, turns in terms.items():
        if abs(stray := excess(turns, GRID)) <= noise:
            turns, moved = turns - stray, moved + abs(stray)
        if turns % TURN:
            kept[key] = turns % TURN
    return kept, moved
