"""Which qubits a spec's names mean."""

import pytest

from qasmcheck.model.circuit import Circuit
from qasmcheck.model.errors import InputError
from qasmcheck.oracle.binding import bind
from qasmcheck.spec import parse_spec

DECLARED = Circuit(
    "c.qasm",
    (*(f"q[{i}]" for i in range(6)), "x_0[0]", "x_0[1]", "cout"),
    {"q": tuple(range(6)), "x_0": (6, 7), "cout": (8,), "low": (0, 1)},
    (),
)
PHYSICAL = Circuit("c.qasm", ("$2", "$10"), {"$2": (0,), "$10": (1,)}, ())


def bound(text, circuit=DECLARED):
    return bind(circuit, parse_spec(text))


@pytest.mark.parametrize(
    ("qubits", "expected"),
    [
        ("x_0, cout", (6, 7, 8)),
        ("q[3], q[-1], cout[0]", (3, 5, 8)),
        ("q[0:2]", (0, 1, 2)),
        ("q[1:2:5]", (1, 3, 5)),
        ("q[0:4:5]", (0, 4)),
        ("q[2:-1:0]", (2, 1, 0)),
        ("q[:-2:]", (5, 3, 1)),
        ("q[:1], q[4:]", (0, 1, 4, 5)),
        ("q[-2:-1]", (4, 5)),
        ("q[{4, 0, -1}]", (4, 0, 5)),
        ("qubits[5:6]", (5, 6)),
        ("low, cout big_endian", (8, 1, 0)),
    ],
)
def test_qubit_notation(qubits, expected):
    (x,) = bound(f"reg x = {qubits}").variables
    assert x.qubits == x.ends == expected


def test_ends_garbage_and_ancillas():
    oracle = bound("reg x = q[0:1] ends q[2:3] big_endian signed\ngarbage q[0], x_0")
    (x,) = oracle.variables
    assert (x.qubits, x.ends, x.signed) == ((1, 0), (3, 2), True)
    assert (oracle.garbage, oracle.ancillas) == ((0, 6, 7), (1, 4, 5, 8))


def test_a_register_of_the_file_named_qubits_wins():
    circuit = Circuit("c.qasm", ("a", "qubits"), {"a": (0,), "qubits": (1,)}, ())
    assert bound("reg x = qubits", circuit).variables[0].qubits == (1,)


def test_an_idle_physical_qubit_joins_the_circuit():
    oracle = bound("reg x = $3 ends $010\nreg y = qubits[0]\ngarbage $4", PHYSICAL)
    assert oracle.circuit.labels == ("$2", "$10", "$3", "$4")
    assert [(one.qubits, one.ends) for one in oracle.variables] == [((2,), (1,)), ((0,), (0,))]
    assert bound("reg x = $5, qubits[0], qubits[2]", PHYSICAL).variables[0].qubits == (2, 0, 1)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("# nothing", 1, "names no register"),
        ("garbage q", 1, "names no register"),
        ("\nreg x", 2, "did you mean `x_0`? (the circuit has `q` of 6 qubits, `x_0` of 2 qubits, `cout`"),
        ("reg x = $0", 1, "no qubits named `$0`"),
        ("reg x = q[0:6]", 1, "the last index is 5, and a range includes both its ends"),
        ("reg x = q[-7]", 1, "index -7 is outside `q`"),
        ("reg x = q[3:1]", 1, "selects no qubit"),
        ("reg x = q[[]]", 1, "selects no qubit"),
        ("reg x = low, q[1]", 1, "`q[1]` is listed twice"),
        ("reg x = q[0:1]\nreg y = q[1]", 2, "`q[1]` is in both register `x` and register `y`"),
        ("reg x = q[0] ends q[2]\nreg y = q[0] ends q[3]", 2, "is in both"),
        ("reg x = q[0] ends q[1]\nreg y = q[1]", 2, "ends up in both"),
        ("reg x = q[0] ends q[1]\ngarbage q[1]", 2, "both register `x` and the garbage"),
        ("reg x = low ends cout", 1, "starts on 2 qubits but ends on 1"),
    ],
)
def test_errors(text, line, words):
    with pytest.raises(InputError) as caught:
        bound(text)
    assert words in str(caught.value)
    assert caught.value.where.line == line


def test_a_negative_bit_index_counts_from_the_top():
    oracle = bound("reg x = q[0:2]\nx -> x[-1] + 2 * x[-3]")
    assert oracle.outputs(oracle.batch([(4,), (1,), (2,)]))[0].tolist() == [1, 2, 0]


def test_what_could_hollow_out_a_pass_is_shown_with_any_verdict():
    oracle = bound("reg x = q[0:2]\nreg y = cout\ny -> y ^ x[3]\nrequire x < 2^3")
    assert {(note.where.line, note.warning) for note in oracle.circuit.notes} == {(3, True), (4, True)}
    assert oracle.spec.hints == ()


def test_counting_the_bits_of_a_signed_register_gets_a_hint():
    (hint,) = bound("reg x = q[0:2] signed\nphase pi * parity(x)").spec.hints
    assert "`x % 2**3`" in hint.message
