"""Run a circuit on signals, summing out each path variable as soon as a rule allows."""

import math
from collections.abc import Collection, Iterable, Sequence

from qasmcheck.exact.prove.lift.final_phase import tidy
from qasmcheck.exact.prove.lift.path_sum import Parity, PathSum
from qasmcheck.exact.prove.lift.peephole import simplify
from qasmcheck.exact.prove.lift.polynomials import members
from qasmcheck.exact.prove.lift.reduction import Reducer
from qasmcheck.exact.prove.lift.result import Lifted, LiftError
from qasmcheck.exact.prove.lift.steps import FLIP, HADAMARD, PHASE, Step
from qasmcheck.exact.prove.lift.strategy import Strategy
from qasmcheck.exact.prove.lift.turns import HALF, RADIANS
from qasmcheck.model.circuit import Circuit
from qasmcheck.solve.budget import Budget
from qasmcheck.solve.network import FALSE, TRUE, Network, Signal

# Angles that differ by less than this, in radians, are taken to differ by floating-point error.
_NOISE = 1e-11
_SLACK = 1e-8
_LOOSEST = 0.05
_GATE_COST = 4
_PATIENCE = 8


def lift(
    network: Network,
    circuit: Circuit,
    start: Sequence[Signal],
    budget: Budget,
    *,
    tolerance: float,
    ignored: Collection[int] = (),
    care: Signal = TRUE,
) -> Lifted:
    """What a circuit does to the basis state `start`. Raises `LiftError` or `OutOfBudgetError`.

    The qubits in `ignored` need not end as basis states. `tolerance` limits what is worth rounding away, and
    `care` says which inputs matter; both only guide the search.
    """
    noise = min(_NOISE, tolerance / 100)
    budget.spend(_GATE_COST * len(circuit.gates))
    simplified = simplify(circuit, noise, budget)
    paths = PathSum(network, [*start, *[FALSE] * len(circuit.bits)], noise, budget)
    reducer = Reducer(paths, int(min(_SLACK, tolerance) / RADIANS))
    machine = _Machine(reducer, Strategy(reducer, care, int(min(tolerance, _LOOSEST) / RADIANS)))
    machine.run(simplified.steps)
    wires = simplified.wires[: circuit.width]
    machine.strategy.settle()
    obstacle = paths.variables and machine.obstacle("the circuit keeps basis states apart")
    if not machine.strategy.finish(lambda: not paths.closed()):
        raise LiftError(obstacle)
    for qubit, wire in enumerate(wires):
        if paths.masks[wire] and qubit not in ignored:
            raise LiftError(machine.obstacle(f"{circuit.labels[qubit]} ends in a basis state"))
    if paths.variables and (circuit.bits or not any(paths.masks)):
        raise LiftError(machine.obstacle("the circuit keeps basis states apart"))
    phase, moved = (None, 0) if paths.variables else tidy(network, paths.phase, 30 * paths.noise, budget)
    distance = simplified.error + math.expm1(min((paths.moved + moved) * RADIANS, 1))
    outcomes = tuple(paths.signals[wire] for wire in circuit.outcomes)
    return Lifted(
        outputs=[None if paths.masks[wire] else paths.signals[wire] for wire in wires],
        phase=phase,
        # The simplified sum is only proportional to a state, and scaling it to length 1 moves it a little.
        error=distance * (1 + distance) if distance < 0.6 else 2.0,
        outcomes=outcomes,
        coins=tuple(machine.coins),
        observed=tuple(machine.observed),
        assumed=tuple(machine.reducer.assumed),
    )


