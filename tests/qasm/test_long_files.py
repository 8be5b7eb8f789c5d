"""Runs of calls read as columns, and compiled definitions, give what reading one call at a time gives."""

import pickle
import random
import re

import pytest

from qasmcheck.gates import builder, powers
from qasmcheck.model.errors import InputError
from qasmcheck.model.gate_table import GateTable
from qasmcheck.qasm import parse_circuit
from qasmcheck.qasm.interpret import expansion
from qasmcheck.qasm.parse import scanner

ROUNDS = 1
START = """OPENQASM 3.0; qubit[6] q; qubit[2] r; qubit lone; bit[2] c; float v = 0.25;
gate g(t) a, b { rz(t / 3) a;
cx a, b; }
gate twice(t) a, b { g(t) b, a;
U(t, 1, 2) a; sx b; g(2) a, b; }
gate again(t) a, b { g(t) b, a;
U(t, 1, 2) a; sx b; g(2) a, b; }
def f(qubit a) -> float { x a; return 0.5; }
"""
USUAL = re.split(
    r"\s*\|\s*",
    """x Q; | cx Q, Q; | ccx Q,Q,Q; | rz(N) Q; | p(N) Q; | rz(pi/4) Q; | cp(-3 * pi / 8) Q, Q; | U(1, N, 3) Q;
    | id Q; | ctrl(2) @ x Q, Q, Q; | negctrl @ inv @ rx(N) Q, Q; | twice(pi/7) Q, Q; | again(pi/7) Q, Q;
    | rz(v) Q; | rzz(pi) Q, Q; | crz(0.5) Q, Q; | g(7) Q, Q;
    | gphase(N); | gphase(pi) ; | gphase(N) Q; | gphase(N) Q, Q;""",
)
UNUSUAL = re.split(
    r"\s*\|\s*",
    """h r; | v = 2; | c[0] = measure Q; | if (c[0]) x Q; | reset Q; | barrier Q; | rz(f(r[0])) Q;
    | g(N) Q, Q; | c[0] = measure Q; x Q; x Q; rz(c[0] * pi) lone; | x q[-1]; | x Q ; | cx Q,\n Q;
    | /* a; b */ | gphase(N); | pow(2) @ s Q; | rz(1/2) Q; | crz(-1) Q, Q; | rz(N)Q; | x q[9];
    | cx q[1], q[1]; | cx Q; | x Q, Q; | rz Q; | x(N) Q; | nope Q; | x Q | Q; | rz(+1) Q; | rz(1e999) Q;
    | rz(1 2) Q; | x c[0]; | ctrl@x Q, Q; | x Q,;
    | x Q, ; | inv @ twice(1) Q, Q; | pow(-3) @ again(1) Q, Q;
    | x ; | f(r[0]) ; | gphase(1) Q, ; | ctrl @ gphase(1);
    | rz(nan) Q; | rz(1_0) Q; | rz() Q; | x() Q;
    | rz(1e) Q; | rz(--1) Q; | ; | x\x1cQ; | rz(1)(2) Q; | x q[(1)]; | rz( 1) Q;
    | measure_ff(1) Q; cc_prx(1, 2, 1) Q; | ctrl(2.0) @ x Q, Q, Q; | ctrl(1) @ x Q, Q;""",
)


def program(rng, unusual):
    usual = rng.sample(USUAL, 4)
    statements = [rng.choice(usual) for _ in range(60)]
    statements.insert(rng.randrange(20, 60), unusual)
    text = START
    for statement in statements:
        for qubit in rng.sample([*(f"q[{k}]" for k in range(6)), "lone"], 3):
            statement = statement.replace("Q", qubit, 1)
        text += statement.replace("N", rng.choice(["1", "-.5", "2e-3", repr(rng.random())]))
        text += "\n" if len(usual[0]) % 2 else rng.choice(["", " ", "\n", "\n\n  "])
    return text


def result(text, **options):
    try:
        circuit = parse_circuit(text, **options)
    except InputError as error:
        return str(error), 0
    return (tuple(circuit.gates), circuit.bits, set(circuit.notes)), circuit.rounding


@pytest.mark.parametrize("unusual", ["", *UNUSUAL])
def test_the_fast_paths_change_nothing(unusual, monkeypatch):
    for seed in range(ROUNDS if unusual else 20 * ROUNDS):
        text = program(random.Random(f"{seed}{unusual}"), unusual)
        options = {"lines": (20, 35)} if seed % 4 == 3 else {}
        expected, rounding = result(text, **options)
        with monkeypatch.context() as patch:
            patch.setattr(scanner, "SHORTEST_RUN", 128)
            patch.setattr(expansion, "_WORTH_COMPILING", 2)
            patch.setattr(powers, "_LONGEST_LIST", 2)
            patch.setattr(builder, "_LONGEST_LIST", 7)
            assert result(text, **options) == (expected, pytest.approx(rounding, rel=1e-6, abs=1e-30))


def test_a_long_file_is_held_in_columns():
    text = "".join(f"cx ${k % 5}, $9;\nrz({k}.5) $9;\n" for k in range(2000))
    circuit = parse_circuit(text)
    assert isinstance(circuit.gates, GateTable) and circuit.labels == ("$0", "$1", "$2", "$3", "$4", "$9")
    assert [(gate.line, gate.qubits, gate.angles) for gate in circuit.gates[-2:]] == [
        (3999, (4, 5), ()),
        (4000, (5,), (1999.5,)),
    ]
    copy = pickle.loads(pickle.dumps(circuit))
    assert copy == circuit and copy.program is None


def test_a_table_behaves_as_a_tuple():
    gates = parse_circuit(
        program(random.Random(3), "c[0] = measure Q; negctrl @ U(1, 2, 3) q[0], r[0];")
    ).gates
    table = GateTable.of(gates)
    assert table == gates and hash(table) == hash(gates) and list(reversed(table)) == list(gates[::-1])
    for index in (0, -1, 17, slice(3, 9), slice(9, 3), slice(None, None, -2), slice(-4, 999)):
        assert table[index] == gates[index]
    assert gates[:2] + table[2:5] + gates[5:] == gates and GateTable.of(()) == ()
    with pytest.raises(IndexError):
        table[len(gates)]
