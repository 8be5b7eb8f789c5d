"""The checker that runs programs: Prepare, Run, Uncompute, Measure.

The method is that of Long and Zhao, "A Black-box Testing Framework for Oracle Quantum Programs".
"""

from qasmcheck.blackbox.emitter import emit
from qasmcheck.blackbox.options import Options
from qasmcheck.blackbox.runner import run

__all__ = ["Options", "emit", "run"]
