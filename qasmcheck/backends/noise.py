"""The noise that a rehearsal on the local density-matrix simulator adds."""

import math
from dataclasses import dataclass

from qasmcheck.model.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Noise:
    """What follows each two-qubit gate, and what happens at readout. One-qubit gates are perfect.

    After the gate, both qubits turn about Z by `over_rotation` radians; with probability `depolarizing` one
    of the 15 two-qubit Pauli errors strikes; and each qubit decays from 1 to 0 with probability `damping`.
    At the end each 0 is misread with probability `readout_0_to_1`, and each 1 with `readout_1_to_0`.
    """

    depolarizing: float = 0.0
    readout_0_to_1: float = 0.0
    readout_1_to_0: float = 0.0
    damping: float = 0.0
    over_rotation: float = 0.0

    def __post_init__(self) -> None:
        for name in ("depolarizing", "readout_0_to_1", "readout_1_to_0", "damping"):
            _require_between(name, getattr(self, name), 0, 1)
        _require_between("over_rotation", self.over_rotation, -math.pi, math.pi)

    @classmethod
    def uniform(cls, probability: float) -> "Noise":
        """The noise of `--noise P`.

        >>> Noise.uniform(0.01).readout_1_to_0
        0.02
        """
        _require_between("--noise", probability, 0, 0.5)
        return cls(depolarizing=probability, readout_0_to_1=2 * probability, readout_1_to_0=2 * probability)


def _require_between(name: str, value: object, low: float, high: float) -> None:
    if not isinstance(value, int | float) or not low <= value <= high:
        raise InputError(f"{name} is {value!r}", fix=f"give a number from {low:g} to {high:g}, such as 0.005")
