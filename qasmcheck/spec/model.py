"""A parsed spec, not yet bound to a circuit."""

from collections.abc import Mapping
from dataclasses import dataclass

from qasmcheck.model.errors import Location, Note
from qasmcheck.spec.expr import Formula, Number

DEFAULT_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Span:
    """An inclusive OpenQASM range. An end left out is None."""

    start: int | None
    step: int
    stop: int | None


@dataclass(frozen=True)
class QubitRef:
    """One item of a qubit list: `a`, `$7` or `qubits`, whole or with an index, a range or a set."""

    name: str
    selection: int | Span | tuple[int, ...] | None
    where: Location


@dataclass(frozen=True)
class Register:
    name: str
    qubits: tuple[QubitRef, ...]
    ends: tuple[QubitRef, ...] | None
    big_endian: bool
    signed: bool
    where: Location


@dataclass(frozen=True)
class Spec:
    """`hints` are likely mistakes in valid text, such as `^` meant as a power. Only a failure shows them.

    Those marked as warnings could also weaken a pass, so binding moves them to the circuit's notes.
    """

    file: str
    registers: tuple[Register, ...]
    updates: Mapping[str, Formula]
    phase: Formula | None
    requires: tuple[Formula, ...]
    garbage: tuple[QubitRef, ...]
    classes: Mapping[str, Formula]
    constants: Mapping[str, Number]
    entry: str | None
    tolerance: float
    hints: tuple[Note, ...] = ()
