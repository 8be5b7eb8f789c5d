"""The simulator: a circuit and a batch of basis inputs go in, and each input's output state comes out.

Open `simulator.py` first. It compiles the gates to steps (`steps.py`) and runs them on a `state.py`.
"""
