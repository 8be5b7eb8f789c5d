"""From the counts of a plan's programs to a verdict and a counterexample. Start with `conclusion.py`."""
