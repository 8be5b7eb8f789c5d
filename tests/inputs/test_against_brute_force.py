"""Random specs on small registers, against Python's own evaluation of every input."""

import random
from collections import defaultdict
from functools import partial

import numpy as np
import pytest

from qasmcheck.inputs import partition, require_one_to_one, simplicity, sweep
from qasmcheck.inputs.bounds import Impossible, between, whole
from qasmcheck.inputs.box import box_of
from qasmcheck.inputs.domain import conditions_of
from qasmcheck.inputs.narrowing import Narrower
from qasmcheck.inputs.solver import Solver
from qasmcheck.inputs.splitting import split
from qasmcheck.model.errors import InputError
from qasmcheck.oracle.model import rows
from tests.inputs.formulas import Formulas
from tests.inputs.support import every_input, inputs_of, oracle_of, python_function


def random_widths(seed):
    chance = random.Random(seed)
    return {name: chance.choice([2, 3, 4, -2, -3, -4]) for name in "xyz"[: chance.choice([1, 2, 2, 2, 3])]}


def random_domain(seed):
    widths = random_widths(seed)
    formulas = Formulas(seed, widths, 20)
    conditions = [formulas.condition(seed % 3) for _ in range(1 + seed % 2)]
    oracle = oracle_of("; ".join(f"require {condition}" for condition in conditions), **widths)
    holds = python_function(oracle, " and ".join(conditions))
    return oracle, set(filter(holds, every_input(oracle)))


def whole_ranges(oracle):
    return {variable.name: whole(variable) for variable in oracle.variables}


def test_bounds_are_the_tightest_range_with_their_bits():
    chance = random.Random(0)
    for _ in range(3000):
        low, high, pattern, mask = (chance.randint(-40, 40) for _ in range(4))
        mask &= chance.randint(-40, 40)
        fitting = [number for number in range(low, high + 1) if number & mask == pattern & mask]
        if not fitting:
            with pytest.raises(Impossible):
                between(low, high, pattern & mask, ~pattern & mask)
            continue
        bounds = between(low, high, pattern & mask, ~pattern & mask)
        assert bounds[:2] == (fitting[0], fitting[-1])
        assert all(number & bounds.ones == bounds.ones and not number & bounds.zeros for number in fitting)


@pytest.mark.parametrize("effort", [0, 100, 3000])
def test_narrowing_and_splitting_lose_no_input(effort):
    for seed in range(effort, effort + 350):
        oracle, promised = random_domain(seed)
        try:
            ranges = Narrower(conditions_of(oracle)).narrow(whole_ranges(oracle))
        except Impossible:
            assert not promised, seed
            continue
        cells = split(conditions_of(oracle), ranges, effort=effort)
        if not cells:
            assert not promised, seed
            continue
        box = box_of(oracle, cells)
        listed = rows(box.between(0, box.size))
        assert len(set(listed)) == box.size, seed
        assert promised <= set(listed), seed
        counters = box.counters_of(oracle.batch(listed), key=seed)
        assert rows(box.shuffled(counters, key=seed)) == listed, seed


def test_the_solver_is_never_wrong_and_seldom_misses():
    solvable = missed = 0
    for seed in range(600):
        oracle, promised = random_domain(seed)
        if promised:
            solver = Solver(conditions_of(oracle), whole_ranges(oracle), random.Random(seed))
            numbers = solver.solve(dict.fromkeys(solver.ranges, 0), effort=10_000)
            assert numbers is None or numbers in map(oracle.values, promised), seed
            solvable, missed = solvable + 1, missed + (numbers is None)
    assert missed < solvable / 50


def test_a_sweep_is_the_whole_domain_or_exactly_the_limit():
    for seed in range(80):
        oracle, promised = random_domain(seed)
        if not promised:
            with pytest.raises(InputError, match="no input meets"):
                sweep(oracle, limit=100, seed=seed)
            continue
        for limit in (None, len(promised), max(len(promised) - 1, 1), len(promised) // 3 + 1):
            source = sweep(oracle, limit=limit, seed=seed, chunk_size=37)
            inputs = inputs_of(source)
            assert source.exhaustive == (limit is None or limit >= len(promised)), seed
            assert len(set(inputs)) == len(inputs) == source.size == (limit or len(promised)), seed
            assert set(inputs) <= promised, seed


def test_declared_classes_are_exact():
    for seed in range(100):
        widths = random_widths(seed)
        formulas = Formulas(seed, widths, 20)
        conditions = {name: formulas.condition(1) for name in "abc"}
        oracle = oracle_of("; ".join(f"class {name}: {text}" for name, text in conditions.items()), **widths)
        tests = {name: python_function(oracle, text) for name, text in conditions.items()}
        expected = {name: [] for name in [*conditions, "other"]}
        for one in sorted(every_input(oracle), key=partial(simplicity, oracle)):
            expected[next((name for name, test in tests.items() if test(one)), "other")].append(one)
        classes = partition(oracle, seed=seed)
        assert classes.complete and not classes.missing
        found = list(zip(classes.names, map(list, classes.members), strict=True))
        assert found == [(name, members) for name, members in expected.items() if members], seed
        assert len(classes.notes) == sum(not expected[name] for name in conditions), seed


def test_derived_classes_are_a_partition_with_true_names():
    for seed in range(100):
        widths = random_widths(seed)
        formulas = Formulas(seed, widths, 20)
        oracle = oracle_of(f"x -> {formulas.number(2)}; phase pi * {formulas.condition(1)}", **widths)
        classes = partition(oracle, seed=seed)
        assert 2 <= len(set(classes.names)) == len(classes.names) <= 16, seed
        assert sorted(one for members in classes.members for one in members) == every_input(oracle), seed
        for index, (name, members) in enumerate(zip(classes.names, classes.members, strict=True)):
            assert np.all(classes.classify(oracle.batch(members)) == index), seed
            if not any(word in name for word in ("overflow", "line", "changes", "stays", "otherwise", "[")):
                assert all(map(python_function(oracle, f"all(({name},))"), members)), (seed, name)


def test_one_to_one_names_the_simplest_two_inputs():
    refused = 0
    for seed in range(200):
        widths = random_widths(seed)
        text = Formulas(seed, widths, 20).number(seed % 3)
        text = f"x + {text}" if seed % 2 else text
        oracle = oracle_of(f"x -> {text}", **widths)
        update, sources = python_function(oracle, text), defaultdict(list)
        for one in sorted(every_input(oracle), key=partial(simplicity, oracle)):
            group = sources[update(one) % 2 ** abs(widths["x"]), one[1:]]
            group.append(one)
            if len(group) == 2:
                a, b = (",".join(f"{name}={n}" for name, n in oracle.values(two).items()) for two in group)
                with pytest.raises(InputError, match=f"both {a} and {b} to"):
                    require_one_to_one(oracle, seed=0)
                refused += 1
                break
        else:
            require_one_to_one(oracle, seed=0)
    assert 50 < refused < 190
