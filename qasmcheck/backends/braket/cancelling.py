"""Cancels the unfinished tasks of run records.

Records are only read. A command that is still waiting holds their lock, and learns of the cancellation
from Braket.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from qasmcheck.backends.braket.record import load, records_in
from qasmcheck.backends.braket.record_paths import default_records
from qasmcheck.model.errors import QasmcheckError

if TYPE_CHECKING:
    from qasmcheck.backends.braket.service import Service


@dataclass(frozen=True)
class Cancellation:
    """What became of a task, or of a record that could not be read. If not `ok`, it may still cost money."""

    subject: str
    outcome: str
    ok: bool = True


def cancel(records: Path | None = None) -> tuple[Cancellation, ...]:
    """Ask Braket to cancel what is queued or running. One bad record or task does not stop the others."""
    report: list[Cancellation] = []
    for path in records_in(Path(records) if records else default_records()):
        try:
            for cancellation in _cancel_run(path):
                report.append(cancellation)
        except QasmcheckError as error:
            report.append(Cancellation(str(path), f"{error.message}; {error.fix}", ok=False))
    return tuple(report)


def _cancel_run(path: Path) -> Iterator[Cancellation]:
    record = load(path)
    # A task that was written off as lost may be in the queue all the same.
    unfinished = [task for task in record.tasks if task.outcomes is None or task.failures] if record else []
    if not (record and unfinished):
        return
    from qasmcheck.backends.braket.service import Service

    service = Service.connect(record.region)
    yield from _cancel_tasks(service, [task.arn for task in unfinished if task.arn])
    if unknown := [task for task in unfinished if not task.arn]:
        yield from _cancel_tasks(service, list(service.find(record.device, unknown).values()))


def _cancel_tasks(service: "Service", arns: list[str]) -> Iterator[Cancellation]:
    for arn in arns:
        try:
            state = service.task(arn)
            if state is None:
                yield Cancellation(
                    arn, "Braket does not know it: is this the profile that submitted it?", ok=False
                )
            elif state.get("status") in ("CREATED", "QUEUED", "RUNNING"):
                taken = service.cancel(arn)
                yield Cancellation(arn, "cancellation requested" if taken else "too late to cancel", ok=taken)
        except QasmcheckError as error:
            yield Cancellation(arn, error.message, ok=False)
