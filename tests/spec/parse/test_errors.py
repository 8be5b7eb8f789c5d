"""A bad or hostile spec gets an error with its line, its cause and a fix."""

import random

import pytest

from qasmcheck.model import limits
from qasmcheck.model.errors import InputError
from qasmcheck.oracle.binding import bind
from qasmcheck.spec import parse_spec
from tests.spec import fuzz

HEAD = "reg x = q[0:63]\nreg y = a\n"


def refusal(text):
    with pytest.raises(InputError) as caught:
        oracle = bind(fuzz.CIRCUIT, parse_spec(HEAD + text, file="s.oracle"))
        columns = oracle.batch([(2**64 - 1, 5)])
        oracle.outputs(columns)
        oracle.phases(columns)
    assert caught.value.where.file == "s.oracle"
    assert caught.value.fix
    return caught.value


@pytest.mark.parametrize(
    ("line", "at", "words"),
    [
        ("y -> y \u2212 1", "\u2212", "typographic minus; type the plain `-`"),
        ("y \u2013> x", "\u2013", "typographic minus"),
        ("y \u2192 x", "\u2192", "typographic arrow"),
        ("y -> y ^ (x = 3)", "= 3", "write `==`"),
        ("class a: x = 3", "= 3", "write `==`"),
        ("phase 0,5 * x", ",", "decimal comma"),
        ("tolerance 0,001", ",", "decimal comma"),
        ("phase (0,5) * x", "0,5", "decimal comma"),
        ("phase sqrt(0,5)", "sqrt", "decimal comma"),
        ("require x && y", "& y", "write `and`"),
        ("require x || y", "| y", "write `or`"),
        ("require !x", "!", "write `not`"),
        ("require x =< 3", "=<", "write `<=`"),
        ("y -> x ? 1 : 0", "?", "A if CONDITION else B"),
        ("y -> x;", ";", "one statement a line"),
        ("y -> (x + y) mod 8", "mod", "write `%`"),
        ("y -> 2x", "x", "a product needs its sign"),
        ("y -> x[0:2]", ":", "no slices"),
        ("y -> x\u00b2", "x", "write a power with `**`"),
        ("y -> x order", "order", "`order` is not expected"),
        ("y -> x \0", "\0", "U+0000"),
        ("\x1b[32my -> x\x1b[0m", "\x1b", "colour codes"),
        ("y = x + y", "y", "write `y -> EXPR`"),
        ("y[0] -> x", "y", "whole register"),
        ("requires x > 0", "requires", "did you mean `require`?"),
        ("// note", "//", "start it with `#`"),
        ("OPENQASM 3.0;", "OPENQASM", "not a spec"),
        ("phase = pi", "=", "write `phase EXPR`"),
        ("class x == 0", "==", "write `class NAME: EXPR`"),
        ("reg z = b bigendian", "bigendian", "did you mean `big_endian`?"),
        ("y -> (x + 1", "(", "never closed"),
        ("y -> x + 1)", ")", "closes nothing"),
        ("y -> [x)", ")", "write `]`"),
        ("y -> ...", "...", "does not state the function"),
        ("const n = ...", "...", "does not state the function"),
        ("y -> 007", "007", "not a number"),
        ("phase 1e999 * x", "1e999", "infinite"),
        ("phase nan", "nan", "not defined"),
        ('phase __import__("os")', "__", "not a function"),
        ('phase abs("os")', '"os', "cannot run code"),
        ("phase x.real", ".real", "no attributes"),
        ("phase eval(x)", "eval", "not a function"),
        ("phase pi(x)", "pi", "write `pi * (...)`"),
        ("y -> popcont(x)", "popcont", "did you mean `popcount`?"),
        ("y -> X if 0 else 1", "X", "did you mean `x`?"),
        ("def unused(a) = b", "b", "`b` is not defined"),
        ("y -> sum", "sum", "is a function"),
        ("y -> pow(x)", "pow", "takes 2 to 3 arguments, not 1"),
        ("y -> sum(i for i in range(x))", "sum", "must be a constant"),
        ("y -> max(i for i in range(4) if x[i])", "i for", "depends on the input"),
        ("y -> sum(j for i in range(j) for j in [1])", "j) ", "before its `for`"),
        ("y -> [1, 2][2]", "y", "outside a list of 2"),
        ("y -> []", "y", "a list stands where a number is needed"),
        ("y -> x in 3", "x", "`in` needs a list"),
        ("y -> y[-4]", "y", "outside `y`"),
        ("phase pi / 2^x", "phase", "write a power as `**`"),
        ("y -> 1 + ry(x)", "ry", "the whole of an update"),
        ("y -> ry(x, 1)", "ry", "takes 1 argument"),
        ("y -> ry(x)", "y", "only one qubit can be rotated"),
        ("y -> len(x + 1)", "len", "needs a register"),
        ("y -> load(x)", "load", "in quotes"),
        ("y -> load(\u201ct.csv\u201d)", "\u201c", "typographic quote"),
        ("y -> clmul(-x, y)", "y", "negative"),
        ("reg z = b basis hadamard", "hadamard", "write `basis x`"),
        ("reg z = b was a", "z", "needs a reference"),
        ("reg z = q[64:64 + len(z)]", "len", "depend on `len(z)`"),
        ("same as old.qasm", "old", "with the quotes"),
        ("lines 9:3", "lines", "selects nothing"),
        ("section 0", "section", "count from 1"),
        ("section len(x)", "section", "width"),
        ("z -> x", "z", "not a register"),
        ("const x = 1", "x", "already defined on line 1"),
        ("reg not", "not", "reserved"),
        ("reg z = b signed signed", "z", "given twice"),
        ("reg z = q[64:0:66]", "q", "step of this range is 0"),
        ("reg z = q[x]", "q", "must be a constant"),
        ("def f(a, a) = 1", "a, a", "same name"),
        ("const c = c + 1", "c + 1", "defined by itself"),
        ("const c = [1, x]", "const", "depends on the register `x`"),
        ("const c = sqrt(2) * (2**60 + 1) - sqrt(2) * 2**60", "const", "floating point loses"),
        ("const c = 1 // 0", "const", "division by zero"),
        ("const c = 1e308 * 10", "const", "infinite"),
        *(
            (f"tolerance {bad}", "tolerance", "above 0 and below 0.75")
            for bad in ("0", "-1", "0.75", "9**999")
        ),
    ],
)
def test_the_cause_is_named_at_its_place(line, at, words):
    error = refusal(line)
    assert words in str(error)
    assert (error.where.line, error.where.text) == (3, line)
    assert line[error.where.column - 1 :].startswith(at)


