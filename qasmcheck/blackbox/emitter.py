"""Writes the programs of a run as files, with a manifest that says how to read each."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from qasmcheck import backends
from qasmcheck.backends.device import Device
from qasmcheck.blackbox.options import Options
from qasmcheck.blackbox.plan.blocks import pivot_of
from qasmcheck.blackbox.plan.experiment import Experiment, set_up
from qasmcheck.blackbox.plan.splice import Probe, expected_phase
from qasmcheck.model import files, limits
from qasmcheck.model.errors import InputError, Location, Note, QasmcheckError
from qasmcheck.oracle.model import Oracle
from qasmcheck.qasm.writer import Dialect

_MANIFEST = "manifest.json"
_SCHEMA = 1
# A file is ours to replace or remove only if it says so near its start.
_PROGRAM_MARK = "Written by `qasmcheck emit`, which replaces this file."
_MANIFEST_MARK = '"generator": "qasmcheck"'


def emit(
    oracle: Oracle,
    device: Device,
    options: Options,
    *,
    folder: Path,
    dialect: Dialect,
    warn: Callable[[Note], None] | None = None,
) -> tuple[Path, ...]:
    """Write each program and then the manifest, and return the programs' paths."""
    import json

    experiment = set_up(oracle, device.traits, options, emitting=True)
    _check_size(experiment)
    if warn:
        for note in _warnings(experiment, device):
            warn(note)
    paths = tuple(folder / f"{probe.program.name}.qasm" for probe in experiment.probes)
    _clear(folder, paths, keep=Path(oracle.circuit.file))
    entries = []
    for path, probe in zip(paths, experiment.probes, strict=True):
        entries.append({"file": path.name, **_entry(experiment, probe)})
        header = _header(experiment, probe)
        files.write_text(
            path, backends.program_text(probe.program, device.traits, dialect=dialect, header=header)
        )
    manifest = {
        "schema": _SCHEMA,
        "generator": "qasmcheck",
        **_summary(experiment, dialect),
        "programs": entries,
    }
    files.write_text(folder / _MANIFEST, json.dumps(manifest, indent=2) + "\n")
    return paths


def _warnings(experiment: Experiment, device: Device) -> Iterator[Note]:
    """What `run` would have said of the plan, and why it would not have submitted these programs."""
    yield from experiment.plan.notes
    for name in experiment.plan.missing:
        yield Note(f"no input was found for the class `{name}`, so no program tests it", warning=True)
    try:
        device.quote([probe.program for probe in experiment.probes])
    except QasmcheckError as error:
        yield Note(f"`run` would not submit these programs: {error.message}", warning=True)


def _check_size(experiment: Experiment) -> None:
    programs = [probe.program for probe in experiment.probes]
    gates = sum(len(one.prepare) + len(one.oracle) + len(one.uncompute) + one.width for one in programs)
    if gates > limits.EMITTED_GATES:
        raise InputError(
            f"the programs have {gates:,} gates in all, over the limit of {limits.EMITTED_GATES:,}",
            Location(experiment.plan.oracle.circuit.file),
            "choose fewer with `--input` or `--samples`",
        )


def _clear(folder: Path, paths: Sequence[Path], *, keep: Path) -> None:
    """Remove an earlier emit, its manifest first, so that a manifest always describes a whole set."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        ours = [path for path in [folder / _MANIFEST, *folder.glob("*.qasm")] if _is_ours(path, keep)]
        for path in sorted({folder / _MANIFEST, *paths}.difference(ours)):
            if path.exists() or path.is_symlink():
                message = "this file is in the way, and `qasmcheck emit` did not write it"
                raise InputError(message, Location(str(path)), "move it, or choose another folder")
        for path in ours:
            path.unlink()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"cannot use the folder: {reason}", Location(str(folder)), "choose another"
        ) from None


def _is_ours(path: Path, keep: Path) -> bool:
    """By its name and its mark: a copy that the user has renamed is theirs."""
    named = path.name == _MANIFEST or path.name.startswith(("basis_", "pair_", "control_"))
    if not named or path.is_symlink() or not path.is_file() or (keep.exists() and path.samefile(keep)):
        return False
    with path.open("rb") as file:
        head = file.read(512).decode("utf-8", "replace")
    return _MANIFEST_MARK in head if path.name == _MANIFEST else f"{_PROGRAM_MARK} Name: {path.name}" in head


def _summary(experiment: Experiment, dialect: Dialect) -> dict[str, object]:
    plan, shots = experiment.plan, experiment.shots
    return {
        "circuit": plan.oracle.circuit.file,
        "spec": plan.oracle.spec.file,
        "dialect": dialect,
        "device": experiment.traits.name,
        "noisy": experiment.traits.noisy,
        "seed": experiment.options.seed,
        "pairing": experiment.options.pairing,
        "coverage": "exhaustive" if plan.exhaustive else "sampled",
        "missing_classes": plan.missing,
        "alpha": shots.alpha,
        "phase_error": shots.phase_error,
        "overlap": shots.overlap,
        "qubits": plan.oracle.circuit.labels,
    }


def _entry(experiment: Experiment, probe: Probe) -> dict[str, object]:
    plan, trial = experiment.plan, probe.trial
    entry: dict[str, object] = {
        "kind": probe.kind,
        "classes": [plan.names[sample.class_index] for sample in trial],
        "inputs": [plan.oracle.values(sample.input) for sample in trial],
        "shots": probe.program.shots,
        "expected": _reading(probe),
    }
    if probe.kind != "control":
        entry["outputs"] = [plan.oracle.values(sample.output) for sample in trial]
    if probe.kind == "pair":
        entry |= {"phase": expected_phase(trial), "quarter_turns": probe.turns}
    return entry


def _reading(probe: Probe) -> str:
    """What a correct oracle reads, qubit 0 first: `?` is 0 or 1 with equal chance, and `-` is garbage."""
    pivot = pivot_of(probe.trial[0].end, probe.trial[1].end) if probe.turns else 0

    def symbol(bit: int) -> str:
        if bit == pivot:
            return "1" if probe.turns == 2 else "?"
        return "-" if not probe.mask & bit else "1" if probe.expected & bit else "0"

    return "".join(symbol(1 << qubit) for qubit in range(probe.program.width))


def _header(experiment: Experiment, probe: Probe) -> list[str]:
    oracle = experiment.plan.oracle
    lines = [f"{_PROGRAM_MARK} Name: {probe.program.name}.qasm", f"Circuit: {oracle.circuit.file}"]
    for sample in probe.trial:
        values = ",".join(f"{name}={value}" for name, value in oracle.values(sample.input).items())
        lines.append(f"Input: {values} (class {experiment.plan.names[sample.class_index]})")
    return [*lines, f"Expected reading, from q[0] on: {_reading(probe)}"]
