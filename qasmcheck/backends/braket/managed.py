"""A QPU or managed simulator: consent first, then tasks, and a record so that nothing is paid for twice."""

import os
import shlex
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from qasmcheck.backends.braket.aws_errors import RESUME
from qasmcheck.backends.braket.capabilities import Capabilities
from qasmcheck.backends.braket.consent import obtain_consent
from qasmcheck.backends.braket.packing import ProgramSize, TaskOrder, pack, quote_for, size_of
from qasmcheck.backends.braket.record import (
    Entry,
    Record,
    Task,
    load,
    locked,
    record_path,
    records_in,
    save,
    set_aside,
)
from qasmcheck.backends.braket.results import numbered
from qasmcheck.backends.braket.service import Service
from qasmcheck.backends.braket.tasks import Run
from qasmcheck.backends.device import Budget, Counts, Program, Traits
from qasmcheck.backends.program_text import program_text
from qasmcheck.model import limits
from qasmcheck.model.errors import Inconclusive, InputError, Location, Note, counted
from qasmcheck.model.findings import Progress, Quote

# The smallest regional quota of concurrent tasks on a managed simulator. None is stated for QPUs.
_SIMULATOR_TASKS = 50
_ERROR_RATES = ("one_qubit_error", "two_qubit_error", "readout_error")


