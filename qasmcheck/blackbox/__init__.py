"""`run`, `emit` and `grade`: test an oracle by programs that prepare, run, uncompute and measure.

An oracle and a device go in, and `Findings` come out. `plan/` makes the programs and `judge/` reads their
counts. Start with `runner.py`. The method is from Long and Zhao, "A Black-box Testing Framework for Oracle
Quantum Programs".
"""

from qasmcheck.blackbox.emitter import emit
from qasmcheck.blackbox.grader import grade
from qasmcheck.blackbox.manifest import Manifest, read_manifest
from qasmcheck.blackbox.options import Options
from qasmcheck.blackbox.runner import run

__all__ = ["Manifest", "Options", "emit", "grade", "read_manifest", "run"]
