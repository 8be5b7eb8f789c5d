"""Boolean reasoning, for finding inputs and for proofs.

A question goes in as a signal of a Boolean network. Out comes an input that makes it true, a proof that none
does, or "out of budget". Open `network.py` first. `sat.py` and `bdd.py` answer questions with a SAT solver
and with binary decision diagrams, whose libraries are imported on first use. `budget.py` counts their work.
"""
