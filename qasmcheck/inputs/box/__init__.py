"""A box: a product of each register's possible values, which contains the domain. It needs no solver.

`narrowing.py` reads each register's range from the `require`s, `axis.py` numbers the values in it, and
`equations.py` computes a register that an equality fixes. Open `box.py` first: it joins them.
"""
