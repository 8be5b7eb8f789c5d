"""From programs to counts on this machine, with Braket's simulators. Start with `state_vector.py`."""
