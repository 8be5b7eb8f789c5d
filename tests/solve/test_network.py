"""The network, the SAT solver and the decision diagrams, against truth tables kept as plain integers."""

import random
import signal
import subprocess
import sys

import pytest

from qasmcheck.solve.bdd import Diagrams
from qasmcheck.solve.budget import Budget, OutOfBudgetError
from qasmcheck.solve.network import FALSE, TRUE, Network
from qasmcheck.solve.sat import Solver

INPUTS = 5
ONES = (1 << (1 << INPUTS)) - 1


def random_network(rng):
    """A network, and the truth table that each signal was meant to have."""
    network = Network()
    columns = [sum(1 << row for row in range(1 << INPUTS) if row >> place & 1) for place in range(INPUTS)]
    made = [(FALSE, 0), *((network.input(), column) for column in columns)]
    for _ in range(60):
        (a, x), (b, y), (c, z) = [
            (s ^ n, t ^ ONES * n) for s, t in rng.choices(made, k=3) for n in [rng.randrange(2)]
        ]
        options = [
            (network.xor(a, b), x ^ y),
            (network.and_(a, b), x & y),
            (network.and_(network.xor(a, b), b), (x ^ y) & y),
            (network.mux(a, b, c), x & y | ~x & z),
            (network.majority(a, b, c), x & y | x & z | y & z),
            (network.any([a, b, c]), x | y | z),
        ]
        made.append(rng.choice(options))
    return network, dict(zip(network.inputs, columns, strict=True)), *zip(*made, strict=True)


@pytest.mark.parametrize("seed", range(20))
def test_signals_solutions_and_diagrams_match_the_truth_tables(seed):
    network, columns, signals, tables = random_network(random.Random(seed))
    assert network.simulate(signals, columns, ONES) == list(tables)
    solver, diagrams = Solver(network), Diagrams(network, network.inputs, Budget(100_000))
    for one, table, diagram in zip(signals, tables, diagrams.build(signals), strict=True):
        assert solver.solve([one], Budget(10_000)) == bool(table)
        assert diagram.sat_count(len(network.inputs)) == table.bit_count()
        for found in (solver.assignment(), diagrams.example(diagram)) if table else ():
            assert network.simulate([one], found) == [1]


def test_substitution_fixes_an_input():
    network, columns, signals, _ = random_network(random.Random(0))
    first = network.inputs[0]
    fixed = network.substitute(signals, {first: TRUE})
    assert network.simulate(fixed, columns, ONES) == network.simulate(signals, columns | {first: ONES}, ONES)


def test_preferred_inputs_are_the_solution_if_they_are_one():
    network = Network()
    wanted = {network.input(): place % 3 == 1 for place in range(12)}
    solver = Solver(network)
    solver.prefer(one ^ (not bit) for one, bit in wanted.items())
    assert solver.solve([network.any(wanted)], Budget(10_000)) and solver.assignment() == wanted


def pigeonholes(network, holes):
    """False on every input, and far too hard to show."""
    places = [[network.input() for _ in range(holes)] for _ in range(holes + 1)]
    clashes = [
        network.and_(a[k], b[k]) for i, a in enumerate(places) for b in places[:i] for k in range(holes)
    ]
    return [*map(network.any, places), network.any(clashes) ^ 1]


def test_the_solver_stops_after_the_same_work_each_time():
    network, budgets = Network(), [Budget(50_000), Budget(50_000)]
    question = pigeonholes(network, 12)
    assert [Solver(network).solve(question, budget) for budget in budgets] == [None, None]
    assert -25_000 < budgets[0].left == budgets[1].left <= 0


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_interrupts_the_solver():
    code = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from tests.solve.test_network import *\n"
        "network = Network(); question = pigeonholes(network, 16); solver = Solver(network)\n"
        "solver.solve(question, Budget(10_000))\n"
        "try: print(flush=True); solver.solve(question, Budget(1e12))\n"
        "except KeyboardInterrupt: print(solver.solve([FALSE], Budget(1000)))\n"
    )
    root = __file__.rsplit("tests", 1)[0]
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True, cwd=root) as child:
        try:
            child.stdout.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                child.wait(0.2)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=60)[0].strip() == "False"
        finally:
            child.kill()


def test_diagrams_that_outgrow_the_budget_raise():
    network = Network()
    bits = [network.input() for _ in range(60)]
    inner_product = network.parity(map(network.and_, bits[:30], bits[30:]))
    with pytest.raises(OutOfBudgetError):
        Diagrams(network, bits, Budget(50_000)).build([inner_product])


def test_the_xor_of_diagrams_with_many_paths_is_quick():
    """With complement edges this never ends."""
    network = Network()
    bits = [network.input() for _ in range(200)]
    diagrams = Diagrams(network, bits, Budget(500_000))
    pairs = network.parity(map(network.and_, bits[::2], bits[1::2]))
    assert diagrams.any_differ([diagrams.build([pairs, network.parity(bits)])]).sat_count(200) > 2**198