@dataclass(kw_only=True)
class ManagedDevice:
    """`s3_folder` is a bucket and a prefix, or None for the SDK's default bucket."""

    service: Service
    arn: str
    capabilities: Capabilities
    budget: Budget
    records: Path
    s3_folder: tuple[str, str] | None
    fresh: bool
    retry_failed: bool
    _programs: tuple[Program, ...] = ()
    _sizes: list[ProgramSize] = field(default_factory=list)

    @property
    def traits(self) -> Traits:
        return self.capabilities.traits

    def record(self, programs: Sequence[Program]) -> str:
        return str(record_path(self.records, self.arn, self._entries(programs)))

    def recorded_traits(self, programs: Sequence[Program]) -> Traits:
        record, _ = self._on_record(Path(self.record(programs)))
        rates: dict[str, Any] = record.error_rates if record else {}
        return replace(self.traits, **rates)

    def quote(self, programs: Sequence[Program]) -> Quote:
        run, _ = self._resume(programs)
        return self._order(run.record, programs)[1]

    def run(self, programs: Sequence[Program], *, seed: int, progress: Progress | None) -> Iterator[Counts]:
        """Counts come only once all have arrived, so a device that fails halfway gives no verdict."""
        path = Path(self.record(programs))
        try:
            with locked(path):
                record = self._complete(programs, progress)
        except KeyboardInterrupt as interrupt:
            interrupt.add_note(
                "Tasks that were submitted stay in the queue. The same command picks them up, "
                f"and this cancels them: {self._cancel_command}"
            )
            raise
        yield from _counts(record)

    @property
    def _cancel_command(self) -> str:
        return f"qasmcheck cancel --records {shlex.quote(str(self.records))}"

    def _complete(self, programs: Sequence[Program], progress: Progress | None) -> Record:
        run, replaces = self._resume(programs)
        record = run.record
        if record.tasks and not self.retry_failed:
            save(run.path, record)
            _require_no_failures(record, run.path)
        orders, quote = self._order(record, programs)
        if quote.tasks:
            run.service.require_online(self.arn)
            self._warn_of_others(None if replaces else run.path)
            obtain_consent(quote, self.budget)
        elif self.budget.announce:
            self.budget.announce(quote)
        folder = self.s3_folder or (run.service.default_bucket() if orders else "", "tasks")
        for task in record.tasks:
            task.retried = task.retried or (self.retry_failed and bool(task.failures))
        if replaces:
            set_aside(run.path)
        save(run.path, record)
        at_once = _SIMULATOR_TASKS if self.capabilities.simulator else limits.TASKS
        run.finish(orders, folder, at_once, progress)
        _require_no_failures(record, run.path)
        return record

    def _warn_of_others(self, own: Path | None) -> None:
        """An edit or another option starts a new run, which the user may take for the interrupted one."""
        if not self.budget.warn:
            return
        left = 0
        for path in records_in(self.records):
            with suppress(InputError):
                if path != own and (other := load(path)) and other.device == self.arn:
                    left += sum(task.outcomes is None for task in other.tasks)
        if left:
            message = (
                f"this run does not use the {counted(left, 'uncollected task')} of other runs on "
                f"{self.traits.name}; to cancel whatever is still queued: {self._cancel_command}"
            )
            self.budget.warn(Note(message, warning=True))

    def _resume(self, programs: Sequence[Program]) -> tuple[Run, bool]:
        """The run so far, and whether it is a new one that takes the place of an old record."""
        path, entries = Path(self.record(programs)), self._entries(programs)
        record, replaces = self._on_record(path)
        record = record or Record(
            device=self.arn,
            region=self.service.region,
            programs=entries,
            fresh=self.fresh,
            error_rates={name: getattr(self.traits, name) for name in _ERROR_RATES},
        )
        record.programs = entries
        run = Run(
            service=self.service.in_region(record.region),
            record=record,
            path=path,
            widths=[program.width for program in programs],
            text=lambda index: program_text(programs[index], self.traits),
        )
        run.refresh()
        return run, replaces

    def _on_record(self, path: Path) -> tuple[Record | None, bool]:
        """The record to go on with, if it has tasks, and whether `--fresh` passes over one."""
        replaces = self.fresh and os.path.lexists(path) and not self._is_interrupted_fresh_run(path)
        record = None if replaces else load(path)
        if record and record_path(self.records, record.device, record.programs) != path:
            fix = "move it away; records are found by their names"
            raise InputError("the run record belongs to other programs", Location(str(path)), fix)
        return record if record and record.tasks else None, replaces

    def _is_interrupted_fresh_run(self, path: Path) -> bool:
        """Whether the record is of an interrupted `--fresh`, which the same command must pick up too."""
        try:
            record = load(path)
        except InputError:
            return False
        if not (record and record.fresh):
            return False
        if record.incomplete():
            return self.retry_failed
        return any(record.unordered()) or any(task.outcomes is None for task in record.tasks)

    def _order(self, record: Record, programs: Sequence[Program]) -> tuple[list[TaskOrder], Quote]:
        """The new tasks, and a quote that also covers tokens that may not have been paid for."""
        sizes = self._sizes_of(programs)
        orders = pack(record.unordered(), sizes, self.capabilities)
        unpaid = [task.order for task in record.unacknowledged()] + orders
        reused = sum(map(_has_or_awaits_shots, record.tasks))
        return orders, quote_for(unpaid, sizes, self.capabilities, reused=reused)

    def _entries(self, programs: Sequence[Program]) -> list[Entry]:
        pairs = zip(self._sizes_of(programs), programs, strict=True)
        return [Entry(sha256=measured.sha256, shots=program.shots) for measured, program in pairs]

    def _sizes_of(self, programs: Sequence[Program]) -> list[ProgramSize]:
        if self._programs != tuple(programs):
            self._sizes = [size_of(program, self.capabilities) for program in programs]
            self._programs = tuple(programs)
        return self._sizes


def _has_or_awaits_shots(task: Task) -> bool:
    return task.arn is not None and (
        task.outcomes is None or any(outcome.counts for outcome in task.outcomes)
    )


def _require_no_failures(record: Record, path: Path) -> None:
    failed = record.incomplete()
    if not failed:
        return
    task = failed[0]
    lost, whole = len(task.failures), len(task.programs)
    part = f"{lost} of the {whole} programs of " if lost < whole else ""
    others = f" ({len(failed):,} tasks are incomplete)" if len(failed) > 1 else ""
    message = f"no full result from {part}task {task.arn or task.token}: {task.failures[0]}{others}"
    fix = "run again with --retry-failed, which keeps the results so far and pays only for what is missing"
    raise Inconclusive(message, Location(str(path)), fix)


def _counts(record: Record) -> list[Counts]:
    totals: list[Counter[int]] = [Counter() for _ in record.programs]
    for task in record.tasks:
        for index, outcome in zip(task.programs, task.outcomes or (), strict=False):
            totals[index].update(numbered(outcome.counts))
    if any(total.total() < entry.shots for total, entry in zip(totals, record.programs, strict=True)):
        raise Inconclusive("some programs have fewer shots than they need", fix=RESUME)
    return [dict(total) for total in totals]
