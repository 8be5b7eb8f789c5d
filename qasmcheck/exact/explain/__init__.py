"""In: a sweep that failed. Out: its simplest counterexample, and the causes that a second check confirms.

`examples.py` builds the counterexample. For causes open `diagnose.py` first: it lists the hypotheses in the
order in which `trials.py` tests them.
"""

from qasmcheck.exact.explain.diagnose import SLIGHT, causes
from qasmcheck.exact.explain.examples import counterexample
from qasmcheck.exact.explain.hypotheses.programs import passing_part
from qasmcheck.exact.explain.trials import Failure

__all__ = ["SLIGHT", "Failure", "causes", "counterexample", "passing_part"]
