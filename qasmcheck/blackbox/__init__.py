"""`run` and `emit`: test an oracle with shots, by programs that prepare, run, uncompute and measure.

An oracle and a device go in, and `Findings` come out. `plan/` makes the programs and `judge/` reads their
counts. Start with `runner.py`. The method is from Long and Zhao, "A Black-box Testing Framework for Oracle
Quantum Programs".
"""

from qasmcheck.blackbox.emitter import emit
from qasmcheck.blackbox.options import Options
from qasmcheck.blackbox.runner import run

__all__ = ["Options", "emit", "run"]
