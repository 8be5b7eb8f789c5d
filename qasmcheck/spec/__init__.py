"""The classical side of an oracle.

In: the text of a spec, or Python functions. Out: a `Spec`, whose formulas `evaluate/` and `phase/` compute.
Start with `model.py`; `operators.py` has the table of what formulas can do.
"""

from qasmcheck.spec.functions import Functions
from qasmcheck.spec.model import Spec
from qasmcheck.spec.parse.statements import named_files, parse_spec, read_spec

__all__ = ["Functions", "Spec", "named_files", "parse_spec", "read_spec"]
