"""From programs to tasks within a device's limits, and what those tasks cost."""

import hashlib
import json
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qasmcheck.backends.braket.capabilities import Capabilities, SetLimits
from qasmcheck.backends.device import Program, require_room
from qasmcheck.backends.program_text import program_text
from qasmcheck.model import limits
from qasmcheck.model.errors import Inconclusive, InputError
from qasmcheck.model.findings import Quote

# Braket's limit on a task's action, and room for the JSON around each program in it.
_ACTION_BYTES = 5_000_000
_WRAPPING_BYTES = 256
# A QPU's fee for each task, in US dollars, and the least that a simulator bills for one.
_TASK_FEE = 0.30
_LEAST_SECONDS = 3
# An assumption, since a simulator's time is known only afterwards: amplitudes that gates update in a second.
_UPDATES_A_SECOND = 1e9
_NOT_GATES = ("//", "OPENQASM", "qubit[", "bit[", "barrier", "b[")


class ProgramSize(NamedTuple):
    """The hash of a program's text, its size in bytes, its gates and its qubits."""

    sha256: str
    size: int
    gates: int
    width: int


class TaskOrder(NamedTuple):
    """The contents of one task: programs, by index, which each get `shots`. Several make a program set."""

    programs: tuple[int, ...]
    shots: int


def size_of(program: Program, capabilities: Capabilities) -> ProgramSize:
    """The size of a program. One that the device would refuse is inconclusive."""
    traits = capabilities.traits
    require_room(program.width, traits)
    text = program_text(program, traits)
    size = len(json.dumps(text)) + _WRAPPING_BYTES
    gates = sum(not line.startswith(_NOT_GATES) for line in text.splitlines() if line)
    fix = "check a smaller instance of the oracle, or use `qasmcheck verify`"
    if size > _ACTION_BYTES:
        raise Inconclusive(f"a program takes {size:,} bytes and Braket accepts {_ACTION_BYTES:,}", fix=fix)
    if capabilities.max_gates is not None and gates > capabilities.max_gates:
        message = f"a program has {gates:,} gates and {traits.name} accepts {capabilities.max_gates:,}"
        raise Inconclusive(message, fix=fix)
    return ProgramSize(hashlib.sha256(text.encode()).hexdigest(), size, gates, program.width)


def pack(shots: Sequence[int], sizes: Sequence[ProgramSize], capabilities: Capabilities) -> list[TaskOrder]:
    """Few tasks that give program k at least `shots[k]` shots."""
    sets, most = capabilities.sets, capabilities.max_shots
    pieces = [-(-wanted // most) for wanted in shots]
    _require_few(sum(pieces) // (sets.programs if sets else 1))
    # The programs of a set all get the same number of shots.
    groups: defaultdict[int, list[int]] = defaultdict(list)
    for index, count in enumerate(pieces):
        if count:
            groups[max(capabilities.traits.min_shots, -(-shots[index] // count))] += [index] * count
    orders: list[TaskOrder] = []
    for each, indices in groups.items():
        if sets:
            orders += _sets(indices, each, sizes, sets, most)
        else:
            orders += [TaskOrder((index,), each) for index in indices]
    _require_few(len(orders))
    return orders


def _sets(
    indices: list[int], shots: int, sizes: Sequence[ProgramSize], sets: SetLimits, most: int
) -> Iterator[TaskOrder]:
    for members in _groups(indices, sizes, max(1, min(sets.programs, sets.max_shots // shots))):
        raised = max(shots, -(-sets.min_shots // len(members)))
        if len(members) > 1 and raised <= most and raised * len(members) <= sets.max_shots:
            yield TaskOrder(members, raised)
        else:
            yield from (TaskOrder((index,), shots) for index in members)


def _groups(indices: list[int], sizes: Sequence[ProgramSize], length: int) -> Iterator[tuple[int, ...]]:
    members: list[int] = []
    size = 0
    for index in indices:
        if len(members) == length or size + sizes[index].size > _ACTION_BYTES:
            yield tuple(members)
            members, size = [], 0
        members.append(index)
        size += sizes[index].size
    yield tuple(members)


def _require_few(tasks: int) -> None:
    if tasks > limits.TASKS:
        message = f"the run needs {tasks:,} paid tasks or more, over the limit of {limits.TASKS:,}"
        raise InputError(message, fix="ask for fewer shots, samples or pairs")


def quote_for(
    orders: Sequence[TaskOrder], sizes: Sequence[ProgramSize], capabilities: Capabilities, *, reused: int = 0
) -> Quote:
    shots = sum(order.shots * len(order.programs) for order in orders)
    return Quote(capabilities.traits.name, len(orders), shots, _cost(orders, sizes, capabilities), reused)


def _cost(orders: Sequence[TaskOrder], sizes: Sequence[ProgramSize], capabilities: Capabilities) -> float:
    """An estimate in US dollars, rounded up to a hundredth of a cent."""
    price, unit = capabilities.price, capabilities.price_unit
    if not orders:
        return 0.0
    if price is not None and unit == "shot":
        total = sum(_TASK_FEE + price * order.shots * len(order.programs) for order in orders)
    elif price is not None and unit == "minute":
        total = sum(price * _seconds(order, sizes, capabilities.mixed) / 60 for order in orders)
    else:
        message = (
            f"{capabilities.traits.name} states no price by the shot or the minute, so the cost is unknown"
        )
        raise InputError(
            message, fix="choose another device, or submit the programs of `qasmcheck emit` yourself"
        )
    return math.ceil(round(total * 10_000, 3)) / 10_000


def _seconds(order: TaskOrder, sizes: Sequence[ProgramSize], mixed: bool) -> float:
    base = 4.0 if mixed else 2.0
    updates = sum(sizes[index].gates * base ** min(sizes[index].width, 64) for index in order.programs)
    return max(_LEAST_SECONDS, updates / _UPDATES_A_SECOND)
