"""Binds a spec to a circuit: finds the qubits that each name means, and checks that no two overlap."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from qasmcheck.model import limits
from qasmcheck.model.circuit import Circuit
from qasmcheck.model.errors import InputError, Location, counted, did_you_mean
from qasmcheck.oracle.model import Oracle, Variable
from qasmcheck.spec.model import QubitRef, Register, Span, Spec
from qasmcheck.spec.operators import brief
from qasmcheck.spec.widths import with_widths

_ALL = "qubits"
_NAMES_SHOWN = 12


def bind(circuit: Circuit, spec: Spec) -> Oracle:
    if not spec.registers:
        fix = f"add a line such as `reg x = QUBITS`; {_inventory(circuit)}"
        raise InputError(
            "the spec names no register, so there is nothing to check", Location(spec.file, 1), fix
        )
    circuit = _with_idle_qubits(circuit, spec)
    known = {_ALL: _all_qubits(circuit), **circuit.registers}
    starts, ends = _Owners(circuit, known, "is"), _Owners(circuit, known, "ends up")
    variables = tuple(_variable(register, starts, ends) for register in spec.registers)
    garbage = ends.claim(spec.garbage, "the garbage")
    spec = with_widths(spec, variables={variable.name: variable.width for variable in variables})
    warnings = tuple(hint for hint in spec.hints if hint.warning)
    spec = replace(spec, hints=tuple(hint for hint in spec.hints if not hint.warning))
    return Oracle(replace(circuit, notes=circuit.notes + warnings), spec, variables, garbage)


class _Owners:
    """Which register holds each qubit, at the start of the circuit or at its end."""

    def __init__(self, circuit: Circuit, known: Mapping[str, tuple[int, ...]], verb: str) -> None:
        self._circuit, self._known, self._verb = circuit, known, verb
        self._owners: dict[int, str] = {}

    def claim(self, refs: Sequence[QubitRef], owner: str) -> tuple[int, ...]:
        claimed: list[int] = []
        for ref in refs:
            for qubit in self._resolve(ref):
                if qubit in self._owners:
                    raise self._overlap(ref, qubit, owner)
                self._owners[qubit] = owner
                claimed.append(qubit)
        return tuple(claimed)

    def _overlap(self, ref: QubitRef, qubit: int, owner: str) -> InputError:
        label, first = self._circuit.labels[qubit], self._owners[qubit]
        if first == owner:
            return InputError(f"`{label}` is listed twice in {owner}", ref.where, "list each qubit once")
        fix = "give each qubit to one of them; a range includes both its ends"
        if self._verb != "is":
            fix += ", and a register without `ends` ends where it starts"
        return InputError(f"`{label}` {self._verb} in both {first} and {owner}", ref.where, fix)

    def _resolve(self, ref: QubitRef) -> Sequence[int]:
        qubits = self._known.get(_canonical(ref.name))
        if qubits is None:
            close, inventory = did_you_mean(ref.name, self._known), _inventory(self._circuit)
            message = f"{self._circuit.file} has no qubits named `{ref.name[:60]}`"
            raise InputError(message, ref.where, f"{close} ({inventory})" if close else inventory)
        if not qubits:
            raise InputError(f"`{ref.name}` holds no qubits", ref.where, _inventory(self._circuit))
        if ref.selection is None:
            return qubits
        return [qubits[place] for place in _places(ref, ref.selection, len(qubits))]


def _variable(register: Register, starts: _Owners, ends: _Owners) -> Variable:
    owner = f"register `{register.name}`"
    first = starts.claim(register.qubits, owner)
    last = ends.claim(register.ends or register.qubits, owner)
    if len(first) != len(last):
        message = f"{owner} starts on {len(first)} qubits but ends on {len(last)}"
        raise InputError(message, register.where, "list as many qubits after `ends` as before it")
    order = -1 if register.big_endian else 1
    return Variable(register.name, first[::order], last[::order], register.signed)


def _places(ref: QubitRef, selection: int | Span | tuple[int, ...], size: int) -> Sequence[int]:
    def place(index: int) -> int:
        if not -size <= index < size:
            message = f"index {brief(index)} is outside `{ref.name}`, which has {counted(size, 'qubit')}"
            raise InputError(
                message, ref.where, f"the last index is {size - 1}, and a range includes both its ends"
            )
        return index % size

    places: Sequence[int]
    if isinstance(selection, Span):
        first, last = (0, size - 1) if selection.step > 0 else (size - 1, 0)
        first = first if selection.start is None else place(selection.start)
        last = last if selection.stop is None else place(selection.stop)
        places = range(first, last + (1 if selection.step > 0 else -1), selection.step)
    else:
        places = [place(index) for index in ((selection,) if isinstance(selection, int) else selection)]
    if not places:
        fix = "a range is `first:last` or `first:step:last`; count down as in `q[3:-1:0]`"
        raise InputError(f"this selects no qubit of `{ref.name}`", ref.where, fix)
    return places


def _canonical(name: str) -> str:
    return f"${int(name[1:])}" if name.startswith("$") else name


def _with_idle_qubits(circuit: Circuit, spec: Spec) -> Circuit:
    """Physical qubits are never declared, so one that no gate touches is missing from the file."""
    if spec.entry or (circuit.labels and not any(label.startswith("$") for label in circuit.labels)):
        return circuit
    refs = [ref for register in spec.registers for ref in register.qubits + (register.ends or ())]
    named = dict.fromkeys(_canonical(ref.name) for ref in [*refs, *spec.garbage] if ref.name.startswith("$"))
    idle = [name for name in named if name not in circuit.registers]
    if circuit.width + len(idle) > limits.QUBITS:
        message = f"with the spec's idle qubits, the circuit is over the limit of {limits.QUBITS:,} qubits"
        raise InputError(message, Location(spec.file), "name fewer physical qubits")
    added = {name: (qubit,) for qubit, name in enumerate(idle, circuit.width)}
    return replace(circuit, labels=(*circuit.labels, *idle), registers={**circuit.registers, **added})


def _all_qubits(circuit: Circuit) -> tuple[int, ...]:
    """Declared qubits in their order, then physical ones by number."""
    numbers = [int(label[1:]) if label.startswith("$") else -1 for label in circuit.labels]
    return tuple(sorted(range(circuit.width), key=numbers.__getitem__))


def _inventory(circuit: Circuit) -> str:
    shown = [
        f"`{name}`" if len(qubits) == 1 else f"`{name}` of {len(qubits)} qubits"
        for name, qubits in list(circuit.registers.items())[:_NAMES_SHOWN]
    ]
    if len(circuit.registers) > _NAMES_SHOWN:
        shown.append(f"and {len(circuit.registers) - _NAMES_SHOWN:,} more")
    if not shown:
        return "the circuit declares no qubits; if the oracle is a gate of the file, add `entry NAME`"
    return f"the circuit has {', '.join(shown)}; `{_ALL}` means all of them"
