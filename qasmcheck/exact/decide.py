"""Choose how finely to round and how many inputs to take, and sweep until the verdict is clear."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from qasmcheck.exact.input_sources import Source
from qasmcheck.exact.judge import Judge
from qasmcheck.exact.simulate.simulator import Simulator, thresholds
from qasmcheck.exact.sweep import STOP_AT_ONCE, WorkBudget, run_sweep
from qasmcheck.exact.tally import Tally
from qasmcheck.model import limits
from qasmcheck.model.findings import Progress
from qasmcheck.oracle.model import Oracle

# The share of the work limit that goes to measuring an oracle's cost, or to one that can no longer pass.
_TRIAL = 16
_FEWEST_INPUTS = 16

Opener = Callable[[Simulator, int | None], Source]
"""Gives the inputs for a simulator: those that were asked for, or else at most the given number."""


@dataclass(frozen=True)
class Decision:
    """`reduced` means that the sample is smaller than was asked for, because each input costs so much."""

    simulator: Simulator
    source: Source
    tally: Tally
    reduced: bool = False


def decide(
    oracle: Oracle,
    inputs: Opener,
    *,
    may_reduce: bool,
    jobs: int | None = 1,
    progress: Progress | None = None,
) -> Decision:
    """Round coarsely first, which keeps clusters small, and more finely only if that leaves a doubt.

    Whatever is rounded counts against the tolerance, so a pass or a fail holds at any threshold.
    """
    levels = thresholds(oracle.spec.tolerance)
    undecided: list[Decision] = []
    for threshold in levels:
        simulator = Simulator(oracle, threshold)
        source, reduced = inputs(simulator, None), False
        trial = limits.DEFAULT_WORK // _TRIAL
        budget = WorkBudget(in_doubt=trial if threshold == levels[-1] else STOP_AT_ONCE, too_entangled=trial)
        first = replace(budget, passing=trial) if may_reduce else budget
        tally = run_sweep(Judge(simulator), source, first, jobs=jobs, progress=progress)
        if not (tally.finished or tally.fails or tally.in_doubt or tally.too_entangled):
            affordable = max(_FEWEST_INPUTS, tally.checked.count * limits.DEFAULT_WORK // tally.work)
            if reduced := affordable < source.size:
                source = inputs(simulator, affordable)
            tally = run_sweep(Judge(simulator), source, budget, jobs=jobs, progress=progress)
        if tally.passes or tally.fails:
            return Decision(simulator, source, tally, reduced)
        undecided.append(Decision(simulator, source, tally, reduced))
        if tally.too_entangled and len(undecided) > 1:
            break
    return next((one for one in reversed(undecided) if not one.tally.too_entangled), undecided[-1])
