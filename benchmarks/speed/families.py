"""Arithmetic oracles of any width, for timing and testing the prover.

Each builder returns a `Family`: a Toffoli network with its spec. A gate is a tuple of qubit names: the
controls, then the target of an X. Registers that the spec does not name are clean ancillas.
"""

import random
from typing import NamedTuple

from qasmcheck.oracle.binding import bind
from qasmcheck.qasm import parse_circuit
from qasmcheck.spec import parse_spec

HEADER = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'


class Family(NamedTuple):
    """A gate that is a string is a line of OpenQASM."""

    widths: dict
    gates: list
    spec: str

    def qasm(self, *, clifford_t=False):
        declarations = [f"qubit[{width}] {name};" for name, width in self.widths.items()]
        lines = (_statement(gate, clifford_t) for gate in self.gates)
        return HEADER + "\n".join([*declarations, *lines]) + "\n"

    def spec_text(self):
        return self.spec.replace("; ", "\n") + "\n"

    def oracle(self, *, clifford_t=False):
        return bind(parse_circuit(self.qasm(clifford_t=clifford_t)), parse_spec(self.spec_text()))


def _statement(gate, clifford_t):
    if isinstance(gate, str):
        return gate
    if len(gate) == 3 and clifford_t:
        a, b, c = gate
        halves = f"cx {b}, {c}; tdg {c}; cx {a}, {c}; t {c}; " * 2
        return f"h {c}; {halves}h {c}; t {b}; cx {a}, {b}; t {a}; tdg {b}; cx {a}, {b};"
    name = ("x", "cx", "ccx")[len(gate) - 1] if len(gate) < 4 else f"ctrl({len(gate) - 1}) @ x"
    return f"{name} {', '.join(gate)};"


def _registers(**widths):
    return widths, *([f"{name}[{place}]" for place in range(width)] for name, width in widths.items())


def _adder(source, target, spare, *controls):
    """Cuccaro's `target += source`. A target that is one bit longer takes the carry."""
    below, up, down = [spare, *source], [], []
    for a, b, carry in zip(source, target, below, strict=False):
        up += [(a, b), (a, carry), (carry, b, a)]
        down += [(a, carry), (a, b), (*controls, carry, b), (carry, b, a)]
    return [*up, *((*controls, source[-1], top) for top in target[len(source) :]), *down[::-1]]


def _constant(number, qubits, *controls):
    return [(*controls, qubit) for place, qubit in enumerate(qubits) if number >> place & 1]


def _modular_adder(source, target, modulus, scratch, spare, flag):
    """Add, subtract the modulus, add it back if that borrowed, and clear the flag by comparing."""
    add, add_scratch, sign = _adder(source, target, spare), _adder(scratch, target, spare), target[-1]
    load, load_if_borrowed = _constant(modulus, scratch), _constant(modulus, scratch, flag)
    subtract = [*load, *add_scratch[::-1], *load, (sign, flag)]
    restore = [*load_if_borrowed, *add_scratch, *load_if_borrowed]
    return [*add, *subtract, *restore, *add[::-1], (sign,), (sign, flag), (sign,), *add]


def _odd_number(bits, salt=0):
    return random.Random(2 * bits + salt).getrandbits(bits) | 1 | 1 << bits - 1


def ripple_adder(bits):
    widths, a, b, (spare,) = _registers(a=bits, b=bits, spare=1)
    return Family(widths, _adder(a, b, spare), "reg a; reg b; b -> a + b")


def controlled_subtractor(bits):
    widths, (on,), a, b, (spare,) = _registers(on=1, a=bits, b=bits, spare=1)
    return Family(widths, _adder(a, b, spare, on)[::-1], "reg on; reg a; reg b; b -> b - a if on else b")


def prefix_adder(bits):
    """Sklansky's carry tree, with every node on an ancilla of its own."""
    widths, a, b, out, work = _registers(a=bits, b=bits, out=bits, work=bits * bits.bit_length() * 2)
    free = iter(work)
    generate, propagate = [next(free) for _ in a], list(b)
    tree = [*zip(a, b, generate, strict=True), *zip(a, b, strict=True)]
    for level in range((bits - 1).bit_length()):
        for high in (place for place in range(bits) if place >> level & 1):
            low, both = (high >> level << level) - 1, next(free)
            tree += [
                (propagate[high], generate[low], generate[high]),
                (propagate[high], propagate[low], both),
            ]
            propagate[high] = both
    sums = [*zip(b, out, strict=True), *zip(generate, out[1:], strict=False)]
    return Family(widths, [*tree, *sums, *tree[::-1]], "reg a; reg b; reg out; out -> out ^ (a + b)")


def comparator(bits):
    widths, a, b, (flag,), (spare,) = _registers(a=bits, b=bits, flag=1, spare=1)
    borrow = [*zip(b), *_adder(a, b, spare)[: 3 * bits]]
    return Family(
        widths, [*borrow, (a[-1], flag), *borrow[::-1]], "reg a; reg b; reg flag; flag -> flag ^ (a > b)"
    )


