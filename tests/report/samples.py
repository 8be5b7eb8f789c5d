"""Results of every shape, built by hand so that the renderers are tested without a checker."""

import math
from dataclasses import replace

from qasmcheck.model.errors import Inconclusive, InputError, Location, Note
from qasmcheck.model.findings import (
    Case,
    ClassTally,
    Counterexample,
    Fault,
    Findings,
    Outcome,
    QuantumClass,
    RunDetails,
    Verdict,
    WrongRotation,
)
from qasmcheck.report.result import Result

HOSTILE = "<script>&\"'</style>]]>\x1b[2J\x00\x9b\u202e\ufffe\udcff\r\n::error::x,y%0A##[group]é"


def result(outcome, **fields):
    return Result(**{"file": "a.qasm", "command": "verify", "outcome": outcome, **fields})


def failure(example, **fields):
    return Findings(Verdict.FAIL, True, 64, 0, **{"failing": 1, "counterexample": example, **fields})


def wrong_value(x):
    return Counterexample(Fault.VALUE, (Case({"x": x, "y": 0}, {"x": x, "y": 0}, {"x": x, "y": 1}),))


def wrong_phase(expected, actual):
    cases = (Case({"x": 0}, {"x": 0}), Case({"x": 3}, {"x": 3}))
    return Counterexample(Fault.PHASE, cases, expected, actual)


def run_details(*groups, **fields):
    details = RunDetails("local", False, "all", 9, 900, 17, 119, 0.01, math.pi / 4, 0.5, groups)
    return replace(details, **fields)


PASSED = result(Findings(Verdict.PASS, True, 1024, 0), clean_ancillas=1)
FAILED = result(
    failure(wrong_value(10), classes=(ClassTally("below", 10, 0), ClassTally("at_limit", 1, 1))),
    replay="qasmcheck verify a.qasm --input x=10,y=0",
)
REFUSED = result(
    InputError("unknown gate `cxx`", Location("a.qasm", 3, 3, "\t cxx a, b;"), "did you mean `cx`?")
)
UNDECIDED = result(Findings(Verdict.INCONCLUSIVE, False, 12, 0, reason="too noisy", advice="more shots"))
TOO_WIDE = result(Inconclusive("too wide"))


def with_text_everywhere(text):
    """One result of each verdict, with this text in every place that a user's own can reach."""
    where = Location(text, 1, 2, text)
    notes = (Note(text, where, warning=True),)
    case = Case({text: 1}, {text: 1}, {text: 0}, dirty=(text,), class_name=text)
    groups = (QuantumClass((text,), 1, 1), QuantumClass((text, text), 2, 1, 0, 0.5, (0.1, 0.9)))
    run = run_details(*groups, device=text, suspects=(text,), assurance=text, record=text)
    tallies = (ClassTally(text, 1, 1), ClassTally("other", 1, 0))
    example = Counterexample(Fault.ANCILLA, (case,), measured=text)
    measuring = replace(example, outcomes=(Outcome(1, text, 3, text),), at_outcome=0)
    rotating = replace(example, rotation=WrongRotation(text, {text: 1}, text, text), bases={text: "x"})
    outcomes = [
        PASSED.outcome,
        failure(example, classes=tallies, causes=(text,)),
        failure(replace(example, cases=(case, case)), run=run),
        failure(measuring),
        failure(rotating),
        InputError(text, where, text),
        replace(UNDECIDED.outcome, reason=text, advice=text, no_proof=text + "."),
    ]
    return [
        result(one, file=text, spec=text, notes=notes, hints=notes, replay=text, reference=text)
        for one in outcomes
    ]
