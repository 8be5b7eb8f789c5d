"""Which oracles a commit touches: through the circuit, its spec or a file that it includes."""

import os
import subprocess
from collections.abc import Iterable, Sequence

from qasmcheck.model.errors import InputError
from qasmcheck.project.discovery import Exclude, Target, circuits_of, distinct, is_circuit, is_spec, name_of
from qasmcheck.project.loading import spec_beside
from qasmcheck.qasm import included_files


def touched(changed: Sequence[str], *, excludes: Iterable[Exclude]) -> list[Target]:
    """The oracles to check again, each once. A circuit without a spec is not an oracle."""
    changed = [*changed, *_deleted()]
    if not changed:
        return []
    targets: list[Target] = []
    for path in changed:
        spec = path if is_spec(path) else is_circuit(path) and spec_beside(path)
        if spec and os.path.lexists(spec):
            targets += [path] if is_circuit(path) and os.path.lexists(path) else circuits_of(str(spec))
    targets += _users_of({os.path.realpath(path) for path in changed})
    excludes = list(excludes)
    return [
        target
        for target in distinct(targets)
        if not any(exclude.covers(name_of(target)) for exclude in excludes)
    ]


def _users_of(changed: set[str]) -> list[str]:
    """The repository's oracles that read one of these files, by an include or through a link."""
    users = []
    for path in _git("ls-files", "-z"):
        if is_spec(path):
            for circuit in circuits_of(path):
                if isinstance(circuit, str):
                    sources = (path, circuit, *included_files(circuit))
                    users += [circuit] if changed.intersection(map(os.path.realpath, sources)) else []
    return users


def _deleted() -> list[str]:
    """pre-commit passes only files that exist, but a deletion can break an oracle too."""
    start, end = os.environ.get("PRE_COMMIT_FROM_REF"), os.environ.get("PRE_COMMIT_TO_REF")
    commits = f"{start}...{end}" if start and end else "--cached"
    return _git("diff", "-z", "--name-only", "--relative", "--no-renames", "--diff-filter=D", commits, "--")


def _git(*arguments: str) -> list[str]:
    try:
        done = subprocess.run(["git", *arguments], capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        fix = "run the hook inside a Git repository, or use `qasmcheck verify`"
        raise InputError(
            f"`git {arguments[0]}` failed, so the changed oracles are unknown", fix=fix
        ) from None
    return [os.fsdecode(name) for name in done.stdout.split(b"\0") if name]
