"""Run numbered tasks in worker processes.

The workers are plain subprocesses that are sent a pickle. `multiprocessing` would either fork a caller's
threads or run the caller's script again, and its workers outlive a killed parent. These end on a broken
pipe as soon as nobody reads them.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from typing import IO, TypeVar

from qasmcheck.model.errors import Inconclusive

Item = TypeVar("Item")
Task = Callable[[int], Iterable[Item]]

_START = "import sys; sys.path[:] = sys.argv[1:]; from qasmcheck.exact.workers import serve; serve()"


def in_order(task: Task[Item], indices: range, *, jobs: int) -> Iterator[Item]:
    """The items of `task(index)` for each index in turn. This process takes every `jobs`-th task itself.

    It also takes the tasks of a worker that cannot be set up, as when a spec holds a Python function.
    """
    try:
        payload = pickle.dumps(task)
    except (pickle.PicklingError, AttributeError, TypeError, RecursionError):
        payload, jobs = b"", 1
    with ExitStack() as stack:
        pipes = [None, *(_start(stack) for _ in range(1, jobs))]
        for place, index in enumerate(indices):
            if place == 1:
                pipes = _hand_out(pipes, payload, indices)
            pipe = pipes[place % jobs]
            yield from _receive(pipe[1]) if pipe else task(index)


Pipes = tuple[IO[bytes], IO[bytes]] | None


def _start(stack: ExitStack) -> Pipes:
    try:
        process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
    except OSError:
        return None
    stack.callback(_stop, process)
    assert process.stdin and process.stdout
    return process.stdin, process.stdout


def _stop(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()


def _hand_out(pipes: list[Pipes], payload: bytes, indices: range) -> list[Pipes]:
    """Send each worker its share. Returns the pipes of those that could load it."""
    for place, pipe in enumerate(pipes):
        if pipe:
            with suppress(OSError):
                pipe[0].write(pickle.dumps(indices[place :: len(pipes)]) + payload)
                pipe[0].flush()
    return [pipe if pipe and pipe[1].read(1) else None for pipe in pipes]


def _receive(pipe: IO[bytes]) -> Iterator[Item]:
    while True:
        try:
            message = pickle.load(pipe)
        except (EOFError, OSError, pickle.UnpicklingError):
            fix = "it may have run out of memory: try again with `--jobs 1`"
            raise Inconclusive("a worker process died before checking its inputs", fix=fix) from None
        if message is None:
            return
        if isinstance(message, Exception):
            raise message
        yield message


def serve() -> None:
    """In a worker: say that the task has loaded, then send each item, and None after each index."""
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    indices, task = pickle.load(sys.stdin.buffer), pickle.load(sys.stdin.buffer)

    def send(data: bytes) -> None:
        answers.write(data)
        answers.flush()

    send(b".")
    try:
        for index in indices:
            for item in task(index):
                send(pickle.dumps(item))
            send(pickle.dumps(None))
    except Exception as error:
        send(pickle.dumps(error))
