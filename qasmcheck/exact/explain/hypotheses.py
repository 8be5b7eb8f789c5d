"""Simple mistakes that might explain a failure, each as the oracle that would then pass."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from qasmcheck.exact.compare import wrap
from qasmcheck.exact.observation import backwards
from qasmcheck.exact.simulate.planes import Plane, planes_of, unpack
from qasmcheck.exact.simulate.simulator import Simulator
from qasmcheck.exact.simulate.state import TooEntangled
from qasmcheck.model.findings import Counterexample
from qasmcheck.oracle.model import Batch, Oracle, Variable
from qasmcheck.spec.expr import Const, Expr, Formula, Op, Var

# Subsets and pairs are tried only among this many registers.
_FEW = 5
# An expected phase this small is what floating point has left of 0.
_NO_PHASE = 1e-14
_FACTORS = {2.0: "2", 0.5: "1/2", 4.0: "4", 0.25: "1/4", math.pi: "pi", 1 / math.pi: "1/pi", math.tau: "2*pi"}


@dataclass(frozen=True)
class Hypothesis:
    cause: str
    oracle: Oracle


def listed(names: Sequence[str]) -> str:
    """
    >>> listed(["x", "y", "z"])
    '`x`, `y` and `z`'
    """
    quoted = [f"`{name}`" for name in names[:6]] + ([f"{len(names) - 6} more"] if len(names) > 6 else [])
    return " and ".join(filter(None, [", ".join(quoted[:-1]), quoted[-1]]))


def bit_orders(oracle: Oracle) -> Iterator[Hypothesis]:
    wide = [variable for variable in oracle.variables if variable.width > 1]
    sizes = range(len(wide), 0, -1) if len(wide) <= _FEW else (len(wide),)
    declared = {register.name for register in oracle.spec.registers if register.big_endian}
    for subset in (subset for size in sizes for subset in combinations(wide, size)):
        parts = []
        for names, order, fix in (
            ([one.name for one in subset if one.name not in declared], "big", "add `big_endian` to"),
            ([one.name for one in subset if one.name in declared], "little", "remove `big_endian` from"),
        ):
            if names:
                lines = "its `reg` line" if len(names) == 1 else "their `reg` lines"
                parts.append(f"the circuit has {listed(names)} {order}-endian: {fix} {lines}")
        turned = [replace(one, qubits=one.qubits[::-1], ends=one.ends[::-1]) for one in subset]
        yield Hypothesis("; ".join(parts), _with_variables(oracle, turned))


def swapped_registers(oracle: Oracle) -> Iterator[Hypothesis]:
    for first, second in combinations(oracle.variables[:_FEW], 2):
        if first.width == second.width:
            swapped = [
                replace(one, qubits=to.qubits, ends=to.ends) for one, to in ((first, second), (second, first))
            ]
            cause = (
                f"{listed([first.name, second.name])} are swapped: exchange the qubits in their `reg` lines"
            )
            yield Hypothesis(cause, _with_variables(oracle, swapped))


def moved_registers(simulator: Simulator, batch: Batch) -> Iterator[Hypothesis]:
    """Look for each expected bit among the final qubits, by its values over the batch."""
    oracle = simulator.oracle
    piece = next(simulator.pieces(batch))
    if isinstance(piece.outputs, TooEntangled):
        return

    def key(plane: Plane) -> bytes:
        return unpack(plane, len(piece.batch[0])).tobytes()

    free = {qubit: key(plane) for qubit, plane in enumerate(piece.outputs.planes)}
    wanted = {
        end: key(plane)
        for variable, column in zip(oracle.variables, oracle.outputs(piece.batch), strict=True)
        for end, plane in zip(variable.ends, planes_of(column, variable.width), strict=True)
    }
    places = {end: end for end, values in wanted.items() if free[end] == values}
    holders: dict[bytes, list[int]] = {}
    for qubit in sorted(free.keys() - places.keys() - set(oracle.garbage), reverse=True):
        holders.setdefault(free[qubit], []).append(qubit)
    for end in sorted(wanted.keys() - places.keys()):
        if not holders.get(wanted[end]):
            return
        places[end] = holders[wanted[end]].pop()
    moved = [replace(one, ends=tuple(places[end] for end in one.ends)) for one in oracle.variables]
    moved = [one for one, old in zip(moved, oracle.variables, strict=True) if one != old]
    if moved:
        declared = {register.name for register in oracle.spec.registers if register.big_endian}
        lists = ((one.name, one.ends[::-1] if one.name in declared else one.ends) for one in moved)
        ends = (
            f"`{name}` needs `ends {', '.join(oracle.circuit.labels[q] for q in on)}`" for name, on in lists
        )
        cause = f"the values are right but end on other qubits, as after routing: {'; '.join(ends)}"
        yield Hypothesis(cause, _with_variables(oracle, moved))


def changed_outputs(oracle: Oracle, example: Counterexample) -> Iterator[Hypothesis]:
    case = example.cases[0]
    wrong = [
        one for one in oracle.variables if case.actual and case.actual[one.name] != case.expected[one.name]
    ]
    if len(wrong) == 1 and case.actual:
        name, top = wrong[0].name, (1 << wrong[0].width) - 1
        stated = oracle.spec.updates.get(name) or Formula(Var(name), oracle.spec.registers[0].where)
        flipped, excess = (
            (case.actual[name] ^ case.expected[name]) & top,
            case.actual[name] - case.expected[name],
        )
        excess = replace(wrong[0], signed=True).number(excess & top)
        changes: list[tuple[str, Expr]] = [
            ("is negated: every bit is the opposite of the spec's", Op("~", (stated.expr,))),
            ("is negated: it is minus the spec's value", Op("neg", (stated.expr,))),
            (f"always has the bits {flipped:#x} flipped", Op("^", (stated.expr, Const(flipped)))),
        ]
        if excess.bit_length() <= 64:
            changes.append((f"is always off by {excess:+}", Op("+", (stated.expr, Const(excess)))))
        for cause, expr in changes:
            updates = {**oracle.spec.updates, name: replace(stated, expr=expr)}
            yield Hypothesis(
                f"the output `{name}` {cause}", replace(oracle, spec=replace(oracle.spec, updates=updates))
            )
    if not oracle.garbage:
        yield Hypothesis("the circuit is the inverse of the spec: it undoes the function", backwards(oracle))


def scaled_phases(oracle: Oracle, example: Counterexample) -> Iterator[Hypothesis]:
    stated, expected, actual = oracle.spec.phase, example.expected_phase, example.actual_phase
    if stated is None or expected is None or actual is None or abs(expected) < _NO_PHASE:
        return
    causes = {-1.0: "the phase has the wrong sign", 0.0: "the circuit applies no phase at all"}
    factors = _FACTORS | {-factor: f"-{text}" for factor, text in _FACTORS.items()}
    factors.setdefault(round(actual / expected, 9), f"{actual / expected:.6g}")
    for factor, text in factors.items():
        causes.setdefault(factor, f"the phase has the wrong factor: it is {text} times the spec's")
    # The pair's phases are known only modulo a turn, which rules out only whole factors.
    for factor, cause in causes.items():
        if not factor.is_integer() or abs(wrap(np.array(factor * expected - actual))) < 0.5:
            phase = replace(
                stated, expr=Op("*", (Const(int(factor) if factor.is_integer() else factor), stated.expr))
            )
            yield Hypothesis(cause, replace(oracle, spec=replace(oracle.spec, phase=phase)))


def dirty_ancillas(oracle: Oracle, dirty: Sequence[int]) -> Iterator[Hypothesis]:
    if dirty:
        labels = [oracle.circuit.labels[qubit] for qubit in dirty]
        subject = f"ancilla {listed(labels)} is" if len(dirty) == 1 else f"ancillas {listed(labels)} are"
        cause = f"the values are right, but {subject} not uncomputed{_last_change(oracle, dirty[0])}"
        yield Hypothesis(cause, replace(oracle, garbage=(*oracle.garbage, *dirty)))


def _last_change(oracle: Oracle, qubit: int) -> str:
    for gate in reversed(oracle.circuit.gates):
        if qubit in gate.targets and gate.kind not in ("z", "p", "rz"):
            inside = (
                f" (in the gate body at line {gate.body_line})"
                if gate.body_line not in (0, gate.line)
                else ""
            )
            return f"; line {gate.line} last changes `{oracle.circuit.labels[qubit]}`{inside}"
    return ""


def _with_variables(oracle: Oracle, changed: Sequence[Variable]) -> Oracle:
    by_name = {variable.name: variable for variable in changed}
    return replace(oracle, variables=tuple(by_name.get(one.name, one) for one in oracle.variables))
