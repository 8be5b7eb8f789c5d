"""A numbered set of inputs that holds the domain, found without a solver.

`ranges.py` reads each register's range from the `require`s, `axis.py` numbers the values in it, and
`equations.py` computes a register that an equality fixes. Open `box.py` first: it joins them.
"""
