"""`verify`: decide an oracle on a sweep of its inputs, and explain the verdict."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from qasmcheck.exact.decide import Decision, decide
from qasmcheck.exact.explain.diagnose import SLIGHT, Failure, causes, round_up
from qasmcheck.exact.explain.shrink import counterexample
from qasmcheck.exact.input_sources import ListedInputs, Source
from qasmcheck.exact.judge import Judge
from qasmcheck.exact.observation import backwards, entanglement_error, observations, with_gates
from qasmcheck.exact.simulate.simulator import Simulator
from qasmcheck.exact.sweep import WorkBudget, run_sweep
from qasmcheck.inputs import Sweep, input_of, partition, require_one_to_one, sweep
from qasmcheck.model.circuit import Gate, inverse
from qasmcheck.model.errors import Inconclusive, InputError, Location, Note
from qasmcheck.model.findings import DEFAULT_SEED, ClassTally, Findings, Progress, Verdict
from qasmcheck.oracle.model import Input, Oracle, rows

if TYPE_CHECKING:
    from concurrent.futures import Executor

DEFAULT_INPUTS = 65_536

# Inputs in a chunk: planes gain from length, while amplitudes should stay in the cache.
_CHUNK = 1 << 16
_ROTATING_CHUNK = 1 << 14
_CHUNK_BITS = 1 << 27
# Work in large clusters that goes to counting the failing inputs of an oracle that has already failed.
_COUNTING_WORK = 1 << 28


def verify(
    oracle: Oracle,
    *,
    inputs: int | None = DEFAULT_INPUTS,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    only: Sequence[Input] = (),
    progress: Progress | None = None,
    prove: bool | None = None,
    effort: float = 1.0,
    outcomes: str | None = None,
    executor: "Executor | None" = None,
) -> Findings:
    """Check `inputs` inputs (None: all of them), or else just those in `only`."""
    if oracle.circuit.bits or outcomes is not None:
        raise Inconclusive("oracles that measure cannot be checked yet")
    if prove or executor is not None:
        raise Inconclusive("proofs and executors are not available yet")
    for name, count in (("inputs", inputs), ("jobs", jobs)):
        if count is not None and count < 1:
            raise InputError(f"`{name}` is {count}", fix="give at least 1")
    sweeps: dict[tuple[int | None, int], Source] = {}

    def source(simulator: Simulator, most: int | None) -> Source:
        if only:
            return ListedInputs(oracle.batch(list(dict.fromkeys(only))))
        size = _ROTATING_CHUNK if simulator.compiled.rotates else _CHUNK
        key = (most or inputs, max(64, min(size, _CHUNK_BITS // oracle.circuit.width)))
        if key not in sweeps:
            sweeps[key] = sweep(oracle, limit=key[0], seed=seed, chunk_size=key[1], aimed=True)
        return sweeps[key]

    may_reduce = inputs == DEFAULT_INPUTS and not only
    decision = decide(oracle, source, may_reduce=may_reduce, jobs=jobs, progress=progress)
    if decision.tally.fails:
        return _failure(decision, seed, jobs, progress)
    findings = _findings(Verdict.PASS, decision, seed)
    if reason := _why_undecided(decision):
        require_one_to_one(oracle, seed=seed)
        return replace(
            findings, verdict=Verdict.INCONCLUSIVE, exhaustive=False, reason=reason[0], advice=reason[1]
        )
    return findings


def same_action(oracle: Oracle, other: Sequence[Gate], inputs: Sequence[Input]) -> bool:
    """Whether other gates do to these inputs what the oracle's circuit does, up to one global phase."""
    variables = tuple(replace(variable, ends=variable.qubits) for variable in oracle.variables)
    spec = replace(oracle.spec, updates={}, phase=None, tolerance=min(oracle.spec.tolerance, 1e-6))
    there_and_back = with_gates(
        Oracle(oracle.circuit, spec, variables), (*oracle.circuit.gates, *inverse(other))
    )
    listed = ListedInputs(oracle.batch(inputs))
    decision = decide(there_and_back, lambda simulator, most: listed, may_reduce=False)
    if not decision.tally.fails and (reason := _why_undecided(decision)):
        raise Inconclusive(f"the lowered oracle could not be compared with the original: {reason[0]}")
    return decision.tally.passes


