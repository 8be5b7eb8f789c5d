"""Controlled gates in forms that every reader of a written program gets right.

Qiskit and the specification give `U` different phases under a control. Braket's state-vector simulator
silently skips a one-qubit gate under `ctrl @` for many placements of its qubits, and fails on one- and
two-qubit gates under `ctrl @` in wider circuits; it is sound for three-qubit gates. So for Braket, every
control that no named gate covers is carried by a Toffoli or a Fredkin gate.
"""

from math import pi

from qasmcheck.model.circuit import Gate, Kind, inverse

# Each gate as another in a changed basis: the change and its angles, then the other gate and its angles.
_CONJUGATES: dict[str, tuple[Kind, tuple[float, ...], Kind, tuple[float, ...] | None]] = {
    "y": ("p", (-pi / 2,), "x", None),
    "z": ("h", (), "x", None),
    "h": ("ry", (pi / 4,), "x", None),
    "rx": ("h", (), "rz", None),
    "sx": ("h", (), "p", (pi / 2,)),
    "sxdg": ("h", (), "p", (-pi / 2,)),
}


def without_disputed_phase(gate: Gate) -> list[Gate]:
    """A controlled `u` or any `gphase` as `p`, `ry` and `x` gates. An uncontrolled `gphase` is dropped."""
    if gate.kind == "u":
        theta, phi, lam = gate.angles
        steps: list[tuple[Kind, float]] = [("p", lam), ("ry", theta), ("p", phi)]
        return [gate._replace(kind=kind, angles=(angle,)) for kind, angle in steps if angle]
    if gate.controls:
        return [gate._replace(kind="p", targets=gate.controls[-1:], controls=gate.controls[:-1])]
    return _flipped(gate) if gate.anticontrols else []


def towards_toffoli(gate: Gate) -> list[Gate]:
    """The same unitary, one step closer to plain gates and controlled `x` or `swap` gates.

    >>> [(part.kind, part.controls) for part in towards_toffoli(Gate("z", (2,), controls=(0, 1)))]
    [('h', ()), ('x', (0, 1)), ('h', ())]
    """
    if gate.anticontrols:
        return _flipped(gate)
    if gate.kind in _CONJUGATES:
        outer, outer_angles, inner, angles = _CONJUGATES[gate.kind]
        change = Gate(outer, gate.targets, outer_angles)
        return [change, gate._replace(kind=inner, angles=angles or gate.angles), *inverse([change])]
    (angle,) = gate.angles
    if gate.kind != "p":
        flip, half = Gate("x", gate.targets, (), gate.controls), Gate(gate.kind, gate.targets, (angle / 2,))
        return [half, flip, *inverse([half]), flip]
    # `p` is `rz` times half the phase, which is a `p` on the last control.
    parts, qubits = [], gate.qubits
    while len(qubits) > 2:
        parts.append(Gate("rz", qubits[-1:], (angle,), qubits[:-1]))
        qubits, angle = qubits[:-1], angle / 2
    return [*parts, Gate("p", qubits[-1:], (angle,), qubits[:-1])]


def _flipped(gate: Gate) -> list[Gate]:
    flips = [Gate("x", (qubit,)) for qubit in gate.anticontrols]
    return [*flips, gate._replace(controls=gate.controls + gate.anticontrols, anticontrols=()), *flips]
