"""A file being read, and how its errors and notes get their place."""

import re
from dataclasses import dataclass

from qasmcheck.model.errors import InputError, Location, Note

_QUOTED = re.compile("`([^`]+)`")
_SHOWN_CHARACTERS = 400
_STRIDE = 1 << 16


@dataclass(frozen=True, eq=False)
class Source:
    """The text of a circuit or an include.

    A file that is not plainly part of the project may hold secrets. It has `hidden_behind`, the place
    that included it, and nothing that it says appears in a message.
    """

    file: str
    text: str
    hidden_behind: Location | None = None

    def _text_of(self, line: int) -> str:
        """One line, found without splitting all of a long file."""
        start, skipped = 0, 0
        while (ends := self.text.count("\n", start, start + _STRIDE)) + skipped < line - 1:
            if start > len(self.text):
                return ""
            start, skipped = start + _STRIDE, skipped + ends
        return self.text[start : start + _STRIDE + _SHOWN_CHARACTERS].split("\n", line - skipped)[
            line - skipped - 1
        ]

    def locate(self, line: int, column: int | None = None) -> Location:
        if self.hidden_behind:
            return self.hidden_behind
        text = self._text_of(line) if line > 0 else ""
        if not text.strip() or (column or 1) > _SHOWN_CHARACTERS:
            return Location(self.file, line or None, column)
        return Location(self.file, line, column, text[:_SHOWN_CHARACTERS])

    def error(self, message: str, line: int, fix: str | None, column: int | None = None) -> InputError:
        """An error on a line. Without a column, it points at the first thing that the message quotes."""
        if self.hidden_behind:
            return InputError(
                f"line {line} of this included file has an error, which is not shown because the file is "
                "not an OpenQASM file of this project",
                self.hidden_behind,
                "copy it beside the circuit, with a name that ends in `.inc`, to see the error",
            )
        text, quoted = self.locate(line).text, _QUOTED.search(message)
        if column is None and text:
            found = quoted and re.search(rf"(?<!\w){re.escape(quoted[1])}(?!\w)", text)
            column = 1 + (found.start() if found else len(text) - len(text.lstrip()))
        return InputError(message, self.locate(line, column), fix)

    def placed(self, error: InputError, line: int) -> InputError:
        """`error`, on this line unless it already has a place."""
        return error if error.where else self.error(error.message, line, error.fix)


class Notes:
    """The reader's notes and warnings. Each is kept once, at the first line that it applies to."""

    def __init__(self) -> None:
        self._notes: dict[str, Note] = {}

    def add(self, message: str, source: Source, line: int, *, warning: bool = False) -> None:
        if message not in self._notes:
            self._notes[message] = Note(message, source.locate(line), warning)

    def all(self) -> tuple[Note, ...]:
        return tuple(self._notes.values())
