"""Qualtran bloqs, decomposed down to basic gates. Registers have the names and values of the signature.

The qubits are numbered as Qualtran orders them: register by register, the most significant first.
"""

import itertools
from collections.abc import Hashable, Iterator, Mapping
from functools import cache, partial
from typing import Any, NamedTuple

import cirq
import numpy as np
import qualtran
from qualtran.bloqs import basic_gates as basic
from qualtran.bloqs import bookkeeping
from qualtran.bloqs.mcmt import And
from qualtran.cirq_interop import BloqAsCirqGate, CirqGateAsBloqBase, get_named_qubits

from qasmcheck.model import limits
from qasmcheck.model.circuit import Circuit
from qasmcheck.model.errors import InputError, Location
from qasmcheck.sdk import read_cirq
from qasmcheck.sdk.translate.classical import Memory
from qasmcheck.sdk.translate.flatten import flatten
from qasmcheck.sdk.translate.register_types import RegisterType
from qasmcheck.sdk.translate.steps import (
    Borrow,
    Compute,
    Controlled,
    If,
    Measure,
    Operation,
    Reset,
    Step,
    hadamard,
    pauli,
)
from qasmcheck.sdk.translate.wires import grouped_wires, swaps_between
from qasmcheck.spec.expr import Number

Ports = list[Any]
"""The qubits and classical bits on one side of a bloq, in the order of its signature."""

# Each state and effect as the gates that make its state from 0.
_STATES = {
    (basic.ZeroState, basic.ZeroEffect): "",
    (basic.OneState, basic.OneEffect): "x",
    (basic.PlusState, basic.PlusEffect): "h",
    (basic.MinusState, basic.MinusEffect): "xh",
}
_REGROUPING = (
    bookkeeping.Split,
    bookkeeping.Join,
    bookkeeping.Cast,
    bookkeeping.Partition,
    bookkeeping.Split2,
    bookkeeping.Join2,
)


def read(source: Any, constants: Mapping[str, Number], where: Location) -> Circuit | None:
    if isinstance(source, BloqAsCirqGate):
        source = source.bloq
    if not isinstance(source, qualtran.Bloq):
        return None
    signature = source.signature
    for register in signature:
        if register.is_symbolic():
            raise InputError(f"the register `{register.name}` has a symbolic size", fix="give it a number")
        if _is_classical(register) and register.side is not qualtran.Side.RIGHT:
            raise InputError(f"the input `{register.name}` is classical", fix="check the bloq that sets it")
    if sum(register.total_bits() for register in signature.lefts()) > limits.QUBITS:
        raise InputError(
            f"the bloq is past the limit of {limits.QUBITS:,} qubits", fix="check a narrower one"
        )
    expansion = _Expansion()
    homes = {register.name: expansion.fresh(register.total_bits()) for register in signature.lefts()}
    inputs = [qubit for qubits in homes.values() for qubit in qubits]
    steps, outputs = expansion.listed(source, inputs)
    ends, taken = _by_register(signature.rights(), outputs), set(inputs)
    quantum = [register for register in signature if not _is_classical(register)]
    for register in quantum:
        if register.name not in homes:
            homes[register.name] = [expansion.new() if one in taken else one for one in ends[register.name]]
    moves = [
        (end, home)
        for register in signature.rights()
        if not _is_classical(register)
        for end, home in zip(ends[register.name], homes[register.name], strict=True)
    ]
    steps += _swaps([end for end, _ in moves], [home for _, home in moves])
    groups: dict[str, Ports] = {}
    types: dict[str, RegisterType] = {}
    for register in quantum:
        kind = _type_of(register, is_input=any(register.name == left.name for left in signature.lefts()))
        for name, qubits in _values_in(register, homes[register.name]):
            groups.setdefault(name, qubits)
            types.setdefault(name, kind if len(qubits) == register.bitsize else kind.of_array())
    order = list(dict.fromkeys(qubit for register in quantum for qubit in homes[register.name]))
    return flatten(steps, grouped_wires(order, groups), where, is_gate=True, types=types)


def _is_classical(register: Any) -> bool:
    return isinstance(register.dtype, qualtran.CDType)


def _by_register(registers: Any, ports: Ports) -> dict[str, Ports]:
    rest = iter(ports)
    return {register.name: list(itertools.islice(rest, register.total_bits())) for register in registers}


def _values_in(register: Any, qubits: Ports) -> Iterator[tuple[str, Ports]]:
    """Names for a register's qubits, least significant first. An array `a` also has `a_0`, `a_1`, ..."""
    size = register.bitsize
    elements = [qubits[start : start + size][::-1] for start in range(0, len(qubits), size)]
    yield register.name, [qubit for element in elements for qubit in element]
    if register.shape:
        for index, element in zip(register.all_idxs(), elements, strict=True):
            yield "_".join(map(str, (register.name, *index))), element


