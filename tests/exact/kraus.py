"""An independent reference for oracles that measure: follow every branch, and compare whole Kraus operators.

It shares nothing with the checkers but the matrices of one-qubit gates.
"""

import cmath
import math
from dataclasses import replace

import numpy as np

from qasmcheck.model.circuit import Bit, Circuit, Gate, entries
from qasmcheck.oracle.model import Oracle, Variable, rows
from qasmcheck.spec import parse_spec

_IMPOSSIBLE = 1e-9


def kraus_operators(circuit, columns):
    """For each sequence of outcomes that can occur, what the circuit does to these basis states."""
    branches = _branches(circuit, columns)
    return {tuple(bits.get(wire, 0) for wire in circuit.outcomes): matrix for bits, matrix in branches}


def _branches(circuit, columns):
    width, index = circuit.width, np.arange(1 << circuit.width)
    branches = [({}, np.eye(1 << width, dtype=complex)[:, columns])]
    for gate in circuit.gates:
        wanted = dict.fromkeys(gate.controls, 1) | dict.fromkeys(gate.anticontrols, 0)
        active = np.ones(1 << width, dtype=bool)
        for wire, value in wanted.items():
            active &= wire >= width or index >> wire & 1 == value
        grown = []
        for bits, matrix in branches:
            if any(bits.get(wire, 0) != value for wire, value in wanted.items() if wire >= width):
                grown.append((bits, matrix))
            elif gate.kind == "measure":
                for value in (0, 1):
                    part = matrix * (index >> gate.targets[0] & 1 == value)[:, None]
                    if np.abs(part).max() > _IMPOSSIBLE:
                        grown.append((bits | {gate.targets[1]: value}, part))
            elif gate.targets and gate.targets[0] >= width:
                grown.append((bits | {gate.targets[0]: 1 - bits.get(gate.targets[0], 0)}, matrix))
            else:
                grown.append((bits, np.where(active[:, None], _applied(gate, matrix, index), matrix)))
        branches = grown
    return branches


def _measured_last(circuit, bits):
    """The qubits that one branch has measured since their last reset, as a mask."""
    marks = [False] * circuit.width
    for gate in circuit.gates:
        if gate.kind == "measure" and gate.targets[1] in bits:
            marks[gate.targets[0]] = circuit.bits[gate.targets[1] - circuit.width].source == "measure"
        elif (
            gate.kind == "swap"
            and all(map(bits.get, gate.controls))
            and not any(map(bits.get, gate.anticontrols))
        ):
            first, second = gate.targets
            marks[first], marks[second] = marks[second], marks[first]
    return sum(mark << qubit for qubit, mark in enumerate(marks))


def _applied(gate, matrix, index):
    if gate.kind == "gphase":
        return matrix * cmath.exp(1j * gate.angles[0])
    if gate.kind == "swap":
        first, second = gate.targets
        return matrix[index ^ ((index >> first ^ index >> second) & 1) * (1 << first | 1 << second)]
    value, small = index >> gate.targets[0] & 1, np.reshape(entries(gate.kind, gate.angles), (2, 2))
    return (
        small[value, value][:, None] * matrix
        + small[value, 1 - value][:, None] * matrix[index ^ 1 << gate.targets[0]]
    )


def judge(oracle):
    """The faults of a small oracle without garbage: any of value, ancilla, leak and phase."""
    everything = oracle.batch(list(np.ndindex(*(1 << one.width for one in oracle.variables))))
    inputs = [
        one for one, allowed in zip(rows(everything), oracle.allows(everything), strict=True) if allowed
    ]
    batch, circuit = oracle.batch(inputs), oracle.circuit
    ends = np.array([oracle.end_state(one) for one in rows(oracle.outputs(batch))])
    phases, index = np.exp(1j * oracle.phases(batch)[0]), np.arange(1 << circuit.width)
    ancillas, faults = sum(1 << qubit for qubit in oracle.ancillas), set()
    for bits, matrix in _branches(circuit, [oracle.start_state(one) for one in inputs]):
        may_hold = ancillas & _measured_last(circuit, bits)
        norms = np.linalg.norm(matrix, axis=0)
        matrix, small = matrix / norms.max(), 1e-7
        held = int(np.abs(matrix).max(axis=1).argmax()) & may_hold
        if np.abs(matrix[index[:, None] & ~ancillas != ends]).max(initial=0) > small:
            faults.add("value")
        if np.abs(matrix[index & ancillas != held]).max(initial=0) > small:
            faults.add("ancilla")
        if np.ptp(norms / norms.max()) > small:
            faults.add("leak")
        numbers = matrix[ends | held, np.arange(len(inputs))] / phases
        if np.abs(numbers - numbers[0]).max() > small:
            faults.add("phase")
    return faults


