"""The run record: what has been sent to a managed device and what came back, so nothing is paid for twice.

docs/braket.md describes the format.
"""

import hashlib
import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qasmcheck.backends.braket.packing import TaskOrder
from qasmcheck.model import limits
from qasmcheck.model.errors import Inconclusive, InputError, Location
from qasmcheck.model.files import read_text, write_text

VERSION = 1
_NAME = re.compile(r"[0-9a-f]{32}(\.\d+)?\.json")


@dataclass(kw_only=True)
class Outcome:
    """What one program of a task gave. Keys of `counts` are bit strings, qubit 0 first, as Braket has them.

    A `failure` says why shots are missing; those that did arrive are kept.
    """

    counts: dict[str, int] = field(default_factory=dict)
    failure: str | None = None


@dataclass(kw_only=True)
class Task:
    """One CreateQuantumTask request. It is recorded before it is sent; without an `arn` its fate is unknown.

    `programs` index the record's, and each gets `shots`. `outcomes` appear when the task has ended.
    `retried` says that the user has agreed to pay again for its failures.
    """

    token: str
    programs: list[int]
    shots: int
    bucket: str
    prefix: str
    sent_at: float
    arn: str | None = None
    outcomes: list[Outcome] | None = None
    retried: bool = False

    @property
    def order(self) -> TaskOrder:
        return TaskOrder(tuple(self.programs), self.shots)

    @property
    def failures(self) -> list[str]:
        """The failures that `--retry-failed` has not replaced."""
        return [] if self.retried else [outcome.failure for outcome in self.outcomes or () if outcome.failure]


@dataclass(kw_only=True)
class Entry:
    """A program, by the hash of its text, and the shots last asked of it."""

    sha256: str
    shots: int


@dataclass(kw_only=True)
class Record:
    """One run of a list of programs on a device. `fresh` says that it was started by `--fresh`.

    `error_rates` are those of the device when the run was planned, by their names in `Traits`.
    """

    device: str
    region: str
    programs: list[Entry]
    fresh: bool = False
    error_rates: dict[str, float | None] = field(default_factory=dict)
    tasks: list[Task] = field(default_factory=list)

    def unordered(self) -> list[int]:
        """For each program, the shots that no task has delivered or may still deliver."""
        shots = [entry.shots for entry in self.programs]
        for task in self.tasks:
            for place, index in enumerate(task.programs):
                shots[index] -= sum(task.outcomes[place].counts.values()) if task.outcomes else task.shots
        return [max(0, missing) for missing in shots]

    def unacknowledged(self) -> list[Task]:
        """Tasks that may never have reached Braket."""
        return [task for task in self.tasks if task.arn is None and task.outcomes is None]

    def incomplete(self) -> list[Task]:
        """Tasks whose failures leave a program short of shots."""
        short = self.unordered()
        return [task for task in self.tasks if task.failures and any(short[index] for index in task.programs)]


def record_path(folder: Path, device: str, programs: Sequence[Entry]) -> Path:
    """A change to the device or to any program's text leads to another record.

    A change of shots does not: those that were paid for still count.
    """
    return folder / f"{_digest([device, [entry.sha256 for entry in programs]])[:32]}.json"


def records_in(folder: Path) -> list[Path]:
    """Every record in a folder, those set aside included."""
    try:
        return sorted(path for path in folder.iterdir() if _NAME.fullmatch(path.name))
    except FileNotFoundError:
        return []
    except OSError as error:
        fix = "give the folder of run records with --records"
        raise InputError(f"cannot read the folder: {error.strerror}", Location(str(folder)), fix) from None


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=vars).encode()).hexdigest()


def save(path: Path, record: Record) -> None:
    document = {"version": VERSION, "sha256": _digest(record), "run": record}
    write_text(path, json.dumps(document, default=vars) + "\n")


def load(path: Path) -> Record | None:
    """The record, or None if there is none. One that cannot be trusted is an error, never an empty record."""
    if not os.path.lexists(path):
        return None
    text, where = read_text(path, limit=limits.RECORD_BYTES), Location(str(path))
    try:
        document = json.loads(text)
        if document["version"] > VERSION:
            message = f"the run record has version {document['version']}, and this qasmcheck reads {VERSION}"
            raise InputError(message, where, "upgrade qasmcheck to pick up its tasks")
        if document["version"] == VERSION and document["sha256"] == _digest(document["run"]):
            return _record(document["run"])
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError):
        pass
    fix = "restore it, or look for its tasks in the Braket console and then pay for a new run with --fresh"
    raise InputError("the run record is damaged, so what has been paid for is unknown", where, fix)


def _record(run: dict[str, Any]) -> Record:
    tasks = [Task(**task) for task in run["tasks"]]
    for task in tasks:
        stored: Any = task.outcomes
        task.outcomes = stored and [Outcome(**outcome) for outcome in stored]
    return Record(**{**run, "programs": [Entry(**entry) for entry in run["programs"]], "tasks": tasks})


def set_aside(path: Path) -> None:
    """Keep an old record under a numbered name, where `cancel` still finds it."""
    number = 1
    while os.path.lexists(kept := path.with_suffix(f".{number}.json")):
        number += 1
    with _writing(path):
        path.rename(kept)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep out a second command that would pay for the same programs. The system frees the lock on a kill."""
    from filelock import FileLock, Timeout

    with ExitStack() as stack:
        with _writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            if not any(path.parent.iterdir()):
                # Records name the user's AWS account.
                write_text(path.parent / ".gitignore", "*\n")
            try:
                stack.enter_context(FileLock(path.with_suffix(".lock"), timeout=0))
            except Timeout:
                message = "another qasmcheck is running the same programs on this device"
                fix = "let it finish; the same command then reuses its results"
                raise Inconclusive(message, Location(str(path)), fix) from None
        yield


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, NotImplementedError) as error:
        message = f"cannot keep a run record: {getattr(error, 'strerror', None) or error}"
        raise InputError(
            message, Location(str(path.parent)), "choose another folder with --records"
        ) from None
