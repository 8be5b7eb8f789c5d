"""OpenQASM's classical half: an expression and a scope in, a value out.

Open `values.py` first, then `expressions.py`. Values that depend on measurements are in `outcomes.py`.
"""