class _Builder:
    def __init__(self, width):
        self.width, self.gates, self.bits = width, [], []

    def add(self, kind, *qubits, angle=None, on=(), off=()):
        count = 2 if kind == "swap" else 1
        angles = () if angle is None else (angle,)
        line = len(self.gates) + 1
        self.gates.append(Gate(kind, qubits[-count:], angles, (*on, *qubits[:-count]), off, line))

    def bit(self, source):
        self.bits.append(Bit(source, "", len(self.gates) + 1))
        return self.width + len(self.bits) - 1

    def measure(self, qubit, on=(), source="measure"):
        bit = self.bit(source)
        self.gates.append(Gate("measure", (qubit, bit), (), on, (), len(self.gates) + 1))
        return bit

    def reset(self, qubit):
        self.add("x", qubit, on=(self.measure(qubit, source="reset"),))


def random_measured(rng, data=3, gadgets=3):
    """A right oracle on `data` qubits and two ancillas, made of the usual measured constructions."""
    made, one, two = _Builder(data + 2), data, data + 1
    add = made.add
    for left in reversed(range(gadgets)):
        a, b, c = rng.sample(range(data), 3)
        angle, gadget = rng.choice([math.pi / 4, rng.uniform(0.3, 2.8)]), rng.randrange(6)
        if gadget == 0:  # A temporary AND.
            add("x", a, b, one)
            add(rng.choice("xz"), one, c)
            add("h", one)
            add("z", a, b, on=(made.measure(one),))
        elif gadget == 1:  # A teleported phase gate.
            add("h", one)
            add("p", one, angle=angle)
            add("x", a, one)
            add("p", a, angle=2 * angle, on=(made.measure(one),))
        elif gadget == 2:  # A biased coin chooses between two spellings of CX, and whether to toss another.
            add("ry", one, angle=angle)
            coin = made.measure(one)
            add("x", a, b, on=(coin,))
            add("h", b, off=(coin,))
            add("z", a, b, off=(coin,))
            add("h", b, off=(coin,))
            add("h", two)
            made.measure(two, on=(coin,))
            made.reset(two)
        elif gadget == 3:  # A register's qubit is teleported away and swapped back.
            add("x", a, two)
            add("h", a)
            add("z", two, on=(made.measure(a),))
            made.reset(a)
            add("swap", a, two)
        elif gadget == 4:  # Two copies of an AND, mended on the parity of their outcomes.
            add("x", a, b, one)
            add("x", one, two)
            add("p", two, c, angle=angle)
            add("h", one)
            add("h", two)
            outcomes, parity = (made.measure(one), made.measure(two)), made.bit("logic")
            for outcome in outcomes:
                add("x", parity, on=(outcome,))
            add("z", a, b, on=(parity,))
            made.reset(two)
        else:
            add("x", *rng.choice([(a,), (a, b), (a, b, c)]))
        if left or rng.random() < 0.6:
            made.reset(one)
    labels = tuple(f"q[{qubit}]" for qubit in range(made.width))
    circuit = Circuit(
        "<measured>", labels, {"q": tuple(range(made.width))}, tuple(made.gates), bits=tuple(made.bits)
    )
    matrix = next(iter(kraus_operators(circuit, range(1 << data)).values()))
    ends = np.abs(matrix).argmax(axis=0)
    phases = np.angle(matrix[ends, np.arange(1 << data)]).round(13).tolist()
    spec = parse_spec(f"reg x = q[0:{data - 1}]\nx -> {(ends % (1 << data)).tolist()}[x]\nphase {phases}[x]")
    return Oracle(circuit, spec, (Variable("x", tuple(range(data)), tuple(range(data))),))


def mutated(oracle, rng):
    """The oracle with one gate dropped, added or put on the other outcome. It may still be right."""
    gates, width = list(oracle.circuit.gates), oracle.circuit.width
    place = rng.choice([place for place, gate in enumerate(gates) if gate.kind != "measure"] or [0])
    gate, change = gates[place], rng.randrange(4)
    if change == 0 and gate.kind != "measure":
        del gates[place]
    elif change == 1:
        gates[place] = gate._replace(controls=gate.anticontrols, anticontrols=gate.controls)
    else:
        kind, (target, control) = rng.choice(["x", "z", "h", "p", "ry"]), rng.sample(range(width), 2)
        angles = (rng.choice([0.01, 1.0]),) if kind in ("p", "ry") else ()
        gates.insert(
            rng.randint(0, len(gates)),
            Gate(kind, (target,), angles, (control,) * (change == 2), (), gate.line),
        )
    return replace(oracle, circuit=replace(oracle.circuit, gates=tuple(gates)))
