"""From programs to counts on a QPU or managed simulator, with consent to pay and a record of every task.

Start with `managed.py`.
"""
