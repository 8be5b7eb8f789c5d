"""Small oracles from text, and devices whose faults a test chooses."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from qasmcheck.backends import open_device
from qasmcheck.blackbox import Options, run
from qasmcheck.model.findings import Quote
from qasmcheck.oracle.binding import bind
from qasmcheck.project.loading import load_oracle
from qasmcheck.qasm import parse_circuit
from qasmcheck.spec import parse_spec

FIXTURES = Path(__file__).parents[2] / "fixtures"

ADDER = "qubit[2] x; qubit[2] y; ccx x[0], y[0], y[1]; cx x, y;"
ADDER_SPEC = "reg x; reg y; y -> x + y"


def oracle_of(body, spec):
    """Statements of the spec are separated by `; `."""
    circuit = parse_circuit(f'OPENQASM 3.0;\ninclude "stdgates.inc";\n{body}\n')
    return bind(circuit, parse_spec(spec.replace("; ", "\n")))


def adder(extra=""):
    return oracle_of(ADDER + extra, ADDER_SPEC)


def paper(name):
    return load_oracle(FIXTURES / "paper" / f"{name}.qasm")


def with_gates(oracle, gates):
    return replace(oracle, circuit=replace(oracle.circuit, gates=tuple(gates)))


def check(oracle, device=None, **options):
    return run(oracle, device or open_device(), Options(**options))


class FakeDevice:
    """A local simulator that claims other traits, and may alter programs before and outcomes after."""

    def __init__(
        self, inner=None, *, before=lambda program: program, after=lambda outcome: outcome, **traits
    ):
        self.inner = inner or open_device()
        self.traits = replace(self.inner.traits, **traits)
        self.before, self.after = before, after
        self.submitted = []

    def quote(self, programs):
        return Quote(self.traits.name, 1, sum(program.shots for program in programs), 1.25)

    def recorded_traits(self, programs):
        return self.traits

    def record(self, programs):
        return "record.json"

    def run(self, programs, *, seed, progress):
        self.submitted += programs
        for counts in self.inner.run(list(map(self.before, programs)), seed=seed, progress=progress):
            altered = Counter()
            for outcome, count in counts.items():
                altered[self.after(outcome)] += count
            yield altered
