"""Submits a run's tasks and waits for them. Each step is saved in the record before the next is taken."""

import time
import uuid
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from qasmcheck.backends.braket.aws_errors import RESUME
from qasmcheck.backends.braket.packing import TaskOrder
from qasmcheck.backends.braket.record import Outcome, Record, Task, save
from qasmcheck.backends.braket.results import outcomes_of
from qasmcheck.backends.braket.service import Refused, Service
from qasmcheck.model import limits
from qasmcheck.model.errors import Inconclusive, QasmcheckError
from qasmcheck.model.findings import Progress

_ENDED = ("COMPLETED", "FAILED", "CANCELLED")
# Cautious guesses: Braket does not say how long it honours a token, nor how long a search finds a task.
_TOKEN_SECONDS = 3_600
_SEARCH_SECONDS = 30 * 86_400
# A task this new may not be visible yet.
_VISIBLE_SECONDS = 60
# CreateQuantumTask allows a burst of 40 calls and then 20 a second.
_BURST, _SECONDS_A_TASK = 40, 0.05
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 10.0


@dataclass
class Run:
    """A record and what is needed to advance it. `text` gives a program's OpenQASM by its index."""

    service: Service
    record: Record
    path: Path
    widths: Sequence[int]
    text: Callable[[int], str]

    def refresh(self) -> None:
        """Bring the record up to date, in memory and without creating anything."""
        self._find_unacknowledged(
            [task for task in self.record.tasks if task.arn is None and not task.retried]
        )
        for task in self.record.tasks:
            # A failure is looked at again, since its cause may have been the wrong profile or a missing file.
            if task.arn and (task.outcomes is None or task.failures):
                self._poll(task)

    def _find_unacknowledged(self, unknown: list[Task]) -> None:
        """Search for the tasks that have a token but no ARN. One that is not found is safe to send again."""
        if not unknown:
            return
        try:
            found, trusted = self.service.find(self.record.device, unknown), _SEARCH_SECONDS
        except QasmcheckError:
            found, trusted = {}, _TOKEN_SECONDS
        for task in unknown:
            task.arn, task.outcomes, age = found.get(task.token), None, time.time() - task.sent_at
            if task.arn is None and age > trusted:
                reason = "it may or may not have been submitted: its token is too old to send again safely"
                _fail(task, f"{reason}, and SearchQuantumTasks could not settle the matter")

    def finish(
        self, orders: Sequence[TaskOrder], folder: tuple[str, str], at_once: int, progress: Progress | None
    ) -> None:
        """Submit unacknowledged tokens, then `orders`, and wait. Nothing is submitted after a failure."""
        tasks = self.record.tasks
        waiting: deque[Task | TaskOrder] = deque([*self.record.unacknowledged(), *orders])
        deadline, pause, sent = time.monotonic() + limits.TASK_WAIT_SECONDS, _FIRST_PAUSE, 0
        while True:
            running = [task for task in tasks if task.arn and task.outcomes is None]
            if self.record.incomplete():
                waiting.clear()
            while waiting and len(running) < at_once:
                time.sleep(_SECONDS_A_TASK if sent >= _BURST else 0)
                if not (task := self._submit(waiting, folder, may_wait=bool(running))):
                    at_once = len(running)
                    break
                running.append(task)
                sent += 1
            if progress:
                ended = sum(task.outcomes is not None for task in tasks)
                progress(ended, ended + len(running) + len(waiting))
            if not running:
                return
            if time.monotonic() > deadline:
                raise Inconclusive(f"{len(running):,} tasks are still queued or running", fix=RESUME)
            time.sleep(pause)
            pause = _FIRST_PAUSE if self._collect(running) else min(1.5 * pause, _LONGEST_PAUSE)

    def _submit(
        self, waiting: deque[Task | TaskOrder], folder: tuple[str, str], *, may_wait: bool
    ) -> Task | None:
        """Send the first of `waiting`. None means that it must wait for room in the account's quota."""
        first = waiting.popleft()
        task = first if isinstance(first, Task) else self._record_new(first, folder)
        try:
            task.arn = self.service.create(self.record.device, task, [self.text(k) for k in task.programs])
        except Refused as refusal:
            # An earlier try may still have created it, unless there was none or a search has ruled that out.
            forget = refusal.certain and (task is not first or time.time() - task.sent_at > _TOKEN_SECONDS)
            if forget:
                self.record.tasks.remove(task)
                save(self.path, self.record)
            if not (refusal.full and may_wait):
                raise refusal.reason from None
            waiting.appendleft(task.order if forget else task)
            return None
        save(self.path, self.record)
        return task

    def _record_new(self, order: TaskOrder, folder: tuple[str, str]) -> Task:
        token = str(uuid.uuid4())
        task = Task(
            token=token,
            programs=list(order.programs),
            shots=order.shots,
            bucket=folder[0],
            prefix=f"{folder[1]}/{token}",
            sent_at=time.time(),
        )
        self.record.tasks.append(task)
        save(self.path, self.record)
        return task

    def _collect(self, running: Sequence[Task]) -> bool:
        for task in running:
            self._poll(task)
        if ended := any(task.outcomes is not None for task in running):
            save(self.path, self.record)
        return ended

    def _poll(self, task: Task) -> None:
        state = self.service.task(str(task.arn))
        if state is None:
            if task.outcomes is None and abs(time.time() - task.sent_at) > _VISIBLE_SECONDS:
                _fail(task, "Braket does not know it: is this the AWS profile that submitted it?")
        elif state.get("status") in _ENDED:
            widths = [self.widths[index] for index in task.programs]
            news = outcomes_of(state, widths, task.shots, self.service.document)
            # Shots that an earlier look found are kept, even if their file has gone since.
            task.outcomes = [
                old if old.counts and not new.counts else new
                for old, new in zip(task.outcomes or news, news, strict=True)
            ]
        else:
            task.outcomes = None


def _fail(task: Task, reason: str) -> None:
    task.outcomes = [Outcome(failure=reason) for _ in task.programs]