def _findings(verdict: Verdict, decision: Decision, seed: int) -> Findings:
    source, tally = decision.source, decision.tally
    notes = source.notes if isinstance(source, Sweep) else ()
    if decision.reduced and verdict is Verdict.PASS:
        message = (
            "the oracle entangles many qubits, so the sample is smaller than usual; `--inputs N` sets it"
        )
        notes += (Note(message, warning=True),)
    exhaustive = source.exhaustive and tally.finished and tally.too_entangled is None
    return Findings(verdict, exhaustive, tally.checked.count, seed, notes=notes)


def _why_undecided(decision: Decision) -> tuple[str, str | None] | None:
    """Why an oracle that has not failed cannot pass, and what to do."""
    oracle, tally, source = decision.simulator.oracle, decision.tally, decision.source
    if tally.too_entangled:
        error = entanglement_error(oracle, tally.too_entangled)
        return error.message, error.fix
    if not tally.checked.count:
        raise InputError("no input was checked", Location(oracle.spec.file), "loosen the `require` lines")
    if not tally.passes:
        tolerance, needed = oracle.spec.tolerance, tally.tolerance_needed
        advice = (
            f"the inputs checked would meet `tolerance {round_up(needed):g}`" if needed < SLIGHT else None
        )
        if oracle.spec.phase and tally.imprecision > tally.rounding:
            return (
                f"floating point loses up to {tally.imprecision:.2g} of the phase at "
                f"{oracle.spec.phase.where}, too much to decide at the tolerance {tolerance:g}",
                "write the phase as a whole or rational multiple of pi" + (f"; {advice}" if advice else ""),
            )
        return (
            f"up to {tally.rounding:.2g} was rounded away, too much to decide at the tolerance {tolerance:g}",
            advice,
        )
    if isinstance(source, Sweep) and source.missing:
        names = ", ".join(f"`{name}`" for name in source.missing)
        return f"no input was found for class {names}", "write it as ranges or equalities, or remove it"
    return None


def _failure(decision: Decision, seed: int, jobs: int | None, progress: Progress | None) -> Findings:
    """Count the failing inputs by class, then shrink and explain."""
    source, oracle = decision.source, decision.simulator.oracle
    classes = partition(oracle, seed=seed)
    judge, work = Judge(decision.simulator, classes), decision.tally.work + _COUNTING_WORK
    tally = run_sweep(judge, source, WorkBudget(failed=work), jobs=jobs, progress=progress)
    # Coarse rounding can hide slight faults beside the one that it found.
    if tally.doubtful and tally.finished and tally.rounding > oracle.spec.tolerance / 2:
        closer = Judge(judge.simulator.finer(), classes)
        again = run_sweep(closer, source, WorkBudget(work, work, work, work), jobs=jobs, progress=progress)
        if again.fails and again.finished and not again.too_entangled:
            judge, tally = closer, again
    simulator = judge.simulator
    # Pieces are cut differently the second time, so a failure at the edge of the tolerance may round away.
    if not tally.fails:
        raise Inconclusive("the error is too near the tolerance to decide", fix="change `tolerance` a little")
    example = counterexample(judge, tally, shrink=not isinstance(source, ListedInputs))
    shown = tuple(input_of(oracle, case.input) for case in example.cases)
    colliding = [] if tally.too_entangled else _colliding_inputs(simulator, shown)
    require_one_to_one(oracle, seed=seed, near=(*shown, *colliding))
    failing = tally.wrong if tally.wrong.count else tally.off_phase
    return replace(
        _findings(Verdict.FAIL, replace(decision, tally=tally), seed),
        failing=max(failing.count, 1),
        counterexample=example,
        classes=tuple(
            ClassTally(name, tally.checked.classes[index], failing.classes[index])
            for index, name in enumerate(classes.names)
            if tally.checked.classes[index]
        ),
        causes=causes(Failure(simulator, source, tally, example, shown, seed, jobs)),
    )


def _colliding_inputs(simulator: Simulator, inputs: Sequence[Input]) -> list[Input]:
    """Inputs that the circuit maps to these inputs' expected outputs. The spec may map them there too."""
    oracle, found = simulator.oracle, []
    reverse = backwards(oracle)
    with suppress(Inconclusive):
        for seen in observations(simulator.for_oracle(reverse), rows(oracle.outputs(oracle.batch(inputs)))):
            other = reverse.read_state(seen.state)[0]
            if oracle.allows(oracle.batch([other]))[0]:
                found.append(other)
    return found
