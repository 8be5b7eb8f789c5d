"""Compile a circuit into the few kinds of step that the simulator runs.

Steps act on wires. A wire starts on the qubit of its number, and a swap only renames wires.
"""

import cmath
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from qasmcheck.exact.simulate.two_qubit_runs import simplify_pairs
from qasmcheck.model.circuit import Circuit, Entries, Gate, entries

_BASIS_PRESERVING = frozenset({"x", "y", "z", "p", "rz", "swap", "gphase"})
# What double precision may lose in one gate: a few units in the last place.
_FLOAT_ERROR = 2.0**-50
# A rotation further than this from a flip or a phase is meant, not a printing error.
SNAP = 1e-11
_X = entries("x", ())


class Action(Enum):
    FLIP = auto()
    PHASE = auto()
    ROTATE = auto()
    COLLAPSE = auto()
    MEASURE = auto()


class Step(NamedTuple):
    """An action where the wires `ones` are 1 and `zeros` are 0.

    A PHASE has no target: it multiplies by the last entry of `matrix`. COLLAPSE keeps a wire's likelier
    value, and MEASURE is the circuit's own next measurement.
    """

    action: Action
    target: int
    ones: tuple[int, ...]
    zeros: tuple[int, ...]
    matrix: Entries
    line: int


@dataclass(frozen=True)
class Compiled:
    """Steps that equal the circuit up to one global phase and the distance `rounding`.

    `wires[q]` is the wire that ends on qubit q. Without `rotates`, no qubit ever leaves the basis.
    `outcomes` has, for each MEASURE in turn, the index of its outcome and the wire that it writes.
    """

    steps: tuple[Step, ...]
    wires: tuple[int, ...]
    rounding: float
    rotates: bool
    flips: int
    outcomes: tuple[tuple[int, int], ...]


def compile_circuit(circuit: Circuit, *, garbage: Collection[int], snap: float) -> Compiled:
    """A gate within `snap` of one that keeps the basis is replaced by that."""
    gates, index = circuit.gates, {wire: place for place, wire in enumerate(circuit.outcomes)}
    measured = [gate.targets[1] for gate in gates if gate.kind == "measure"] if index else []
    outcomes = tuple((index[wire], wire) for wire in measured)
    rounding = circuit.rounding + _FLOAT_ERROR * sum(gate.kind not in ("x", "z", "swap") for gate in gates)
    if any(gate.kind not in _BASIS_PRESERVING for gate in gates):
        gates, rewriting = simplify_pairs(gates, circuit.width, threshold=snap)
        rounding += rewriting + _FLOAT_ERROR * len(gates)
    wires = list(range(circuit.wires))
    steps: list[Step] = []
    for step in _merge_rotations(_on_wires(gates, wires)):
        if step.action is Action.ROTATE:
            rounding += _specialise(step, snap, steps)
        else:
            steps.append(step)
    rotates = any(step.action is Action.ROTATE for step in steps)
    if rotates:
        steps = _collapse_early(steps, set(wires) - {wires[qubit] for qubit in garbage})
    flips = sum(step.action is Action.FLIP for step in steps)
    return Compiled(tuple(steps), tuple(wires[: circuit.width]), rounding, rotates, flips, outcomes)


def _on_wires(gates: Sequence[Gate], wires: list[int]) -> Iterator[Step]:
    """A step for each gate. Swaps are carried out on `wires`."""
    wire = wires.__getitem__
    for kind, targets, angles, controls, anticontrols, line, _ in gates:
        ones = tuple(map(wire, controls)) if controls else ()
        zeros = tuple(map(wire, anticontrols)) if anticontrols else ()
        if kind == "x" and (ones or zeros):
            yield Step(Action.FLIP, wires[targets[0]], ones, zeros, _X, line)
        elif kind == "gphase":
            if ones or zeros:
                yield _phase(cmath.exp(1j * angles[0]), ones, zeros, line)
        elif kind == "measure":
            yield Step(Action.MEASURE, wires[targets[0]], ones, zeros, _X, line)
        elif kind != "swap":
            yield Step(Action.ROTATE, wires[targets[0]], ones, zeros, entries(kind, angles), line)
        elif ones or zeros:
            first, second = map(wire, targets)
            outer = Step(Action.FLIP, first, (second,), (), _X, line)
            yield from (outer, Step(Action.FLIP, second, (*ones, first), zeros, _X, line), outer)
        else:
            wires[targets[0]], wires[targets[1]] = wires[targets[1]], wires[targets[0]]


def _merge_rotations(steps: Iterator[Step]) -> list[Step]:
    """Multiply out each run of uncontrolled gates on a wire."""
    merged: list[Step] = []
    open_runs: dict[int, int] = {}
    for step in steps:
        if step.ones or step.zeros or step.action is Action.MEASURE:
            if open_runs:
                for wire in (step.target, *step.ones, *step.zeros):
                    open_runs.pop(wire, None)
            merged.append(step)
        elif (index := open_runs.get(step.target)) is None:
            open_runs[step.target] = len(merged)
            merged.append(step)
        else:
            (a, b, c, d), (e, f, g, h) = step.matrix, merged[index].matrix
            product = (a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h)
            merged[index] = Step(Action.ROTATE, step.target, (), (), product, step.line)
    return merged


def _specialise(step: Step, snap: float, steps: list[Step]) -> float:
    """Append a rotation, as phases and a flip if it keeps the basis. Returns what that rounds away."""
    _, target, ones, zeros, (a, b, c, d), line = step
    flips = abs(c) > abs(a)
    on_zero, on_one, stray = (c, b, abs(a)) if flips else (a, d, abs(c))
    controlled = bool(ones or zeros)
    if stray > (_FLOAT_ERROR if controlled else snap):
        steps.append(step)
        return 0.0
    if controlled and abs(on_zero - 1) > _FLOAT_ERROR / 2:
        steps.append(_phase(on_zero, ones, zeros, line))
    if abs(on_one - on_zero) > _FLOAT_ERROR / 2:
        steps.append(_phase(on_one / on_zero, (*ones, target), zeros, line))
    if flips:
        steps.append(Step(Action.FLIP, target, ones, zeros, _X, line))
    return stray


def _phase(factor: complex, ones: tuple[int, ...], zeros: tuple[int, ...], line: int) -> Step:
    """A factor of exactly -1 lets the simulator keep the phase as a bit plane."""
    factor = -1 if abs(factor + 1) < _FLOAT_ERROR / 2 else factor / abs(factor)
    return Step(Action.PHASE, -1, ones, zeros, (1, 0, 0, factor), line)


def _collapse_early(steps: list[Step], final: set[int]) -> list[Step]:
    """Collapse each wire of `final` as soon as its value is decided by the circuit's final outcome.

    From there on the wire meets only phases, and flips controlled by other such wires. Collapsing it then
    changes no final amplitude, and keeps an inverse QFT or a broken adder from ever entangling widely.
    Nothing is collapsed before the circuit's last measurement, whose outcome may yet decide its value.
    """
    backwards: list[Step] = []
    for step in reversed(steps):
        if step.action is Action.MEASURE:
            final.clear()
        if step.target in final and (
            step.action is Action.ROTATE or not (final.issuperset(step.ones) and final.issuperset(step.zeros))
        ):
            final.remove(step.target)
            backwards.append(Step(Action.COLLAPSE, step.target, (), (), _X, step.line))
        backwards.append(step)
    return backwards[::-1]
