"""A result in words: a headline and labelled rows. All formats for people share this wording."""

import math
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from qasmcheck.model.errors import Location, Note, QasmcheckError, counted
from qasmcheck.model.findings import (
    Case,
    ClassTally,
    Counterexample,
    Fault,
    Findings,
    Quote,
    RunDetails,
    Verdict,
)
from qasmcheck.model.notation import angle, assignments, some, visible
from qasmcheck.project.result import CheckResult

Row = tuple[str, str]

_FAULTS = {Fault.VALUE: "wrong value", Fault.ANCILLA: "dirty ancilla", Fault.PHASE: "wrong phase"}
_EXCERPT = 48


def headline(result: CheckResult) -> str:
    """What was covered, what is wrong, or why nothing can be said."""
    found = result.outcome
    if isinstance(found, QasmcheckError):
        return visible(found.message)
    if found.verdict is Verdict.PASS:
        return _covered(result, found)
    if found.verdict is not Verdict.FAIL:
        return visible(found.reason or "could not decide")
    fault = _FAULTS[found.counterexample.fault] if found.counterexample else "wrong result"
    if found.run and found.counterexample and len(found.counterexample.cases) == 2:
        # Shots show which pairs disagree, not which input of each is the wrong one.
        edges = [edge for edge in found.run.quantum_classes if len(edge.classes) == 2]
        failing, tests = sum(edge.failing for edge in edges), sum(edge.tests for edge in edges)
        return f"{fault} on {failing:,} of {counted(tests, 'pair')} of inputs"
    kind = "given input" if result.given else "input" if found.exhaustive else "sampled input"
    share = f"on {found.failing:,} of" if found.failing else "among"
    return f"{fault} {share} {counted(found.inputs, kind)}"


def rows(result: CheckResult) -> list[Row]:
    """The evidence and the advice. A row without a label continues the one above it."""
    found = result.outcome
    told = [*(_problem(found, result.file) if isinstance(found, QasmcheckError) else _evidence(found))]
    told += [("hint", located(hint)) for hint in result.hints]
    told += [note_row(note) for note in result.notes]
    told += [("replay", result.replay)] if result.replay else []
    return [(label, visible(text)) for label, text in told]


def totals(results: Sequence[CheckResult]) -> str:
    counts = Counter(result.verdict for result in results)
    parts = ", ".join(f"{counts[verdict]:,} {verdict}" for verdict in Verdict if counts[verdict])
    runs = [result.findings.run for result in results if result.findings]
    if quotes := [run.quote for run in runs if run and run.quote and run.quote.tasks]:
        total = replace(quotes[0], cost=sum(quote.cost for quote in quotes))
        parts += f"; together an estimated USD {total.price}"
    return f"{counted(len(results), 'file')}: {parts}" if results else "nothing was checked"


def located(note: Note) -> str:
    return f"{note.where}: {note.message}" if note.where else note.message


def note_row(note: Note) -> Row:
    return "warning" if note.warning else "note", located(note)


def price(quote: Quote) -> str:
    """
    >>> price(Quote("Garnet", tasks=2, shots=12000, cost=18.0))
    '2 tasks and 12,000 shots on Garnet, for an estimated USD 18.00'
    """
    if quote.tasks_reused and not quote.tasks:
        return f"nothing more to pay on {quote.device} ({counted(quote.tasks_reused, 'earlier task')} reused)"
    work = f"{counted(quote.tasks, 'task')} and {counted(quote.shots, 'shot')} on {quote.device}"
    reused = f" ({counted(quote.tasks_reused, 'earlier task')} reused)" if quote.tasks_reused else ""
    return f"{work}, for an estimated USD {quote.price}{reused}"


def _covered(result: CheckResult, found: Findings) -> str:
    if found.exhaustive:
        inputs = "the only input" if found.inputs == 1 else f"all {counted(found.inputs, 'input')}"
    elif result.given:
        inputs = f"only {counted(found.inputs, 'given input')}"
    else:
        inputs = f"a sample of {counted(found.inputs, 'input')} (seed {found.seed})"
    parts = [inputs, counted(result.clean_ancillas, "clean ancilla")]
    if not result.phases_checked:
        reason = "the spec declares garbage" if result.garbage_qubits else "a phase needs two inputs"
        parts.append(f"phases not checked ({reason})")
    return ", ".join(parts)


