"""Random conditions over every operator, as spec text and as Python text."""

import random

WRAPPED = ("+", "-", "*", "&", "|", "^", "and", "or")
COMPARISONS = ("==", "==", "==", "!=", "<", "<=", ">", ">=")


class Formulas:
    """Every formula has a value on every input: divisors, shifts and indexes are kept in range."""

    def __init__(self, seed, names, top):
        self.chance, self.names, self.top = random.Random(seed), list(names), top

    def constant(self):
        number = self.chance.choice([0, 1, 2, 3, 4, 7, 8, self.chance.randrange(self.top)])
        return f"({-number})" if self.chance.random() < 0.15 else str(number)

    def number(self, depth):
        chance = self.chance
        if depth == 0 or chance.random() < 0.15:
            return chance.choice(self.names)
        a, b = self.number(depth - 1), self.number(depth - 1) if chance.random() < 0.5 else self.constant()
        small = chance.choice([str(chance.randrange(5)), f"({b} & 3)"])
        positive = chance.choice([str(chance.randrange(1, 10)), "16", f"(abs({b}) + 1)"])
        a, b = (a, b) if chance.random() < 0.7 else (b, a)
        return chance.choice(
            [
                *(f"({a} {operator} {b})" for operator in WRAPPED),
                *(f"({a} {operator} {small})" for operator in ("<<", ">>", "**")),
                *(f"({a} {operator} {positive})" for operator in ("//", "%")),
                *(f"({a} {operator} -{positive})" for operator in ("//", "%")),
                *(f"{function}({a}, {b})" for function in ("min", "max", "gcd")),
                *(f"{function}({a})" for function in ("abs", "popcount", "parity", "-", "~")),
                f"bit({chance.choice(self.names)}, {chance.randrange(2)})",
                f"pow({a}, {small}, {positive})",
                f"({a} + {b} + {self.constant()})",
                f"[{a}, {b}, 5, 0][{self.number(0)} & 3]",
                f"({a} if {self.condition(depth - 1)} else {b})",
                self.condition(depth - 1),
            ]
        )

    def condition(self, depth):
        chance = self.chance
        kind = chance.random() if depth else 0
        if kind < 0.6:
            other = chance.choice([self.constant(), self.constant(), self.number(depth), "2.5", "3.0"])
            sides = [self.number(depth), other]
            chance.shuffle(sides)
            return f"({sides[0]} {chance.choice(COMPARISONS)} {sides[1]})"
        if kind < 0.8:
            return f"({self.condition(depth - 1)} {chance.choice(['and', 'or'])} {self.condition(depth)})"
        if kind < 0.87:
            return f"({self.number(depth - 1)} in [{self.constant()}, {self.constant()}, {self.constant()}])"
        return f"(not {self.condition(depth - 1)})" if kind < 0.95 else self.number(depth)
