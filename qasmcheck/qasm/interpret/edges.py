"""The old place of `gates/edges.py`."""

from qasmcheck.gates.edges import UNITARY_FIX, Edges

__all__ = ["UNITARY_FIX", "Edges"]
