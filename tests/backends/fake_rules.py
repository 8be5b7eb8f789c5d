"""What the fake service refuses, after Braket's developer guide, and how it executes the rest.

Nothing here uses qasmcheck: programs are checked as text, and run on Braket's stock simulator.
"""

import json
import re

from braket.default_simulator import StateVectorSimulator
from braket.ir.openqasm import Program

PROGRAM, PROGRAM_SET = "braket.ir.openqasm.program", "braket.ir.openqasm.program_set"
NUMBER = r"-?\d+(?:\.\d*)?(?:e[-+]?\d+)?"
OPERATION = re.compile(rf"(\w+)(?:\({NUMBER}(?:, *{NUMBER})*\))? +(q\[\d+\](?:, *q\[\d+\])*)")


class Refusal(Exception):
    def __init__(self, code, status, message, **details):
        self.code, self.status, self.message, self.details = code, status, message, details


def invalid(message, **details):
    return Refusal("ValidationException", 400, message, **details)


def accept(request, capabilities):
    """The sources of a CreateQuantumTask request, and whether they are a program set."""
    if len(request["action"].encode()) > 5_000_000:
        raise invalid("The action is larger than 5 MB")
    if not 1 <= len(request["clientToken"]) <= 64:
        raise invalid("Bad clientToken")
    action, shots = json.loads(request["action"]), request["shots"]
    kind = action["braketSchemaHeader"]["name"]
    if kind not in capabilities["action"]:
        raise invalid(f"The device does not support {kind}")
    sources = [program["source"] for program in action.get("programs", [action])]
    if kind == PROGRAM_SET:
        limits = capabilities["action"][PROGRAM_SET]
        if len(sources) > limits["maximumExecutables"]:
            raise invalid("Too many executables")
        if not limits.get("minimumTotalShots", 1) <= shots <= limits["maximumTotalShots"] or shots % len(
            sources
        ):
            raise invalid("Bad total of shots")
    least, most = capabilities["service"]["shotsRange"]
    if not max(least, 1) <= shots // len(sources) <= min(most, 50_000):
        raise invalid("Shots are out of range")
    faults = [
        {"programIndex": index, "errors": [fault]}
        for index, source in enumerate(sources)
        if (fault := fault_in(source, capabilities))
    ]
    if faults and kind == PROGRAM_SET:
        raise invalid("The program set is invalid", programSetValidationFailures=faults)
    if faults:
        raise invalid(faults[0]["errors"][0])
    return sources, kind == PROGRAM_SET


def fault_in(source, capabilities):
    """Why the device would refuse a program, or None."""
    action = capabilities["action"][PROGRAM]
    statements = [text.strip() for text in re.sub("//.*", "", source).split(";") if text.strip()]
    head = re.fullmatch(r"OPENQASM 3(?:\.0)?;qubit\[(\d+)\] q;bit\[\1\] b", ";".join(statements[:3]))
    if not head:
        return "A program has one qubit register and one bit register, and no include"
    width = int(head[1])
    if width > capabilities["paradigm"]["qubitCount"]:
        return "Too many qubits"
    if statements[-width:] != [f"b[{qubit}] = measure q[{qubit}]" for qubit in range(width)]:
        return "Every qubit must be measured into a bit"
    gates = statements[3:-width]
    if "barrier" in action["supportedOperations"]:
        gates = [text for text in gates if not re.fullmatch(r"barrier( q(\[\d+\](, *q\[\d+\])*)?)?", text)]
    used = set()
    for text in gates:
        match = OPERATION.fullmatch(text)
        if not match or match[1] not in action["supportedOperations"]:
            return f"Unsupported statement: {text}"
        used.update(map(int, re.findall(r"\d+", match[2])))
    if action.get("requiresContiguousQubitIndices") and used != set(range(width)):
        return "Qubits must be contiguous"
    if "ionq" in capabilities["braketSchemaHeader"]["name"] and len(gates) > 2_000:
        return "Too many gates"
    return None


def execute(source, shots):
    result = StateVectorSimulator().run(Program(source=source), shots=shots)
    return {"measurements": result.measurements, "measuredQubits": result.measuredQubits}
