"""Phases as polynomials, against Python's floats on small registers and against fractions on wide ones."""

import math
import random
from fractions import Fraction

import pytest

from qasmcheck.solve.formulas import Untranslatable
from tests.inputs.formulas import Formulas
from tests.solve.formulas.support import Translated, random_widths
from tests.solve.formulas.test_translator import ROUNDS, python_values


def random_phase(formulas, depth):
    """Only continuous functions of reals, so that Python's floats are a fair reference."""
    chance = formulas.chance
    if depth == 0:
        return chance.choice(["pi", "0.3", "0.1234567890123", "sqrt(2)", "(pi / 8)", formulas.number(1)])
    a, b, whole = random_phase(formulas, depth - 1), random_phase(formulas, depth - 1), formulas.number(0)
    return chance.choice(
        [
            *(f"({a} {operator} {b})" for operator in "++-**"),
            *(f"{function}({a})" for function in ("sin", "cos", "abs", "-")),
            f"({a} * {formulas.number(1)})",
            f"({a} / {whole})",
            f"({a} / 2 ** {whole})",
            f"({a} ** 2)",
            f"sqrt({whole})",
            f"log({whole})",
            f"max({a}, {b})",
            f"({whole} / 4 % 1.5)",
            f"({a} if {formulas.condition(1)} else {b})",
            f"({whole} and {a})",
            f"({whole} or {a})",
            f"[{a}, 0.25, {b}][{whole}]",
            f"[0.5, pi, -2, 0.7][{whole}]",
        ]
    )


def test_random_phases_on_every_input():
    refused = 0
    for seed in range(ROUNDS // 2):
        widths = {
            name: w * 2 if abs(w) == 1 else max(min(w, 3), -3) for name, w in random_widths(seed).items()
        }
        text = random_phase(Formulas(seed, widths, 9), 1 + seed % 3)
        case = Translated(f"phase {text}", **widths)
        inputs, expr = case.every_input(), case.spec.phase.expr
        try:
            phase = case.translator.phase(expr)
        except Untranslatable:
            refused += 1
            continue
        undefined = case.numbers([case.translator.undefined(expr)], inputs)
        for turns, bad, angle in zip(
            case.evaluate(phase.turns, inputs), undefined, python_values(case, text, inputs), strict=True
        ):
            assert bad == (angle is None), text
            if not bad and abs(angle) < 1e5:
                assert abs(math.remainder(math.tau * (turns % 1) - angle, math.tau)) < 1e-8, text
    assert refused < ROUNDS / 40


@pytest.mark.parametrize(
    ("text", "turns"),
    [
        ("pi * x", lambda x, y: Fraction(x, 2)),
        ("2 * pi * x * y / 2**40", lambda x, y: Fraction(x * y, 2**40)),
        ("tau * (x * y % 1009) / 1009", lambda x, y: Fraction(x * y, 1009)),
        (
            "0.3 * pi * (x - y) if x < y else pi / 7",
            lambda x, y: Fraction(3 * (x - y), 20) if x < y else Fraction(1, 14),
        ),
        ("pi / 2 ** (x % 4) * y", lambda x, y: Fraction(y, 2 << x % 4)),
    ],
)
def test_rational_multiples_of_pi_are_exact_at_any_width(text, turns):
    case, chance = Translated(f"phase {text}", x=70, y=20), random.Random(0)
    phase = case.translator.phase(case.spec.phase.expr)
    inputs = [(chance.getrandbits(chance.choice([10, 70])), chance.getrandbits(20)) for _ in range(10)]
    assert phase.error == 0
    assert [one % 1 for one in case.evaluate(phase.turns, inputs)] == [turns(*one) % 1 for one in inputs]


def test_the_error_of_an_inexact_constant_grows_with_its_factor():
    def error(text):
        case = Translated(f"phase {text}", x=64)
        return case.translator.phase(case.spec.phase.expr).error

    assert 0 < error("sqrt(2) * popcount(x)") < 1e-12
    assert error("3.141592653589793 * x") > 1
    with pytest.raises(Untranslatable, match="`sin` to more than 12 bits"):
        error("sin(x)")
