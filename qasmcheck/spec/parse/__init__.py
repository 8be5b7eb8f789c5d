"""Reads the spec language.

In: the text of a spec. Out: a `Spec`, with helpers inlined, loops unrolled and constants folded. Start with
`statements.py`; `resolve.py` does the expressions.
"""
