"""The error rates hold for someone who looks after every shot, and stops when it suits them."""

import math

import numpy as np
import pytest

from qasmcheck.blackbox.judge.sequential import falls_short, mean_is_positive


def chance_of_ever(claim, chances, steps):
    """The exact chance that `claim(n, counts)` is ever true, if each step takes one shot at each chance."""
    states, stopped = {(0,) * len(chances): 1.0}, 0.0
    for step in range(1, steps + 1):
        for place, chance in enumerate(chances):
            before, states = states, {}
            for counts, weight in before.items():
                for hit, odds in ((0, 1 - chance), (1, chance)):
                    key = (*counts[:place], counts[place] + hit, *counts[place + 1 :])
                    states[key] = states.get(key, 0) + weight * odds
        states = {counts: weight for counts, weight in states.items() if weight > 1e-9}
        stopped += sum(states.pop(counts) for counts in list(states) if claim(step, counts))
    return stopped


@pytest.mark.parametrize("share", [0.2, 0.5, 0.9])
def test_a_bet_seldom_ever_wins_at_fair_odds_and_soon_wins_at_good_ones(share):
    def claim(shots, counts):
        return mean_is_positive((counts[0], shots - counts[0]), (1 - share, -share), 0.1)

    assert 0.02 < chance_of_ever(claim, [share], 100) <= 0.1
    assert chance_of_ever(claim, [math.sqrt(share) + 0.03], 100) > 0.8


def test_a_bet_on_the_sum_of_two_unlike_programs():
    def claim(shots, counts):
        return mean_is_positive((sum(counts), 2 * shots - sum(counts)), (1, -1), 0.1)

    assert chance_of_ever(claim, [0.3, 0.7], 25) <= 0.1


def test_a_shortfall_is_seldom_ever_found_where_there_is_none():
    def claim(shots, counts):
        return falls_short((counts[0], shots), (counts[1], shots), ratio=0.8, level=0.1)

    assert all(chance_of_ever(claim, [0.8 * chance, chance], 30) <= 0.1 for chance in (0.2, 0.5, 0.9, 1))
    assert chance_of_ever(claim, [0.1, 0.9], 30) > 0.99


def test_a_shortfall_is_weighed_against_the_likeliest_chances_that_deny_it():
    (low, lows), (high, highs), grid = (20, 70), (31, 40), np.linspace(1e-4, 1 - 1e-4, 9_999)
    denial = (
        (0.8 * grid) ** low * (1 - 0.8 * grid) ** (lows - low) * grid**high * (1 - grid) ** (highs - high)
    )
    prior = 1 / (math.pi * np.sqrt(grid * (1 - grid)))
    mixture = math.prod(
        np.mean(prior * grid**k * (1 - grid) ** (n - k)) for k, n in [(low, lows), (high, highs)]
    )
    levels = [factor * denial.max() / mixture for factor in (0.99, 1.01)]
    assert [falls_short((low, lows), (high, highs), ratio=0.8, level=one) for one in levels] == [False, True]
