"""Inputs of a box on which circuits tend to go wrong, and which random draws seldom hit.

Open `corners.py` first, for boundary values. `families.py` makes bit patterns such as carry chains, and
`triggers.py` makes inputs that fire the circuit's gates with many controls.
"""