def _type_of(register: Any, *, is_input: bool) -> RegisterType:
    dtype = register.dtype
    signed = isinstance(dtype, qualtran.QInt) or (isinstance(dtype, qualtran.QFxp) and dtype.signed)
    bound = getattr(dtype, "iteration_length", 1 << register.bitsize) if is_input else 1
    return RegisterType(signed, int(bound) if bound < 1 << register.bitsize else None)


class _Call(NamedTuple):
    """A bloq within a decomposition. Its ports are places in a list that grows by each call's outputs."""

    bloq: Any
    inputs: list[int]


def _decomposition(bloq: Any) -> tuple[list[_Call], list[int]] | None:
    """The calls of a bloq's decomposition in order, and the places of its outputs."""
    try:
        composite = bloq if isinstance(bloq, qualtran.CompositeBloq) else bloq.decompose_bloq()
    except (qualtran.DecomposeTypeError, qualtran.DecomposeNotImplementedError):
        return None
    places: dict[Hashable, range] = {}
    origins = {link.right: link.left for link in composite.connections}
    count = 0

    def produce(instance: Any, registers: Any) -> None:
        nonlocal count
        for register in registers:
            for index in register.all_idxs():
                places[instance, register.name, index] = range(count, count + register.bitsize)
                count += register.bitsize

    def consume(instance: Any, registers: Any) -> list[int]:
        ends = (qualtran.Soquet(instance, one, index) for one in registers for index in one.all_idxs())
        starts = (origins[end] for end in ends)
        return [place for start in starts for place in places[start.binst, start.reg.name, start.idx]]

    produce(qualtran.LeftDangle, composite.signature.lefts())
    calls = []
    for instance, _, _ in composite.iter_bloqnections():
        calls.append(_Call(instance.bloq, consume(instance, instance.bloq.signature.lefts())))
        produce(instance, instance.bloq.signature.rights())
    return calls, consume(qualtran.RightDangle, composite.signature.rights())


class _Expansion:
    """Turns bloqs into steps. Only a qubit that has been reset is used again; a freed one must end at 0."""

    def __init__(self) -> None:
        self._numbers = itertools.count()
        self._reset: list[Any] = []
        self._calls = 0
        self._controlled = False
        self._decomposition = cache(_decomposition)
        self._matrix = cache(_matrix)

    def new(self) -> Any:
        return cirq.LineQubit(next(self._numbers))

    def fresh(self, count: int) -> Ports:
        return [self._reset.pop() if self._reset else self.new() for _ in range(count)]

    def listed(self, bloq: Any, inputs: Ports) -> tuple[list[Step], Ports]:
        steps: list[Step] = []
        return steps, self._add(bloq, inputs, steps)

    def _add(self, bloq: Any, inputs: Ports, steps: list[Step]) -> Ports:
        self._calls += 1
        if self._calls > limits.BLOQ_CALLS:
            message = f"the bloq decomposes into more than the limit of {limits.BLOQ_CALLS:,} bloqs"
            raise InputError(message, fix="check it in parts")
        if isinstance(bloq, _REGROUPING):
            return inputs
        if (outputs := self._allocating(bloq, inputs, steps)) is not None:
            return outputs
        if isinstance(bloq, CirqGateAsBloqBase):
            if cirq.is_parameterized(bloq.cirq_gate):
                raise _no_gates(bloq)
            steps.append(read_cirq.step_of(bloq.cirq_gate.on(*inputs)))
            return inputs
        if (decomposition := self._decomposition(bloq)) is None:
            return self._atomic(bloq, inputs, steps)
        ports = list(inputs)
        for call in decomposition[0]:
            ports += self._add(call.bloq, [ports[place] for place in call.inputs], steps)
        return [ports[place] for place in decomposition[1]]

    def _allocating(self, bloq: Any, inputs: Ports, steps: list[Step]) -> Ports | None:
        """The outputs of a basic bloq that makes or ends qubits. None for any other bloq."""
        if type(bloq) is And:
            return self._and(bloq, inputs, steps)
        if isinstance(bloq, bookkeeping.Allocate):
            if not bloq.dirty:
                return self.fresh(bloq.dtype.num_qubits)
            steps.append(Borrow(borrowed := [self.new() for _ in range(bloq.dtype.num_qubits)]))
            return borrowed
        if isinstance(bloq, bookkeeping.Free | basic.Discard):
            return []
        if isinstance(bloq, basic.MeasureX | basic.MeasureZ | basic.DiscardQ):
            bits = [] if isinstance(bloq, basic.DiscardQ) else [self.new()]
            steps += [hadamard(inputs[0])] if isinstance(bloq, basic.MeasureX) else []
            steps += [*(Measure(inputs, bit) for bit in bits), Reset(inputs)]
            self._reset += inputs
            return bits
        for kinds, gates in _STATES.items():
            if isinstance(bloq, kinds):
                (qubit,) = inputs or self.fresh(1)
                made = [hadamard(qubit) if gate == "h" else pauli(gate, qubit) for gate in gates]
                steps += made[::-1] if inputs else made
                return [] if inputs else [qubit]
        return None

    def _and(self, bloq: Any, inputs: Ports, steps: list[Step]) -> Ports:
        controls, values = inputs[:2], [int(bloq.cv1), int(bloq.cv2)]
        (target,) = inputs[2:] or self.fresh(1)
        if not bloq.uncompute or self._controlled:
            steps.append(Controlled(pauli("x", target), controls, values))
        else:
            outcome = self.new()
            fix_up = Controlled(Operation("-1", (), lambda: [[-1]]), controls, values)
            steps += [hadamard(target), Measure([target], outcome), Reset([target])]
            steps.append(If(lambda memory: memory.bit(outcome), fix_up))
            self._reset.append(target)
        return controls if bloq.uncompute else [*controls, target]

    def _atomic(self, bloq: Any, inputs: Ports, steps: list[Step]) -> Ports:
        signature = bloq.signature
        if hasattr(bloq, "ctrl_regs") and hasattr(bloq, "subbloq"):
            return self._under_control(bloq, inputs, steps)
        if len(signature) and all(map(_is_classical, signature)):
            outputs = [self.new() for register in signature.rights() for _ in range(register.total_bits())]
            steps.append(Compute(partial(_classical, bloq, inputs, outputs)))
            return outputs
        if any(register.side is not qualtran.Side.THRU or _is_classical(register) for register in signature):
            raise _no_gates(bloq)
        matrix = self._matrix(bloq) if len(inputs) <= limits.MATRIX_QUBITS else None
        if matrix is not None:
            steps.append(Operation(str(bloq), inputs, lambda: matrix))
        elif isinstance(bloq, cirq.Gate) and cirq.decompose_once(bloq.on(*inputs), None) is not None:
            steps.append(read_cirq.step_of(bloq.on(*inputs)))
        else:
            raise _no_gates(bloq)
        return inputs

    def _under_control(self, bloq: Any, inputs: Ports, steps: list[Step]) -> Ports:
        spec = bloq.ctrl_spec
        pairs = zip(spec.qdtypes, spec.cvs, strict=True)
        values = [int(bit) for dtype, cvs in pairs for value in cvs.flat for bit in dtype.to_bits(value)]
        controls, classical = inputs[: len(values)], _is_classical(bloq.ctrl_regs[0])
        outer, self._controlled = self._controlled, self._controlled or not classical
        body, outputs = self.listed(bloq.subbloq, inputs[len(values) :])
        self._controlled = outer
        # Outputs that the decomposition only renames must really move, and only where the control holds.
        if all(register.side is qualtran.Side.THRU for register in bloq.signature):
            homes = inputs[len(values) :]
            body += _swaps(outputs, homes)
            outputs = homes
        if classical:
            wanted = sum(value << place for place, value in enumerate(values))
            steps.append(
                If(lambda memory: memory.equals([memory.bit(one) for one in controls], wanted), body)
            )
        else:
            steps.append(Controlled(body, controls, values))
        return controls + outputs


