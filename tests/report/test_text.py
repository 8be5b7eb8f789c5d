import math
import os
import subprocess
from dataclasses import replace

import pytest

from qasmcheck.model.errors import InputError, Location
from qasmcheck.model.findings import Fault, Findings, Method, Outcome, Quote, Verdict
from qasmcheck.model.notation import shell_word, visible
from qasmcheck.project.result import Bug, exit_code
from qasmcheck.report import summary, text
from tests.report import samples
from tests.report.samples import FAILED, HOSTILE, PASSED, REFUSED, TOO_WIDE, UNDECIDED, result


def test_a_failure_shows_input_expected_and_actual():
    assert text.block(FAILED).splitlines() == [
        "FAIL  a.qasm  wrong value on 1 of 64 inputs",
        "  input     x=10 y=0",
        "  expected  x=10 y=0",
        "  actual    x=10 y=1",
        "  classes   only class at_limit fails",
        "  replay    qasmcheck verify a.qasm --input x=10,y=0",
    ]


SAMPLED = Findings(Verdict.PASS, False, 500, 7)
PROVED = Findings(Verdict.PASS, True, 0, 0, method=Method.PROOF)


@pytest.mark.parametrize(
    ("passed", "words"),
    [
        (PASSED, "all 1,024 inputs, 1 clean ancilla"),
        (result(SAMPLED), "a sample of 500 inputs (seed 7), 0 clean ancillas"),
        (
            replace(PASSED, outcome=replace(PASSED.outcome, phases_checked=False), garbage_qubits=2),
            "all 1,024 inputs, 1 clean ancilla, phases not checked (the spec declares garbage)",
        ),
        (
            result(replace(SAMPLED, domain=2**64)),
            "a sample of 500 inputs (seed 7) out of 2^64, 0 clean ancillas",
        ),
        (result(PROVED), "proved for all inputs, 0 clean ancillas"),
        (
            result(replace(PROVED, domain=2**4096), reference="old.qasm"),
            "same as old.qasm: proved for all 2^4096 inputs, 0 clean ancillas",
        ),
        (
            result(replace(PROVED, method=Method.RANDOM_STATE, domain=32768, miss_chance=3.01e-14)),
            "all 32,768 inputs in random superpositions (chance of a miss 3.1e-14), 0 clean ancillas",
        ),
        (
            result(replace(SAMPLED, inputs=1), given=True),
            "only 1 given input, 0 clean ancillas, phases not checked (a phase needs two inputs)",
        ),
    ],
)
def test_a_pass_says_what_it_covered(passed, words):
    assert text.block(passed) == f"PASS  a.qasm  {words}"


def test_a_sample_says_why_there_is_no_proof():
    assert text.block(result(replace(SAMPLED, no_proof="too hard"))).endswith("\n  no proof  too hard")


@pytest.mark.parametrize(("distance", "words"), [(1e-5, "slightly off"), (1.4, "wrong value")])
def test_a_small_error_is_not_called_a_wrong_value(distance, words):
    failed = result(samples.failure(replace(samples.wrong_value(1), distance=distance)))
    assert summary.headline(failed) == f"{words} on 1 of 64 inputs"


def test_a_leak_shows_the_outcomes_and_the_line_of_the_measurement():
    outcomes = (Outcome(0, "w[0]", 7, "c[0]"), Outcome(1, "w[1]", 9, "c[1]"))
    leak = replace(samples.wrong_phase(None, None), fault=Fault.LEAK, outcomes=outcomes)
    assert summary.rows(result(samples.failure(replace(leak, at_outcome=1, chances=(0, 1)))))[2:5] == [
        ("outcomes", "01"),
        ("at", "line 9: the measurement of w[1] into c[1] gives 1"),
        ("chance", "0 on the first input, but 1 on the second"),
    ]


def test_a_small_phase_error_is_not_hidden_by_rounding():
    block = text.block(result(samples.failure(samples.wrong_phase(math.pi / 2, math.pi / 2 + 3e-6))))
    assert "expected  phase pi/2" in block
    assert "off by 3e-06" in block


@pytest.mark.parametrize("before", ["", "\t  ", "x q; " * 500, "/* \x1b */ "])
def test_the_caret_is_under_the_column(before):
    error = InputError("bad", Location("a.qasm", 1, len(before) + 1, before + "@" + " h q;" * 500))
    *_, line, caret = text.block(result(error)).splitlines()
    assert line.index("@") == caret.index("^")
    assert len(line) < 130


def test_users_text_cannot_steer_the_terminal_or_start_a_line():
    hostile = "\n".join(text.render(samples.with_text_everywhere(HOSTILE))).split("\n")
    harmless = "\n".join(text.render(samples.with_text_everywhere("name"))).split("\n")
    assert all(line.isprintable() for line in hostile)
    assert len(hostile) == len(harmless)


@pytest.mark.parametrize("word", ["a b", "it's", "$(ls)", "é\u202e\x1b", "\udcff\n", "back\\slash\t'1"])
def test_a_shown_shell_word_is_the_same_argument_again(word):
    echoed = subprocess.run(["bash", "-c", f"printf %s {visible(shell_word(word))}"], capture_output=True)
    assert echoed.stdout == os.fsencode(word)


def test_several_results_end_with_a_count():
    assert list(text.render([PASSED, FAILED, PASSED]))[-1] == "\n3 files: 2 pass, 1 fail"


def test_the_price_shown_is_enough_as_a_budget():
    assert summary.price(Quote("SV1", 1, 10, 0.00375)).endswith("USD 0.01")
    assert summary.price(Quote("SV1", 1, 10, 0.1 + 0.2)).endswith("USD 0.30")


@pytest.mark.parametrize(
    ("results", "code"),
    [
        ([PASSED], 0),
        ([PASSED, UNDECIDED], 3),
        ([TOO_WIDE], 3),
        ([UNDECIDED, FAILED, PASSED], 1),
        ([FAILED, REFUSED, UNDECIDED], 2),
        ([REFUSED, result(Bug("oops"))], 4),
    ],
)
def test_the_gravest_result_decides_the_exit_code(results, code):
    assert exit_code(results) == code


def test_only_a_pass_is_true():
    assert [bool(one) for one in (PASSED, FAILED, REFUSED, UNDECIDED, TOO_WIDE)] == [True] + [False] * 4
