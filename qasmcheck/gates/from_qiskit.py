"""A Qiskit circuit as flat gates, with the meaning that Qiskit's `Operator` and control flow give it."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import (
    CASE_DEFAULT,
    AnnotatedOperation,
    ControlModifier,
    InverseModifier,
    Parameter,
    library,
)
from qiskit.exceptions import QiskitError
from qiskit.transpiler.passes import HighLevelSynthesis

from qasmcheck.gates.budget import Budget, variable_loop
from qasmcheck.gates.builder import CircuitBuilder
from qasmcheck.gates.from_qiskit_classical import ClassicalState, Clbits
from qasmcheck.gates.known import TEXTBOOK, Known
from qasmcheck.gates.logic import TRUE, Signal
from qasmcheck.gates.matrices import controlled, distance_from_unitary
from qasmcheck.gates.powers import power
from qasmcheck.gates.synthesis import gates_for
from qasmcheck.model import limits
from qasmcheck.model.circuit import Circuit, Gate, moved, unitary
from qasmcheck.model.errors import InputError

# A name alone proves nothing: a user's gate may be called `cx`.
_STANDARD: dict[Any, Known] = {
    gate.base_class: TEXTBOOK[name]
    for name, gate in library.get_standard_gate_name_mapping().items()
    if name in TEXTBOOK
}
_STANDARD_NAMES = {name for name in library.get_standard_gate_name_mapping() if name in TEXTBOOK}
_MULTI_CONTROLLED = (library.MCXGate, library.C4XGate, library.C3XGate, library.MCPhaseGate)
# The widest gate whose definition is compared with what its name or matrix says.
_COMPARED_QUBITS = 14


def gates_of(circuit: Any) -> tuple[Gate, ...]:
    """The gates of `circuit_of`."""
    return tuple(circuit_of(circuit).gates)


def circuit_of(circuit: Any) -> Circuit:
    """A `QuantumCircuit` whose parameters are bound, with every measurement and reset kept.

    Its qubits are in order, and labelled only by their numbers.
    """
    walker = _Walker(circuit)
    try:
        walker.circuit(circuit, range(circuit.num_qubits), circuit.clbits)
    except QiskitError as error:
        raise InputError(f"Qiskit cannot decompose the circuit: {error}", fix="transpile it first") from None
    return walker.builder.circuit("", [f"qubits[{qubit}]" for qubit in range(circuit.num_qubits)], {})


class _Walker:
    def __init__(self, circuit: Any) -> None:
        self.builder = CircuitBuilder()
        self._logic, self._budget = self.builder.logic, Budget()
        self._classical = ClassicalState(self._logic)
        self._labels = {bit: f"{each.name}[{k}]" for each in circuit.cregs for k, bit in enumerate(each)}
        self._condition = TRUE
        self._definitions = 0
        self._compared: set[tuple[Any, ...]] = set()

    def circuit(self, circuit: Any, qubits: Sequence[int], bits: Sequence[Any]) -> None:
        self._budget.descend()
        place = dict(zip(circuit.qubits, qubits, strict=True))
        clbits = dict(zip(circuit.clbits, bits, strict=True))
        for instruction in circuit.data:
            operands = [place[qubit] for qubit in instruction.qubits]
            self._operation(
                instruction.operation, operands, [clbits[bit] for bit in instruction.clbits], clbits
            )
        if phase := _number(circuit.global_phase, "the global phase"):
            self.builder.extend([Gate("gphase", (), (phase,))])
        self._budget.depth -= 1

    def _operation(self, operation: Any, qubits: list[int], bits: list[Any], clbits: Clbits) -> None:
        """`bits` are the operation's own, and `clbits` those that its conditions may name."""
        kind, name = getattr(operation, "base_class", None), operation.name
        if kind in _STANDARD or kind in _MULTI_CONTROLLED:
            self._standard(operation, qubits)
        elif isinstance(operation, AnnotatedOperation):
            self._annotated(operation, qubits)
        elif kind is library.UnitaryGate and len(qubits) <= limits.DENSE_QUBITS:
            self._matrix(operation, qubits)
        elif (definition := getattr(operation, "definition", None)) is not None:
            self._defined(operation, definition, qubits, bits)
        elif re.fullmatch(r"measure(_[0-9]+)?", name) and len(qubits) == len(bits) == 1:
            outcome = self.builder.measure(qubits[0], label=self._labels.get(bits[0], ""))
            self._classical.store(bits[0], [outcome], self._condition, {bits[0]: bits[0]})
        elif re.fullmatch(r"reset(_[0-9]+)?", name) and len(qubits) == 1:
            self.builder.reset(qubits[0], in_gate=self._definitions > 0)
        elif name == "store":
            value = self._classical.value(operation.rvalue, clbits)
            self._classical.store(operation.lvalue, value, self._condition, clbits)
        elif hasattr(operation, "blocks") or name in ("break_loop", "continue_loop"):
            self._control_flow(operation, qubits, bits, clbits)
        elif name not in ("barrier", "delay"):
            self._synthesised(operation, qubits, bits)

    def _control_flow(self, operation: Any, qubits: list[int], bits: list[Any], clbits: Clbits) -> None:
        name, logic, classical = operation.name, self._logic, self._classical
        branches: list[tuple[Signal, Any]] = []
        if name == "box":
            branches = [(TRUE, operation.blocks[0])]
        elif name == "if_else":
            condition = classical.holds(operation.condition, clbits)
            branches = list(zip((condition, condition ^ 1), operation.blocks, strict=False))
        elif name == "switch_case":
            subject = classical.value(operation.target, clbits)
            for labels, body in operation.cases_specifier():
                matches = [logic.equals(subject, int(each)) for each in labels if each is not CASE_DEFAULT]
                if CASE_DEFAULT in labels:
                    matches.append(logic.any(condition for condition, _ in branches) ^ 1)
                branches.append((logic.any(matches), body))
        elif name == "for_loop":
            self._for(operation, qubits, bits)
        elif name == "while_loop":
            while (condition := classical.holds(operation.condition, clbits)) == TRUE:
                self._budget.spend(200)
                self.circuit(operation.blocks[0], qubits, bits)
            if condition:
                raise variable_loop()
        elif name == "break_loop" and self._condition != TRUE:
            raise variable_loop()
        else:
            raise InputError(f"the control flow `{name}` is not supported", fix="write it with `if_test`")
        outer = self._condition
        for condition, body in branches:
            self._condition = logic.all([outer, condition])
            if self._condition:
                with self.builder.when(condition):
                    self.circuit(body, qubits, bits)
        self._condition = outer

    def _for(self, loop: Any, qubits: list[int], bits: list[Any]) -> None:
        values, variable, body = loop.params
        if not isinstance(values, range | tuple | list):
            raise InputError("the range of this loop is an expression", fix="loop over a Python `range`")
        for value in values:
            self._budget.spend(20)
            if variable is not None and not isinstance(variable, Parameter):
                number = [value >> place & 1 for place in range(variable.type.width)]
                self._classical.store(variable, number, TRUE, {})
            bound = isinstance(variable, Parameter) and variable in body.parameters
            self.circuit(body.assign_parameters({variable: value}) if bound else body, qubits, bits)

    def _defined(self, operation: Any, definition: Any, qubits: list[int], bits: list[Any]) -> None:
        self._budget.spend(0 if len(definition.data) else 20)
        claimed = _claimed(operation) if len(qubits) <= _COMPARED_QUBITS else None
        start = len(self.builder)
        self._definitions += 1
        self.circuit(definition, qubits, bits)
        self._definitions -= 1
        if claimed is not None:
            gates = self.builder.take(start)
            self.builder.extend(gates)
            self._compare(operation.name, gates, claimed, qubits)

    def _compare(self, name: str, gates: Sequence[Gate], claimed: list[Gate], qubits: list[int]) -> None:
        """Qiskit's transpiler and Aer prefer a gate's name to its definition, and `Operator` its matrix."""
        place = {qubit: index for index, qubit in enumerate(qubits)}
        if all(qubit in place for gate in gates for qubit in gate.qubits):
            key = tuple(claimed), tuple(moved(gate, place) for gate in gates)
            if key in self._compared:
                return
            state = np.random.default_rng(0).normal(size=(1 << len(qubits), 2)).view(np.complex128)
            first, second = (unitary(each, range(len(qubits)), state / np.linalg.norm(state)) for each in key)
            if (apart := np.linalg.norm(first - second * np.vdot(second, first))) < 1e-7:
                self.builder.rounding += float(apart)
                self._compared.add(key)
                return
        message = f"the definition of `{name}` differs from what Qiskit takes its name or matrix to mean"
        raise InputError(message, fix="rename the gate or correct it: transpiled, it would do something else")

    def _matrix(self, operation: Any, qubits: list[int]) -> None:
        matrix = operation.to_matrix()
        if not np.isfinite(matrix).all():
            raise InputError(f"the matrix of `{operation.name}` is not finite", fix="check its entries")
        self.builder.extend(gates_for(matrix, qubits))
        self.builder.rounding += distance_from_unitary(matrix)

    def _standard(self, operation: Any, qubits: list[int]) -> None:
        angles = tuple(_number(each, f"an angle of `{operation.name}`") for each in operation.params)
        controls, state = getattr(operation, "num_ctrl_qubits", 0), getattr(operation, "ctrl_state", 0)
        known = _STANDARD.get(operation.base_class) or _multi_controlled(controls, phase=bool(angles))
        gates = known.on(qubits, angles)
        opened = [qubit for bit, qubit in enumerate(qubits[:controls]) if not state >> bit & 1]
        if opened and known.kind:
            closed = tuple(qubit for qubit in gates[0].controls if qubit not in opened)
            self.builder.extend([gates[0]._replace(controls=closed, anticontrols=tuple(opened))])
        else:
            flips = [Gate("x", (qubit,)) for qubit in opened]
            self.builder.extend([*flips, *gates, *flips])

    def _annotated(self, operation: Any, qubits: list[int]) -> None:
        builder, first = self.builder, len(qubits) - operation.base_op.num_qubits
        start, bits, rounding = len(builder), len(self._logic.bits), builder.rounding
        if not operation.num_clbits:
            self._operation(operation.base_op, qubits[first:], [], {})
        if operation.num_clbits or len(self._logic.bits) > bits:
            raise InputError("a measurement or a reset is controlled or inverted", fix="write it out")
        gates = builder.take(start)
        for modifier in operation.modifiers:
            if isinstance(modifier, ControlModifier):
                added = qubits[first - modifier.num_ctrl_qubits : first]
                first -= len(added)
                gates = controlled(
                    gates, added, [modifier.ctrl_state >> bit & 1 for bit in range(len(added))]
                )
            else:
                exponent = -1 if isinstance(modifier, InverseModifier) else _number(modifier.power, "a power")
                gates = power(gates, exponent, self._budget)
                builder.rounding += (builder.rounding - rounding) * max(abs(exponent) - 1, 0)
        builder.extend(gates)

    def _synthesised(self, operation: Any, qubits: list[int], bits: list[Any]) -> None:
        """An object without a definition, such as a Clifford or a permutation."""
        alone = QuantumCircuit(len(qubits), operation.num_clbits)
        alone.append(operation, alone.qubits, alone.clbits)
        result = HighLevelSynthesis(qubits_initially_zero=False)(alone)
        if operation.name not in result.count_ops():
            self.circuit(result, qubits, bits)
        elif hasattr(operation, "__array__") and len(qubits) <= limits.DENSE_QUBITS:
            self._matrix(operation, qubits)
        else:
            message = f"the instruction `{operation.name}` has no definition, so what it does is not known"
            raise InputError(message, fix="replace it by gates")


