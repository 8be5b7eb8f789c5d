"""Resets and measurements, which are allowed only where leaving them out changes nothing in between."""

from collections.abc import Iterable, Sequence
from typing import Generic, NamedTuple, TypeVar

from qasmcheck.model.circuit import Gate

Place = TypeVar("Place")

LEADING_RESETS = "resets before the first gate on their qubits were dropped"
FINAL_MEASUREMENTS = "measurements after the last gate on their qubits were dropped"
UNITARY_FIX = "an oracle must be unitary: reset only at the start and measure only at the end"


class Misplaced(NamedTuple, Generic[Place]):
    """A reset or a measurement in the middle, and the gate that makes it so, if it is a gate."""

    place: Place
    qubit: int
    fault: str
    gate: Gate | None = None

    def message(self, label: str) -> str:
        line = f" (line {self.gate.line})" if self.gate and self.gate.line else ""
        return f"{label} is {self.fault}{line}"


class Edges(Generic[Place]):
    """Each qubit's last reset and first measurement, with the number of gates that came before."""

    def __init__(self) -> None:
        self.resets: dict[int, tuple[int, Place]] = {}
        self.measurements: dict[int, tuple[int, Place]] = {}
        self._reset_after_measuring: Misplaced[Place] | None = None

    def reset(self, qubits: Iterable[int], position: int, place: Place) -> None:
        for qubit in qubits:
            self.resets[qubit] = position, place
            if qubit in self.measurements and not self._reset_after_measuring:
                self._reset_after_measuring = Misplaced(
                    self.measurements[qubit][1], qubit, "measured and then reset"
                )

    def measure(self, qubits: Iterable[int], position: int, place: Place) -> None:
        for qubit in qubits:
            self.measurements.setdefault(qubit, (position, place))

    def dropped(self) -> list[tuple[str, Place]]:
        """What to tell the user, with the place of the first reset and of the first measurement."""
        kinds = (LEADING_RESETS, self.resets), (FINAL_MEASUREMENTS, self.measurements)
        return [(message, next(iter(events.values()))[1]) for message, events in kinds if events]

    def misplaced(self, gates: Sequence[Gate]) -> Misplaced[Place] | None:
        if self._reset_after_measuring:
            return self._reset_after_measuring
        for index in range(max((position for position, _ in self.resets.values()), default=0)):
            for qubit in self.resets.keys() & gates[index].qubits:
                if index < self.resets[qubit][0]:
                    return Misplaced(
                        self.resets[qubit][1], qubit, "reset after a gate has used it", gates[index]
                    )
        first = min((position for position, _ in self.measurements.values()), default=len(gates))
        for index in range(first, len(gates)):
            for qubit in self.measurements.keys() & gates[index].qubits:
                if index >= self.measurements[qubit][0]:
                    place = self.measurements[qubit][1]
                    return Misplaced(place, qubit, "measured before a gate uses it", gates[index])
        return None
