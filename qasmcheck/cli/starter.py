"""`init`: a spec to start from, with the circuit's real registers and a few rows of what it does.

It never guesses the function. A spec copied from the circuit would pass whatever the circuit did.
"""

import keyword
import math
import random
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from qasmcheck import exact
from qasmcheck.model import limits
from qasmcheck.model.circuit import Circuit
from qasmcheck.model.errors import Inconclusive, InputError, Location, counted
from qasmcheck.model.files import read_text, write_text
from qasmcheck.model.findings import DEFAULT_SEED
from qasmcheck.model.notation import angle, assignments, some, visible
from qasmcheck.oracle.binding import bind
from qasmcheck.oracle.model import Input, Oracle
from qasmcheck.project.loading import SPEC_SUFFIX, spec_beside
from qasmcheck.qasm import read_circuit
from qasmcheck.qasm.reader import Reader
from qasmcheck.spec import parse_spec

_DEFINITION = re.compile(r"//.*|/\*(?s:.*?)\*/|\b(?:gate|def)\s+(\w+)")
_NUMBERED = re.compile(r"(\$|_qubit|qubit_?|q_?)\d+")
_ANCILLA = re.compile(r"_?(anc(illa[es]?)?|aux(iliary)?|help(er)?|scratch|te?mp|work(space)?)[_\d]*", re.I)
_ROWS = 8
_READABLE_BITS = 16
_MOST_LISTED = 32

_REGISTERS = """
# The first qubit of a register is its lowest bit; add `big_endian` or `signed` to its line if need be.
# Qubits without a `reg` line are clean ancillas: they start at 0 and must end at 0."""
_FUNCTION = """
# Replace each `...` with what the circuit is meant to do, as a Python expression of the inputs.
# A register without a `->` line must come back unchanged."""
_EXTRAS = """
# Other statements, if you need them:
# phase pi * ({0} == 1)
# require {0} > 0
# class zero: {0} == 0"""


class _Constants(dict[str, float]):
    """Answers for any name that the reader asks about, and remembers those that the user has not given."""

    def __init__(self, given: dict[str, float]) -> None:
        super().__init__(given)
        self.unknown: list[str] = []

    def __contains__(self, name: object) -> bool:
        if not super().__contains__(name):
            self.unknown.append(str(name))
            self[str(name)] = 1
        return True


@dataclass(frozen=True)
class _Reading:
    circuit: Circuit
    entry: str | None
    unknown: list[str]


def write_starter(file: str, *, constants: Sequence[str], entry: str | None, reader: Reader) -> Path:
    """Write the spec beside a circuit. `constants` are as after `const`, such as `n=4`."""
    text = read_text(file, limit=limits.CIRCUIT_BYTES)
    if existing := spec_beside(file):
        raise InputError("the spec already exists", Location(str(existing)), "edit it, or move it away")
    given = [f"const {visible(constant).replace('=', ' = ', 1)}" for constant in constants]
    values = dict(parse_spec("\n".join(given), file="--const").constants) if given else {}
    definitions = [name for name in _DEFINITION.findall(text) if name]
    reading = _choose(file, values, entry, definitions, reader)
    lines = [f"# The spec of {visible(Path(file).name)}."]
    if reading.entry:
        others = [name for name in definitions if name != reading.entry]
        lines += [f"entry {reading.entry}" + (f"  # the file also defines {some(others)}" if others else "")]
    lines += [*given, *(f"const {name} = ..." for name in reading.unknown)]
    lines += _body(reading)
    path = Path(file).with_suffix(SPEC_SUFFIX)
    write_text(path, "\n".join(lines) + "\n", overwrite=False)
    return path


def _choose(
    file: str, values: dict[str, float], entry: str | None, definitions: list[str], reader: Reader
) -> _Reading:
    """The top level of the file or, if that does nothing, the last definition that acts on qubits."""

    def read(name: str | None) -> _Reading:
        constants = _Constants(values)
        try:
            circuit = read_circuit(file, constants=constants, entry=name, reader=reader)
        except InputError as error:
            if not constants.unknown:
                raise
            flags = " ".join(f"--const {unknown}=VALUE" for unknown in constants.unknown)
            message = f"with {some(constants.unknown)} taken to be 1, {error.message}"
            raise InputError(message, error.where, f"give real values: {flags}") from None
        return _Reading(circuit, name, constants.unknown)

    try:
        reading = read(entry)
        if entry or reading.circuit.gates:
            return reading
    except InputError as error:
        if entry or "`entry " not in (error.fix or ""):
            raise
    for name in definitions[::-1][:_ROWS]:
        with suppress(InputError):
            return read(name)
    return read(definitions[-1] if definitions else None)


