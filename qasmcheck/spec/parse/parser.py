"""Lark's parser for grammar/oracle.lark.

Building its tables takes as long as importing numpy, so they are kept beside this module's bytecode. Whoever
can write there can already run code as the user, which is what makes loading a pickle from there safe.
"""

import io
import zlib
from contextlib import suppress
from functools import cache
from importlib.util import cache_from_source
from pathlib import Path

import lark
from lark import Lark


@cache
def parser() -> Lark:
    here = Path(__file__).parent
    shipped = here / "oracle.lark"
    grammar = shipped if shipped.exists() else here.parents[2] / "grammar" / "oracle.lark"
    return load(grammar.read_text(encoding="utf-8"), Path(cache_from_source(__file__)).with_suffix(".tables"))


def load(grammar: str, kept: Path) -> Lark:
    """The tables in `kept` if they are whole and of this grammar and this lark; otherwise new ones."""
    key = f"{lark.__version__}\n{grammar}".encode()
    with suppress(OSError):
        data = kept.read_bytes()
        if data[:4] == _checksum(key, data[4:]):
            return Lark.load(io.BytesIO(data[4:]))
    built, tables = Lark(grammar, parser="lalr"), io.BytesIO()
    built.save(tables)
    with suppress(OSError):
        kept.parent.mkdir(exist_ok=True)
        kept.write_bytes(_checksum(key, tables.getvalue()) + tables.getvalue())
    return built


def _checksum(key: bytes, tables: bytes) -> bytes:
    return zlib.crc32(key + tables).to_bytes(4)
