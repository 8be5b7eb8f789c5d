"""Blanks out comments, so that a text can be split into statements at `;`, `{` and `}` without a lexer.

Comments become spaces. Where those three characters are only text (file names, pragmas, annotations), they
are swapped for control characters that `normalised` has removed from every text.
"""

import re

from qasmcheck.model.errors import Location
from qasmcheck.model.files import tidy
from qasmcheck.qasm.parse.source import Source

PRAGMA_END = "\x85"

_HIDE = str.maketrans(";{}", "\r\f\v")
_REVEAL = str.maketrans("\r\f\v", ";{}", PRAGMA_END)
# Each alternative starts with a literal, which lets `re` skip ordinary text quickly. openqasm3 allows no
# comment straight after `include` or `OPENQASM`, so one there is left in place to be refused.
_SPECIAL = re.compile(
    r"""//[^\n]*
    | /\*(?s:.*?)(?:\*/|\Z)
    | \#pragma[^\n]*
    | pragma(?<!\wpragma)(?!\w)[^\n]*
    | @[^\W\d][^\n]*
    | include(?<!\winclude)[ \t\n]*+(?:"[^"\n]*"|'[^'\n]*'|/)
    | defcalgrammar(?<!\wdefcalgrammar)[ \t\n]*+(?:"[^"\n]*"|'[^'\n]*'|/)
    | OPENQASM(?<!\wOPENQASM)[ \t\n]*+/""",
    re.VERBOSE,
)
_TRIGGERS = ("//", "pragma", "@", "include", "defcalgrammar", "OPENQASM")
_SPECIAL_OR_UNICODE = re.compile(_SPECIAL.pattern + r"| [^\0-\x7f]+", re.VERBOSE)
_RETURNS = re.compile("\r+\n|\r")
_CODE_AFTER_RETURN = re.compile(r"//[^\r\n]*+\r++[ \t]*+(?!//)[^\s]")


def normalised(file: str, text: str, hidden_behind: Location | None = None) -> Source:
    r"""A text with plain spaces and `\n` line ends. Comments end where Qiskit and openqasm3 end them.

    To those parsers, Unicode's line separators and zero-width characters are part of a comment's text.

    >>> normalised("", "x\u00a0q;\r\n// off:\u2028y q;").text == "x q;\n// off:\u2028y q;"
    True
    """
    # Qiskit's version 2 parser reads on past a lone carriage return, where the others end the comment.
    disputed = "\r" in text and "\n" in text and "qelib1.inc" in text and _CODE_AFTER_RETURN.search(text)
    line = _RETURNS.sub("\n", text[: disputed.start()]).count("\n") + 1 if disputed else 0
    if "\r" in text:
        text = _RETURNS.sub("\n", text)
    text = text.replace("\f", " ").replace("\v", " ").removesuffix("\x1a")
    if not text.isascii():
        text = _SPECIAL_OR_UNICODE.sub(_plain, text.replace("\x85", "\u2028"))
    source = Source(file, text, hidden_behind)
    if disputed:
        message = "this comment ends in a lone carriage return, so parsers disagree on where it ends"
        raise source.error(message, line, "save the file with one kind of line end")
    return source


def _plain(match: re.Match[str]) -> str:
    text = match[0]
    if text[0] == "/":
        return text
    return tidy(text.replace("\u2028", " ").replace("\u2029", " ") if text[0].isascii() else text)


def mask(source: Source) -> str:
    """The text with every line and column where it was."""

    def replace(match: re.Match[str]) -> str:
        text = match[0]
        if text.startswith("//"):
            return ""
        if text.startswith("/*"):
            if len(text) < 4 or not text.endswith("*/"):
                line = source.text.count("\n", 0, match.start()) + 1
                raise source.error("this `/*` comment is never closed", line, "end it with `*/`")
            return "\n" * text.count("\n") + " " * (len(text) - text.rfind("\n") - 1)
        return text.translate(_HIDE) + (PRAGMA_END if text[0] in "#p" else "")

    # Most long files have nothing to mask after their first lines, and the pattern is slow to find that out.
    text = source.text
    last = max((text.rfind(word) for word in _TRIGGERS if word[0] in text), default=0)
    end = 0 if "/*" in text else text.find("\n", text.find(";", max(last, 0))) + 1
    head = text[:end] if end else text
    masked = _SPECIAL.sub(replace, head)
    return text if masked == head else masked + text[len(head) :]


def reveal(masked: str) -> str:
    """Part of a masked text as it was written, but for its comments."""
    return masked.translate(_REVEAL)