def _problem(error: QasmcheckError, file: str) -> Iterator[Row]:
    if error.where and error.where != Location(file):
        yield "at", str(error.where)
        yield from _excerpt(error.where)
    if error.fix:
        yield "fix", error.fix


def _excerpt(where: Location) -> Iterator[Row]:
    """The line, cut down to the surroundings of the column, and a caret under that."""
    if not where.text or not where.text.strip():
        return
    line, place = where.text.replace("\t", " ").rstrip(), (where.column or 1) - 1
    before, after = line[:place].lstrip(), line[place:]
    before = visible(before if len(before) <= _EXCERPT else "..." + before[-_EXCERPT:])
    room = max(_EXCERPT, 2 * _EXCERPT - len(before))
    yield "", "| " + before + (after if len(after) <= room else after[:room] + "...")
    if where.column:
        cells = sum(
            1 + (unicodedata.east_asian_width(c) in "WF") - bool(unicodedata.combining(c)) for c in before
        )
        yield "", "| " + " " * cells + "^"


def _evidence(found: Findings) -> Iterator[Row]:
    if found.counterexample:
        yield from _counterexample(found.counterexample, is_estimate=found.run is not None)
    if found.verdict is Verdict.FAIL:
        yield from _classes(found)
    yield from (("cause", cause) for cause in found.causes)
    if found.run:
        yield from _plan(found.run)
    if found.advice:
        yield "fix", found.advice


def _counterexample(example: Counterexample, *, is_estimate: bool) -> Iterator[Row]:
    if len(example.cases) == 1:
        yield from _case(example.cases[0])
    else:
        for label, case in zip(("input", "and"), example.cases, strict=False):
            yield label, assignments(case.input) + (f"  (class {case.class_name})" if case.class_name else "")
        if example.fault is not Fault.PHASE:
            yield "expected", " or ".join(assignments(case.expected) for case in example.cases)
            yield from (row for case in example.cases for row in _actual(case))
    if example.expected_phase is not None:
        yield "expected", f"phase {angle(example.expected_phase)} on the second, relative to the first"
    if example.actual_phase is not None and is_estimate:
        yield "actual", f"phase about {example.actual_phase:.2f}"
    elif example.actual_phase is not None:
        yield "actual", f"phase {angle(example.actual_phase)}{_offset(example)}"
    if example.measured:
        yield "measured", example.measured


def _offset(example: Counterexample) -> str:
    """The difference of two phases, where their digits alone would hide it."""
    if example.expected_phase is None or example.actual_phase is None:
        return ""
    offset = math.remainder(example.actual_phase - example.expected_phase, math.tau)
    return f", off by {offset:.3g}" if abs(offset) < 0.01 else ""


def _case(case: Case) -> Iterator[Row]:
    yield "input", assignments(case.input)
    yield "expected", assignments(case.expected)
    yield from _actual(case)


def _actual(case: Case) -> Iterator[Row]:
    if case.actual is not None:
        chance = f"  (probability {case.probability:.3g})" if case.probability < 0.9995 else ""
        yield "actual", assignments(case.actual) + chance
    if case.dirty:
        yield "ancilla", f"{some(case.dirty)} left at 1"


def _classes(found: Findings) -> Iterator[Row]:
    failing = [tally for tally in found.classes if tally.failing]
    if found.run and found.run.suspects:
        noun = "class" if len(found.run.suspects) == 1 else "classes"
        yield "classes", f"the pairing graph points to {noun} {some(found.run.suspects)}"
    elif len(found.classes) > 1 and len(failing) == 1:
        yield "classes", f"only class {failing[0].name} fails"
    elif len(found.classes) > 1 and failing:
        yield "classes", some([_share(tally) for tally in failing])


def _share(tally: ClassTally) -> str:
    return f"{tally.name} ({tally.failing:,} of {tally.inputs:,} fail)"


def _plan(run: RunDetails) -> Iterator[Row]:
    work = f"{counted(run.programs, 'program')}, {counted(run.shots, 'shot')} on {run.device}"
    yield "plan", f"{counted(len(run.quantum_classes), 'quantum class')} ({run.pairing} pairing), {work}"
    if run.assurance:
        yield from (("" if k else "risk", clause) for k, clause in enumerate(run.assurance.split("; ")))
    if run.quote:
        yield "cost", price(run.quote) if run.quote.tasks or run.quote.tasks_reused else "none"
    if run.record:
        yield "record", run.record
