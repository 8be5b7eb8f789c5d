"""Formulas as Boolean networks, and the SAT solver and decision diagrams that decide them."""
