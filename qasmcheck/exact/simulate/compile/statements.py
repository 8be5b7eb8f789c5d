"""Replace repeated statements, such as calls of a defined multi-controlled X, by their truth tables.

The gates of each distinct statement are simulated once on all basis states of its qubits. If they only flip
qubits as a function of the others and add phases, every such statement becomes a few controlled gates.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from qasmcheck.exact.simulate.outputs import Outputs
from qasmcheck.exact.simulate.phases import HALF, RADIANS, angles_of, off_multiple, turns_of_angles
from qasmcheck.exact.simulate.planes import planes_of, unpack
from qasmcheck.exact.simulate.state import BatchState
from qasmcheck.exact.simulate.steps import Compiled
from qasmcheck.exact.simulate.wires import Settings
from qasmcheck.model.circuit import Gate, moved
from qasmcheck.model.gate_table import GateTable

_FEWEST_GATES, _FEWEST_CALLS, _MOST_QUBITS = 8, 3, 12
# A phase within `snap` radians of a multiple of this is rounded to that multiple.
_GRID = HALF >> 15
_AMPLITUDES, _WORK = 1 << 18, 1 << 22

Compiler = Callable[[GateTable, int], Compiled]


def replace_statements(
    table: GateTable, width: int, snap: float, compiler: Compiler
) -> tuple[GateTable, float]:
    """The new gates, and how far they are from the old, global phase aside. `compiler` also takes a width."""
    kept, rounding = np.ones(len(table), dtype=np.bool_), 0.0
    added: list[Gate] = []
    places: list[int] = []
    for calls in _repeated(table, width):
        start, stop, qubits = calls[0]
        local = np.zeros(width, dtype=np.int32)
        local[qubits] = range(len(qubits))
        compiled = compiler(table[start:stop].moved(local), len(qubits))
        if (found := _truth_table(compiled, snap)) is None or len(found[0]) > stop - start:
            continue
        for start, stop, qubits in calls:
            kept[start:stop] = False
            added += [moved(gate, qubits)._replace(line=int(table.lines[start])) for gate in found[0]]
            places += [start] * len(found[0])
            rounding += found[1]
    if kept.all():
        return table, 0.0
    rows = np.flatnonzero(kept)
    order = np.argsort(np.concatenate([rows, places]), kind="stable")
    return GateTable.joined([table.take(rows), GateTable.of(added)]).take(order), rounding


def _repeated(table: GateTable, width: int) -> Iterator[list[tuple[int, int, list[int]]]]:
    """For each kind of statement, where its calls start and stop, and their qubits in order of first use."""
    bounds = np.flatnonzero(np.diff(table.lines, prepend=-1, append=-1))
    long = np.flatnonzero(np.diff(bounds) >= _FEWEST_GATES)
    calls = defaultdict(list)
    for start, stop in zip(bounds[long].tolist(), bounds[long + 1].tolist(), strict=True):
        wires = table.wires[table.starts[start] : table.starts[stop]].tolist()
        qubits = list(dict.fromkeys(wires))
        if 0 < len(qubits) <= _MOST_QUBITS and max(qubits) < width:
            columns = table.kinds, table.controls, table.anticontrols, table.angles
            shape = (bytes(map(qubits.index, wires)), *(column[start:stop].tobytes() for column in columns))
            calls[shape].append((start, stop, qubits))
    return (alike for alike in calls.values() if len(alike) >= _FEWEST_CALLS)


def _truth_table(compiled: Compiled, snap: float) -> tuple[list[Gate], float] | None:
    """Controlled phases and flips within `snap` of the steps on each basis state, and their error."""
    count = len(compiled.wires)
    inputs = np.arange(1 << count, dtype=np.uint64)
    settings = Settings(snap, snap, _AMPLITUDES, _AMPLITUDES, _WORK)
    state = BatchState(planes_of(inputs, count), len(inputs), settings, None)
    outputs = state.run(replace(compiled, rounding=0.0)) if compiled.rotates else None
    if not isinstance(outputs, Outputs):
        return None
    phases = np.broadcast_to(outputs.phases, len(inputs))
    turns = turns_of_angles(phases - phases[0])
    noise = off_multiple(turns, _GRID)
    noise *= np.abs(noise) * RADIANS <= snap
    errors = np.sqrt(2 * outputs.other_chance) + outputs.rounding + np.abs(noise) * RADIANS
    if errors.max() > snap:
        return None
    terms = _coefficients(turns - noise.view(np.uint64))
    gates = [
        Gate("z", qubits[:1], (), qubits[1:])
        if terms[term] == HALF
        else Gate("p", qubits[:1], (angle,), qubits[1:])
        for term, angle in enumerate(angles_of(terms).tolist())
        if angle and (qubits := _qubits(term))
    ]
    changed = read = 0
    for qubit, plane in enumerate(outputs.planes):
        flips = _coefficients(inputs >> np.uint64(qubit) ^ unpack(plane, len(inputs)).astype(np.uint64))
        for term in np.flatnonzero(flips & np.uint64(1)).tolist():
            gates.append(Gate("x", (qubit,), (), _qubits(term)))
            changed, read = changed | 1 << qubit, read | term
    # The Frobenius norm bounds what the errors of all basis states can add up to.
    return None if changed & read else (gates, compiled.rounding + math.hypot(*errors.tolist()))


def _coefficients(values: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """In place: a function of bits as a polynomial. Entry k multiplies the product of the bits of k."""
    for place in range(len(values).bit_length() - 1):
        halves = values.reshape(-1, 2, 1 << place)
        halves[:, 1] -= halves[:, 0]
    return values


def _qubits(term: int) -> tuple[int, ...]:
    return tuple(qubit for qubit in range(term.bit_length()) if term >> qubit & 1)
