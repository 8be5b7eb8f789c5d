"""A device known only from a capabilities file: enough to emit programs and quote them, offline."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from qasmcheck.backends.braket.capabilities import Capabilities, parse_capabilities
from qasmcheck.backends.braket.packing import pack, quote_for, size_of
from qasmcheck.backends.device import Counts, Program, Traits
from qasmcheck.model import limits
from qasmcheck.model.errors import InputError, Location
from qasmcheck.model.files import read_text
from qasmcheck.model.findings import Progress, Quote


@dataclass(frozen=True)
class OfflineDevice:
    capabilities: Capabilities

    @classmethod
    def read(cls, path: Path) -> "OfflineDevice":
        text = read_text(path, limit=limits.CAPABILITIES_BYTES)
        return cls(parse_capabilities(text, name=path.stem, where=Location(str(path))))

    @property
    def traits(self) -> Traits:
        return self.capabilities.traits

    def quote(self, programs: Sequence[Program]) -> Quote:
        sizes = [size_of(program, self.capabilities) for program in programs]
        orders = pack([program.shots for program in programs], sizes, self.capabilities)
        return quote_for(orders, sizes, self.capabilities)

    def record(self, programs: Sequence[Program]) -> None:
        return None

    def recorded_traits(self, programs: Sequence[Program]) -> Traits:
        return self.traits

    def run(self, programs: Sequence[Program], *, seed: int, progress: Progress | None) -> Iterator[Counts]:
        fix = "give the device's ARN or short name, or use the file with `qasmcheck emit` or --dry-run"
        raise InputError(f"{self.traits.name} is a capabilities file, which cannot run programs", fix=fix)
