"""A reference circuit as the spec: `--against` and `same as`.

An `Oracle` with a `reference` goes in. For `verify`, the two circuits become one oracle whose spec is the
identity, and its findings come out in terms of the pair. For `run`, the reference becomes the function that
it computes. Start with `comparison.py`.
"""

from qasmcheck.exact.reference.comparison import verify
from qasmcheck.exact.reference.function import as_function

__all__ = ["as_function", "verify"]
