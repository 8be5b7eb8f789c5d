"""Evaluates formulas.

In: a `Formula` and the registers' values. Out: the numbers that Python would give. Start with
`scalar.py`, for one input; `batch.py` does many at once with numpy.
"""