def modular_adder(bits):
    widths, a, b, scratch, (sign, spare, flag) = _registers(a=bits, b=bits, scratch=bits, work=3)
    modulus = _odd_number(bits)
    spec = f"const N = {modulus}; reg a; reg b; require a < N and b < N; b -> (a + b) % N"
    return Family(widths, _modular_adder(a, [*b, sign], modulus, scratch, spare, flag), spec)


def multiplier(bits):
    widths, a, b, out, (spare,) = _registers(a=bits, b=bits, out=2 * bits, spare=1)
    rows = (_adder(b, out[place : place + bits + 1], spare, bit) for place, bit in enumerate(a))
    gates = [gate for row in rows for gate in row]
    return Family(widths, gates, "reg a; reg b; reg out; require out == 0; out -> a * b")


def product_eraser(bits):
    widths, gates, _ = multiplier(bits)
    return Family(widths, gates[::-1], "reg a; reg b; reg out; require out == a * b; out -> 0")


def truncated_multiplier(bits):
    widths, a, b, out, row, (spare,) = _registers(a=bits, b=bits, out=bits, row=bits, spare=1)
    gates = []
    for place, bit in enumerate(a):
        products = [(bit, b[k], row[k]) for k in range(bits - place)]
        gates += [*products, *_adder(row[: bits - place], out[place:], spare), *products]
    return Family(widths, gates, "reg a; reg b; reg out; out -> out + a * b")


def factoring_oracle(bits):
    widths, gates, _ = multiplier(bits)
    number, (_, out) = _odd_number(bits) * _odd_number(bits, 1), _registers(out=2 * bits)
    zeros = _constant(~number, out)
    mark = [*zeros, f"ctrl({2 * bits - 1}) @ z {', '.join(out)};", *zeros]
    return Family(widths, [*gates, *mark, *gates[::-1]], f"reg a; reg b; phase pi * (a * b == {number})")


def modular_multiplier(bits):
    widths, a, b, term, scratch, (sign, spare, flag) = _registers(
        a=bits, b=bits, term=bits, scratch=bits, work=3
    )
    modulus, factor, gates = _odd_number(bits), _odd_number(bits - 1, 1), []
    for place, bit in enumerate(a):
        load = _constant((factor << place) % modulus, term, bit)
        gates += [*load, *_modular_adder(term, [*b, sign], modulus, scratch, spare, flag), *load]
    return Family(widths, gates, f"reg a; reg b; require b < {modulus}; b -> (b + {factor} * a) % {modulus}")


def field_multiplier(bits):
    """Modulo x**bits + x + 1, whether or not that is irreducible."""
    widths, a, b, out = _registers(a=bits, b=bits, out=bits)
    gates, doublings = [], []
    for bit in a:
        gates += [*((bit, *pair) for pair in zip(b, out, strict=True)), (b[-1], b[0])]
        doublings.append(gates[-1])
        b = b[-1:] + b[:-1]
    gates += doublings[::-1]
    return Family(widths, gates, f"reg a; reg b; reg out; out -> out ^ gfmul(a, b, 2**{bits} + 3)")


def popcount(bits):
    widths, a, out = _registers(a=bits, out=bits.bit_length())
    gates = [(bit, *out[: top + 1]) for bit in a for top in reversed(range(len(out)))]
    return Family(widths, gates, "reg a; reg out; out -> out + popcount(a)")


def lookup(bits):
    widths, a, out, (match,) = _registers(a=bits, out=4, match=1)
    table, gates = random.Random(bits).choices(range(16), k=1 << bits), []
    for address, entry in enumerate(table):
        select = [*_constant(~address, a), (*a, match), *_constant(~address, a)]
        gates += [*select, *_constant(entry, out, match), *select]
    return Family(widths, gates, f"reg a; reg out; out -> out ^ {table}[a]")


def measured_adder(bits):
    """Gidney's adder: each carry is a temporary AND, which a measurement and a fix-up remove."""
    widths, a, b, carries = _registers(a=bits, b=bits, carry=bits)
    gates = [f"bit[{bits}] m;"]
    for x, y, into, out in zip(a, b, carries, carries[1:], strict=False):
        gates += [(into, x), (into, y), (x, y, out), (into, out)]
    gates += [(carries[-1], b[-1]), (a[-1], b[-1])]
    for place in reversed(range(bits - 1)):
        x, y, into, out = a[place], b[place], carries[place], carries[place + 1]
        gates += [(into, out), f"h {out}; m[{place}] = measure {out}; reset {out};"]
        gates += [f"if (m[{place}]) cz {x}, {y};", (into, x), (x, y)]
    return Family(widths, gates, "reg a; reg b; b -> a + b")


def with_needle(family, value, bits, fault):
    """The family after `fault`, such as `cx {}, b[0];`, on a flag for one value of the low bits of `a`."""
    widths, a, chain = _registers(a=bits, chain=bits - 1)
    ladder = [*_constant(~value, a), *zip([a[0], *chain], a[1:], chain, strict=False)]
    gates = [*ladder, fault.format(chain[-1]), *ladder[::-1], *family.gates]
    return Family(widths | family.widths, gates, family.spec)
