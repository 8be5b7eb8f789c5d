"""Results as text, JSON, JUnit, GitHub annotations or HTML.

A `CheckResult` goes in and a document comes out. Each format is a module with a `render` function, imported
only when it is used. Start with `summary.py`, which has the wording that they share.
"""
