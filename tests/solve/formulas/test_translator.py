"""Networks and polynomials against Python's own integers."""

import math
import os
import random

import pytest

from qasmcheck.solve.budget import Budget, OutOfBudgetError
from qasmcheck.solve.formulas import Translator, Untranslatable, register
from qasmcheck.solve.network import FALSE, Network
from qasmcheck.spec.expr import Callback
from tests.inputs.formulas import Formulas
from tests.inputs.support import python_function
from tests.solve.formulas.support import PartialFormulas, Translated, random_widths

ROUNDS = int(os.environ.get("QASMCHECK_FORMULA_ROUNDS", 200))
WIDE = {"x": 64, "y": 64}


def python_values(case, text, inputs):
    """None where Python raises."""
    function, values = python_function(case.oracle, text), []
    for one in inputs:
        try:
            values.append(function(one))
        except (ArithmeticError, ValueError, IndexError):
            values.append(None)
    return values


def agrees(case, text, inputs, width, condition="1"):
    """Check the update of `x` as bits and as a polynomial, on the inputs that meet the condition."""
    translator, expr = case.translator, case.spec.updates["x"].expr
    allowed = python_values(case, condition, inputs)
    for formula in case.spec.requires:
        holds, undefined = translator.require(formula.expr), translator.undefined(formula.expr)
        found = [None if bad else good for good, bad in case.simulate([holds, undefined], inputs)]
        assert found == [one if one is None else bool(one) for one in allowed], condition
    inputs = [one for one, good in zip(inputs, allowed, strict=True) if good]
    expected = [one if one is None else one % 2**width for one in python_values(case, text, inputs)]
    ways = [lambda: case.numbers(translator.bits(expr, width), inputs)]
    if sum(map(len, case.signals.values())) <= 8:
        ways.append(lambda: [n % 2**width for n in case.evaluate(translator.polynomial(expr, width), inputs)])
    for way in ways[:: 1 if len(text) % 2 else -1]:
        values, undefined = way(), case.numbers([translator.undefined(expr)], inputs)
        assert [None if bad else value for value, bad in zip(values, undefined, strict=True)] == expected, (
            text
        )


def test_random_formulas_on_every_input():
    refused = 0
    for seed in range(ROUNDS):
        widths = random_widths(seed)
        formulas = PartialFormulas(seed, widths, 20)
        text, condition = formulas.number(1 + seed % 3), formulas.condition(seed % 2) if seed % 4 < 2 else "1"
        if "bit(" in text + condition:
            widths = {name: width * 2 if abs(width) == 1 else width for name, width in widths.items()}
        case = Translated(f"require {condition}; x -> {text}", **widths)
        try:
            agrees(case, text, case.every_input(), random.Random(seed).choice([1, 2, 3, 5, 40]), condition)
        except Untranslatable:
            refused += 1
    assert refused < ROUNDS / 20


