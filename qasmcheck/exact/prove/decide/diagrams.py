"""Decide by binary decision diagrams, which are small for adders, comparators and tables.

Their size depends on the order of the variables, so `orders` proposes several.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence

from qasmcheck.exact.prove.decide.miter import DiffersError, Miter, Pair
from qasmcheck.solve.bdd import Diagrams
from qasmcheck.solve.budget import Budget, OutOfBudgetError
from qasmcheck.solve.network import INPUT, Network, Signal

_CONTROL_FANOUT = 10
_MOST_CONTROLS = 8
_MOST_ADDRESS_BITS = 16


def orders(miter: Miter) -> Iterator[list[Signal]]:
    """Orders of the variables, from the root, the most promising first.

    Inputs that meet in the network stand together. Those that are needed last stand nearest the root, so
    that each carry adds a few nodes on top of the one before it. Signals that steer many others stand above
    them all, and may be inner nodes, such as the flag of a modular adder.
    """
    network, nodes = miter.network, miter.cone()
    depths = {0: 0}
    for node in nodes:
        depths[node] = 1 + max(depths[network.left[node] >> 1], depths[network.right[node] >> 1])
    fanouts = Counter(side[node] & ~1 for side in (network.left, network.right) for node in nodes)
    busy = [signal for signal, count in fanouts.most_common() if signal and count >= _CONTROL_FANOUT]
    flags = [signal for signal in busy if network.kinds[signal >> 1] != INPUT]
    address = [signal for signal in busy if network.kinds[signal >> 1] == INPUT]
    flags = flags if len(flags) <= _MOST_CONTROLS else []
    address = address if len(address) <= _MOST_ADDRESS_BITS else []

    def first_needed(signals: Iterable[Signal]) -> list[Signal]:
        return _first_needed(network, [*signals, miter.care], depths)

    def candidates() -> Iterator[list[Signal]]:
        deeper_first = (sorted(pair, key=lambda signal: -depths[signal >> 1]) for pair in miter.open)
        by_circuit = first_needed(signal for pair in deeper_first for signal in pair)
        yield [*flags, *address, *reversed(by_circuit)]
        used = set(by_circuit)
        places = {signal: k for register in miter.registers for k, signal in enumerate(register)}
        narrow = [s for register in miter.registers if len(register) <= 2 for s in register if s in used]
        if places:
            yield [*flags, *narrow, *sorted(by_circuit, key=lambda signal: -places.get(signal, len(used)))]
        by_spec = first_needed(pair[side] for side in (1, 0) for pair in miter.open)
        yield [*address, *reversed(by_spec)]
        yield by_circuit

    seen = []
    for candidate in candidates():
        if (order := list(dict.fromkeys(candidate))) not in seen:
            seen.append(order)
            yield order


def _first_needed(network: Network, signals: Sequence[Signal], depths: dict[int, int]) -> list[Signal]:
    """The inputs as a depth-first walk meets them, taking the deeper operand of each node first."""
    seen, found = {0}, []
    stack = [signal >> 1 for signal in reversed(signals)]
    while stack:
        node = stack.pop()
        if node not in seen:
            seen.add(node)
            a, b = network.left[node] >> 1, network.right[node] >> 1
            if network.kinds[node] == INPUT:
                found.append(2 * node)
            stack += (a, b) if depths[b] > depths[a] else (b, a)
    return found


def decide_by_diagrams(miter: Miter, order: Sequence[Signal], budget: Budget) -> None:
    """An inner node in the order is a free variable, tied to its definition only where a pair needs that."""
    network = miter.network
    diagrams = Diagrams(network, order, budget)
    inputs = [signal for signal in order if network.kinds[signal >> 1] == INPUT]
    flags = set(order) - set(inputs)
    allowed = feasible = None
    for batch in _doubling(miter.open):
        sides = diagrams.build([signal for pair in batch for signal in pair])
        for actual, expected in zip(sides[::2], sides[1::2], strict=True):
            if actual == expected:
                continue
            if allowed is None:
                (allowed,) = diagrams.build([miter.care])
                for flag in sorted(flags):
                    allowed = diagrams.both(allowed, diagrams.definition(flag))
                feasible = diagrams.exists(allowed, inputs)
            differ = diagrams.differ(diagrams.both(actual, feasible), diagrams.both(expected, feasible))
            example = diagrams.example(diagrams.both(differ, allowed))
            if example is not None:
                miter.test({signal: bit for signal, bit in example.items() if signal not in flags})
                raise AssertionError("the diagrams' counterexample is not one")
        miter.close(set(batch))


def holds(miter: Miter, budget: Budget, steps: int) -> bool:
    """Whether some order proves a lemma within `steps`. A counterexample to a lemma is only a "no"."""
    for order in orders(miter) if miter.open else ():
        try:
            decide_by_diagrams(miter, order, budget.part(steps))
        except DiffersError:
            break
        except OutOfBudgetError:
            continue
        return True
    return not miter.open


def _doubling(pairs: Sequence[Pair]) -> Iterator[Collection[Pair]]:
    """Ever longer runs of the pairs, so that what was proved is kept if a later pair is too hard."""
    start = 0
    while start < len(pairs):
        yield pairs[start : 2 * start + 1]
        start = 2 * start + 1
