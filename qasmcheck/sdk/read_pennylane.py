"""PennyLane tapes, QNodes, quantum functions and operators.

Wire k is `q[k]`. Labelled wires follow, in the device's order or else in order of first use.
"""

import inspect
from collections.abc import Mapping
from numbers import Integral
from typing import Any

import pennylane as qml

from qasmcheck.model.circuit import Circuit
from qasmcheck.model.errors import InputError, Location
from qasmcheck.sdk.steps import Controlled, Edge, Operation, Repeated, Step, flatten, phase_step, values_for
from qasmcheck.sdk.wires import number_wires
from qasmcheck.spec.expr import Number

_NO_ACTION = {"Allocate", "Deallocate", "Barrier", "Identity", "Snapshot", "WireCut"}


def read(source: Any, constants: Mapping[str, Number], where: Location) -> Circuit | None:
    declared = []
    if isinstance(source, qml.tape.QuantumScript):
        tape = source
    elif isinstance(source, qml.operation.Operator):
        tape = qml.tape.QuantumScript([source])
    elif isinstance(source, qml.QNode):
        tape = qml.workflow.construct_tape(source, level="user")(**_arguments(source.func, constants))
        declared = list(source.device.wires or ())
    elif callable(source):
        tape = qml.tape.make_qscript(source)(**_arguments(source, constants))
        if not tape.operations:
            fix = "if it returns a circuit, call it and pass the result"
            raise InputError("the function applies no PennyLane operation", fix=fix)
    else:
        return None
    names = {
        wire: int(wire) if isinstance(wire, Integral) and int(wire) >= 0 else str(wire)
        for wire in (*declared, *tape.wires)
        if type(wire).__name__ != "DynamicWire"
    }
    with qml.QueuingManager.stop_recording():
        return flatten(map(_step, tape.operations), number_wires(names), where)


def _arguments(function: Any, constants: Mapping[str, Number]) -> dict[str, Number]:
    """A constant of the spec for each argument that has no default."""
    wanted = [
        name
        for name, parameter in inspect.signature(function).parameters.items()
        if parameter.default is parameter.empty
        and parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    ]
    return values_for(wanted, constants)


def _step(operator: Any) -> Step:
    wires = list(operator.wires)
    if operator.name in _NO_ACTION:
        return []
    if isinstance(operator, qml.ops.Conditional) or operator.name.startswith("MidMeasure"):
        plain = operator.name.startswith("MidMeasure") and not operator.reset and operator.postselect is None
        return Edge("measurement", wires) if plain else Operation(operator.name, ())
    if isinstance(operator, qml.GlobalPhase):
        return phase_step(-float(operator.data[0]))
    if isinstance(operator, qml.ops.Controlled):
        return Controlled(_step(operator.base), list(operator.control_wires), operator.control_values)
    if isinstance(operator, qml.ops.Adjoint):
        return Repeated(_step(operator.base), -1)
    if isinstance(operator, qml.ops.Pow) and isinstance(operator.z, Integral):
        return Repeated(_step(operator.base), int(operator.z))
    return Operation(operator.name, wires, lambda: _matrix(operator), lambda: _parts(operator))


def _matrix(operator: Any) -> Any:
    return qml.math.to_numpy(operator.matrix()) if operator.has_matrix else None


def _parts(operator: Any) -> list[Step] | None:
    if isinstance(operator, qml.QubitUnitary) or not operator.has_decomposition:
        return None
    return [_step(part) for part in operator.decomposition()]
