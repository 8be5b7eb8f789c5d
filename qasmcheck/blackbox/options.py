"""The options of `run` and `emit`, validated."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, get_args

from qasmcheck.model import limits
from qasmcheck.model.errors import InputError
from qasmcheck.model.findings import DEFAULT_SEED
from qasmcheck.oracle.model import Input

Pairing = Literal["tree", "all", "each"]
Measure = Literal["inverse", "direct"]


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of a run. One that is None is chosen to suit the device and the oracle.

    A phase that is off by `phase_error` radians, or an output whose squared overlap with the expected one is
    at most `overlap`, is missed with probability at most `alpha`. `only` replaces the sampled inputs.
    """

    pairing: Pairing = "tree"
    alpha: float = 0.01
    phase_error: float | None = None
    overlap: float | None = None
    basis_shots: int | None = None
    pair_shots: int | None = None
    samples: int | None = None
    measure: Measure = "inverse"
    fail_fast: bool = False
    seed: int = DEFAULT_SEED
    only: tuple[Input, ...] = ()
    precheck: bool = True
    dry_run: bool = False

    def __post_init__(self) -> None:
        _check_choice("pairing", self.pairing, get_args(Pairing))
        _check_choice("measure", self.measure, get_args(Measure))
        if not (_is_real(self.alpha) and 1e-100 <= self.alpha < 1):
            raise _refusal("alpha", self.alpha, "a probability above 0 and below 1, such as 0.01")
        if not (self.phase_error is None or (_is_real(self.phase_error) and 0 < self.phase_error <= math.pi)):
            raise _refusal("phase-error", self.phase_error, "radians above 0 and up to pi, such as 0.1")
        if not (self.overlap is None or (_is_real(self.overlap) and 0 <= self.overlap < 1)):
            raise _refusal("overlap", self.overlap, "a probability from 0 to below 1, such as 0.75")
        _check_count("basis-shots", self.basis_shots, limits.SHOTS)
        _check_count("pair-shots", self.pair_shots, limits.SHOTS)
        _check_count("samples", self.samples, limits.TESTS)
        if not _is_whole(self.seed):
            raise _refusal("seed", self.seed, "a whole number")


def _is_real(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _is_whole(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise _refusal(name, value, f"one of {', '.join(choices)}")


def _check_count(name: str, value: int | None, most: int) -> None:
    if not (value is None or (_is_whole(value) and 1 <= value <= most)):
        raise _refusal(name, value, f"a whole number from 1 to the limit of {most:,}")


def _refusal(name: str, value: object, wanted: str) -> InputError:
    return InputError(f"--{name} cannot be {value!r}", fix=f"give {wanted}")
