"""Oracles for the tests, and Qiskit's dense matrices as the reference."""

import cmath
import math
from functools import cache

import numpy as np
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import library
from qiskit.quantum_info import Operator

from qasmcheck import exact
from qasmcheck.model.circuit import Circuit, Gate, unitary
from qasmcheck.oracle.binding import bind
from qasmcheck.qasm import parse_circuit
from qasmcheck.spec import parse_spec

ADD = "reg x = a\nreg y = b\ny -> x + y\n"
QISKIT_GATES = {
    "x": library.XGate,
    "y": library.YGate,
    "z": library.ZGate,
    "h": library.HGate,
    "sx": library.SXGate,
    "sxdg": library.SXdgGate,
    "p": library.PhaseGate,
    "rx": library.RXGate,
    "ry": library.RYGate,
    "rz": library.RZGate,
    "u": library.UGate,
    "swap": library.SwapGate,
    "gphase": library.GlobalPhaseGate,
}
CLASSICAL = ["x", "x", "x", "y", "z", "p", "rz", "swap", "gphase"]


def oracle_of(circuit, spec):
    """From OpenQASM statements or a Qiskit circuit, and spec text."""
    if isinstance(circuit, QuantumCircuit):
        text = qasm3.dumps(circuit)
    else:
        text = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n' + circuit
    return bind(parse_circuit(text), parse_spec(spec))


def flat_oracle(gates, width, spec="reg x = q"):
    labels = tuple(f"q[{qubit}]" for qubit in range(width))
    return bind(Circuit("<flat>", labels, {"q": tuple(range(width))}, tuple(gates)), parse_spec(spec))


def random_gate(rng, width, kinds=tuple(QISKIT_GATES)):
    kind = rng.choice(kinds)
    qubits = rng.sample(range(width), width)
    targets = tuple(qubits.pop() for _ in range({"swap": 2, "gphase": 0}.get(kind, 1)))
    count = {"u": 3}.get(kind, int(kind in ("p", "rx", "ry", "rz", "gphase")))
    angles = tuple(rng.choice([rng.uniform(-7, 7), rng.randint(-4, 4) * math.pi / 4]) for _ in range(count))
    controls = qubits[: rng.choice([0, 0, 1, 1, 1, 2, 3])]
    cut = len(controls) if rng.random() < 0.7 else rng.randint(0, len(controls))
    return Gate(kind, targets, angles, tuple(controls[:cut]), tuple(controls[cut:]))


@cache
def operator(gate, width):
    base, count = QISKIT_GATES[gate.kind](*gate.angles), len(gate.controls + gate.anticontrols)
    if count:
        base = base.control(count, ctrl_state=(1 << len(gate.controls)) - 1, annotated=True)
    return Operator(np.eye(1 << width)).compose(Operator(base), qargs=list(gate.qubits)).data


def dense(gates, width):
    total = np.eye(1 << width)
    for gate in gates:
        if gate.qubits:
            total = operator(gate, width) @ total
    return total


def assert_amplitudes(gates, width, repeats=1):
    """The likeliest output of each input has the dense matrix's amplitude, up to one global phase."""
    inputs = np.tile(np.arange(1 << width, dtype=np.uint64), repeats)
    (ends,), phases, chances = exact.observe_batch(flat_oracle(gates, width), (inputs,))
    ours, dense = np.sqrt(chances) * np.exp(1j * phases), unitary(gates, range(width))[ends, inputs]
    assert np.abs(ours * np.exp(1j * cmath.phase(np.vdot(ours, dense))) - dense).max() < 1e-8


def ripple_adder(bits):
    """Cuccaro's adder, b += a, with one clean ancilla."""
    carries = ["c"] + [f"a[{place}]" for place in range(bits)]
    up = [
        f"cx a[{i}], b[{i}];\ncx a[{i}], {carries[i]};\nccx {carries[i]}, b[{i}], a[{i}];\n"
        for i in range(bits)
    ]
    down = [
        f"ccx {carries[i]}, b[{i}], a[{i}];\ncx a[{i}], {carries[i]};\ncx {carries[i]}, b[{i}];\n"
        for i in range(bits)
    ]
    return f"qubit[{bits}] a;\nqubit[{bits}] b;\nqubit c;\n" + "".join(up + down[::-1])


def qft_adder(bits, *, finest=None):
    """Draper's adder, b += a, leaving out rotations of its transforms finer than pi / 2**finest."""
    transform = []
    for high in reversed(range(bits)):
        transform.append(f"h b[{high}];\n")
        lows = [low for low in reversed(range(high)) if finest is None or high - low <= finest]
        transform += [f"cp({math.pi / 2 ** (high - low)}) b[{high}], b[{low}];\n" for low in lows]
    add = [f"cp({math.pi / 2 ** (j - i)}) a[{i}], b[{j}];\n" for i in range(bits) for j in range(i, bits)]
    undo = [line.replace("cp(", "cp(-") for line in reversed(transform)]
    return f"qubit[{bits}] a;\nqubit[{bits}] b;\n" + "".join(transform + add + undo)


def gidney_adder(bits):
    """Gidney's adder, b += a, whose carries are uncomputed by measurement."""
    lines = [f"qubit[{bits}] a;", f"qubit[{bits}] b;", f"qubit[{bits - 1}] t;", f"bit[{bits - 1}] m;"]
    for i in range(bits - 1):
        lines += [f"cx t[{i - 1}], a[{i}];", f"cx t[{i - 1}], b[{i}];"] * (i > 0)
        lines += [f"ccx a[{i}], b[{i}], t[{i}];"] + [f"cx t[{i - 1}], t[{i}];"] * (i > 0)
    lines += [f"cx t[{bits - 2}], b[{bits - 1}];", f"cx a[{bits - 1}], b[{bits - 1}];"]
    for i in reversed(range(bits - 1)):
        lines += [f"cx t[{i - 1}], t[{i}];"] * (i > 0)
        lines += [
            f"h t[{i}];",
            f"m[{i}] = measure t[{i}];",
            f"reset t[{i}];",
            f"if (m[{i}]) cz a[{i}], b[{i}];",
        ]
        lines += [f"cx t[{i - 1}], a[{i}];"] * (i > 0) + [f"cx a[{i}], b[{i}];"]
    return "\n".join(lines) + "\n"


def entangler(width):
    """Rotations, Toffolis that entangle `width` qubits, and all of it undone."""
    layer = [f"ry(0.{qubit + 3}) q[{qubit}];\n" for qubit in range(width)]
    layer += [f"ccx q[{qubit}], q[{qubit + 1}], q[{qubit + 2}];\n" for qubit in range(width - 2)]
    undo = [line.replace("ry(", "ry(-") for line in reversed(layer)]
    return f"qubit[{width}] q;\n" + "".join([*layer, *undo])
