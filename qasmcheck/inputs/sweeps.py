"""The inputs that the exact checker goes through, in chunks that any process can make by itself."""

from dataclasses import dataclass

from qasmcheck.inputs.batches import length
from qasmcheck.inputs.bounds import Impossible
from qasmcheck.inputs.classes import cover, declared
from qasmcheck.inputs.domain import Domain, domain_of, nothing_promised
from qasmcheck.inputs.draws import Draws
from qasmcheck.inputs.sample import sample, special
from qasmcheck.inputs.search import Stream
from qasmcheck.model import limits
from qasmcheck.model.errors import InputError, Location, Note
from qasmcheck.oracle.model import Batch, Oracle, select

_WITNESSES = 1024


@dataclass(frozen=True)
class _Whole:
    """All the inputs of a domain that is too large to hold."""

    domain: Domain

    @property
    def size(self) -> int:
        return self.domain.box.size

    def chunk(self, index: int, chunk_size: int) -> Batch:
        return self.domain.promised(self.domain.box.between(index * chunk_size, (index + 1) * chunk_size))


@dataclass(frozen=True)
class _Random:
    """Random inputs. Each chunk has counters of its own, so that none can repeat an input of another."""

    stream: Stream
    size: int

    def chunk(self, index: int, chunk_size: int) -> Batch:
        count, chunks = min(chunk_size, self.size - index * chunk_size), -(-self.size // chunk_size)
        return self.stream.draw(count, lane=index, lanes=chunks)


@dataclass(frozen=True)
class Sweep:
    """Distinct promised inputs. `size` counts them, or is a close estimate if they are too many to hold.

    `missing` are declared classes of which no input was found, though they are not proved empty.
    """

    exhaustive: bool
    size: int
    notes: tuple[Note, ...]
    missing: tuple[str, ...]
    _chunk_size: int
    _listed: Batch
    _rest: _Whole | _Random | None = None

    @property
    def chunks(self) -> int:
        return self._listed_chunks + (-(-self._rest.size // self._chunk_size) if self._rest else 0)

    def chunk(self, index: int) -> Batch:
        """At most the chunk size of inputs, and maybe none."""
        if self._rest and index >= self._listed_chunks:
            return self._rest.chunk(index - self._listed_chunks, self._chunk_size)
        return select(self._listed, slice(index * self._chunk_size, (index + 1) * self._chunk_size))

    @property
    def _listed_chunks(self) -> int:
        return -(-length(self._listed) // self._chunk_size)


def promised_domain(oracle: Oracle) -> Domain:
    try:
        return domain_of(oracle)
    except Impossible:
        raise nothing_promised(oracle, proved=True) from None


def everything(domain: Domain, most: int) -> Batch | None:
    """The whole domain if it is small enough. Raises InputError if it is empty."""
    listed = domain.listed(min(most, domain.most_listed))
    if listed and not length(listed):
        raise nothing_promised(domain.oracle, proved=True)
    return listed


def sweep(
    oracle: Oracle, *, limit: int | None, seed: int, chunk_size: int = 65536, aimed: bool = False
) -> Sweep:
    """The whole domain if it has at most `limit` inputs or that is None, and otherwise that many of them.

    Only an `aimed` sample looks at the circuit's gates.
    """
    domain, draws = promised_domain(oracle), Draws(seed)
    chunk_size = min(chunk_size, domain.most_listed)
    most = limits.ALL_INPUTS if limit is None else min(limit, limits.ALL_INPUTS)
    if listed := everything(domain, most):
        coverage = cover(oracle, declared(oracle), listed, draws, complete=True)
        return Sweep(True, length(listed), coverage.notes, (), chunk_size, listed)
    if most > domain.most_listed and _fits(domain, most):
        return _whole(domain, draws, chunk_size)
    if limit is None or limit > limits.ALL_INPUTS:
        raise _too_many(domain)
    return _sampled(domain, draws, limit, chunk_size, aimed=aimed)


def _whole(domain: Domain, draws: Draws, chunk_size: int) -> Sweep:
    """A small sample shows that the domain is not empty, and which classes are."""
    oracle, size, notes = domain.oracle, domain.box.size, tuple[Note, ...]()
    if oracle.spec.requires or oracle.spec.classes:
        chosen = sample(domain, draws, limit=_WITNESSES)
        size, notes = max(round(size * domain.share), length(chosen.inputs)), chosen.coverage.notes
    return Sweep(True, size, notes, (), chunk_size, oracle.batch([]), _Whole(domain))


def _sampled(domain: Domain, draws: Draws, limit: int, chunk_size: int, *, aimed: bool) -> Sweep:
    if limit > domain.most_listed and domain.dense:
        chosen = special(domain, draws, limit=limit, aimed=aimed)
        rest = _Random(Stream(domain, draws.key(), chosen.inputs), limit - length(chosen.inputs))
        coverage = chosen.coverage
        return Sweep(False, limit, coverage.notes, coverage.missing, chunk_size, chosen.inputs, rest)
    chosen = sample(domain, draws, limit=min(limit, domain.most_listed), aimed=aimed)
    size, notes = length(chosen.inputs), chosen.coverage.notes
    if size < limit and (requires := domain.oracle.spec.requires):
        fact = f"found only {size:,} inputs that meet every `require`, of {limit:,} wanted; there may be more"
        notes += (Note(fact, requires[-1].where, warning=True),)
    return Sweep(False, size, notes, chosen.coverage.missing, chunk_size, chosen.inputs)


def _fits(domain: Domain, most: int) -> bool:
    if domain.box.size <= most or not domain.may_fit(most):
        return domain.box.size <= most
    return all((most := most - length(block)) >= 0 for block in domain.blocks())


def _too_many(domain: Domain) -> InputError:
    size, most = domain.box.size, limits.ALL_INPUTS
    count = f"{'' if size & size - 1 == 0 else 'over '}2**{size.bit_length() - 1}"
    fact = f"there are {count} inputs to go through, and a check may have at most 2**{most.bit_length() - 1}"
    fix = "check a sample with `--inputs N`, or narrow the domain with `require`"
    return InputError(fact, Location(domain.oracle.spec.file), fix)
