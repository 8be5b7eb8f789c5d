"""Judges counts from any machine by the rules of `run`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from qasmcheck.backends.device import Counts, Session
from qasmcheck.blackbox.counts import BitOrder, read_counts
from qasmcheck.blackbox.execution import execute, judge_for
from qasmcheck.blackbox.judge.conclusion import conclude
from qasmcheck.blackbox.manifest import Manifest
from qasmcheck.inputs import Gap, missing_classes
from qasmcheck.model.errors import InputError, Note, counted
from qasmcheck.model.findings import Fault, Findings, Verdict


class _Taken(Session):
    """A session whose counts were given by the user."""

    def __init__(self, counts: Sequence[Counts]) -> None:
        self._counts = counts

    def counts(self, index: int, shots: int) -> Counts:
        return self._counts[index]


def grade(
    manifest: Manifest, counts: str | Path | Mapping[str, Any], *, bit_order: BitOrder | None = None
) -> Findings:
    """Judge `counts`, a JSON file or its content. The bit order defaults to the manifest's dialect's."""
    if bit_order not in (None, *get_args(BitOrder)):
        raise InputError(f"--bit-order cannot be {bit_order!r}", fix="give one of qiskit, braket")
    experiment, plan = manifest.experiment, manifest.experiment.plan
    order: BitOrder = bit_order or ("qiskit" if manifest.dialect == "stdgates" else "braket")
    taken, tagged = read_counts(counts, list(manifest.shots), plan.oracle.circuit.width, order, manifest.tag)
    gap = missing_classes(plan.missing) if plan.missing else plan.gap or _shortfall(manifest, taken)
    # The machine that ran the programs need not be the one that they were planned for.
    traits = replace(experiment.traits, name="the machine that gave the counts")
    judge = judge_for(replace(experiment, plan=replace(plan, gap=gap), traits=traits))
    execute(judge, _Taken(taken))
    found = conclude(judge, judge.rulings())
    if found.counterexample:
        bases = {one.name: one.basis for one in plan.oracle.variables if one.basis != "z"}
        found = replace(found, counterexample=replace(found.counterexample, bases=bases))
    notes = []
    if found.verdict == Verdict.PASS and manifest.tag and not tagged:
        fix = "copy the manifest's `tag` into them when you run the programs"
        notes.append(Note(f"nothing shows that the counts come from these very programs; {fix}"))
    if found.verdict == Verdict.FAIL and not traits.noisy:
        message = (
            "this plan takes every wrong shot for the oracle's fault; for real hardware, emit with --noise"
        )
        notes.append(Note(message))
    if plan.measurements and found.counterexample and found.counterexample.fault == Fault.PHASE:
        notes.append(Note("to shots, a leak looks like a wrong phase; `qasmcheck verify` tells them apart"))
    return replace(found, notes=(*found.notes, *notes))


def _shortfall(manifest: Manifest, taken: Sequence[Counts]) -> Gap | None:
    totals = zip(manifest.shots.items(), (sum(counts.values()) for counts in taken), strict=True)
    short = [(name, wanted, total) for (name, wanted), total in totals if total < wanted]
    if not short:
        return None
    name, wanted, total = short[0]
    return Gap(
        f"shots are missing from {counted(len(short), 'program')}: {name} has {total:,} of {wanted:,}",
        "give each program at least the `shots` that the manifest lists",
    )
