"""Reading files as they were at a Git revision, for `--against git:REV`."""

import os
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from qasmcheck.model.circuit import Circuit
from qasmcheck.model.errors import InputError, Location
from qasmcheck.qasm import included_files


class _NotInRevision(InputError):
    """The revision has no such file: the file is new."""


def git(*arguments: str, folder: str | Path = os.curdir, given: bytes | None = None) -> bytes | None:
    """What a Git command prints, or None if it fails."""
    try:
        return subprocess.run(
            ["git", "-C", str(folder), *arguments], input=given, capture_output=True, check=True
        ).stdout
    except (OSError, ValueError, subprocess.CalledProcessError):
        return None


def read_at(file: str, revision: str, read: Callable[[str], Circuit]) -> Circuit:
    """Read a file as it was at a revision. Reports name it as Git does: `HEAD:adder.qasm`."""
    with _checked_out(file, revision) as path:

        def renamed(where: Location | None) -> Location | None:
            if where is None:
                return None
            name = os.path.join(os.path.dirname(file), os.path.relpath(where.file, os.path.dirname(path)))
            return replace(where, file=f"{revision}:{os.path.normpath(name)}")

        try:
            circuit = read(path)
        except InputError as error:
            raise InputError(error.message, renamed(error.where or Location(path)), error.fix) from None
    notes = tuple(replace(note, where=renamed(note.where)) for note in circuit.notes)
    return replace(circuit, file=f"{revision}:{os.path.normpath(file)}", notes=notes, includes=())


def exists_at(file: str, revision: str) -> bool:
    try:
        with _checked_out(file, revision):
            return True
    except _NotInRevision:
        return False


@contextmanager
def _checked_out(file: str, revision: str) -> Iterator[str]:
    """The path of a temporary copy of a file at a revision, with the files that it included then."""
    folder = os.path.dirname(file) or os.curdir
    # In a hook Git sets variables that only mean the right thing in the working folder.
    start = os.curdir if "GIT_DIR" in os.environ else folder
    top = git("rev-parse", "--show-toplevel", folder=start)
    if top is None:
        fix = "commit it first, or give --against the path of a file"
        raise InputError("this file is not in a Git repository", Location(file), fix)
    root = os.path.realpath(os.fsdecode(top.removesuffix(b"\n")))
    commit = git("rev-parse", "--verify", "--end-of-options", f"{revision}^{{commit}}", folder=root)
    if commit is None:
        # Before the first commit, every file is new.
        kind = _NotInRevision if revision == "HEAD" else InputError
        raise kind(
            f"Git knows no revision `{revision[:80]}`", fix="give a commit, tag or branch, as in git:HEAD"
        )
    name = os.path.relpath(os.path.join(os.path.realpath(folder), os.path.basename(file)), root)
    with tempfile.TemporaryDirectory() as temporary:
        copies = Path(os.path.realpath(temporary))
        # This marks the copies as one project, as the originals are.
        (copies / ".git").touch()
        if not _copy(root, commit.strip(), name, copies):
            fix = "compare it with a revision that has it, or with another file"
            raise _NotInRevision(f"this file is not in revision `{revision}`", Location(file), fix)
        path, tried = str(copies / name), {name}
        while wanted := _missing_includes(path, copies) - tried:
            tried |= wanted
            for other in wanted:
                _copy(root, commit.strip(), other, copies)
        for included in map(Path, map(os.path.realpath, included_files(path))):
            # Today's version of that file would be compared with itself.
            if included.is_relative_to(root) and not included.is_relative_to(copies):
                message = f"at `{revision}` this file includes `{included.name}` by an absolute path"
                raise InputError(message, Location(file), "include it by a relative path, and commit that")
        yield path


def _missing_includes(path: str, copies: Path) -> set[str]:
    """Each place in the repository where the reader may look for an include that has no copy yet."""
    found = [os.path.normpath(other) for other in included_files(path) if not os.path.exists(other)]
    names = {os.path.relpath(other.replace("\\", "/"), copies) for other in found}
    return {name for name in names if not name.startswith(os.pardir + os.sep)}


def _copy(root: str, commit: bytes, name: str, copies: Path) -> bool:
    request = commit + b":" + os.fsencode(Path(name).as_posix()) + b"\n"
    answer = git("cat-file", "--batch", "--follow-symlinks", folder=root, given=request) or b""
    header, _, content = answer.partition(b"\n")
    if header.split()[1:2] != [b"blob"] or "\n" in name:
        return False
    (copies / name).parent.mkdir(parents=True, exist_ok=True)
    (copies / name).write_bytes(content[:-1])
    return True
