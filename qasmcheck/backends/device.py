"""The interface of a device, and the programs, counts and budget that pass through it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from qasmcheck.model.circuit import Gate
from qasmcheck.model.errors import Inconclusive, Note
from qasmcheck.model.findings import Progress, Quote

Counts = Mapping[int, int]
"""Shots for each outcome. Bit k of an outcome is qubit k."""


@dataclass(frozen=True)
class Program:
    """One combined program, which measures every qubit. The programs of a run share one `oracle` tuple."""

    name: str
    width: int
    prepare: tuple[Gate, ...]
    oracle: tuple[Gate, ...]
    uncompute: tuple[Gate, ...]
    shots: int


@dataclass(frozen=True)
class Traits:
    """What a device can do. `gates` are Braket's names, or None if it takes any flat gate.

    The error rates are typical ones, where the device states them.
    """

    name: str
    qubits: int
    noisy: bool = False
    managed: bool = False
    gates: frozenset[str] | None = None
    barriers: bool = False
    min_shots: int = 1
    max_shots: int | None = None
    one_qubit_error: float | None = None
    two_qubit_error: float | None = None
    readout_error: float | None = None


@dataclass
class Budget:
    """The user's consent to pay, shared by all the files of one command.

    `remaining` is what is left of `--max-cost`. Without it, `confirm` asks the user; without that too,
    nothing is submitted. `announce` is told of each quote first, however it is then decided, and also
    of a run that needs nothing more. `warn` is told what else to know before deciding.
    """

    remaining: float | None = None
    confirm: Callable[[Quote], bool] | None = None
    announce: Callable[[Quote], None] | None = None
    warn: Callable[[Note], None] | None = None


class Device(Protocol):
    @property
    def traits(self) -> Traits: ...

    def quote(self, programs: Sequence[Program]) -> Quote | None:
        """What running the programs would still cost, or None on a local device."""

    def record(self, programs: Sequence[Program]) -> str | None:
        """The path of the run record for these programs, or None on a local device."""

    def recorded_traits(self, programs: Sequence[Program]) -> Traits:
        """`traits`, with the error rates that a run of these programs on record was planned for.

        Shots are sized and judged by those rates, so a new calibration must not change a run that has begun.
        """

    def run(self, programs: Sequence[Program], *, seed: int, progress: Progress | None) -> Iterator[Counts]:
        """The counts of each program in order. A device that fails raises `Inconclusive`.

        Counts hold at least the shots asked for, and more where a device has a minimum.
        """


def require_room(width: int, traits: Traits) -> None:
    """Refuse programs with more qubits than the device has."""
    if width > traits.qubits:
        fix = (
            "use `qasmcheck verify`, which takes thousands of qubits, or a larger device: --device sv1 has 34"
        )
        raise Inconclusive(f"the circuit has {width:,} qubits and {traits.name} has {traits.qubits}", fix=fix)
