"""Text to tree: plain statements are read here, and only the rest is left to openqasm3."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain
from typing import Generic, TypeVar, cast

from qasmcheck.model import limits
from qasmcheck.qasm.parse import tree
from qasmcheck.qasm.parse.fast_parser import KEYWORDS, NAME, REAL, NotPlain, Parser
from qasmcheck.qasm.parse.masking import PRAGMA_END, reveal
from qasmcheck.qasm.parse.source import Source

T = TypeVar("T")

_BLANK = " \t\n"
_PIECE = re.compile(f"[^;{{}}{PRAGMA_END}]*+[;{{}}{PRAGMA_END}]?")
HEADER = re.compile(r"[ \t\n]*+OPENQASM[ \t\n]++([0-9]++(?:\.[0-9]++)?)[ \t\n]*+;")
_VERSIONS = {"2": 2, "2.0": 2, "3": 3, "3.0": 3, "3.1": 3}
_CALL = re.compile(rf"({NAME})(?:\((?:(-?(?:{REAL}))|(.*))\)| )([^()=>;]++);")
_DELAY = re.compile(rf"delay\[(?:{REAL}|[0-9]++)(?:dt|[num]?s)\]")
_PRAGMA = re.compile(rf"#?pragma[ \t]++([^ \t].*){PRAGMA_END}")
INCLUDE = re.compile(r"""include[ \t\n]*+("[^"\t\n]++"|'[^'\t\n]++')[ \t\n]*+;""")
_REMEMBERED = 20_000
_CUT_AT_ONCE = 1 << 16
_LONGEST_STATEMENT = 4 << 20


def version_of(source: Source, masked: str, *, default: int) -> int:
    """The major version that the header gives."""
    header = HEADER.match(masked)
    if not header:
        return 2 if re.search(r"include\s*\"qelib1\.inc\"", masked) else default
    if header[1] not in _VERSIONS:
        line = masked.count("\n", 0, header.start(1)) + 1
        raise source.error(f"OpenQASM `{header[1][:20]}` is not supported", line, "use 2.0, 3.0 or 3.1")
    return _VERSIONS[header[1]]


def parse(source: Source, masked: str, version: int) -> list[tree.Item]:
    """The statements of a file."""
    scanner = _Scanner(version)
    header = HEADER.match(masked)
    scanner.scan(masked, header.end() if header else 0)
    if not scanner.others:
        return cast(list[tree.Item], scanner.items)
    from qasmcheck.qasm.parse.general_parser import complete

    too_long = scanner.general_characters > limits.GENERAL_SYNTAX_CHARACTERS
    return complete(source, scanner.items, scanner.others, version, too_long=too_long)


def _pieces(masked: str, start: int) -> Iterator[list[str]]:
    """The pieces of a text, a part of it at a time."""
    while start < len(masked):
        end = masked.find(";", start + _CUT_AT_ONCE) + 1 or len(masked)
        yield _PIECE.findall(masked, start, end)
        start = end


class _Memo(dict[str, T], Generic[T]):
    """Parses each distinct text once, with room for the operands of the widest circuit."""

    def __init__(self, rule: Callable[[Parser], T], version: int) -> None:
        self._rule, self._version = rule, version

    def __missing__(self, text: str) -> T:
        if len(self) > limits.QUBITS:
            self.clear()
        result = self[text] = Parser(text, self._version).whole(self._rule)
        return result


