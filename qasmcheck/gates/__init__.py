"""Gate mathematics that all readers share: names, matrices and Qiskit circuits in, flat gates out.

Open `known.py` first: it has one row for each gate that needs no definition.
`builder.py` collects flat gates, measurements and conditions into a circuit.
"""