def _body(reading: _Reading) -> list[str]:
    declarations = list(_registers(reading.circuit))
    oracle = bind(reading.circuit, parse_spec("\n".join(declarations), file=reading.circuit.file))
    names = [variable.name for variable in oracle.variables]
    inputs = _inputs(oracle)
    seen: list[exact.Observation] = []
    if not reading.unknown:
        with suppress(Inconclusive):
            seen = exact.observe(oracle, inputs)
    outputs = [oracle.read_state(one.state)[0] for one in seen]
    pairs = list(zip(inputs, outputs, strict=False))
    changed = [name for k, name in enumerate(names) if any(old[k] != new[k] for old, new in pairs)]
    only_phases = not changed and any(_phase(one, seen[0]) != "0" for one in seen)
    blanks = ["phase ..."] if only_phases else [f"{name} -> ..." for name in changed or names[-1:]]
    return [
        _REGISTERS,
        *declarations,
        *_table(oracle, inputs, seen),
        _FUNCTION,
        *blanks,
        _EXTRAS.format(names[0]),
    ]


def _registers(circuit: Circuit) -> Iterator[str]:
    """A line for each name. Aliases and what looks like scratch space are there as comments."""
    if circuit.width > 1 and all(_NUMBERED.fullmatch(label) for label in circuit.labels):
        listed = circuit.labels[0].startswith("$") and circuit.width <= _MOST_LISTED
        yield f"reg x = {', '.join(circuit.labels) if listed else 'qubits'}"
        yield f"# The file has {counted(circuit.width, 'qubit')} and no registers: {some(circuit.labels)}."
        yield f"# Split them by position, both ends included, as in `reg x = qubits[0:{circuit.width - 2}]`."
        return
    taken: set[int] = set()
    for place, (name, qubits) in enumerate(circuit.registers.items()):
        line = (
            f"reg {name}" if name.isidentifier() and not keyword.iskeyword(name) else f"reg r{place} = {name}"
        )
        size = counted(len(qubits), "qubit")
        if taken.intersection(qubits):
            yield f"# {line}  # another name for {some([circuit.labels[qubit] for qubit in qubits])}"
        elif _ANCILLA.fullmatch(name) and not all(map(_ANCILLA.fullmatch, circuit.registers)):
            yield f"# {line}  # {size}, by its name a clean ancilla"
        else:
            yield f"{line}  # {size}"
        taken.update(qubits)


def _inputs(oracle: Oracle) -> list[Input]:
    """Zeros, a 1 in each register, a few small values, and every bit set."""
    widths = [variable.width for variable in oracle.variables]
    draw = random.Random(DEFAULT_SEED).getrandbits
    inputs = [tuple(int(k == place) for k in range(len(widths))) for place in range(-1, min(len(widths), 3))]
    inputs += [tuple(draw(min(width, _READABLE_BITS)) for width in widths) for _ in range(4 * _ROWS)]
    full = tuple((1 << min(width, 4 * _READABLE_BITS)) - 1 for width in widths)
    return sorted({*list(dict.fromkeys(inputs))[: _ROWS - 1], full})


def _table(oracle: Oracle, inputs: list[Input], seen: list[exact.Observation]) -> Iterator[str]:
    if not seen:
        return
    yield "\n# What the circuit does now, right or wrong:"
    starts = [assignments(oracle.values(one)) for one in inputs]
    for start, one in zip(starts, seen, strict=True):
        output, dirty = oracle.read_state(one.state)
        parts = [assignments(oracle.values(output))]
        parts += [f"{some([oracle.circuit.labels[qubit] for qubit in dirty])} left at 1"] if dirty else []
        if one.probability < 0.9995:
            parts.append(f"with probability {one.probability:.3g}")
        elif (phase := _phase(one, seen[0])) != "0":
            parts.append(f"phase {phase}")
        yield f"#   {start:{max(map(len, starts))}}  becomes  {', '.join(parts)}"


def _phase(one: exact.Observation, first: exact.Observation) -> str:
    turned = math.remainder(one.phase - first.phase, math.tau)
    return "0" if abs(turned) < 1e-7 else "pi" if math.pi - abs(turned) < 1e-7 else angle(turned)
