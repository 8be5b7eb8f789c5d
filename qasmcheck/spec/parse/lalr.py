"""The LALR tables of grammar/oracle.lark, as plain data.

Lark builds them. Importing it takes a fifth of a small check, so they are cached beside this module's
bytecode, and `syntax.py` runs them without it.
"""

import marshal
import zlib
from contextlib import suppress
from importlib.util import cache_from_source
from pathlib import Path
from typing import Any, NamedTuple

END = "$END"
KEEP, DROP, SPLICE, ABSENT = range(4)
"""What becomes of each symbol of a rule. An optional part that is absent leaves a None."""


class Tables(NamedTuple):
    """`actions[state][symbol]` is the next state, or `~k` to reduce by `rules[k]`.

    A rule is its symbol, its length, the name of its branch, whether a lone child stands in for the branch,
    and what becomes of each symbol. `patterns` are the terminals' regular expressions, in the order to try.
    """

    actions: list[dict[str, int]]
    rules: list[tuple[str, int, str, bool, tuple[int, ...]]]
    patterns: dict[str, str]
    start: int
    accept: int


def grammar_text() -> str:
    here = Path(__file__).parent
    shipped = here / "oracle.lark"
    return (shipped if shipped.exists() else here.parents[2] / "grammar" / "oracle.lark").read_text("utf-8")


def load(grammar: str, cache: Path | None = None) -> Tables:
    """The cached tables if they are intact and made from this grammar by this code; otherwise new ones."""
    cache = cache or Path(cache_from_source(__file__)).with_suffix(".tables")
    with suppress(OSError):
        data = cache.read_bytes()
        if data[:4] == _checksum(grammar, data[4:]):
            return Tables(*marshal.loads(data[4:]))
    tables = _build(grammar)
    data = marshal.dumps(tuple(tables))
    with suppress(OSError):
        cache.parent.mkdir(exist_ok=True)
        cache.write_bytes(_checksum(grammar, data) + data)
    return tables


def _checksum(grammar: str, data: bytes) -> bytes:
    return zlib.crc32(Path(__file__).read_bytes() + grammar.encode() + data).to_bytes(4)


def _build(grammar: str) -> Tables:
    from lark import Lark

    lark = Lark(grammar, parser="lalr")
    table = lark.parse_interactive("").parser_state.parse_conf.parse_table
    numbers: dict[Any, int] = {rule: ~place for place, rule in enumerate(lark.rules)}
    terminals = sorted(
        lark.terminals,
        key=lambda one: (-one.priority, -one.pattern.max_width, -len(one.pattern.value), one.name),
    )
    return Tables(
        [
            {str(symbol): numbers.get(target, target) for symbol, (_, target) in table.states[state].items()}
            for state in range(len(table.states))
        ],
        [_rule(rule) for rule in lark.rules],
        {str(terminal.name): str(terminal.pattern.to_regexp()) for terminal in terminals},
        table.start_states["start"],
        table.end_states["start"],
    )


def _rule(rule: Any) -> tuple[str, int, str, bool, tuple[int, ...]]:
    uses = iter(
        (DROP if symbol.filter_out else KEEP) if symbol.is_term else SPLICE if symbol.name[0] == "_" else KEEP
        for symbol in rule.expansion
    )
    absent = rule.options.empty_indices or [False] * len(rule.expansion)
    shape = tuple(ABSENT if gap else next(uses) for gap in absent)
    symbol = str(rule.origin.name)
    return (
        symbol,
        len(rule.expansion),
        str(rule.alias or symbol),
        rule.options.expand1 and not rule.alias,
        shape,
    )
