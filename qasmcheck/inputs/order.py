"""The one definition of a simpler input."""

from qasmcheck.oracle import Input, Oracle

Simplicity = tuple[int, tuple[int, ...]]


def simplicity(oracle: Oracle, input: Input) -> Simplicity:
    """A sort key: the smaller sum of magnitudes, then register by register in the order 0, 1, -1, 2, -2."""
    numbers = [variable.number(pattern) for variable, pattern in zip(oracle.variables, input, strict=True)]
    return sum(map(abs, numbers)), tuple([2 * abs(number) - (number > 0) for number in numbers])
