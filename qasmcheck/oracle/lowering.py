"""Turns `basis` and rotations into gates around the circuit and a phase, which every checker understands.

A register in another basis is prepared in it before the circuit, and brought back after it. A rotation is a
phase in the basis of its own axis. But if the rest of the spec reads the rotated qubit, as `require t == 0`
does, that qubit must keep its basis, and controlled rotations after the circuit undo the rotation instead.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial, reduce
from graphlib import CycleError, TopologicalSorter
from itertools import chain
from typing import cast

from qasmcheck.model import limits
from qasmcheck.model.circuit import Gate, Kind, inverse
from qasmcheck.model.errors import Inconclusive, InputError, Note
from qasmcheck.model.gate_table import GateTable
from qasmcheck.oracle.angle_terms import Terms, angle_terms
from qasmcheck.oracle.model import Oracle, Variable
from qasmcheck.spec.expr import Callback, Const, Expr, Formula, Op, Var, registers_read, rewrite
from qasmcheck.spec.model import Basis, Spec

# The floats pi / 2^d are off by less than this in all, for each qubit of a transform and of its inverse.
_ANGLE_ERROR = 2.0**-51


def lower(oracle: Oracle) -> Oracle:
    """The oracle with only computational values and a phase left to check. Its `stated` is the original."""
    if oracle.unlowered or not (oracle.spec.rotations or any(one.basis != "z" for one in oracle.variables)):
        return oracle
    _check_widths(oracle)
    spec, variables = oracle.spec, {variable.name: variable for variable in oracle.variables}
    undone: dict[str, Terms] = {}
    for name in _in_order(oracle):
        if not is_diagonal(oracle, name) and (oracle.garbage or is_read(oracle.spec, name)):
            if terms := angle_terms(oracle, name):
                undone[name] = terms
                continue
            spec = _on_both_values(oracle, spec, name)
        spec = _as_phase(spec, name)
        variables[name] = replace(variables[name], basis=oracle.spec.rotations[name].axis)

    before = [gate for one in variables.values() for gate in preparation(one.basis, one.qubits)]
    after = undoing(one for one in variables.values() if one.name not in undone)
    for name, terms in undone.items():
        kind, target = cast(Kind, f"r{spec.rotations[name].axis}"), variables[name].ends
        after += [Gate(kind, target, (-angle,), controls) for controls, angle in terms.angles.items()]
        after += undoing([variables[name]])
    rounding = sum(terms.error for terms in undone.values())
    rounding += _ANGLE_ERROR * sum(one.width for one in variables.values() if one.basis in ("y", "fourier"))
    circuit = oracle.circuit
    return replace(
        oracle,
        circuit=replace(
            circuit, gates=joined(before, circuit.gates, after), rounding=circuit.rounding + rounding
        ),
        spec=replace(
            spec, registers=tuple(replace(one, basis=variables[one.name].basis) for one in spec.registers)
        ),
        variables=tuple(variables.values()),
        added=(len(before), len(after)),
        unlowered=oracle,
    )


def preparation(basis: Basis, qubits: Sequence[int]) -> list[Gate]:
    """The gates that turn |k> into the state that k stands for. `qubits[0]` is the least significant."""
    if basis != "fourier":
        gates = [Gate("h", (qubit,)) for qubit in qubits if basis != "z"]
        return gates + [Gate("p", (qubit,), (math.pi / 2,)) for qubit in qubits if basis == "y"]
    gates, angles = [], [(math.ldexp(math.pi, -distance),) for distance in range(len(qubits))]
    wires = [(qubit,) for qubit in qubits]
    for high in reversed(range(len(qubits))):
        gates.append(Gate("h", wires[high]))
        gates += [Gate("p", wires[high], angles[high - low], wires[low]) for low in reversed(range(high))]
    return gates + [Gate("swap", (qubits[k], qubits[-1 - k])) for k in range(len(qubits) // 2)]


def joined(*parts: Sequence[Gate]) -> Sequence[Gate]:
    if any(isinstance(part, GateTable) for part in parts):
        return GateTable.joined([GateTable.of(part) for part in parts])
    return tuple(chain(*parts))


def undoing(variables: Iterable[Variable]) -> list[Gate]:
    """The gates that bring these registers, where they end, back to the computational basis."""
    return [gate for one in variables for gate in inverse(preparation(one.basis, one.ends))]


def is_diagonal(oracle: Oracle, name: str) -> bool:
    """Whether a register's rotation only changes the phases of its values."""
    return oracle.variable(name).basis.replace("fourier", "x") == oracle.spec.rotations[name].axis


