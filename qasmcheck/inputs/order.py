"""The one definition of a simpler input."""

from qasmcheck.oracle.model import Input, Oracle

Simplicity = tuple[int, tuple[int, ...]]


def simplicity(oracle: Oracle, input: Input) -> Simplicity:
    """A sort key: the smaller sum of magnitudes, then register by register in the order 0, 1, -1, 2, -2."""
    total, ranks = 0, []
    for variable, pattern in zip(oracle.variables, input, strict=True):
        number = variable.number(pattern)
        total += abs(number)
        ranks.append(2 * number - 1 if number > 0 else -2 * number)
    return total, tuple(ranks)
