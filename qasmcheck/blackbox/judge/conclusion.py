"""The verdict on a whole plan, with a statement of its error rates."""

import math
from dataclasses import replace

from qasmcheck.blackbox.judge import failures
from qasmcheck.blackbox.judge.noiseless import Rulings
from qasmcheck.blackbox.plan.experiment import Experiment
from qasmcheck.blackbox.plan.shots import PASS_BAND, miss_chance, stray_chances, wrong_chance
from qasmcheck.model.findings import Findings, RunDetails, Verdict
from qasmcheck.model.notation import angle, round_up

_VERIFY = "use `qasmcheck verify`, which needs no shots"


def details_of(experiment: Experiment, rulings: Rulings) -> RunDetails:
    """The plan as far as it was run, or all of it if none was."""
    plan, shots = experiment.plan, experiment.shots
    probes = [probe for probe in experiment.probes if not (rulings and probe.trial) or probe.trial in rulings]
    return RunDetails(
        device=experiment.traits.name,
        noisy=experiment.traits.noisy,
        pairing=experiment.options.pairing,
        programs=len(probes),
        shots=sum(probe.program.shots for probe in probes),
        basis_shots=shots.basis,
        pair_shots=shots.pair,
        alpha=shots.alpha,
        phase_error=shots.phase_error,
        overlap=shots.overlap,
        quantum_classes=failures.quantum_classes(plan, rulings),
    )


def conclude(experiment: Experiment, rulings: Rulings, fewest: tuple[int, int]) -> Findings:
    """`fewest` are the least shots that came back for a basis program and for a pair program."""
    plan = experiment.plan
    failing = failures.failing_inputs(rulings)
    classes = failures.tallies(plan, rulings, failing)
    tested = sum(tally.inputs for tally in classes)
    exhaustive = plan.exhaustive and tested == len(plan.samples)
    details = details_of(experiment, rulings)
    found = Findings(Verdict.PASS, exhaustive, tested, experiment.options.seed, len(failing), classes=classes)
    if trial := failures.first_failure(rulings):
        suspects = tuple(tally.name for tally in classes if tally.failing)
        details = replace(details, suspects=suspects, assurance=_false_fail(experiment))
        example = failures.counterexample(plan, trial, rulings[trial])
        return replace(found, verdict=Verdict.FAIL, counterexample=example, run=details)
    if obstacle := _why_inconclusive(experiment, rulings):
        return replace(
            found, verdict=Verdict.INCONCLUSIVE, reason=obstacle[0], advice=obstacle[1], run=details
        )
    return replace(found, run=replace(details, assurance=_assurance(experiment, fewest)))


def _why_inconclusive(experiment: Experiment, rulings: Rulings) -> tuple[str, str] | None:
    """Why a run in which nothing failed is still no pass, and what to do about it."""
    plan = experiment.plan
    undecided = [ruling for ruling in rulings.values() if ruling.verdict == Verdict.INCONCLUSIVE]
    if undecided:
        return (
            f"too noisy to decide {len(undecided):,} of {len(rulings):,} tests: {undecided[0].words}",
            f"try a quieter device or, if close, more `--basis-shots` and `--pair-shots`; or {_VERIFY}",
        )
    if plan.missing:
        names = ", ".join(f"`{name}`" for name in plan.missing)
        return (
            f"no input was found for the class {names}",
            "describe it by ranges or equalities, or remove it",
        )
    lost = max((pair[0].lost + pair[1].lost for pair in plan.pairs), default=0.0)
    if lost > max(experiment.options.phase_error or math.pi / 32, plan.oracle.spec.tolerance) / 4:
        return (
            f"floating point loses up to {lost:.2g} rad of the spec's phase, so phases could not be checked",
            "reduce the integer part with `%` before multiplying it by an angle",
        )
    if max(stray_chances(plan)) >= 1:
        return "the spec's tolerance is so large that it explains any shots", f"lower it, or {_VERIFY}"
    return None


def _false_fail(experiment: Experiment) -> str | None:
    shots = experiment.shots
    if not experiment.traits.noisy:
        return None
    return (
        f"a correct oracle would fail this plan with probability at most {_chance(shots.alpha)}, "
        f"if the device's own coherent error is under {angle(shots.phase_error)}"
    )


def _assurance(experiment: Experiment, fewest: tuple[int, int]) -> str:
    plan, shots, noisy = experiment.plan, experiment.shots, experiment.traits.noisy
    basis_stray, pair_stray = stray_chances(plan)
    basis = shots.alpha if noisy else miss_chance(fewest[0], 1 - shots.overlap, basis_stray)
    parts = [
        f"an output whose overlap with the expected one is {shots.overlap:.6g} or less, on a tested input, "
        f"would be missed with probability at most {_chance(basis)}"
    ]
    if plan.pairs:
        pair = shots.alpha if noisy else miss_chance(fewest[1], wrong_chance(shots.phase_error), pair_stray)
        parts.append(
            f"a phase error of {angle(shots.phase_error)} or more within a tested pair, "
            f"with probability at most {_chance(pair)}"
        )
        if noisy:
            parts[-1] += (
                f", if the device's coherent error is under {angle((1 - PASS_BAND) * shots.phase_error)}"
            )
        if experiment.options.pairing == "each" and len(plan.names) > 3:
            parts.append("a phase shared by classes that are paired only with each other would be missed")
    else:
        parts.append("phases were not checked")
    if not plan.exhaustive:
        parts.append("an error only on untested inputs would be missed")
    return "; ".join(parts)


def _chance(probability: float) -> str:
    """A bound on a probability, rounded up unless two digits hold it.

    >>> _chance(0.01), _chance(0.1234), _chance(0.0)
    ('0.01', '0.13', '1e-12')
    """
    bound = max(probability, 1e-12)
    return f"{bound if bound == float(f'{bound:.2g}') else round_up(bound / 1.01):.2g}"
