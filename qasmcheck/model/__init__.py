"""The values that every layer shares: circuits, findings, errors and limits, and file reading and writing.

Nothing here imports another layer. Start with `circuit.py`.
"""
