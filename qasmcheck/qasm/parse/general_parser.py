"""Parses with the `openqasm3` package the statements that the fast parser does not know.

Each run of statements that are already parsed is replaced by a placeholder, so the time taken does not grow
with the number of gates.
"""

import io
import re
from collections.abc import Sequence
from contextlib import redirect_stderr
from typing import Any, cast

import openqasm3

from qasmcheck.model import limits
from qasmcheck.model.errors import InputError
from qasmcheck.qasm.parse import tree
from qasmcheck.qasm.parse.from_openqasm3 import Converter
from qasmcheck.qasm.parse.masking import reveal
from qasmcheck.qasm.parse.source import Source
from qasmcheck.qasm.parse.syntax_hints import syntax_error

_PLACEHOLDER = "nop;"
_SYMBOLS = re.compile(r"\][ \t]*\[|\+\+|[-(\[{}\])\n,;+*/%&|^~!<>]")
_OLD_BITS = re.compile(r"[(,]\s*+creg\b")
_SAMPLE_CHARACTERS = 1000
_END_OF_TEXT = -1


def complete(
    source: Source,
    items: Sequence[tuple[int, tree.Statement | str]],
    others: Sequence[tuple[int, int]],
    version: int,
    *,
    too_long: bool,
) -> list[tree.Item]:
    """The statements of a file from its scanned items. `too_long` says that the scan gave up."""
    skeleton = _Skeleton(source)
    done = 0
    for index, column in others:
        skeleton.add_plain(cast(tree.Body, items[done:index]))
        line, text = items[index]
        text = reveal(cast(str, text))[: limits.GENERAL_SYNTAX_CHARACTERS]
        skeleton.add(text.replace("^", "**") if version == 2 else text, line, column)
        done = index + 1
    skeleton.add_plain(cast(tree.Body, items[done:]))
    skeleton.check_nesting()
    if too_long:
        raise skeleton.too_long()
    program = skeleton.parse("\n".join(skeleton.lines))
    return Converter(source, version, [line for line, _ in skeleton.places], skeleton.runs).body(
        program.statements
    )


class _Skeleton:
    """The text for openqasm3, and for each of its lines the line and column in the file."""

    def __init__(self, source: Source) -> None:
        self.lines: list[str] = []
        self.places: list[tuple[int, int]] = []
        self.runs: dict[int, tree.Body] = {}
        self._source = source
        # With a header of its own, openqasm3 refuses one that comes later in the file.
        self.add("OPENQASM 3;", 1, 0)

    def add(self, text: str, line: int, column: int) -> None:
        for offset, part in enumerate(text.split("\n")):
            if part.strip(" \t"):
                self.lines.append(part)
                self.places.append((line + offset, 0 if offset else column))

    def add_plain(self, body: tree.Body) -> None:
        # After `for int i in {1, 2}`, only the first statement is the body of the loop.
        for run in (body[:1], body[1:]) if self.lines[-1].endswith("}") else (body,):
            if run:
                self.add(_PLACEHOLDER, run[0][0], 0)
                self.runs[len(self.lines)] = run

    def check_nesting(self) -> None:
        """Refuse what would take ANTLR long to parse and then overflow the stack."""
        depth = operators = row = 0
        for symbol in _SYMBOLS.findall("\n".join(self.lines)):
            if symbol == "\n":
                row += 1
            elif len(symbol) == 1 and symbol in "([{}])":
                depth = max(0, depth + (1 if symbol in "([{" else -1))
            else:
                operators = 0 if symbol in ",;" else operators + 1
            if depth > limits.CIRCUIT_NESTING or operators > limits.CIRCUIT_OPERATORS:
                raise self._too_deep(row)

    def too_long(self) -> InputError:
        """The refusal of too much general syntax, or of the mistake that made plain lines look like it."""
        self.parse("\n".join(self.lines)[:_SAMPLE_CHARACTERS], partial=True)
        return self._source.error(
            f"statements other than plain gate calls pass the limit of {limits.GENERAL_SYNTAX_CHARACTERS:,} "
            "characters here",
            self.places[-1][0],
            "write gate calls with numbers and plain indices, or use loops",
        )

    def parse(self, text: str, *, partial: bool = False) -> Any:
        try:
            # ANTLR prints each error as well as raising it.
            with redirect_stderr(io.StringIO()):
                return openqasm3.parse(text)
        except openqasm3.parser.QASM3ParsingError as error:
            row, column, token, reason = _details(error)
            if partial and (token == "" or row > text.count("\n")):
                return None
            raise self._refusal(row - 1, column, token, reason) from None
        except RecursionError:
            raise self._too_deep(self._longest()) from None
        except (ValueError, KeyError, AttributeError, TypeError):
            # openqasm3 fails in these ways on some text that its grammar allows, such as `a ~= b`.
            if old := _OLD_BITS.search(text):
                line = self.places[text.count("\n", 0, old.end())][0]
                message = "the openqasm3 parser cannot read a `creg` argument"
                raise self._source.error(message, line, "write `bit[2] c` for `creg c[2]`") from None
            line = self.places[self._longest()][0]
            message = "the openqasm3 parser cannot read a statement near here"
            raise self._source.error(message, line, "look for a very long number, and simplify") from None

    def _refusal(self, row: int, column: int, token: str | None, reason: str) -> InputError:
        row = min(row, len(self.lines) - 1)
        line, shift = self.places[row]
        if row + 1 in self.runs:
            token, column = "", 0
        previous = None
        if not self.lines[row][:column].strip() or token == "":
            before = row if token == "" and row + 1 not in self.runs else row - 1
            previous = (self.places[before][0], self.places[before][1] * " " + self.lines[before].rstrip())
        return syntax_error(self._source, line, column + shift + 1, token, reason, previous)

    def _longest(self) -> int:
        rows = [row for row in range(1, len(self.lines)) if row + 1 not in self.runs]
        return max(rows, key=lambda row: len(self.lines[row]), default=0)

    def _too_deep(self, row: int) -> InputError:
        message = (
            f"this is nested past the limit of {limits.CIRCUIT_NESTING} levels "
            f"or {limits.CIRCUIT_OPERATORS:,} operators"
        )
        return self._source.error(message, self.places[row][0], "split the statement")


def _details(error: Any) -> tuple[int, int, str | None, str]:
    """The line, column, unexpected token ("" at the end of the text) and stated reason of a refusal."""
    if error.line is not None:
        return error.line, error.column or 0, None, str(error).partition(": ")[2]
    cause = error.__cause__
    token = (cause if hasattr(cause, "offendingToken") else cause.args[0]).offendingToken
    return token.line, token.column, "" if token.type == _END_OF_TEXT else token.text, ""