class _Scanner:
    """Cuts a text into pieces that end in `;`, `{` or `}`, and reads those that are plain statements.

    An item is a line with its statement, or with the text of a piece that is not plain. `others` has the
    index and column of each of the latter.
    """

    def __init__(self, version: int) -> None:
        self.items: list[tuple[int, tree.Statement | str]] = []
        self.others: list[tuple[int, int]] = []
        self.general_characters = 0
        self._version = version
        self._not_gates = KEYWORDS[version] | {"gphase"}
        self._operand = _Memo(Parser.operand, version).__getitem__
        self._operand_lists: dict[str, tuple[tree.Expr, ...]] = {}
        self._arguments = _Memo(Parser.arguments, version)
        self._depth = 0
        self._line_start = 1, 0
        self._gate: tree.GateDefinition | None = None

    def scan(self, masked: str, start: int) -> None:
        line, end = masked.count("\n", 0, start) + 1, start
        append, quick_call = self.items.append, self._quick_call
        calls: dict[str, tree.Call] = {}
        for piece in chain.from_iterable(_pieces(masked, start)):
            end += len(piece)
            line += piece.count("\n")
            call = calls.get(piece)
            if call is None:
                call = quick_call(piece.lstrip(_BLANK))
                if call is None:
                    self._piece(piece, line, masked, end - len(piece))
                    if self.general_characters > limits.GENERAL_SYNTAX_CHARACTERS:
                        return
                    continue
                if len(calls) < _REMEMBERED:
                    calls[piece] = call
            append((line, call))

    def _quick_call(self, text: str) -> tree.Call | None:
        """A one-line call without modifiers, put together from parts that were seen before."""
        match = _CALL.fullmatch(text)
        if not match or "\n" in text or len(text) > _LONGEST_STATEMENT:
            return None
        name, number, angles, operands = match.groups()
        if name in self._not_gates:
            return None
        try:
            arguments = (float(number),) if number else self._arguments[angles] if angles else ()
            parsed = self._operand_lists.get(operands)
            if parsed is None:
                parsed = tuple(map(self._operand, operands.split(",")))
                if len(self._operand_lists) < _REMEMBERED:
                    self._operand_lists[operands] = parsed
            return tuple.__new__(tree.Call, (name, arguments, parsed, ()))
        except NotPlain:
            return None

    def _piece(self, piece: str, last_line: int, masked: str, start: int) -> None:
        text = piece.lstrip(_BLANK)
        if not text:
            return
        line = last_line - text.count("\n")
        if text == "}" and self._gate:
            self._close_gate(self._gate)
            return
        with suppress(NotPlain):
            self.items.append((line, self._statement(text, line)))
            return
        if text[-1] == "{":
            self._gate = self._gate_header(text)
            self._depth += 1
        else:
            self._gate = None
            self._depth -= text[-1] == "}"
        start += len(piece) - len(text)
        if self._line_start[0] != line:
            self._line_start = line, masked.rfind("\n", 0, start) + 1
        self.others.append((len(self.items), start - self._line_start[1]))
        self.items.append((line, text))
        self.general_characters += 0 if self._gate else len(text)

    def _at_top_level(self) -> bool:
        """Not in a block, nor possibly the body of `for int i in {1, 2}`."""
        previous = self.items[-1][1] if self.items else None
        return not self._depth and not (isinstance(previous, str) and previous[-1] == "}")

    def _statement(self, text: str, line: int) -> tree.Statement:
        if len(text) > _LONGEST_STATEMENT:
            raise NotPlain
        if delay := _DELAY.match(text):
            text = "barrier " + text[delay.end() :]
        if not self._at_top_level():
            return Parser(text, self._version).whole(Parser.operation, ";")
        if include := INCLUDE.fullmatch(text):
            return tree.Include(reveal(include[1][1:-1]))
        if pragma := _PRAGMA.fullmatch(text):
            return tree.Pragma(reveal(pragma[1]))
        if self._version == 2 and (head := re.match(r"if\b[^)]*[)\s]*", text)):
            condition, statement = Parser(text, 2).whole(Parser.conditional, ";")
            return tree.If(condition, [(line + head[0].count("\n"), statement)], [])
        return Parser(text, self._version).whole(Parser.statement, ";")

    def _gate_header(self, text: str) -> tree.GateDefinition | None:
        if self._at_top_level() and len(text) <= _LONGEST_STATEMENT:
            with suppress(NotPlain):
                return Parser(text, self._version).whole(Parser.gate_header, "{")
        return None

    def _close_gate(self, gate: tree.GateDefinition) -> None:
        """Fold a plain header and the plain statements after it into one definition."""
        index, _ = self.others.pop()
        body = cast(tree.Body, self.items[index + 1 :])
        self.items[index:] = [(self.items[index][0], gate._replace(body=body))]
        self._gate, self._depth = None, 0
