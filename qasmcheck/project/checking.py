"""From an oracle to a CheckResult: the steps that the command line and the Python API share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from qasmcheck.inputs import input_of, parse_input
from qasmcheck.model.errors import Inconclusive, QasmcheckError
from qasmcheck.model.findings import Counterexample, Findings, Verdict
from qasmcheck.model.notation import assignments, integer, shell_path, shell_word
from qasmcheck.oracle.model import Input, Oracle
from qasmcheck.project.result import CheckResult

Given = Sequence[str | Mapping[str, int]]
"""Inputs that the user chose, as `x=1,y=3` or as a dictionary."""

Checker = Callable[[Oracle, tuple[Input, ...]], Findings]
Replay = Callable[[Counterexample], str]


def check(
    file: str, command: str, load: Callable[[], Oracle], checker: Checker, *, given: Given, replay: Replay
) -> CheckResult:
    """Load an oracle and check it. Only a bug escapes as an exception."""
    oracle = None
    outcome: Findings | QasmcheckError
    try:
        oracle = load()
        outcome = checker(oracle, chosen(oracle, given))
    except QasmcheckError as error:
        outcome = error
    except MemoryError:
        outcome = Inconclusive("the machine ran out of memory", fix="free some, or check a narrower oracle")
    result = CheckResult(file=file, command=command, outcome=outcome, given=bool(given))
    if oracle is None:
        return result
    found, example = result.findings, result.counterexample
    return replace(
        result,
        file=oracle.circuit.file,
        spec=oracle.spec.file,
        clean_ancillas=len(oracle.ancillas),
        garbage_qubits=len(oracle.garbage),
        notes=tuple(dict.fromkeys(oracle.circuit.notes + (found.notes if found else ()))),
        hints=oracle.spec.hints if result.verdict is Verdict.FAIL else (),
        replay=replay(example) if example else None,
    )


def chosen(oracle: Oracle, given: Given) -> tuple[Input, ...]:
    inputs = (parse_input(oracle, one) if isinstance(one, str) else input_of(oracle, one) for one in given)
    return tuple(dict.fromkeys(inputs))


def replay_command(example: Counterexample, *, file: str, spec: str | None, reader: str | None) -> str:
    """The command that shows a counterexample again. It is always `verify`, which is exact and free."""
    words = ["qasmcheck", "verify", shell_path(file)]
    words += ["--spec", shell_path(spec)] if spec else []
    words += ["--reader", reader] if reader else []
    for case in example.cases:
        words += ["--input", shell_word(assignments(case.input, ","))]
    if example.outcomes:
        words += ["--outcomes", _bits(example)]
    return " ".join(words)


def replay_call(example: Counterexample) -> str:
    """The same in Python, for a circuit or a spec that is not a file."""
    inputs = (
        "{" + ", ".join(f"{name!r}: {integer(value)}" for name, value in case.input.items()) + "}"
        for case in example.cases
    )
    outcomes = f", outcomes={_bits(example)!r}" if example.outcomes else ""
    return f"qasmcheck.verify(circuit, spec, only=[{', '.join(inputs)}]{outcomes})"


def _bits(example: Counterexample) -> str:
    return "".join(str(outcome.value) for outcome in example.outcomes)
