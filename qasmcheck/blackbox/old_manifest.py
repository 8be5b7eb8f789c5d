"""Rebuilds the `plan` of an older manifest that has none, from its entries and program files."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qasmcheck.model import files, limits
from qasmcheck.spec.model import DEFAULT_TOLERANCE

_NO_EVIDENCE = ("a circuit without gates would pass this sample too", "emit again, for a better sample")
_UNCHECKED_SAMPLE = (
    "this manifest's sample may miss a rare condition of the spec; emit again to rule that out"
)


def plan_from_programs(data: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Each input's end state is read from its basis program. The tolerance and the registers are lost."""
    entries = {entry["file"].removesuffix(".qasm"): entry for entry in data["programs"]}
    basis = {name: entry for name, entry in entries.items() if re.fullmatch(r"basis_\d+", name)}
    pairs = {
        tuple(map(int, match.groups())): entry
        for name, entry in entries.items()
        if (match := re.fullmatch(r"pair_(\d+)_(\d+)", name))
    }
    first: Any = next(iter(basis.values()), {})
    classes = list(dict.fromkeys(entry["classes"][0] for entry in basis.values()))
    samples, phases, barriers = list[dict[str, Any]](), _phases(pairs), True
    for name, entry in basis.items():
        text = files.read_text(folder / f"{name}.qasm", limit=limits.CIRCUIT_BYTES)
        flipped = re.findall(r"(?m)^x q\[(\d+)\];", text.split("\n// uncompute\n")[1])
        end = int(entry["expected"][::-1].replace("-", "0"), 2) ^ sum(1 << int(qubit) for qubit in flipped)
        given, output = ([hex(value) for value in entry[key][0].values()] for key in ("inputs", "outputs"))
        sample = {"input": given, "output": output, "start": "0", "end": hex(end), "lost": 0}
        samples.append(
            sample | {"phase": phases.get(len(samples), 0), "class": classes.index(entry["classes"][0])}
        )
        barriers = "\nbarrier " in text
    shots = {"basis": first["shots"], "pair": next(iter(pairs.values()), first)["shots"]}
    direct = any("1" in entry["expected"] for entry in basis.values())
    note = (
        "this manifest does not hold the spec's tolerance or registers; emit again to have them in the report"
    )
    sampled = data["coverage"] != "exhaustive"
    unchanged = all(one["input"] == one["output"] and abs(one["phase"]) < 1e-9 for one in samples)
    return {
        "options": {
            "seed": data["seed"],
            "pairing": data["pairing"],
            "measure": "direct" if direct else "inverse",
        },
        "device": {"name": data["device"], "qubits": 0, "noisy": data["noisy"], "managed": not barriers},
        "fidelity": None,
        "shots": shots
        | {f"{kind}_rounds": [most] for kind, most in shots.items()}
        | {name: data[name] for name in ("alpha", "phase_error", "overlap")},
        "qubits": data["qubits"],
        "registers": [
            {"name": name, "qubits": [], "ends": [], "signed": False, "basis": "z"}
            for name in first["inputs"][0]
        ],
        "garbage": [qubit for qubit, symbol in enumerate(first["expected"]) if symbol == "-"],
        "holding": [],
        "measurements": 0,
        "tolerance": DEFAULT_TOLERANCE,
        "rounding": 0,
        "classes": classes,
        "missing_classes": data["missing_classes"],
        "exhaustive": data["coverage"] == "exhaustive",
        "domain": None,
        "gap": _NO_EVIDENCE if sampled and unchanged else None,
        "notes": [[note, False], *[[_UNCHECKED_SAMPLE, True]] * sampled],
        "samples": samples,
        "pairs": list(pairs),
    }


def _phases(pairs: Mapping[tuple[int, ...], Any]) -> dict[int, float]:
    """A phase for each paired input, such that every pair differs as its entry says."""
    links: dict[int, list[tuple[int, float]]] = {}
    for (first, second), entry in pairs.items():
        links.setdefault(first, []).append((second, entry["phase"]))
        links.setdefault(second, []).append((first, -entry["phase"]))
    phases: dict[int, float] = {}
    stack = [(rank, 0.0) for rank in links]
    while stack:
        rank, phase = stack.pop()
        if rank not in phases:
            phases[rank] = phase
            stack += [(other, phase + difference) for other, difference in links[rank]]
    return phases
