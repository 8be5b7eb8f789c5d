"""What an object says of its own registers, added to the spec: signs, bounds and borrowed qubits."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from qasmcheck.model.circuit import Circuit, with_qubits
from qasmcheck.model.errors import Location, Note
from qasmcheck.spec.expr import Const, Formula, Op, Operator, Var
from qasmcheck.spec.model import QubitRef, Register, Spec


class RegisterType(NamedTuple):
    """Inputs are below `bound`, if the qubits can hold more than that. For an output it is 1."""

    signed: bool = False
    bound: int | None = None

    def of_array(self) -> "RegisterType":
        """The type of several such values read as one number."""
        return RegisterType(bound=1 if self.bound == 1 else None)


@dataclass(frozen=True)
class TypedCircuit(Circuit):
    """A circuit with the types of some of its registers, by name.

    `hidden` are registers that reading added. The oracle must be right for all their values, and keep them.
    """

    types: Mapping[str, RegisterType] = field(default_factory=dict)
    hidden: Mapping[str, tuple[int, ...]] = field(default_factory=dict)


def with_types(circuit: Circuit, spec: Spec) -> tuple[Circuit, Spec]:
    """Add to the spec what the circuit's types imply, with a note on the circuit for each `require`."""
    if not isinstance(circuit, TypedCircuit) or not spec.registers:
        return circuit, spec
    registers, requires, notes = [], [], []
    for register in spec.registers:
        kind = _type_of(register, circuit.types)
        registers.append(replace(register, signed=register.signed or kind.signed))
        if kind.bound is not None:
            operator: Operator = "==" if kind.bound == 1 else "<"
            limit = 0 if kind.bound == 1 else kind.bound
            requires.append(Formula(Op(operator, (Var(register.name), Const(limit))), register.where))
            notes.append(Note(f"the signature adds `require {register.name} {operator} {limit}`"))
    where, named = Location(circuit.file), {register.name for register in registers}
    for name in circuit.hidden:
        variable = next(
            name + "_" * count for count in range(len(named) + 1) if name + "_" * count not in named
        )
        registers.append(Register(variable, (QubitRef(_key(name), None, where),), None, False, False, where))
    known = {**circuit.registers, **{_key(name): qubits for name, qubits in circuit.hidden.items()}}
    typed = replace(spec, registers=tuple(registers), requires=(*requires, *spec.requires))
    return replace(circuit, registers=known, notes=(*circuit.notes, *notes)), typed


def with_hidden_inputs(reference: Circuit, circuit: Circuit) -> Circuit:
    """A reference with idle qubits for the circuit's hidden registers, so that one spec binds both."""
    for name, qubits in circuit.hidden.items() if isinstance(circuit, TypedCircuit) else ():
        added = tuple(range(reference.width, reference.width + len(qubits)))
        reference = with_qubits(reference, [f"idle {circuit.labels[qubit]}" for qubit in qubits])
        reference = replace(reference, registers={**reference.registers, _key(name): added})
    return reference


def _key(name: str) -> str:
    """No circuit can give a register this name."""
    return f"{name} qubits"


def _type_of(register: Register, types: Mapping[str, RegisterType]) -> RegisterType:
    """A type holds for its whole register, in its own bit order. Any part of an output starts at 0."""
    kinds = [types.get(ref.name, RegisterType()) for ref in register.qubits]
    if len(kinds) == 1 and register.qubits[0].selection is None and not register.big_endian:
        return kinds[0]
    return RegisterType(bound=1 if all(kind.bound == 1 for kind in kinds) else None)