def test_random_formulas_on_wide_registers():
    for seed in range(ROUNDS // 8):
        chance = random.Random(seed)
        widths = {name: chance.choice([13, -14, 20]) for name in "xy"}
        text = Formulas(seed, widths, 2**16).number(1 + seed % 2)
        options = [[0, 1, 2 ** abs(w) - 1, 2 ** (abs(w) - 1)] for w in widths.values()]
        inputs = [
            tuple(chance.choice([*own, *(chance.randint(0, own[2]) for _ in range(4))]) for own in options)
            for _ in range(64)
        ]
        agrees(Translated(f"x -> {text}", **widths), text, inputs, chance.choice([7, 64]))


@pytest.mark.parametrize(
    "text",
    ["x / 4 == 123456789", "x < 1e15", "sqrt(x) < 31415.9", "2.5 - x * 0.1 >= -2.0**55", "x / 3 != 2.0**60"],
)
def test_a_wide_float_comparison_turns_exactly_where_pythons_does(text):
    case = Translated(f"x -> {text}", x=64)
    centres = (4 * 123456789, 10**15, math.ceil(31415.9**2), 10 * 2**55, 3 * 2**60)
    agrees(case, text, [(centre + step,) for centre in centres for step in range(-400, 400)], 1)


def test_a_float_update_has_a_value_only_where_it_is_whole():
    case = Translated("x -> x / 2", x=3)
    expr = case.spec.updates["x"].expr
    bits = case.translator.bits(expr, 3)
    assert case.numbers(bits, case.every_input())[::2] == [0, 1, 2, 3]
    assert case.numbers([case.translator.undefined(expr)], case.every_input()) == [0, 1] * 4


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("x + y", "y + x"),
        ("x - y", "-y + x"),
        ("x + y + y[0]", "y[0] + (y + x)"),
        ("x * y", "y * x"),
        ("x < y", "y > x"),
        ("x <= y", "not y < x"),
        ("(x + y) % 2**64", "(x + y) & (2**64 - 1)"),
        ("popcount(x) == 64", "all(x[i] for i in range(64))"),
        ("sum(x[i] for i in range(64)) >= 64", "x == 2**64 - 1"),
        ("popcount(x) % 2", "parity(x)"),
        ("sum(x[i] << i for i in range(64))", "x"),
    ],
)
def test_two_spellings_are_the_same_signals(one, other):
    case = Translated(f"x -> {one}; y -> {other}", **WIDE)
    first, second = (case.translator.bits(formula.expr, 64) for formula in case.spec.updates.values())
    assert first == second


def test_only_what_is_needed_is_built():
    def nodes(text, width=64):
        case = Translated(text, **WIDE)
        for formula in case.spec.requires:
            case.translator.require(formula.expr)
        case.translator.bits(case.spec.updates["x"].expr, width)
        return len(case.network) - 129

    assert nodes("x -> x * y * x", width=4) < 100
    assert nodes("require x < 10**9 + 7 and y < 10**9 + 7; x -> (x + y) % (10**9 + 7)") < 600


def test_a_residue_needs_no_gates():
    case = Translated("require y < 101; y -> (y + 77 * x * x) % 101 if x[0] else y", x=4, y=7)
    case.translator.require(case.spec.requires[0].expr)
    before, expr = len(case.network), case.spec.updates["y"].expr
    polynomial, modulus = case.translator.residue(expr)
    assert (modulus, len(case.network)) == (101, before)
    inputs = [(x, y) for x in range(16) for y in range(0, 101, 10)]
    expected = [(y + 77 * x * x * (x & 1)) % 101 for x, y in inputs]
    assert [value % 101 for value in case.evaluate(polynomial, inputs)] == expected
    assert case.translator.undefined(expr) == FALSE
    unbounded = Translated("y -> (y + x) % 101 if x[0] else y", x=4, y=7)
    assert unbounded.translator.residue(unbounded.spec.updates["y"].expr) is None


@pytest.mark.parametrize(
    ("text", "reason"),
    [("sin(x) > 0", "`sin` in floating point"), ("x / y < 2", "`/`"), ("(1 << x) > y", "over the limit")],
)
def test_what_cannot_be_translated_says_why(text, reason):
    case = Translated(f"x -> {text}", **WIDE)
    with pytest.raises(Untranslatable, match=reason):
        case.translator.bits(case.spec.updates["x"].expr, 1)


def test_a_python_function_cannot_be_translated():
    network = Network()
    translator = Translator(network, {"x": register([network.input()])}, budget=Budget(1000))
    for method in (translator.truth, translator.undefined, translator.phase):
        with pytest.raises(Untranslatable, match="Python function"):
            method(Callback(abs, ("x",)))


def test_a_huge_product_is_refused_before_it_is_built():
    case = Translated("x -> x * y", steps=10**6, x=2048, y=2048)
    with pytest.raises(OutOfBudgetError):
        case.translator.bits(case.spec.updates["x"].expr, 2048)
    assert len(case.network) == 4097
