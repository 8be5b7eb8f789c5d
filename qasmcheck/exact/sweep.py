"""Check all inputs of a source, in worker processes if the sweep is long."""

import math
import os
import time
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial

from qasmcheck.exact.input_sources import Source
from qasmcheck.exact.judge import Judge
from qasmcheck.exact.tally import Tally
from qasmcheck.model.findings import Progress

# Worker processes are started if more than this many seconds of work remain.
PARALLEL_FROM = 1.0
STOP_AT_ONCE = -1


@dataclass(frozen=True)
class WorkBudget:
    """How much work a sweep may do before it stops early, for each state of the verdict."""

    failed: float = STOP_AT_ONCE
    in_doubt: float = math.inf
    too_entangled: float = math.inf
    passing: float = math.inf

    def is_spent(self, tally: Tally) -> bool:
        if tally.fails:
            return tally.work > self.failed
        if tally.in_doubt:
            return tally.work > min(self.in_doubt, self.too_entangled)
        return tally.work > (self.too_entangled if tally.too_entangled else self.passing)


def run_sweep(
    judge: Judge,
    source: Source,
    budget: WorkBudget,
    *,
    jobs: int | None = 1,
    progress: Progress | None = None,
) -> Tally:
    """The result does not depend on `jobs`: tallies are merged in the order of their chunks."""
    total = Tally()
    with closing(_tallies(judge, source, jobs or _cores())) as tallies:
        for tally in tallies:
            total.merge(tally)
            if progress:
                progress(total.checked.count, max(source.size, total.checked.count))
            if budget.is_spent(total):
                total.finished = source.chunks == 1 and total.checked.count == len(source.chunk(0)[0])
                return total
    total.finished = True
    return total


def _tallies(judge: Judge, source: Source, jobs: int) -> Generator[Tally, None, None]:
    for index in range(source.chunks):
        started = time.perf_counter()
        yield from _of_chunk(judge, source, index)
        rest = range(index + 1, source.chunks)
        worthwhile = (
            jobs > 1 and len(rest) > 1 and (time.perf_counter() - started) * len(rest) > PARALLEL_FROM
        )
        # The first chunk's time includes warming up, and workers must be handed the reference phase.
        if worthwhile and index > 0 and judge.reference is not None:
            from qasmcheck.exact.workers import in_order

            yield from in_order(partial(_of_chunk, judge, source), rest, jobs=min(jobs, len(rest)))
            return


def _of_chunk(judge: Judge, source: Source, index: int) -> Iterator[Tally]:
    return judge.tallies(source.chunk(index))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
