"""Small capability documents in Braket's format, one for each kind of device. The figures are made up."""

COMMON_GATES = ["x", "y", "z", "h", "s", "si", "t", "ti", "rx", "ry", "rz", "cnot", "swap"]
RICH_GATES = [*COMMON_GATES, "i", "cz", "ccnot", "cswap", "phaseshift", "cphaseshift"]

SV1 = "arn:aws:braket:::device/quantum-simulator/amazon/sv1"
GARNET = "arn:aws:braket:eu-north-1::device/qpu/iqm/Garnet"
FORTE = "arn:aws:braket:us-east-1::device/qpu/ionq/Forte-1"


def document(schema, gates, *, qubits, shots, price, unit="shot", sets=None, contiguous=False, **more):
    program = {
        "version": ["1"],
        "actionType": "braket.ir.openqasm.program",
        "supportedOperations": gates,
        "supportedModifiers": [],
        "requiresContiguousQubitIndices": contiguous,
    }
    action = {"braket.ir.openqasm.program": program}
    if sets:
        name = "braket.ir.openqasm.program_set"
        action[name] = {"version": ["1"], "actionType": name, **sets}
    return {
        "braketSchemaHeader": {"name": f"braket.device_schema.{schema}_device_capabilities", "version": "1"},
        "service": {
            "executionWindows": [],
            "shotsRange": shots,
            "deviceCost": {"price": price, "unit": unit},
        },
        "action": action,
        "paradigm": {"qubitCount": qubits},
        "deviceParameters": {},
        **more,
    }


def simulator():
    schema = "simulators.gate_model_simulator"
    return document(
        schema, RICH_GATES, qubits=34, shots=[0, 100_000], price=0.06, unit="minute", contiguous=True
    )


def superconducting(**sets):
    """Barriers, program sets, and fidelities for each qubit and pair."""

    def fidelity(name, value):
        return {"fidelityType": {"name": name}, "fidelity": value}

    def qubit(gate, readout):
        flips = [fidelity("READOUT_ERROR_0_TO_1", 0.01), fidelity("READOUT_ERROR_1_TO_0", 0.03)]
        return {
            "oneQubitFidelity": [
                fidelity("RANDOMIZED_BENCHMARKING", gate),
                *flips,
                fidelity("READOUT", readout),
            ]
        }

    gate = fidelity("RANDOMIZED_BENCHMARKING", 0.995)
    clifford = fidelity("RANDOMIZED_BENCHMARKING", 0.98) | {"gateName": "Two_Qubit_Clifford"}
    standardized = {
        "oneQubitProperties": {"1": qubit(0.999, 0.98), "2": qubit(0.9, 0.5), "3": qubit(0.9999, 0.99)},
        "twoQubitProperties": {"1-2": {"twoQubitGateFidelity": [gate | {"gateName": "CZ"}, clifford]}},
    }
    return document(
        "iqm.iqm",
        [*RICH_GATES, "barrier"],
        qubits=20,
        shots=[1, 20_000],
        price=0.001,
        sets={"maximumExecutables": 100, "maximumTotalShots": 200_000, **sets},
        standardized=standardized,
    )


def square_lattice():
    """A chip like Garnet, at Garnet's price."""
    graph = {
        str(k): [str(other) for other in (k + 1, k + 5) if other < 20 and (other % 5 or other == k + 5)]
        for k in range(20)
    }
    document = superconducting()
    document["paradigm"]["connectivity"] = {"fullyConnected": False, "connectivityGraph": graph}
    document["service"]["deviceCost"]["price"] = 0.00145
    return document


def trapped_ion(**sets):
    """Few gates, no barriers, program sets only if asked for, a minimum of shots, and mean fidelities."""
    means = {"1Q": {"mean": 0.9998}, "2Q": {"mean": 0.99}, "spam": {"mean": 0.996}}
    gates = [*COMMON_GATES, "v", "vi", "xx", "yy", "zz"]
    return document(
        "ionq.ionq", gates, qubits=36, shots=[100, 5_000], price=0.05, sets=sets, provider={"fidelity": means}
    )
