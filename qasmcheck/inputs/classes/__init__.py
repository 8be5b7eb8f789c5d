"""Classes of inputs.

Open `declared.py` first: it puts inputs in the spec's classes and searches for classes that a sample missed.
`derived.py` makes classes for a spec that has none, and `pools.py` chooses members of a large class.
"""
