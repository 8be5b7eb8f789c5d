"""Say why an oracle fails, but only what has been confirmed on every input that was checked."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from qasmcheck.exact.explain import hypotheses
from qasmcheck.exact.explain.hypotheses import Hypothesis, listed
from qasmcheck.exact.input_sources import ListedInputs, Source
from qasmcheck.exact.judge import Judge
from qasmcheck.exact.simulate.simulator import Simulator
from qasmcheck.exact.sweep import STOP_AT_ONCE, WorkBudget, run_sweep
from qasmcheck.exact.tally import Tally
from qasmcheck.inputs import sweep
from qasmcheck.model import limits
from qasmcheck.model.errors import InputError
from qasmcheck.model.findings import Counterexample, Fault
from qasmcheck.oracle.model import Batch, Input, Oracle, rows, select
from qasmcheck.spec.expr import Const, Formula, Op, Var, walk

# Further off than this, an oracle is not approximate but wrong.
SLIGHT = 0.2
# A register is said to need a zero start only if this share of all inputs fails.
_WIDESPREAD = 0.05
_SAMPLE = 4096
_WORK = 1 << 29


@dataclass(frozen=True)
class Failure:
    """A failed survey, with the counterexample drawn from it."""

    simulator: Simulator
    source: Source
    tally: Tally
    example: Counterexample
    inputs: tuple[Input, ...]
    seed: int
    jobs: int | None


def causes(failure: Failure) -> tuple[str, ...]:
    if not failure.tally.finished or failure.tally.too_entangled:
        return ()
    found = []
    if tolerance := _passing_tolerance(failure):
        found.append(f"it is only slightly off: `tolerance {tolerance:g}` in the spec would pass")
    # A handful of inputs named by the user would confirm nearly anything.
    if isinstance(failure.source, ListedInputs):
        return tuple(found)
    simple = next((one.cause for one in _hypotheses(failure) if _confirmed(failure, one.oracle)), None)
    if simple:
        return (simple, *found)
    if not found and (zeroed := _needs_zeros(failure)):
        found.append(zeroed)
    values_right = failure.tally.distance + failure.tally.rounding < limits.TOLERANCE
    if failure.example.fault is Fault.PHASE and values_right and not tolerance:
        found.insert(0, _phases_only(failure.simulator))
    return tuple(found)


def _hypotheses(failure: Failure) -> Iterator[Hypothesis]:
    oracle, example = failure.simulator.oracle, failure.example
    layouts = chain(hypotheses.bit_orders(oracle), hypotheses.swapped_registers(oracle))
    if example.fault is Fault.PHASE:
        return chain(hypotheses.scaled_phases(oracle, example), layouts)
    dirty = failure.tally.dirty | {oracle.circuit.labels.index(label) for label in example.cases[0].dirty}
    return chain(
        hypotheses.dirty_ancillas(oracle, sorted(dirty)),
        layouts,
        hypotheses.changed_outputs(oracle, example),
        hypotheses.moved_registers(failure.simulator, _sample(failure)),
    )


def _sample(failure: Failure) -> Batch:
    """The counterexample, and inputs spread over the first, middle and last chunks."""
    source = failure.source
    chunks = [source.chunk(index) for index in sorted({0, source.chunks // 2, source.chunks - 1})]
    pool = tuple(np.concatenate(columns) for columns in zip(*chunks, strict=True))
    picked = select(pool, slice(None, None, len(pool[0]) // _SAMPLE | 1))
    return failure.simulator.oracle.batch([*failure.inputs, *rows(picked)])


def _confirmed(failure: Failure, oracle: Oracle, source: Source | None = None) -> bool:
    """Whether an altered oracle passes: first on the counterexample, which refutes most at little cost."""
    simulator = failure.simulator.for_oracle(oracle)
    budget = WorkBudget(
        in_doubt=STOP_AT_ONCE, too_entangled=STOP_AT_ONCE, passing=2 * failure.tally.work + _WORK
    )
    try:
        if (
            not source
            and run_sweep(Judge(simulator), ListedInputs(oracle.batch(failure.inputs)), budget).fails
        ):
            return False
        return run_sweep(Judge(simulator), source or failure.source, budget, jobs=failure.jobs).passes
    except InputError:
        return False


def _passing_tolerance(failure: Failure) -> float | None:
    needed, oracle = failure.tally.tolerance_needed, failure.simulator.oracle
    if not needed < SLIGHT:
        return None
    tolerance = round_up(needed)
    relaxed = replace(oracle, spec=replace(oracle.spec, tolerance=tolerance))
    return tolerance if _confirmed(failure, relaxed) else None


def round_up(distance: float) -> float:
    """A round tolerance with a little room above the distance.

    >>> round_up(0.00123), round_up(0.002)
    (0.0013, 0.0021)
    """
    roomy = distance * 1.01
    unit = 10.0 ** (math.floor(math.log10(roomy)) - 1)
    return float(f"{math.ceil(roomy / unit) * unit:.2g}")


def _needs_zeros(failure: Failure) -> str | None:
    oracle, tally = failure.simulator.oracle, failure.tally
    if (tally.wrong.count or tally.off_phase.count) < _WIDESPREAD * tally.checked.count:
        return None
    used = [one.name for place, one in enumerate(oracle.variables) if any(at[place] for at in failure.inputs)]
    idle = [one.name for one in oracle.variables if one.name not in oracle.spec.updates]
    groups = [[name] for name in sorted(used[:8], key=idle.__contains__, reverse=True)]
    read = _read(oracle)
    groups += [names for names in (idle, [name for name in idle if name not in read]) if len(names) > 1]
    for names in groups:
        where = oracle.spec.registers[0].where
        zeros = tuple(Formula(Op("==", (Var(name), Const(0))), where) for name in names)
        narrowed = replace(oracle, spec=replace(oracle.spec, requires=zeros + oracle.spec.requires))
        try:
            source = sweep(narrowed, limit=failure.source.size, seed=failure.seed, aimed=True)
        except InputError:
            continue
        if _does_something(narrowed, source.chunk(0)) and _confirmed(failure, narrowed, source):
            promise = " and ".join(f"{name} == 0" for name in names)
            return (
                f"it works when {listed(names)} {'starts' if len(names) == 1 else 'start'} at 0: if that is "
                f"intended, add `require {promise}`; Qiskit's transpile assumes it unless given "
                "`qubits_initially_zero=False`"
            )
    return None


def _read(oracle: Oracle) -> set[str]:
    """The registers on which the spec's results depend."""
    formulas = [*oracle.spec.updates.values(), *filter(None, [oracle.spec.phase])]
    return {node.name for node in walk(*(formula.expr for formula in formulas)) if isinstance(node, Var)}


def _does_something(oracle: Oracle, batch: Batch) -> bool:
    """That an oracle works where it has nothing to do, or only a register to copy, explains nothing."""
    computes = not all(any((before == after).all() for before in batch) for after in oracle.outputs(batch))
    return computes or len(np.unique(oracle.phases(batch)[0])) > 1


def _phases_only(simulator: Simulator) -> str:
    cause = "the truth table is right, but the phases are not"
    if simulator.oracle.spec.updates and simulator.compiled.rotates:
        return f"{cause}, as when a relative-phase Toffoli (rccx) is not undone by its inverse"
    return cause