def is_read(spec: Spec, name: str) -> bool:
    return name in registers_read(
        *(one.expr for one in (*spec.claims, *spec.requires, *spec.classes.values()))
    )


def _check_widths(oracle: Oracle) -> None:
    fourier = 0
    for variable, register in zip(oracle.variables, oracle.spec.registers, strict=True):
        if (rotation := oracle.spec.rotations.get(variable.name)) and variable.width != 1:
            message = f"only one qubit can be rotated, and `{variable.name}` has {variable.width}"
            raise InputError(message, rotation.angle.where, "give that qubit a `reg` line of its own")
        fourier += variable.width**2 * (variable.basis == "fourier")
        if fourier > limits.FOURIER_QUBITS**2:
            message = f"`basis fourier` is over the limit of {limits.FOURIER_QUBITS:,} qubits"
            raise InputError(message, register.where, "check a narrower instance")


def _in_order(oracle: Oracle) -> list[str]:
    """The rotated registers, each after those that its angle reads."""
    rotations = oracle.spec.rotations
    moving = {name for name in rotations if not is_diagonal(oracle, name)}
    needs = {
        name: sorted(moving.intersection(registers_read(one.angle.expr))) for name, one in rotations.items()
    }
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        name = error.args[1][0]
        message = f"the angle of `{name}` depends on `{name}` itself, so this is not unitary"
        raise InputError(
            message, rotations[name].angle.where, "compute it from the other registers"
        ) from None


def _as_phase(spec: Spec, name: str) -> Spec:
    """In the basis of its axis, a rotation gives the value 0 the phase -angle/2, and the value 1 +angle/2."""
    angle = spec.rotations[name].angle
    sign = Op("-", (Op("*", (Const(2), Op("bit", (Var(name), Const(0))))), Const(1)))
    phase: Expr = Op("/", (Op("*", (angle.expr, sign)), Const(2)))
    if spec.phase:
        phase = Op("+", (spec.phase.expr, phase))
    others = {other: one for other, one in spec.rotations.items() if other != name}
    return replace(spec, phase=Formula(phase, angle.where), rotations=others)


def _on_both_values(oracle: Oracle, spec: Spec, name: str) -> Spec:
    """For an angle with too many terms to undo: a stronger spec, which promises both values of the qubit."""
    where = spec.rotations[name].angle.where
    fact = f"the angle of `{name}` is not a sum of at most {limits.ROTATION_TERMS:,} products of output bits"
    if oracle.garbage or name in registers_read(*(one.expr for one in oracle.spec.claims)):
        cause = "there is garbage" if oracle.garbage else f"another update, angle or `phase` reads `{name}`"
        raise Inconclusive(f"{fact}, and {cause}", where, "check a narrower instance")
    requires = spec.requires
    if reading := [test for test in requires if name in registers_read(test.expr)]:
        # One value of the qubit must meet all the conditions, each of which may rely on those before it.
        first = requires.index(reading[0])
        either = tuple(
            reduce(_both, (_fixed(test.expr, name, value) for test in requires[first:]))
            for value in (0, oracle.variable(name).number(1))
        )
        others = (test for test in requires[first:] if test not in reading)
        requires = (*requires[:first], replace(reading[0], expr=Op("or", either)), *others)
    hint = Note(f"{fact}, so the rotation was checked on both values of `{name}`, promised or not", where)
    return replace(spec, requires=requires, hints=(*spec.hints, hint))


def _both(first: Expr, second: Expr) -> Expr:
    return Op("and", (first, second))


def _fixed(root: Expr, name: str, value: int) -> Expr:
    """The expression with a constant in place of a register."""

    def leaf(node: Expr) -> Expr:
        return Const(value) if isinstance(node, Var) and node.name == name else node

    if isinstance(root, Callback) and name in root.names:
        place = root.names.index(name)
        return Callback(partial(_call_with, root, place, value), root.names[:place] + root.names[place + 1 :])
    return leaf(rewrite(root, lambda node: Op(node.operator, tuple(map(leaf, node.operands)))))


def _call_with(callback: Callback, place: int, value: int, *others: int) -> object:
    return callback.function(*others[:place], value, *others[place:])
