"""A circuit goes in, and steps that keep qubits in the basis for as long as they can come out.

Open `compiler.py` first. It applies the rewrites of the other files in turn.
"""
