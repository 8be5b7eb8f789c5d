"""The tests of a run, in the spec's terms. They depend only on the oracle, the options and the sizes."""

from dataclasses import dataclass

from qasmcheck import inputs
from qasmcheck.blackbox.options import Options
from qasmcheck.blackbox.plan import sampling
from qasmcheck.blackbox.plan.pairing import Sample, Trial, pairs_of
from qasmcheck.model import limits
from qasmcheck.model.errors import InputError, Location, Note
from qasmcheck.oracle.model import Oracle, rows


@dataclass(frozen=True)
class Plan:
    """Every sample is tested alone, so that a wrong value in a pair is never taken for a wrong phase."""

    oracle: Oracle
    names: tuple[str, ...]
    samples: tuple[Sample, ...]
    pairs: tuple[Trial, ...]
    exhaustive: bool
    missing: tuple[str, ...]
    notes: tuple[Note, ...]

    @property
    def trials(self) -> tuple[Trial, ...]:
        """Basis inputs and then pairs, each from the simplest."""
        return tuple((sample,) for sample in self.samples) + self.pairs

    def classes_of(self, trial: Trial) -> tuple[str, ...]:
        return tuple(self.names[index] for index in sorted(sample.class_index for sample in trial))


def make_plan(oracle: Oracle, options: Options, sizes: sampling.SampleSizes, *, phases: bool) -> Plan:
    inputs.require_one_to_one(oracle, seed=options.seed, near=options.only)
    partition = inputs.partition(oracle, seed=options.seed)
    if options.only:
        selection = sampling.given(oracle, partition, options.only)
    else:
        selection = sampling.select(oracle, partition, sizes, seed=options.seed)
    _check_size(oracle, sum(map(len, selection.classes.values())))
    samples = _samples(oracle, selection, phases=phases)
    classes: list[list[Sample]] = [[] for _ in selection.classes]
    for sample in samples:
        classes[sample.class_index].append(sample)
    pairs = pairs_of(classes, options.pairing, samples=sizes.samples) if phases else []
    _check_size(oracle, len(samples) + len(pairs))
    if phases and len({sample.end for sample in samples}) < len(samples):
        inputs.require_one_to_one(oracle, seed=options.seed, near=[sample.input for sample in samples])
    notes = () if options.only else partition.notes
    names = tuple(selection.classes)
    return Plan(oracle, names, samples, tuple(pairs), selection.exhaustive, selection.missing, notes)


def _samples(oracle: Oracle, selection: sampling.Selection, *, phases: bool) -> tuple[Sample, ...]:
    class_of = {one: index for index, members in enumerate(selection.classes.values()) for one in members}
    ordered = sorted(class_of, key=lambda one: inputs.simplicity(oracle, one))
    batch = oracle.batch(ordered)
    angles, lost = (part.tolist() for part in oracle.phases(batch)) if phases else [[0.0] * len(ordered)] * 2
    return tuple(
        Sample(
            one,
            output,
            oracle.start_state(one),
            oracle.end_state(output),
            angles[rank],
            lost[rank],
            class_of[one],
            rank,
        )
        for rank, (one, output) in enumerate(zip(ordered, rows(oracle.outputs(batch)), strict=True))
    )


def _check_size(oracle: Oracle, tests: int) -> None:
    if tests > limits.TESTS:
        raise InputError(
            f"the plan has {tests:,} or more inputs and pairs, over the limit of {limits.TESTS:,}",
            Location(oracle.spec.file),
            "use `--pairing tree`, fewer `--samples` or fewer classes, or `qasmcheck verify`",
        )
