"""Phases against 150-digit arithmetic: the error bound must hold, and must be tiny where it can be."""

import ast
import decimal
import math
import random
from fractions import Fraction

import pytest

from qasmcheck.model.errors import InputError
from qasmcheck.spec import phase
from tests.spec import reference
from tests.spec.reference import bindings, formula

DIGITS = decimal.Context(prec=150)
UNIT = 2**4500
DIVISORS = ("7", "pi", "z", "y", "sqrt(3)", "(1 / z)")


def _arctan_of_reciprocal(n):
    return sum((-1) ** k * (UNIT // n ** (2 * k + 1) // (2 * k + 1)) for k in range(1000))


PI = Fraction(16 * _arctan_of_reciprocal(5) - 4 * _arctan_of_reciprocal(239), UNIT)


def _by_decimal(name):
    return lambda q: Fraction(getattr(DIGITS, name)(DIGITS.divide(*Fraction(q).as_integer_ratio())))


def _sin(q):
    unit = 2**500
    angle = term = total = int(q % (2 * PI) * unit)
    for k in range(2, 200, 2):
        term = -term * angle * angle // (unit * unit * k * (k + 1))
        total += term
    return Fraction(total, unit)


def _inverse(function, slope, guess):
    """Newton's method, from the float's answer."""

    def invert(q):
        x = Fraction(guess(q))
        for _ in range(3):
            x = Fraction(round((x - (function(x) - q) / slope(x)) * 2**500), 2**500)
        return x

    return invert


def _cos(q):
    return _sin(q + PI / 2)


def _tan(q):
    return _sin(q) / _cos(q)


def _asin(q):
    return q * PI / 2 if abs(q) == 1 else _inverse(_sin, _cos, math.asin)(q)


EXACT = {
    **reference.FUNCTIONS,
    "Fraction": Fraction,
    "pi": PI,
    "tau": 2 * PI,
    "sqrt": _by_decimal("sqrt"),
    "exp": _by_decimal("exp"),
    "log": _by_decimal("ln"),
    "sin": _sin,
    "cos": _cos,
    "tan": _tan,
    "asin": _asin,
    "acos": lambda q: PI / 2 - _asin(q),
    "atan": _inverse(_tan, lambda q: _cos(q) ** -2, math.atan),
}


class _Fractions(ast.NodeTransformer):
    def visit_Constant(self, node):
        return self._exact(ast.Constant(repr(node.value))) if isinstance(node.value, float) else node

    def visit_BinOp(self, node):
        self.generic_visit(node)
        if isinstance(node.op, ast.Div) or (isinstance(node.op, ast.Pow) and "-" in ast.unparse(node.right)):
            node.left = self._exact(node.left)
        return node

    def _exact(self, node):
        return ast.Call(ast.Name("Fraction", ast.Load()), [node], [])


def largest_bound(text, layout, inputs):
    """Also checks that each angle is within its bound of the truth."""
    code = reference.compiled(text, _Fractions())
    truths = [(one, reference.python_value(code, one, EXACT)) for one in inputs]
    truths = [(one, truth) for one, truth in truths if truth is not None]
    angles, bounds = phase.angles(formula(text), bindings(layout, [one for one, _ in truths]))
    for (one, truth), angle, bound in zip(truths, angles.tolist(), bounds.tolist(), strict=True):
        miss = abs((Fraction(angle) - truth + PI) % (2 * PI) - PI)
        assert bound == math.pi or miss <= bound + 1e-100, (text, one)
        assert 0 <= angle <= math.tau
    return max(bounds, default=0)


def sample(width, seed=0):
    rng = random.Random(seed)
    layout = {"x": (width, False), "y": (width, True), "z": (4, False)}
    return layout, [reference.random_input(rng, layout) for _ in range(12)]


@pytest.mark.parametrize("width", [4, 64, 2000])
@pytest.mark.parametrize(
    "text",
    [
        "pi * x",
        "2 * pi * x / 2**64",
        "tau * x / 2**2000",
        "pi / 2**2000 * x",
        "pi * 2**-1100 * x",
        "pi / 2**z * x * y",
        "pi * 2**-z * x",
        "tau * (x * y % 1009) / 1009",
        "-pi / 3 * x + pi / 7 * y - 0.25",
        "0.3 * pi * x",
        "(x / 8 + y / 3) * tau",
        "pi * x / (z + 1) + pi * y / (z + 2)",
        "pi * x if y > 0 else -pi / 4 * y",
        "pi * x / z if z else 0.1",
        "z and pi * x / z",
        "[0, pi / 2, sqrt(2), -pi * y / 5][z % 4]",
        "[0.12345678901234, pi, 0.5][z % 3]",
        "sum(pi / 2**i * x[i] for i in range(70))",
        "(pi * x / 4) % tau",
        "tau * (x / 10 % 1)",
        "pi * x + sin(z)",
        "pi * (-1) ** x * (x / 2) ** 2 / (x + 1)",
        "tau / pi * pi * x",
    ],
)
def test_multiples_of_pi_are_exact_on_any_width(text, width):
    assert largest_bound(text, *sample(width)) < 2e-14


@pytest.mark.parametrize("text", ["0.1 * x", "3.141592653589793 * x", "x", "sqrt(2) * pi * x", "sin(x)"])
def test_other_phases_of_wide_values_admit_their_loss(text):
    assert largest_bound(text, *sample(64)) > 1
    assert largest_bound(text, *sample(16)) < 1e-9


@pytest.mark.parametrize(
    "text",
    ["(sqrt(2) * 1e17 + 1 - sqrt(2) * 1e17) * x", "1e-200 * 1e-200 * 1e200 * 1e200 * x", "sqrt(2) ** 2 // 1"],
)
def test_precision_lost_between_constants_counts_too(text):
    assert largest_bound(text, *sample(4)) >= 1


def test_zero_is_not_on_the_brink_of_a_remainder():
    layout = {"x": (4, False), "y": (1, False), "z": (1, False)}
    assert largest_bound("sqrt(2) * x % 3", layout, [{"x": x, "y": 0, "z": 0} for x in range(16)]) < 1e-13


def random_phase(rng, depth):
    def part():
        return f"({random_phase(rng, depth - 1)})"

    if depth == 0:
        return rng.choice(
            ["x", "y", "z", "pi", "pi", "tau", "3", "0", "0.1", "0.12345678901", "2**60", "x[1]"]
        )
    shapes = [lambda: f"{part()} {rng.choice('+-**')} {part()}"] * 6 + [
        lambda: f"{part()} {rng.choice(['/', '/', '//', '%'])} {rng.choice(DIVISORS)}",
        lambda: f"{part()} / (1 + abs{part()})",
        lambda: f"{part()} if z > 3 else {part()}",
        lambda: f"[{part()}, pi, 0.7][z % 3]",
        lambda: f"z {rng.choice(['and', 'or'])} {part()}",
        lambda: f"{part()} ** {rng.choice(['2', '3', '(z % 3)'])}",
        lambda: f"(2 + abs{part()}) ** -(z % 3)",
        lambda: f"{rng.choice(['min', 'max'])}({part()}, {part()})",
        lambda: f"{rng.choice(['sin', 'cos', '-'])}{part()}",
        lambda: f"{rng.choice(['sqrt', 'log'])}(1 + abs{part()})",
        lambda: f"exp(sin{part()})",
    ]
    return rng.choice(shapes)()


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_holds_on_random_phases(seed):
    rng = random.Random(seed)
    texts = [random_phase(rng, rng.randint(1, 3)) for _ in range(60)]
    bounds = [largest_bound(text, *sample(rng.choice([3, 8, 30, 64]), seed)) for text in texts]
    assert sum(bound < 1e-6 for bound in bounds) > len(bounds) / 2


@pytest.mark.parametrize(
    "text",
    [
        *("pi / x", "0 * (pi / x)", "pi / (1 / x)", "pi * (1 // x)", "log(x)", "sqrt(x - 1)", "x ** -1 * pi"),
        *("pi % x", "[pi][x - 2]", "1 / (pi * x)", "(1 / x) ** 0", "pi / 0", "(pi if 1 / x else pi) * 0"),
    ],
)
def test_an_undefined_phase_is_an_error(text):
    with pytest.raises(InputError, match="on the input x="):
        phase.angles(formula(text, "x"), bindings({"x": (2, False)}, [{"x": 1}, {"x": 0}]))


@pytest.mark.parametrize(
    ("text", "most"),
    [
        ("2 * asin(1 / (z + 1))", 1e-14),
        ("2 * asin(sqrt(z % 4 / 3)) + acos(z % 3 - 1)", 1e-7),
        ("asin(z / 15 * 0.99999999999) - acos(-z / 15)", 1e-9),
        ("tan(z / 10) + atan(z - 7.5)", 1e-12),
        ("sum(sqrt(i) * (1 - 2 * x[i]) * y[i + 1] for i in range(40)) + sqrt(2) * z * z", 1e-11),
        ("sqrt(3) + 0.123456789012 * y + sqrt(5) * x[0] * x", math.pi),
    ],
)
def test_inverse_functions_and_weighted_sums(text, most):
    layout, inputs = sample(64)
    assert (
        largest_bound(text, layout, [{**one, "z": z} for z, one in zip(range(16), inputs * 2, strict=False)])
        <= most
    )
