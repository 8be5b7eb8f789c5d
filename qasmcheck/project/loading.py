"""From paths to an oracle: which spec goes with which circuit, and the order in which they are read."""

import os
import shlex
from collections.abc import Collection
from pathlib import Path

from qasmcheck.model.errors import InputError, Location
from qasmcheck.oracle.binding import bind
from qasmcheck.oracle.model import Oracle
from qasmcheck.qasm import read_circuit
from qasmcheck.qasm.reader import Reader
from qasmcheck.spec import read_spec

CIRCUIT_SUFFIXES = (".qasm", ".qasm2", ".qasm3")
SPEC_SUFFIX = ".oracle"


def load_oracle(
    circuit: str | Path,
    spec: str | Path | None = None,
    *,
    reader: Reader = "qasmcheck",
) -> Oracle:
    """The spec is read first, because its constants and its entry decide what the circuit is."""
    parsed = read_spec(_find_spec(circuit) if spec is None else spec)
    return bind(read_circuit(circuit, constants=parsed.constants, entry=parsed.entry, reader=reader), parsed)


def spec_beside(circuit: str | Path) -> Path | None:
    """The spec with the circuit's stem. Of several that differ in case, `.oracle` itself wins."""
    return next(iter(_beside(Path(circuit), [SPEC_SUFFIX])), None)


def circuits_beside(spec: str | Path) -> tuple[Path, ...]:
    return _beside(Path(spec), CIRCUIT_SUFFIXES)


def _find_spec(circuit: str | Path) -> Path:
    if found := spec_beside(circuit):
        return found
    where = Location(str(circuit))
    if not os.path.exists(circuit):
        raise InputError("there is no such file", where, "check the path")
    fix = f"write a starter with `qasmcheck init {shlex.quote(str(circuit))}`, or name one with `--spec`"
    raise InputError(f"there is no spec `{Path(circuit).stem}{SPEC_SUFFIX}` beside this circuit", where, fix)


def _beside(path: Path, suffixes: Collection[str]) -> tuple[Path, ...]:
    """Entries of the same folder and stem. A broken link counts, so that it is reported and not skipped."""
    stem = path.stem
    try:
        names = os.listdir(path.parent)
    except (OSError, ValueError):
        names = [stem + suffix for suffix in suffixes if os.path.lexists(path.parent / (stem + suffix))]
    found = [name for name in names if name.startswith(stem) and name[len(stem) :].lower() in suffixes]
    found.sort(key=lambda name: (name[len(stem) :] not in suffixes, name))
    return tuple(path.parent / name for name in found)
