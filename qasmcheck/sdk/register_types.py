"""What an object says of its own registers, added to the spec: signs, bounds and borrowed qubits."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from qasmcheck.model.circuit import Circuit
from qasmcheck.model.errors import Location, Note
from qasmcheck.spec.expr import Const, Formula, Op, Operator, Var
from qasmcheck.spec.model import QubitRef, Register, Spec


class RegisterType(NamedTuple):
    """Inputs are below `bound`, if the qubits can hold more than that. For an output it is 1.

    A `hidden` register is one that reading added. The oracle must be right for all its values, and keep them.
    """

    signed: bool = False
    bound: int | None = None
    hidden: bool = False

    def of_array(self) -> "RegisterType":
        """The type of several such values read as one number."""
        return RegisterType(bound=1 if self.bound == 1 else None)


@dataclass(frozen=True)
class TypedCircuit(Circuit):
    """A circuit with the types of some of its registers, by name."""

    types: Mapping[str, RegisterType] = field(default_factory=dict)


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
    claimed = {ref.name for register in registers for ref in register.qubits}
    for name, kind in circuit.types.items():
        if kind.hidden and name not in claimed:
            variable = next(
                one for count in range(len(named) + 1) if (one := name + "_" * count) not in named
            )
            registers.append(Register(variable, (QubitRef(name, None, where),), None, False, False, where))
    typed = replace(spec, registers=tuple(registers), requires=(*requires, *spec.requires))
    return replace(circuit, notes=(*circuit.notes, *notes)), typed


def _type_of(register: Register, types: Mapping[str, RegisterType]) -> RegisterType:
    """A type holds for its whole register, in its own bit order. Any part of an output starts at 0."""
    kinds = [types.get(ref.name, RegisterType()) for ref in register.qubits]
    if len(kinds) == 1 and register.qubits[0].selection is None and not register.big_endian:
        return kinds[0]
    return RegisterType(bound=1 if all(kind.bound == 1 for kind in kinds) else None)
