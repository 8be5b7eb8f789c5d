"""Small oracles to put in a scratch folder, and ways to run the command on them."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
COMMAND = [sys.executable, "-m", "qasmcheck"]

HEAD = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[2] a;\nqubit b;\n'
RIGHT = HEAD + "ccx a[0], a[1], b;\n"
WRONG = HEAD + "cx a[0], b;\n"
WRONG_PHASE = RIGHT + "s a[1];\n"
SPEC = "reg x = a\nreg y = b\ny -> y ^ (x == 3)\n"


@dataclass(frozen=True)
class Done:
    code: int
    out: str
    err: str

    @property
    def results(self):
        return json.loads(self.out)["results"]

    @property
    def verdicts(self):
        return [(result["file"], result["verdict"]) for result in self.results]


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text, encoding="utf-8")


def oracle(stem, circuit=RIGHT, spec=SPEC):
    write(f"{stem}.qasm", circuit)
    write(f"{stem}.oracle", spec)


def environment(**changes):
    """For a child process: this checkout's package, and no Git repository or colour setting of the caller."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("GIT_", "NO_COLOR"))}
    return kept | {"PYTHONPATH": str(ROOT), "TERM": "xterm"} | changes


def spawn(*arguments, env=None, **streams):
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.run([*COMMAND, *arguments], env=environment(**env or {}), timeout=120, **streams)
