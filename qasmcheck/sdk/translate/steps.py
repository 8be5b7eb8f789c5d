"""Nested steps, into which each reader translates its SDK's operations. `flatten.py` makes gates of them.

A wire is any hashable object of the SDK, and so is the name under which outcomes are stored.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qasmcheck.gates.logic import Signal
from qasmcheck.sdk.translate.classical import Memory

# Up to this width a matrix gives fewer gates than a decomposition.
SMALL = 3


@dataclass(frozen=True)
class Operation:
    """An operation by its matrix, whose first wire is the most significant, or by its parts, or both.

    Each callable returns None if the SDK has no such form. If both forms exist, both must be right, unless
    `matrix_decides`.
    """

    name: str
    wires: Sequence[Hashable]
    matrix: Callable[[], Any] = lambda: None
    parts: Callable[[], "Iterable[Step] | None"] = lambda: None
    matrix_decides: bool = False


@dataclass(frozen=True)
class Controlled:
    base: "Step"
    wires: Sequence[Hashable]
    values: Sequence[int]


@dataclass(frozen=True)
class Repeated:
    """A whole power, which may be negative."""

    base: "Step"
    times: int


@dataclass(frozen=True)
class Conjugated:
    """Three steps in a row. If the last undoes the first, a control is put on the middle one alone."""

    before: "Step"
    base: "Step"
    after: "Step"


@dataclass(frozen=True)
class Measure:
    """Measures each wire, and stores the outcomes together under `name`. Reports call them `label`."""

    wires: Sequence[Hashable]
    name: Hashable
    label: str = ""


@dataclass(frozen=True)
class Reset:
    wires: Sequence[Hashable]


@dataclass(frozen=True)
class Compute:
    """Classical logic, which reads and writes stored bits."""

    action: Callable[[Memory], None]


@dataclass(frozen=True)
class If:
    condition: Callable[[Memory], Signal]
    base: "Step"


@dataclass(frozen=True)
class Borrow:
    """Declares that new wires may start in any state, and must be given back in it."""

    wires: Sequence[Hashable]


Step = Operation | Controlled | Repeated | Conjugated | Measure | Reset | Compute | If | Borrow | list["Step"]


def phase_step(angle: float) -> Step:
    return Operation("phase", (), lambda: [[np.exp(1j * angle)]])


def pauli(axis: str, wire: Hashable) -> Step:
    """
    >>> pauli("z", 0).matrix()
    [[1, 0], [0, -1]]
    """
    matrix = {"x": [[0, 1], [1, 0]], "y": [[0, -1j], [1j, 0]], "z": [[1, 0], [0, -1]]}[axis]
    return Operation(axis, [wire], lambda: matrix)


def hadamard(wire: Hashable) -> Step:
    return Operation("h", [wire], lambda: np.sqrt(0.5) * np.array([[1, 1], [1, -1]]))


def is_small_builtin(operation: object, package: str, width: int) -> bool:
    """Whether this is one of the SDK's own basic gates, whose decomposition need not be looked at."""
    return width <= SMALL and type(operation).__module__.partition(".")[0] == package