class _Machine:
    def __init__(self, reducer: Reducer, strategy: Strategy) -> None:
        self.paths, self.reducer, self.strategy = reducer.paths, reducer, strategy
        self._patience = _PATIENCE
        self.coins: list[Signal] = []
        self.observed: list[Signal] = []

    def run(self, steps: Iterable[Step]) -> None:
        paths, network = self.paths, self.paths.network
        signals = paths.signals
        for action, targets, ones, zeros, turns, line in steps:
            if action == FLIP and not paths.variables and 0 < len(ones) < 3 and not zeros:
                signal = (
                    signals[ones[0]] if len(ones) == 1 else network.and_(signals[ones[0]], signals[ones[1]])
                )
                signals[targets[0]] = network.xor(signals[targets[0]], signal)
                continue
            if action == HADAMARD:
                self._hadamard(targets[0], line)
                continue
            controls = self._controls(ones, zeros)
            if action == PHASE:
                self._phase(controls, turns, line)
            elif action != FLIP:
                self._measure(*targets, controls=controls, line=line)
            elif len(controls) == 1 or not any(mask for mask, _ in controls):
                mask, signal = controls[0] if len(controls) == 1 else (0, network.all(s for _, s in controls))
                signals[targets[0]] = network.xor(signals[targets[0]], signal)
                if mask:
                    paths.toggle(targets[0], mask)
            else:
                self._hadamard(targets[0], line)
                self._phase(self._controls(ones + targets, zeros), HALF, line)
                self._hadamard(targets[0], line)
        self.reducer.reduce()

    def _controls(self, ones: Sequence[int], zeros: Sequence[int]) -> list[Parity]:
        masks, signals = self.paths.masks, self.paths.signals
        controls = [(masks[wire], signals[wire]) for wire in ones]
        if zeros:
            controls += [(masks[wire], signals[wire] ^ 1) for wire in zeros]
        return controls

    def _hadamard(self, wire: int, line: int) -> None:
        paths = self.paths
        mask, signal = paths.masks[wire], paths.signals[wire]
        bit = 1 << paths.new_variable(line)
        paths.add_product((bit, FALSE), (mask, signal))
        paths.toggle(wire, mask | bit)
        paths.signals[wire] = FALSE
        paths.budget.spend(10)
        if mask:
            count = len(paths.variables)
            self.reducer.close(mask)
            self.reducer.reduce()
            self._patience -= len(paths.variables) == count
            if not self._patience:
                self.strategy.settle()
                self._patience = _PATIENCE + len(paths.closed())

    def _phase(self, controls: list[Parity], turns: int, line: int) -> None:
        paths = self.paths
        if len(controls) != 2:
            condition = paths.network.all(signal for mask, signal in controls if not mask)
            controls = [control for control in controls if control[0]]
            if condition != TRUE or not controls:
                controls.append((0, condition))
        if (0, FALSE) in controls:
            return
        while len(controls) > 3:
            controls = [*controls[2:], self._conjunction(*controls[:2], line=line)]
        if len(controls) == 1:
            paths.add_gadget(*controls[0], turns)
        else:
            paths.budget.charge(1 << len(controls))
            paths.add_joint_phase(controls, turns)

    def _conjunction(self, first: Parity, second: Parity, *, line: int) -> Parity:
        """A new variable, forced to be the AND of two parities as a Toffoli gate would force it."""
        paths = self.paths
        check, result = ((1 << paths.new_variable(line), FALSE) for _ in range(2))
        paths.add_joint_phase([check, first, second], HALF)
        paths.add_product(check, result)
        return result

    def _measure(self, wire: int, bit: int, *, controls: list[Parity], line: int) -> None:
        paths, network = self.paths, self.paths.network
        condition = network.all(signal for _, signal in controls)
        if paths.masks[wire] and paths.closed():
            self.strategy.settle()
        if condition == FALSE or not paths.masks[wire]:
            paths.signals[bit] = network.and_(condition, paths.signals[wire])
            self.observed.append(paths.signals[bit])
            return
        if condition != TRUE:
            raise LiftError(f"line {line} measures a superposition only for some earlier outcomes")
        paths.signals[bit] = coin = network.input()
        self.coins.append(coin)
        self.reducer.constrain(paths.masks[wire], network.xor(paths.signals[wire], coin))
        self.reducer.reduce()

    def obstacle(self, claim: str) -> str:
        paths = self.paths
        places = paths.closed() or members(sum(1 << place for place in paths.variables))
        line = paths.variables[places[0]].line
        return f"could not show that {claim}: a superposition near line {line} is not undone in a known way"
