"""Evaluates angles without losing the low bits of wide registers.

In: a `Formula` in radians and the registers' values. Out: each angle modulo 2 pi, with a bound on its error.
Start with `split.py`.
"""

from qasmcheck.spec.phase.reduce import angles

__all__ = ["angles"]
