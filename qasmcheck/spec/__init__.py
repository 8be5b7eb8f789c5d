"""The classical side of an oracle: spec text or Python callables to a Spec, and its formulas to values."""

from qasmcheck.spec import batch, scalar
from qasmcheck.spec.functions import Functions
from qasmcheck.spec.model import Spec
from qasmcheck.spec.reader import parse_spec, read_spec

__all__ = ["Functions", "Spec", "batch", "parse_spec", "read_spec", "scalar"]
