"""The interpreter's quantum statements: gate calls, measurements, resets and pragmas."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator
from math import isfinite
from typing import Any

from qasmcheck.gates.budget import too_many_gates
from qasmcheck.gates.edges import UNITARY_FIX, Edges
from qasmcheck.gates.known import Known
from qasmcheck.gates.synthesis import gates_for
from qasmcheck.model import limits
from qasmcheck.model.errors import InputError, counted
from qasmcheck.qasm.interpret import pragmas, values
from qasmcheck.qasm.interpret.expansion import Defined, Expander, Modifiers, Use
from qasmcheck.qasm.interpret.expressions import WRAPPED_ANGLE, Evaluator
from qasmcheck.qasm.interpret.gate_library import Library, check_arity
from qasmcheck.qasm.interpret.scope import Scope
from qasmcheck.qasm.interpret.values import Angle, Qubits, Unknown, Value
from qasmcheck.qasm.parse import tree
from qasmcheck.qasm.parse.includes import Module
from qasmcheck.qasm.parse.source import Notes, Source

_new = tuple.__new__
# Qiskit passes a diagonal's entries or a Pauli string to a gate whose body has no use for them.
_NO_ANGLE = Unknown(
    "an angle must be a real number, not a complex number or an undeclared name", "give the gate a number"
)


class QuantumStatements(Evaluator):
    """`source` and `line` place the statement being run; `main_line` is the last in the circuit's file."""

    def __init__(self, main: Module) -> None:
        super().__init__()
        self.main = self.source = main.source
        self.line = self.main_line = 0
        self.labels: list[str] = []
        self.notes = Notes()
        self.library = Library(main.version)
        self.edges: Edges[tuple[Source, int]] = Edges()
        self.expander = Expander(main.source, self.budget, self.notes, self.body_of)
        self.gates = self.expander.gates
        # While the body of a gate is being run, its calls are collected here instead of being expanded.
        self.uses: list[Use] | None = None

    @abstractmethod
    def body_of(self, gate: Defined, angles: tuple[float, ...]) -> list[Use]: ...

    def warn(self, message: str) -> None:
        self.notes.add(message, self.source, self.line, warning=True)

    def call(self, call: tree.Call, scope: Scope) -> None:
        """Run a gate call. This is the reader's inner loop, so the usual case is handled in line."""
        name, arguments, operands, written = call
        gate = self.library.seen.get(name) or self.library.find(name)
        modifiers = self._modifiers(written, scope) if written else None
        if modifiers or len(arguments) != gate.angles or len(operands) != gate.qubits:
            check_arity(call, gate, len(modifiers.controls) if modifiers else 0)
        angles: tuple[Any, ...] = arguments
        for angle in arguments:
            if type(angle) is not float or not isfinite(angle):
                angles = self._angles(call, gate, scope)
                break
        found: tuple[Any, ...] = tuple(map(scope.qubits.get, operands))
        rows = self._broadcast(gate, operands, scope) if None in found else (found,)
        for qubits in rows:
            if len(qubits) > 1 and len(set(qubits)) < len(qubits):
                raise self._repeated(name, qubits)
            if self.uses is not None:
                self.uses.append(_new(Use, (name, gate, angles, qubits, modifiers, self.source, self.line)))
            elif type(gate) is Known and gate.plain and not modifiers and len(self.gates) < limits.GATES:
                self.gates.append(gate.flat(qubits, angles, self.main_line, 0))
            else:
                self.expander.add(
                    Use(name, gate, angles, qubits, modifiers, self.source, self.line), self.main_line
                )

    def measure(self, node: tree.Measure, scope: Scope) -> Value:
        self.edges.measure(
            self._outside_gates(node.operand, scope), len(self.gates), (self.source, self.line)
        )
        line = f" on line {self.line}" if self.source is self.main else ""
        return Unknown(f"this depends on the measurement{line}", UNITARY_FIX)

    def reset(self, node: tree.Reset, scope: Scope) -> None:
        self.edges.reset(self._outside_gates(node.operand, scope), len(self.gates), (self.source, self.line))

    def idle(self, node: tree.Idle, scope: Scope) -> None:
        self.budget.steps -= len(node.operands)
        for operand in node.operands:
            if operand not in scope.qubits:
                self._operand(operand, scope)

    def pragma(self, node: tree.Pragma, scope: Scope) -> None:
        if pragmas.is_harmless(node.text):
            return
        found = pragmas.braket_unitary(node.text)
        if found is None:
            self.warn(pragmas.IGNORED)
            return
        matrix, operands = found
        qubits = [qubit for operand in operands for qubit in self.qubits(operand, scope).indices]
        if len(matrix) != 1 << len(qubits) or len(set(qubits)) < len(qubits):
            raise InputError(
                "the matrix does not fit these qubits", fix="give n different qubits for 2**n rows"
            )
        self.gates += [gate._replace(line=self.main_line) for gate in gates_for(matrix, qubits[::-1])]
        if len(self.gates) > limits.GATES:
            raise too_many_gates()

    def _outside_gates(self, operand: tree.Expr, scope: Scope) -> tuple[int, ...]:
        if self.uses is not None:
            raise InputError("a gate cannot measure or reset", fix=UNITARY_FIX)
        qubits = self.qubits(operand, scope).indices
        self.budget.spend(len(qubits))
        return qubits

    def _angles(self, call: tree.Call, gate: Known | Defined, scope: Scope) -> tuple[float, ...]:
        angles: list[Any] = []
        for argument in call.arguments:
            value = (
                _NO_ANGLE if _is_pauli_string(argument, scope) else self.value_as(argument, scope, real=True)
            )
            if type(value) is float and isfinite(value):
                angles.append(value)
                continue
            if isinstance(gate, Defined) and (value is _NO_ANGLE or type(value) is complex):
                angles.append(_NO_ANGLE)
                continue
            if isinstance(value, Angle) and value.wrapped:
                periodic = isinstance(gate, Known) and (
                    gate.kind == "p" or (gate.qubits < 2 and not call.modifiers)
                )
                if not periodic:
                    self.warn(WRAPPED_ANGLE)
            angles.append(values.real(value, "an angle"))
        self.budget.steps -= 2 * len(angles)
        return tuple(angles)

    def _modifiers(self, written: tuple[tree.Modifier, ...], scope: Scope) -> Modifiers:
        controls: list[bool] = []
        exponents: list[float] = []
        for name, argument in written:
            value = 1 if argument is None else self.value_as(argument, scope, real=name == "pow")
            if name == "inv":
                exponents.append(-1)
            elif name == "pow":
                exponents.append(value if isinstance(value, int) else values.real(value, "an exponent"))
            else:
                count = values.integer(value, "the number of controls")
                if not 0 < count <= limits.QUBITS - len(controls):
                    message = f"`{name}` takes from 1 control to the limit of {limits.QUBITS:,}"
                    raise InputError(message, fix="correct their number")
                controls += [name == "ctrl"] * count
        self.budget.steps -= 4 * len(written)
        return Modifiers(tuple(controls), tuple(reversed(exponents)))

    def _operand(self, operand: tree.Expr, scope: Scope) -> Qubits:
        qubits = self.qubits(operand, scope)
        if qubits.single and isinstance(operand, str | tree.Element):
            scope.qubits[operand] = qubits.indices[0]
        return qubits

    def _broadcast(
        self, gate: Known | Defined, operands: tuple[tree.Expr, ...], scope: Scope
    ) -> Iterable[tuple[int, ...]]:
        """The qubits of each gate that a call stands for: one, or one for each qubit of its registers."""
        found = [self._operand(operand, scope) for operand in operands]
        self.budget.steps -= 2 * len(found)
        lengths = {len(qubits.indices) for qubits in found if not qubits.single}
        if not lengths:
            return [tuple([qubits.indices[0] for qubits in found])]
        if len(lengths) > 1:
            sizes = " and ".join(map(str, sorted(lengths)[:5]))
            raise InputError(
                f"registers of {sizes} qubits cannot be paired up", fix="index them, or match their sizes"
            )
        length = lengths.pop()
        if len(self.gates) + length * gate.size > limits.GATES:
            raise too_many_gates()
        self.budget.spend_controls(length * (len(found) - 1))
        self.budget.steps -= 6 + (0 if self.uses is None else 2 * length)
        columns = [qubits.indices * length if qubits.single else qubits.indices for qubits in found]
        return self._rows(columns, length)

    def _rows(self, columns: list[tuple[int, ...]], length: int) -> Iterator[tuple[int, ...]]:
        with self.budget.repeated(length):
            yield from zip(*columns, strict=True)

    def _repeated(self, name: str, qubits: tuple[int, ...]) -> InputError:
        twice = Counter(qubits).most_common(1)[0][0]
        label = "the same qubit" if self.uses is not None else self.labels[twice]
        return InputError(
            f"`{name}` is given {label} twice", fix=f"give it {counted(len(qubits), 'different qubit')}"
        )


def _is_pauli_string(argument: tree.Expr, scope: Scope) -> bool:
    return type(argument) is str and not argument.strip("IXYZ") and not scope.has(argument)
