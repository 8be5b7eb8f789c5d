from functools import partial

import numpy as np
import pytest

from qasmcheck.inputs import input_of, parse_input, simplicity
from qasmcheck.model.errors import InputError
from tests.inputs.support import every_input, oracle_of


@pytest.fixture
def oracle():
    return oracle_of("require x != 7", x=4, total=-4)


@pytest.mark.parametrize(
    "text", ["x=5,total=-3", " total = -3 , x = 5,", "x=0b101 total=-0x3", "x=+5,\u00a0total=-3"]
)
def test_an_input_is_read_into_patterns(oracle, text):
    assert parse_input(oracle, text) == (5, 13)


def test_a_very_wide_value_is_read_in_hexadecimal():
    oracle = oracle_of(x=-20000)
    assert parse_input(oracle, f"x=-{2**19000:#x}") == (2**20000 - 2**19000,)
    with pytest.raises(InputError, match="does not fit"):
        parse_input(oracle, f"x={2**20000:#x}")
    with pytest.raises(InputError, match="hexadecimal"):
        parse_input(oracle, "x=" + "9" * 5000)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no value for `x`.*x=0,total=0"),
        ("x=1", "no value for `total`"),
        ("x=1,totl=2", "did you mean `total`"),
        ("x=1,x=2", "`x` twice"),
        ("x=16,total=0", "from 0 to 15"),
        ("x=-1,total=0", "from 0 to 15"),
        ("x=1,total=8", "from -8 to 7"),
        ("x=1.5,total=0", "not a whole number"),
        ("x=011,total=0", "leading zeros"),
        ("x=1,total=\u22123", "plain `-`"),
        ("x=1,000,total=0", "not NAME=VALUE"),
        ("x=7,total=0", r"test.oracle:1:.*x=7,total=0 does not meet"),
    ],
)
def test_a_bad_input_is_explained(oracle, text, message):
    with pytest.raises(InputError, match=message):
        parse_input(oracle, text)


def test_values_may_be_any_kind_of_integer(oracle):
    assert input_of(oracle, {"x": np.uint64(3), "total": True}) == (3, 1)
    with pytest.raises(InputError, match="is a float"):
        input_of(oracle, {"x": 3.0, "total": 0})


def test_simpler_inputs_are_nearer_to_zero():
    signed, pair = oracle_of(x=-3), oracle_of(x=2, y=2)
    order = sorted(every_input(signed), key=partial(simplicity, signed))
    assert [signed.values(one)["x"] for one in order] == [0, 1, -1, 2, -2, 3, -3, -4]
    assert sorted(every_input(pair), key=partial(simplicity, pair))[:5] == [
        (0, 0),
        (0, 1),
        (1, 0),
        (0, 2),
        (1, 1),
    ]
