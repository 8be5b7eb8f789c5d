"""Blanks out comments, so that a text can be split into statements at `;`, `{` and `}` without a lexer.

Comments become spaces. Where those three characters are only text (file names, pragmas, annotations), they
are swapped for control characters that `files.tidy` has removed from every text.
"""

import re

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

    return _SPECIAL.sub(replace, source.text)


def reveal(masked: str) -> str:
    """Part of a masked text as it was written, but for its comments."""
    return masked.translate(_REVEAL)