@pytest.mark.parametrize(
    "line", ["y -> x", "phase pi", "entry f", "tolerance 0.1", "class a: x", "def f() = 1"]
)
def test_what_may_be_said_only_once(line):
    error = refusal(f"{line}\n{line}")
    assert (error.where.line, "on line 3" in error.message) == (4, True)


@pytest.mark.parametrize(
    "lines", ["entry f\nlines 1:2", "section 1\nlines 1:2", 'same as "a"\ny -> x', 'phase 0\nsame as "a"']
)
def test_statements_that_exclude_each_other(lines):
    error = refusal(lines)
    assert (error.where.line, "on line 3" in error.message) == (4, True)


def test_lines_are_counted_through_brackets():
    assert refusal("y -> (x +\n\n  nothing)").where.line == 5
    assert "put the whole in brackets" in refusal("y -> x +\n 1").fix


PAST_A_LIMIT = {
    "tower of powers": "y -> 9**9**9",
    "wide shift": "y -> 1 << x",
    "wide power": "y -> x**x",
    "wide shift in a phase": "phase pi * (1 << x)",
    "long literal": "y -> 0x" + "f" * 40_000,
    "brackets": "y -> " + "(" * 5000 + "1" + ")" * 5000,
    "recursion": "def f(a) = f(a)\ny -> f(x)",
    "recursion on the input": "def f(a) = f(a - 1) if a else 0\ny -> f(x)",
    "recursion through loops": "def f(a) = sum(1 for i in [f(a)])\ny -> f(x)",
    "doubling helpers": "def f0(a) = a + 1\ny -> f60(x)\n"
    + "".join(f"def f{i + 1}(a) = f{i}(f{i}(a))\n" for i in range(60)),
    "squaring constants": "const c0 = 3\n" + "".join(f"const c{i + 1} = c{i} * c{i}\n" for i in range(60)),
    "squaring the input": "def s(a) = a * a\ny -> " + "s(" * 60 + "x" + ")" * 60,
    "huge range": "y -> sum(i for i in range(10**11))",
    "range of long numbers": "y -> len(range(1 << 130000, 0, -(1 << 129983)))",
    "modular power of constants": "y -> pow(3, 2**100000, 2**100000 + 1)",
    "modular power of the input": "y -> pow(3, x << 100000, (x << 100000) + 1)",
    "long divisions": "const c = 3**80000\ny -> sum(gcd(c + i, c) for i in range(9999))",
    "choices of lists": "y -> (" + "[1] if x == 2 else " * 2000 + "[0])[0]",
    "tokens": "y -> " + "1+" * 100_000 + "1",
    "size": "#" * (limits.SPEC_BYTES + 1),
    "classes": "".join(f"class c{i}: x == {i}\n" for i in range(limits.CLASSES + 1)),
}


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_past_a_limit(name, monkeypatch):
    monkeypatch.setattr(limits, "SPEC_STEPS", 150_000)
    assert "the limit of" in refusal(PAST_A_LIMIT[name]).message


def test_real_sizes_are_within_the_limits():
    text = "reg x = q[0:63]\nreg y = a\ny -> pow(x << 1984, x << 1984, 2**2048 - 1) + 2**2000 * x % 7"
    oracle = bind(fuzz.CIRCUIT, parse_spec(text))
    expected = pow(3 << 1984, 3 << 1984, 2**2048 - 1) + 2**2000 * 3 % 7
    assert oracle.outputs(oracle.batch([(3, 0)]))[1].tolist() == [expected % 8]


def test_a_short_run_of_the_fuzzer():
    rng = random.Random(0)
    valid = [fuzz.exercise(fuzz.random_spec(rng), rng) for _ in range(400)]
    assert 20 < sum(valid) < 380
