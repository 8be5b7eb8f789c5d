"""The classical side of an oracle: spec text or Python callables to a Spec, and its formulas to values."""

from qasmcheck.spec.callables import Functions
from qasmcheck.spec.evaluate import batch, scalar
from qasmcheck.spec.model import Spec
from qasmcheck.spec.parse.reader import parse_spec, read_spec

__all__ = ["Functions", "Spec", "batch", "parse_spec", "read_spec", "scalar"]
