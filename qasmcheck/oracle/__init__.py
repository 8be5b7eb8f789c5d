"""A circuit bound to its spec.

`bind` takes a `Circuit` and a `Spec` and gives an `Oracle`, which both checkers take. Start with `model.py`;
`lowering.py` deals with `basis` and rotations.
"""