def _swaps(sources: Ports, targets: Ports) -> list[Step]:
    pairs = swaps_between([one.x for one in sources], [one.x for one in targets])
    return [read_cirq.step_of(cirq.SWAP(*map(cirq.LineQubit, pair))) for pair in pairs]


def _matrix(bloq: Any) -> Any:
    """A basic gate's matrix comes from its twin in Cirq, which spares importing a tensor library."""
    if type(bloq).__module__.startswith(basic.__name__):
        qubits = get_named_qubits(bloq.signature)
        operation, _ = bloq.as_cirq_op(cirq.SimpleQubitManager(), **qubits)
        order = [qubit for register in qubits.values() for qubit in register.flat]
        if operation is not None and order and not isinstance(operation.gate, BloqAsCirqGate | qualtran.Bloq):
            return cirq.Circuit(operation).unitary(qubit_order=order)
    try:
        return np.atleast_2d(bloq.tensor_contract())
    except NotImplementedError:
        return None


def _classical(bloq: Any, inputs: Ports, outputs: Ports, memory: Memory) -> None:
    """Run a bloq that has only classical registers, through its own classical model."""

    def compute(*bits: int) -> int:
        values = {}
        for register, own in zip(lefts, _by_register(lefts, list(bits)).values(), strict=True):
            array = register.dtype.from_bits_array(np.reshape(own, (-1, register.bitsize)))
            values[register.name] = array.reshape(register.shape) if register.shape else array[0]
        results = zip(bloq.signature.rights(), bloq.call_classically(**values), strict=True)
        found = (
            bit for one, result in results for value in np.ravel(result) for bit in one.dtype.to_bits(value)
        )
        return sum(int(bit) << place for place, bit in enumerate(found))

    lefts = list(bloq.signature.lefts())
    word = memory.function(compute, [[memory.bit(one)] for one in inputs], len(outputs))
    for name, signal in zip(outputs, word, strict=True):
        memory.write(name, [signal])


def _no_gates(bloq: Any) -> InputError:
    message = (
        f"the bloq `{bloq}` has no decomposition, and no matrix of at most {limits.MATRIX_QUBITS} qubits"
    )
    return InputError(message, fix="give it a `build_composite_bloq`, and a number for every symbol")
