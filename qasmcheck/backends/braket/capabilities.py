"""Reads a device's capabilities document: gates, limits, price and error rates.

The JSON is read directly. The SDK's schema classes drop the whole document when one field is new to them.
"""

import json
import math
import statistics
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from qasmcheck.backends.braket.windows import Window, parse_windows
from qasmcheck.backends.device import Traits
from qasmcheck.model.errors import InputError, Location

_PROGRAM = "braket.ir.openqasm.program"
_PROGRAM_SET = "braket.ir.openqasm.program_set"
# Quotas from Braket's developer guide, which the capabilities leave out or overstate.
_SIMULATOR_SHOTS = 50_000
_IONQ_GATES = 2_000
TASK_FEE = 0.30
"""What a QPU charges for each task, in US dollars."""

_GET_DEVICE = 'AWS_EXECUTION_ENV="aws-cli BraketSchemas/1.8.0" aws braket get-device --device-arn ARN'
# Actions of devices that have no gates.
_NOT_GATE_BASED = ("braket.ir.ahs.program", "braket.ir.blackbird.program", "braket.ir.annealing.problem")


@dataclass(frozen=True)
class SetLimits:
    """The most programs in one program set, and the range of its shots in all."""

    programs: int
    min_shots: int
    max_shots: int


@dataclass(frozen=True)
class Capabilities:
    """`price` is in US dollars for each `price_unit`. `mixed` marks a density-matrix simulator."""

    traits: Traits
    max_shots: int
    sets: SetLimits | None
    max_gates: int | None
    simulator: bool
    mixed: bool
    price: float | None
    price_unit: str | None
    windows: tuple[Window, ...]


def parse_capabilities(text: str, *, name: str, where: Location | None = None) -> Capabilities:
    """Read a capabilities document, or a whole GetDevice reply that holds one."""
    fix = f"give the device's ARN, or the output of `{_GET_DEVICE}`"
    try:
        document = json.loads(text)
        document = document.get("deviceCapabilities", document)
        document = json.loads(document) if isinstance(document, str) else document
        if _PROGRAM in document["action"]:
            return _capabilities(document, name)
        if any(action in document["action"] for action in _NOT_GATE_BASED):
            raise InputError(f"{name} does not run OpenQASM programs", where, "choose a gate-based device")
        message = (
            f"the capabilities of {name} lack the OpenQASM action, which Braket leaves out unless the "
            "caller's user agent names BraketSchemas 1.8.0 or later"
        )
        raise InputError(message, where, fix)
    except json.JSONDecodeError as error:
        where = where and Location(where.file, error.lineno, error.colno)
        raise InputError(f"the capabilities of {name} are not JSON: {error.msg}", where, fix) from None
    except KeyError as error:
        raise InputError(f"the capabilities of {name} lack {error}", where, fix) from None
    except (AttributeError, TypeError, ValueError, RecursionError, OverflowError):
        raise InputError(f"the capabilities of {name} are not in Braket's format", where, fix) from None


def _capabilities(document: Mapping[str, Any], name: str) -> Capabilities:
    service, action = document["service"], document["action"][_PROGRAM]
    schema = document.get("braketSchemaHeader", {}).get("name", "")
    cost = service.get("deviceCost") or {}
    simulator = "simulator" in schema or cost.get("unit") == "minute"
    least, most = service["shotsRange"]
    least, most = max(1, int(least)), _count(min(most, _SIMULATOR_SHOTS) if simulator else most)
    price = None if cost.get("price") is None else float(cost["price"])
    if least > most or (price is not None and not 0 <= price < math.inf):
        raise ValueError
    operations = frozenset(operation.lower() for operation in action["supportedOperations"])
    one_qubit, two_qubit, readout = (None, None, None) if simulator else _error_rates(document)
    sets = _set_limits(document["action"].get(_PROGRAM_SET))
    traits = Traits(
        name=name,
        qubits=_count(document["paradigm"]["qubitCount"]),
        noisy=not simulator,
        managed=True,
        gates=operations - {"barrier"},
        barriers="barrier" in operations,
        min_shots=least,
        fee_in_shots=int(TASK_FEE / price) if price and cost.get("unit") == "shot" else 0,
        programs_a_task=sets.programs if sets else 1,
        couplings=_couplings(document["paradigm"].get("connectivity") or {}),
        one_qubit_error=one_qubit,
        two_qubit_error=two_qubit,
        readout_error=readout,
    )
    return Capabilities(
        traits=traits,
        max_shots=most,
        sets=sets,
        max_gates=_IONQ_GATES if "ionq" in schema else None,
        simulator=simulator,
        mixed="braket_noise_kraus" in (action.get("supportedPragmas") or ()),
        price=price,
        price_unit=cost.get("unit"),
        windows=parse_windows(service.get("executionWindows")),
    )


def _couplings(connectivity: Mapping[str, Any]) -> tuple[tuple[int, int], ...] | None:
    graph = {} if connectivity.get("fullyConnected") else connectivity.get("connectivityGraph") or {}
    pairs = {(int(qubit), int(other)) for qubit, others in graph.items() for other in others}
    return tuple(sorted({(min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]})) or None


def _count(value: Any) -> int:
    if int(value) < 1:
        raise ValueError
    return int(value)


def _set_limits(action: Mapping[str, Any] | None) -> SetLimits | None:
    if not action or not action["maximumExecutables"] or not action["maximumTotalShots"]:
        return None
    least = _count(action.get("minimumTotalShots") or 1)
    return SetLimits(_count(action["maximumExecutables"]), least, _count(action["maximumTotalShots"]))


def _error_rates(document: Mapping[str, Any]) -> tuple[float | None, float | None, float | None]:
    """Median errors of one-qubit gates, two-qubit gates and readout, from whichever form is present."""
    standard = document.get("standardized") or {}
    one = list(standard.get("singleQubitFidelity") or ())
    two = list(standard.get("twoQubitGateFidelity") or ())
    readout = list(standard.get("readoutFidelity") or ())
    for qubit in (standard.get("oneQubitProperties") or {}).values():
        for entry in qubit.get("oneQubitFidelity") or ():
            kind = (entry.get("fidelityType") or {}).get("name", "")
            if kind == "READOUT":
                readout.append(entry)
            elif not kind.startswith("READOUT"):
                one.append(entry)
    for pair in (standard.get("twoQubitProperties") or {}).values():
        # IQM also states the fidelity of a whole Clifford operation, which is several gates.
        entries = pair.get("twoQubitGateFidelity") or ()
        two += [entry for entry in entries if "clifford" not in str(entry.get("gateName")).lower()] or entries
    means = (document.get("provider") or {}).get("fidelity") or {}
    return _error(one, means.get("1Q")), _error(two, means.get("2Q")), _error(readout, means.get("spam"))


def _error(entries: list[Mapping[str, Any]], summary: Mapping[str, Any] | None) -> float | None:
    stated = [entry.get("fidelity") for entry in entries] or [(summary or {}).get("mean")]
    fidelities = [float(value) for value in stated if value is not None and 0 <= value <= 1]
    return 1 - statistics.median(fidelities) if fidelities else None
