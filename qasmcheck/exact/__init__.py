"""The exact checker: an oracle's action on many basis inputs at once, with no shots."""

from qasmcheck.exact.driver import DEFAULT_INPUTS, same_action, verify
from qasmcheck.exact.explain.probe import Observation, observe

__all__ = ["DEFAULT_INPUTS", "Observation", "observe", "same_action", "verify"]
