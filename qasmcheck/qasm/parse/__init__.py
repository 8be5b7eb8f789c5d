"""OpenQASM text to a syntax tree.

Open `tree.py` for what comes out, then `scanner.py`. It reads the statements that exporters write with the
grammar in `fast_parser.py`, and leaves the rest to the `openqasm3` package through `general_parser.py`.
"""
