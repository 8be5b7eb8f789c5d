"""Where run records are kept. The place depends on the circuit alone, so any working folder finds it."""

import hashlib
import os
from pathlib import Path

from qasmcheck.model.files import project_root

_FOLDER = Path(".qasmcheck", "runs")


def default_records(near: str | Path | None = None) -> Path:
    """The folder of records for a path's project, or under the user's home if the project is read-only."""
    project = _project(Path(os.path.realpath(near or ".")))
    if os.path.exists(project / _FOLDER):
        return project / _FOLDER
    state = os.path.abspath(os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state"))
    spare = Path(state, "qasmcheck", hashlib.sha256(os.fsencode(project)).hexdigest()[:16])
    read_only = os.path.isdir(project) and not os.access(project, os.W_OK)
    return spare if read_only or os.path.exists(spare) else project / _FOLDER


def records_under(path: str | Path) -> list[Path]:
    """The folder of records for a path, and then those of any projects below it."""
    found = [default_records(path)]
    for folder, folders, _ in os.walk(os.path.realpath(path)):
        if _FOLDER.parts[0] in folders:
            found.append(folder / _FOLDER)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
    return list(dict.fromkeys(found))


def _project(path: Path) -> Path:
    """The nearest folder that has records already, or else the project's root."""
    return next((one for one in (path, *path.parents) if os.path.exists(one / _FOLDER)), project_root(path))
