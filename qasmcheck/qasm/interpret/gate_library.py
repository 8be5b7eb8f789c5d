"""The gates that a file can call: its own, and otherwise the known ones."""

import re

from qasmcheck.gates.known import KNOWN, Known
from qasmcheck.model.errors import InputError, counted, did_you_mean
from qasmcheck.qasm.interpret.expansion import Defined
from qasmcheck.qasm.parse import tree
from qasmcheck.qasm.parse.source import Source
from qasmcheck.qasm.parse.syntax_hints import DECIMAL_COMMA_FIX

# Suggested before the rarer names, which are as close to many a typing error.
_COMMON = "x y z h s sdg t tdg sx p rx ry rz cx cz cp ccx swap"
_OTHER_NAMES = {
    "toffoli": "write `ccx`",
    "fredkin": "write `cswap`",
    **{
        f"mc{gate}": f"define it with `gate`, or in version 3 write `ctrl(n) @ {gate}` for n controls"
        for gate in ("x", "y", "z", "p", "phase", "rx", "ry", "rz")
    },
}


class Library:
    def __init__(self, version: int) -> None:
        # Every gate that has been defined or called so far.
        self.seen: dict[str, Known | Defined] = {}
        self.subroutines: set[str] = set()
        self._known = KNOWN[version]

    def find(self, name: str) -> Known | Defined:
        gate = self.seen.get(name) or self._known.get(name)
        if gate is None:
            raise self._unknown(name)
        self.seen[name] = gate
        return gate

    def size(self, name: str) -> int:
        """The gates that one call makes, or 0 for an unknown name."""
        gate = self.seen.get(name) or self._known.get(name)
        return gate.size if gate else 0

    def _unknown(self, name: str) -> InputError:
        fix: str | None
        if name in self.subroutines:
            fix = (
                f"call it as `{name}(a, b);`, with its qubits in the brackets; only a `gate` takes modifiers"
            )
            return InputError(f"`{name}` is a subroutine, not a gate", fix=fix)
        fix = _OTHER_NAMES.get(name.lower()) or did_you_mean(name, [*self.own_names(), *_COMMON.split()])
        fix = fix or did_you_mean(name, self._known) or "define it with `gate` before this line"
        return InputError(f"unknown gate `{name}`", fix=fix)

    def own_names(self) -> list[str]:
        """The file's gates that a message may name."""
        return [
            name
            for name, gate in self.seen.items()
            if isinstance(gate, Defined) and not gate.source.hidden_behind
        ]

    def define(self, node: tree.GateDefinition, source: Source, line: int) -> None:
        if node.name in self.seen:
            if isinstance(self.seen[node.name], Defined):
                raise InputError(f"the gate `{node.name}` is already defined", fix="rename one of them")
            raise InputError(
                f"the gate `{node.name}` is defined after it is used", fix="move the definition up"
            )
        if node.name == "gphase":
            raise InputError("`gphase` is built in", fix="choose another name")
        if len({*node.parameters, *node.qubits}) < len(node.parameters) + len(node.qubits):
            raise InputError(f"the gate `{node.name}` uses a name twice in its header", fix="rename one")
        if node.body is None and re.fullmatch(r"delay(_\d+)*", node.name):
            # Qiskit's version 2 exporter declares delays like this, with a name for each duration.
            node = node._replace(body=())
        size, calls = self._cost(node, source)
        self.seen[node.name] = Defined(
            node, source, line, len(node.parameters), len(node.qubits), size, calls
        )

    def _cost(self, node: tree.GateDefinition, source: Source) -> tuple[int, int]:
        """The gates and calls that a body leads to. Finding its gates now is what rules out recursion."""
        size = calls = 0
        for line, statement in tree.walk(node.body or ()):
            if not isinstance(statement, tree.Call):
                continue
            if statement.name == node.name:
                raise source.error(
                    f"the gate `{node.name}` calls itself", line, "a gate can only use earlier ones"
                )
            try:
                gate = self.find(statement.name)
            except InputError as error:
                raise source.placed(error, line) from None
            size += gate.size
            calls += gate.calls + 1 if isinstance(gate, Defined) else 1
        return min(size, 1 << 62), min(calls, 1 << 62)


def check_arity(call: tree.Call, gate: Known | Defined, controls: int) -> None:
    name, given = call.name, len(call.arguments)
    if given != gate.angles:
        pairs = zip(call.arguments, call.arguments[1:], strict=False)
        comma = given > gate.angles > 0 and any(map(_could_be_one_number, pairs))
        fix = DECIMAL_COMMA_FIX if comma else "correct the arguments"
        raise InputError(f"`{name}` takes {counted(gate.angles, 'angle')}, not {given}", fix=fix)
    needed, given = gate.qubits + controls, len(call.operands)
    # `gphase` may list the qubits that it does nothing to.
    if given < needed or (given > needed and name != "gphase"):
        under = f" with {counted(controls, 'control')}" if controls else ""
        fix = "give it one operand for each, and a register to repeat it"
        raise InputError(f"`{name}`{under} acts on {counted(needed, 'qubit')}, not {given}", fix=fix)


def _could_be_one_number(pair: tuple[tree.Expr, tree.Expr]) -> bool:
    """Whether a comma has digits on both sides."""
    left, right = pair
    while isinstance(left, tree.Binary | tree.Unary):
        left = left[-1]
    while isinstance(right, tree.Binary):
        right = right.left
    return type(left) is int and type(right) in (int, float)
