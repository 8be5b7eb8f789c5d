"""From an oracle and options to test inputs, shots and programs. Start with `experiment.py`."""
