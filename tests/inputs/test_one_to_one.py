from dataclasses import replace

import pytest

from qasmcheck.inputs import require_one_to_one
from qasmcheck.inputs.domain.search import Search
from qasmcheck.model.errors import InputError
from qasmcheck.oracle.model import rows
from qasmcheck.spec import Functions
from tests.inputs.support import functions_oracle, oracle_of


@pytest.mark.parametrize("width", [64, 200])
@pytest.mark.parametrize(
    ("update", "pair"),
    [
        ("y -> x", "x=0,y=0 and x=0,y=1"),
        ("x -> 2 * x", "x=0,y=0 and x={top},y=0"),
        ("x -> x % 7", "x=0,y=0 and x=7,y=0"),
        ("y -> x * y", "x=0,y=0 and x=0,y=1"),
        ("y -> x & y", "x=0,y=0 and x=0,y=1"),
        ("x -> (x + 5) % 1000000007", "x=0,y=0 and x=1000000007,y=0"),
        ("x -> 5 if x == 987654321 else x", "x=5,y=0 and x=987654321,y=0"),
        ("x -> x ^ y; y -> x ^ y", "x=0,y=1 and x=1,y=0"),
    ],
)
def test_two_inputs_with_one_output_are_named(update, pair, width):
    with pytest.raises(InputError) as caught:
        require_one_to_one(oracle_of(update, x=width, y=width), seed=0)
    assert f"both {pair.format(top=2 ** (width - 1))} to" in caught.value.message
    assert caught.value.where.line == 1


def test_the_solver_finds_a_collision_that_no_sample_has():
    oracle = oracle_of("x -> x ^ (x + (y << 1) >> 8 == 3**30 and y >> 9 == 7**15) * 4096", x=64, y=64)
    search = Search(oracle, 10**6)
    pair = search.encoding.collision(search.budget)
    assert len(set(pair)) == 2 and len(set(rows(oracle.outputs(oracle.batch(pair))))) == 1


def test_the_fix_for_an_overwritten_register():
    with pytest.raises(InputError, match=r"test.oracle:2:.*`y -> y \^ \.\.\.`.*`require y == 0`"):
        require_one_to_one(oracle_of("x -> x + 1; y -> x", x=3, y=3), seed=0)


@pytest.mark.parametrize(
    "text",
    [
        "y -> x + y",
        "x -> 3 * x",
        "x -> y; y -> x",
        "require y == 0; y -> x",
        "require x < 7; x -> 3 * x % 7",
        "require x % 2 == 1; y -> x * y",
    ],
)
def test_reversible_updates_are_accepted(text):
    assert require_one_to_one(oracle_of(text, x=64, y=64), seed=0) is None


def test_garbage_may_tell_inputs_apart():
    oracle = oracle_of("y -> x", x=2, y=2)
    assert require_one_to_one(replace(oracle, garbage=(4,)), seed=0) is None


def test_the_neighbours_of_given_inputs_are_tried():
    hidden = 3**37
    table = {str(hidden): str(hidden ^ 2**20)}
    oracle = functions_oracle(Functions(f=lambda x: int(table.get(str(x), x))), x=64)
    require_one_to_one(oracle, seed=0)
    with pytest.raises(InputError, match=f"x={hidden}"):
        require_one_to_one(oracle, seed=0, near=[(hidden ^ 2**20,)])
