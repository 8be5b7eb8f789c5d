"""The OpenQASM of a program: the one text that is emitted, submitted and recorded."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Literal

from qasmcheck.devices.device import Program, Traits
from qasmcheck.devices.lowering import PLAIN_GATES, lower
from qasmcheck.qasm import write_program

_lower_once = lru_cache(maxsize=2)(lower)


def program_text(
    program: Program,
    traits: Traits,
    *,
    dialect: Literal["braket", "stdgates"] = "braket",
    header: Sequence[str] = (),
) -> str:
    """The program in the device's own gates, with barriers between its blocks if the device has them."""
    if dialect == "braket" and traits.gates is None:
        # Stock Braket gets many `ctrl @` and `negctrl @` gates wrong, and crashes on them above ten qubits.
        traits = replace(traits, gates=PLAIN_GATES)
    blocks = [
        ("prepare", lower(program.prepare, program.width, traits)),
        ("oracle", _lower_once(program.oracle, program.width, traits)),
        ("uncompute", lower(program.uncompute, program.width, traits)),
    ]
    return write_program(program.width, blocks, dialect=dialect, barriers=traits.barriers, header=header)
