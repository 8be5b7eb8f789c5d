"""Which qubits a spec's names mean."""

import pickle
from dataclasses import replace

import pytest

from qasmcheck.model.circuit import Bit, Circuit, Gate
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


def test_numbered_qubits_form_a_register():
    def circuit(*names):
        return Circuit("c.qasm", names, {name: (qubit,) for qubit, name in enumerate(names)}, ())

    assert bound("reg x = a[1:]", circuit("a_2", "b", "a_0", "a_1")).variables[0].qubits == (3, 0)
    assert bound("reg a", circuit("a_0", "a_1", "a")).variables[0].qubits == (2,)
    with pytest.raises(InputError, match="no qubits named `a`"):
        bound("reg a", circuit("a_0", "a_1", "a_3"))


def test_the_width_of_a_register_can_be_used_anywhere():
    oracle = bound(
        "reg y = q[n:2 * n - 1]\nreg x = low\nconst n = len(x)\ngarbage q[2 * len(y):]\ntolerance 0.1**n\n"
        "def top(r) = r[len(r) - 1]\ny -> sum(top(x) for i in range(n))\nrequire y < n"
    )
    assert (oracle.variables[0].qubits, oracle.garbage) == ((2, 3), (4, 5))
    assert oracle.spec.tolerance == pytest.approx(0.01)
    batch = oracle.batch([(1, 2), (2, 1)])
    assert (oracle.outputs(batch)[0].tolist(), oracle.allows(batch).tolist()) == ([2, 0], [True, False])
    assert pickle.loads(pickle.dumps(oracle)).variables == oracle.variables


def test_with_garbage_phases_are_checked_only_if_they_are_stated():
    extras = ("", "garbage cout", "garbage cout\nphase 0")
    assert [bound(f"reg q\n{extra}").checks_phases for extra in extras] == [True, False, True]


def test_idle_qubits_leave_classical_wires_in_place():
    gates = (Gate("measure", (0, 2)), Gate("x", (1,), controls=(2,)))
    oracle = bound("reg x = $10, $3", replace(PHYSICAL, gates=gates, bits=(Bit("measure"),)))
    assert [gate.qubits for gate in oracle.circuit.gates] == [(0, 3), (3, 1)]


def test_a_reference_is_bound_to_the_same_registers():
    spec = parse_spec("reg low = $2, $10\nreg c = $3 was q[5] ends cout\ngarbage $4")
    reference = bind(PHYSICAL, spec, reference=DECLARED).reference
    assert [(one.qubits, one.ends) for one in reference.variables] == [((0, 1), (0, 1)), ((5,), (8,))]
    with pytest.raises(InputError, match="1 qubit here, but 2"):
        bind(PHYSICAL, parse_spec("reg low = $2"), reference=DECLARED)
    with pytest.raises(InputError, match="same as"):
        bound('reg q\nsame as "old.qasm"')


def test_a_negative_bit_index_counts_from_the_top():
    oracle = bound("reg x = q[0:2]\nx -> x[-1] + 2 * x[-3]")
    assert oracle.outputs(oracle.batch([(4,), (1,), (2,)]))[0].tolist() == [1, 2, 0]


def test_what_could_hollow_out_a_pass_is_shown_with_any_verdict():
    oracle = bound("reg x = q[0:2]\nreg y = cout\ny -> y ^ x[3]\nrequire x < 2^3")
    assert {(note.where.line, note.warning) for note in oracle.circuit.notes} == {(3, True), (4, True)}
    assert oracle.spec.hints == ()


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        ("phase pi * (x == 8)", "never equals 8"),
        ("phase pi * (x != -1)", "unsigned"),
        ("phase pi", "global phase"),
    ],
)
def test_a_claim_that_the_identity_meets_by_mistake_gets_a_warning(claim, words):
    (note,) = bound(f"reg x = q[0:2]\n{claim}").circuit.notes
    assert note.warning and words in note.message


def test_counting_the_bits_of_a_signed_register_gets_a_hint():
    (hint,) = bound("reg x = q[0:2] signed\nphase pi * parity(x)").spec.hints
    assert "`x % 2**3`" in hint.message
