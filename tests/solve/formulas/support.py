"""Formulas translated over small registers, and simulated on every input at once."""

import random
from itertools import product

from qasmcheck.solve.budget import Budget
from qasmcheck.solve.formulas import Translator, register
from qasmcheck.solve.network import Network
from tests.inputs.formulas import Formulas
from tests.inputs.support import oracle_of


class Translated:
    """A spec's formulas in a network. A negative width is a signed register."""

    def __init__(self, text, steps=10**8, **widths):
        self.oracle, self.network = oracle_of(text, **widths), Network()
        self.spec = self.oracle.spec
        self.signals = {name: [self.network.input() for _ in range(abs(w))] for name, w in widths.items()}
        words = {name: register(bits, signed=widths[name] < 0) for name, bits in self.signals.items()}
        self.translator = Translator(self.network, words, budget=Budget(steps))

    def every_input(self):
        return list(product(*(range(1 << len(bits)) for bits in self.signals.values())))

    def simulate(self, signals, inputs):
        """For each input, the values of the signals."""
        planes = {
            signal: sum((one[at] >> place & 1) << row for row, one in enumerate(inputs))
            for at, bits in enumerate(self.signals.values())
            for place, signal in enumerate(bits)
        }
        results = self.network.simulate(signals, planes, (1 << len(inputs)) - 1)
        return [[plane >> row & 1 for plane in results] for row in range(len(inputs))]

    def numbers(self, signals, inputs):
        return [sum(bit << at for at, bit in enumerate(row)) for row in self.simulate(signals, inputs)]

    def evaluate(self, polynomial, inputs):
        signals = sorted(set().union(*polynomial))
        trues = (
            {s for s, bit in zip(signals, row, strict=True) if bit} for row in self.simulate(signals, inputs)
        )
        return [sum(factor for term, factor in polynomial.items() if term <= true) for true in trues]


def random_widths(seed):
    chance = random.Random(seed)
    return {name: chance.choice([1, 2, 3, 4, -1, -2, -3, -4]) for name in "xy"}


class PartialFormulas(Formulas):
    """Formulas that lack a value on some inputs, or pass through floats."""

    def number(self, depth):
        chance = self.chance
        if depth == 0 or chance.random() < 0.6:
            return super().number(depth)
        a, b, c = (self.number(depth - 1), self.number(depth - 1), self.number(0))
        return chance.choice(
            [
                *(f"({a} {operator} {b})" for operator in ("//", "%", ">>", "*", "-")),
                *(f"({a} {operator} {c})" for operator in ("<<", "//", "%")),
                f"({a} % {chance.choice([1, 2, 4, 8, 5, -4])})",
                f"({a} & {chance.choice([0, 1, 6, 255, -3])})",
                f"({chance.choice([2, 4, 3, -2, 0, 1])} ** ({c} & 7))",
                f"pow({a}, {c}, {b})",
                f"[{a}, 3, {b}][{c}]",
                f"[7, -3, 0, 12, 5][{a}]",
                f"({a} / {b} < {chance.choice([0.5, 1, -1.5])})",
                f"(sqrt({a}) > 1.5)",
                f"({c} ** {self.number(0)} > 0.2)",
                f"({a} if {b} / 2 else {c})",
                f"({a} * 0.5 == {b})",
                f"clmul({a}, {b})",
                f"gfmul({a}, {b}, {chance.choice([1, 2, 7, 11, 19])})",
            ]
        )
