"""Loads a circuit together with the files that it includes, safely."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from qasmcheck.model import limits
from qasmcheck.model.errors import InputError
from qasmcheck.model.files import project_root, read_decoded
from qasmcheck.qasm.parse import scanner, tree
from qasmcheck.qasm.parse.masking import mask, normalised, reveal
from qasmcheck.qasm.parse.source import Source
from qasmcheck.qasm.parse.syntax_hints import other_language

# Their gates are built in, so no file is looked for.
STANDARD = ("stdgates.inc", "qelib1.inc", "hqslib1.inc", "hqslib1_dev.inc")

_SUFFIXES = (".inc", ".qasm", ".qasm2", ".qasm3", ".oq", ".oq3")


@dataclass(frozen=True, eq=False)
class Module:
    """A parsed file. `includes` has the module behind each name that it includes."""

    source: Source
    version: int
    masked: str
    body: list[tree.Item]
    includes: Mapping[str, "Module"]

    def with_includes(self) -> list["Module"]:
        found, seen = [self], {self}
        for module in found:
            found += [other for other in dict.fromkeys(module.includes.values()) if other not in seen]
            seen.update(module.includes.values())
        return found

    def is_library(self) -> bool:
        """Whether the file only defines things, so that including it again can add nothing."""
        return all(tree.is_definition(node) for module in self.with_includes() for _, node in module.body)


class Loader:
    """Parses each file once, and keeps the totals that the limits apply to."""

    def __init__(self, file: str) -> None:
        self.modules: dict[str, Module] = {}
        self.physical: set[int] = set()
        self._file = file
        self._limits = {
            "MiB": limits.CIRCUIT_BYTES >> 20,
            "lines": limits.CIRCUIT_LINES,
            "statements": limits.STATEMENTS,
        }
        self._spent = dict.fromkeys(self._limits, 0.0)

    def load(self, source: Source, *, version: int = 3, chain: tuple[str, ...] = ()) -> Module:
        self._spend(source, "MiB", len(source.text) / (1 << 20))
        self._spend(source, "lines", _count(source.text, "\n") + _count(source.text, "/*"))
        masked = mask(source)
        self._spend(source, "statements", _count(masked, ";") + max(_count(masked, "{"), _count(masked, "}")))
        version = scanner.version_of(source, masked, default=version)
        try:
            body = scanner.parse(source, masked, version, self.physical)
        except InputError as error:
            raise ((not scanner.HEADER.match(masked) and other_language(source)) or error) from None
        includes = {}
        for line, name in [(line, node.name) for line, node in body if type(node) is tree.Include]:
            if name not in STANDARD:
                try:
                    includes[name] = self._include(name, source, line, version, (*chain, _real(source.file)))
                except InputError as error:
                    raise source.placed(error, line) from None
        return Module(source, version, masked, body, includes)

    def _spend(self, source: Source, unit: str, amount: float) -> None:
        self._spent[unit] += amount
        if self._spent[unit] > self._limits[unit]:
            message = f"the circuit is over the limit of {self._limits[unit]:,} {unit}"
            raise source.error(message, 1, "check it in parts")

    def _include(self, name: str, parent: Source, line: int, version: int, chain: tuple[str, ...]) -> Module:
        path = _find(name, parent.file, self._file)
        real = _real(path)
        if real in chain:
            raise InputError(f"`{name}` includes itself, directly or not", fix="remove this include")
        if real in self.modules:
            return self.modules[real]
        if len(chain) > limits.INCLUDE_DEPTH or len(self.modules) >= limits.INCLUDES:
            message = f"includes pass the limit of {limits.INCLUDE_DEPTH} levels or {limits.INCLUDES:,} files"
            raise InputError(message, fix="merge some of the files")
        try:
            text = read_decoded(path, limit=limits.CIRCUIT_BYTES)
        except InputError as error:
            fix = "give the path of an OpenQASM file, relative to this one"
            raise InputError(f"cannot include `{name[:200]}`: {error.message}", fix=fix) from None
        hidden_behind = None if self._may_quote(real) else parent.locate(line)
        self.modules[real] = self.load(normalised(path, text, hidden_behind), version=version, chain=chain)
        return self.modules[real]

    def _may_quote(self, real: str) -> bool:
        """Whether messages may quote a file: it has an OpenQASM suffix and is in the circuit's project."""
        root = project_root(_real(os.path.dirname(self._file)))
        return real.lower().endswith(_SUFFIXES) and Path(real).is_relative_to(root)


def included_files(path: str | Path) -> tuple[str, ...]:
    """The files that a circuit includes, at any depth and whether or not they exist. Nothing is parsed."""
    found = {_real(str(path)): str(path)}
    waiting = [str(path)]
    while waiting and len(found) <= limits.INCLUDES:
        file = waiting.pop()
        with suppress(InputError):
            for match in scanner.INCLUDE.finditer(
                mask(normalised(file, read_decoded(file, limit=limits.CIRCUIT_BYTES)))
            ):
                name = reveal(match[1][1:-1])
                if name not in STANDARD and _real(other := _find(name, file, str(path))) not in found:
                    found[_real(other)] = other
                    waiting.append(other)
    return tuple(found.values())[1:]


def _count(text: str, part: str) -> int:
    """`in` is many times faster than `count`."""
    return text.count(part) if part[-1] in text else 0


def _find(name: str, parent: str, circuit: str) -> str:
    """Beside the including file, or else beside the circuit. Windows' separators are understood."""
    paths = [
        os.path.join(os.path.dirname(file), spelling)
        for spelling in (name, name.replace("\\", "/"))
        for file in (parent, circuit)
    ]
    path = next(filter(os.path.exists, paths), paths[0])
    short = os.path.normpath(path)
    return short if _real(short) == _real(path) else path


def _real(path: str) -> str:
    try:
        return os.path.realpath(path)
    except (OSError, ValueError):
        return path
