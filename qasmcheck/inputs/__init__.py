"""Which inputs to check: classes, boundaries and sampling, for both checkers."""

from qasmcheck.inputs.one_to_one import require_one_to_one
from qasmcheck.inputs.order import simplicity
from qasmcheck.inputs.partitions import Partition, partition
from qasmcheck.inputs.sweeps import Sweep, sweep
from qasmcheck.inputs.user_inputs import input_of, parse_input

__all__ = [
    "Partition",
    "Sweep",
    "input_of",
    "parse_input",
    "partition",
    "require_one_to_one",
    "simplicity",
    "sweep",
]