def _multi_controlled(controls: int, *, phase: bool) -> Known:
    return Known(int(phase), controls + 1, "p" if phase else "x", controls)


def _claimed(operation: Any) -> list[Gate] | None:
    """What a gate's name says that it does, or else the matrix of a user's class, on qubits 0, 1, ..."""
    name, count = operation.name, operation.num_qubits
    known = TEXTBOOK[name] if name in _STANDARD_NAMES else None
    if name in ("mcx", "mcphase") and count:
        known = _multi_controlled(count - 1, phase=name == "mcphase")
    if known and (known.qubits, known.angles) == (count, len(operation.params)):
        return known.on(
            range(count), tuple(_number(each, f"an angle of `{name}`") for each in operation.params)
        )
    own_class = not str(getattr(operation, "base_class", type(operation)).__module__).startswith("qiskit.")
    if own_class and hasattr(operation, "__array__") and count <= limits.DENSE_QUBITS:
        return gates_for(np.asarray(operation), range(count))
    return None


def _number(parameter: Any, what: str) -> float:
    try:
        number = float(parameter)
    except (TypeError, ValueError, OverflowError, RuntimeError):
        raise InputError(f"`{parameter}` is not a real number", fix="give every parameter a value") from None
    if not math.isfinite(number):
        raise InputError(f"{what} is infinite or not a number", fix="give a finite number")
    return number
