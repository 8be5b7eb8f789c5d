"""Turns the statements of a spec into a `Spec`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn, cast

from lark import Token

from qasmcheck.model import files, limits
from qasmcheck.model.errors import InputError, Location, did_you_mean
from qasmcheck.spec.evaluate import scalar
from qasmcheck.spec.expr import Const, Formula, Number, Var, walk
from qasmcheck.spec.model import DEFAULT_TOLERANCE, QubitRef, Register, Span, Spec
from qasmcheck.spec.operators import Undefined
from qasmcheck.spec.parse import names, syntax, syntax_hints, values
from qasmcheck.spec.parse.resolve import Helper, Resolver
from qasmcheck.spec.parse.source import Source
from qasmcheck.spec.parse.syntax import Branch, Node, branches
from qasmcheck.spec.parse.values import Items, Value

_ONLY_ONCE = {
    "register": "rename one of them",
    "const": "rename one of them",
    "helper": "rename one of them",
    "class_": "rename one, or join the conditions with `or`",
    "update": "all updates read the input values, so state the final value once",
    "phase": "add the two in one `phase`",
    "entry": "remove one of them",
    "tolerance": "remove one of them",
}


def read_spec(path: str | Path) -> Spec:
    return parse_spec(files.read_text(path, limit=limits.SPEC_BYTES), file=str(path))


def parse_spec(text: str, *, file: str = "<spec>") -> Spec:
    r"""
    >>> spec = parse_spec("reg x = q[0:n - 1] \n const n = 4 \n x -> x + 1")
    >>> spec.registers[0].qubits[0].selection, scalar.value(spec.updates["x"], {"x": 2})
    (Span(start=0, step=1, stop=3), 3)
    """
    if len(text) > limits.SPEC_BYTES:
        message = f"the spec is over the limit of {limits.SPEC_BYTES >> 20} MiB"
        raise InputError(message, Location(file), "compute a long table with a formula or a Python function")
    return _Reader(Source(files.tidy(text), file)).spec()


def check_tolerance(tolerance: Number, where: Location) -> float:
    if not 0 < tolerance < limits.TOLERANCE:
        fix = "it is a distance between states, and a larger one would pass wrong outputs; try `1e-3`"
        raise InputError(f"the tolerance must be above 0 and below {limits.TOLERANCE:g}", where, fix)
    return float(tolerance)


def check_class_count(count: int, where: Location) -> None:
    if count > limits.CLASSES:
        raise InputError(f"there are more classes than the limit of {limits.CLASSES}", where, "merge some")


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._statements = syntax.parse(source)
        self._named: dict[str, dict[str, Branch]] = {kind: {} for kind in _ONLY_ONCE}
        for statement in self._statements:
            self._declare(statement)
        self._helpers = {name: self._helper(one) for name, one in self._named["helper"].items()}
        self._variables = {*self._named["register"], *self._named["const"]}
        constants = {name: one.children[-1] for name, one in self._named["const"].items()}
        self._constant_parts: set[Value] = set()
        self._resolver = Resolver(source, list(self._named["register"]), constants, self._helpers)

    def spec(self) -> Spec:
        self._check_names()
        named = self._named
        constants = {name: self._constant(name, one) for name, one in named["const"].items()}
        tolerance = DEFAULT_TOLERANCE
        if statement := named["tolerance"].get(""):
            formula = self._formula(statement)
            if not isinstance(formula.expr, Const):
                self._refuse_unfolded(formula, "the tolerance")
            tolerance = check_tolerance(formula.expr.value, formula.where)
        return Spec(
            file=self._source.file,
            registers=tuple(self._register(one) for one in named["register"].values()),
            updates={name: self._formula(one) for name, one in named["update"].items()},
            phase=self._formula(named["phase"][""]) if named["phase"] else None,
            requires=tuple(self._formula(one) for one in self._all("require")),
            garbage=tuple(ref for one in self._all("garbage") for ref in self._qubits(branches(one)[0])),
            classes={name: self._formula(one) for name, one in named["class_"].items()},
            constants={name: value for name, value in constants.items() if value is not None},
            entry=str(named["entry"][""].children[1]) if named["entry"] else None,
            tolerance=tolerance,
            hints=tuple(syntax_hints.hints(self._source)),
        )

    def _all(self, kind: str) -> list[Branch]:
        return [statement for statement in self._statements if statement.data == kind]

    def _where(self, node: Node) -> Location:
        return self._source.at(syntax.offset(node) or 0)

    def _declare(self, statement: Branch) -> None:
        kind = str(statement.data)
        if kind not in _ONLY_ONCE:
            return
        nameless = kind in ("phase", "entry", "tolerance")
        token = statement.children[0 if nameless or kind == "update" else 1]
        name = "" if nameless else str(token)
        is_variable = kind in ("register", "const")
        for rival in ("register", "const") if is_variable else (kind,):
            if earlier := self._named[rival].get(name):
                verb = "stated" if nameless else "updated" if kind == "update" else "defined"
                message = f"`{token}` is already {verb} on line {self._where(earlier).line}"
                raise InputError(message, self._where(token), _ONLY_ONCE[kind])
        if name in ("not", "True", "False") and kind != "class_":
            raise InputError(f"`{name}` is a reserved word", self._where(token), "choose another name")
        self._named[kind][name] = statement
        check_class_count(len(self._named["class_"]), self._where(statement))

    def _helper(self, statement: Branch) -> Helper:
        _, _, listed, body = statement.children
        parameters = tuple(map(str, cast(Branch, listed).children)) if listed is not None else ()
        if len(set(parameters)) < len(parameters):
            raise InputError("two parameters have the same name", self._where(listed), "rename one of them")
        return Helper(parameters, body)

    def _check_names(self) -> None:
        registers = self._named["register"]
        for statement in self._statements:
            kind, first = statement.data, str(statement.children[0])
            if kind == "update" and first not in registers:
                fix = did_you_mean(first, registers) or f"declare it with `reg {first} = QUBITS`"
                raise InputError(f"`{first}` is not a register of the spec", self._where(statement), fix)
            if kind not in ("register", "garbage", "entry"):
                local = self._helpers[str(statement.children[1])].parameters if kind == "helper" else ()
                names.check(self._source, statement.children[-1], self._variables, self._helpers, local)

    @contextmanager
    def _blaming(self, node: Node) -> Iterator[None]:
        try:
            yield
        except Undefined as problem:
            raise InputError(problem.message, self._where(node), problem.fix) from None

    def _formula(self, statement: Branch) -> Formula:
        with self._blaming(statement):
            return Formula(self._resolver.number(statement.children[-1], {}), self._where(statement))

    def _refuse_unfolded(self, formula: Formula, what: str) -> NoReturn:
        """What did not fold to a constant either reads a register or has no value."""
        for node in walk(formula.expr):
            if isinstance(node, Var):
                fix = "use numbers and constants; a formula of the registers is a `def`"
                raise InputError(f"{what} depends on the register `{node.name}`", formula.where, fix)
        scalar.value(formula, {})
        raise AssertionError(formula.where)

    def _constant(self, name: str, statement: Branch) -> Number | None:
        """The value of a constant that is a number. A list has no meaning to the circuit."""
        with self._blaming(statement):
            value = self._resolver.named(name, {})
        for leaf in values.leaves(value, self._constant_parts):
            if not isinstance(leaf, Const):
                self._refuse_unfolded(Formula(leaf, self._where(statement)), f"the constant `{name}`")
        return value.value if isinstance(value, Const) else None

    def _register(self, statement: Branch) -> Register:
        _, name, listed, *options = statement.children
        where = self._where(name)
        words = [str(option) if isinstance(option, Token) else "ends" for option in options]
        if len(set(words)) < len(words):
            raise InputError("an option of this register is given twice", where, "remove one of them")
        ends = [self._qubits(branches(option)[0]) for option in options if not isinstance(option, Token)]
        qubits = (
            self._qubits(cast(Branch, listed)) if listed is not None else (QubitRef(str(name), None, where),)
        )
        return Register(
            str(name), qubits, ends[0] if ends else None, "big_endian" in words, "signed" in words, where
        )

    def _qubits(self, listed: Branch) -> tuple[QubitRef, ...]:
        refs = []
        for qubit in branches(listed):
            name, *selection = qubit.children
            with self._blaming(qubit):
                refs.append(
                    QubitRef(str(name), self._selection(*selection) if selection else None, self._where(name))
                )
        return tuple(refs)

    def _selection(self, node: Node) -> int | Span | tuple[int, ...]:
        if isinstance(node, Token) or node.data != "span":
            value = self._index(node)
            return tuple(map(_qubit_index, value.values)) if isinstance(value, Items) else _qubit_index(value)
        ends = [
            _qubit_index(self._index(end.children[0])) if end.children else None for end in branches(node)
        ]
        step = ends[1] if len(ends) == 3 and ends[1] is not None else 1
        if step == 0:
            raise Undefined("the step of this range is 0", "a range is `first:last` or `first:step:last`")
        return Span(ends[0], step, ends[-1])

    def _index(self, node: Node) -> Value:
        names.check(self._source, node, self._variables, self._helpers, ())
        return self._resolver.value(node, {})


def _qubit_index(value: Value) -> int:
    return values.integer(value, "a qubit index")
