"""Whether the checked inputs exercise the spec, so that a sample may pass.

Inputs go in. Out come the further inputs that it takes, or the reason why a pass would mean nothing. Open
`check.py` first. `needs.py` lists what must be seen, `coverage.py` tracks what has been, and `contexts.py`
says where each part of a formula matters.
"""
