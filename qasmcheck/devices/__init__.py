"""Runs programs on Braket, local or managed, and returns counts. Braket is imported only when it is used."""

from qasmcheck.devices.cancelling import Cancellation, cancel
from qasmcheck.devices.device import Budget, Counts, Device, Program, Traits, require_room
from qasmcheck.devices.lowering import lower
from qasmcheck.devices.noise import Noise
from qasmcheck.devices.opening import is_local, open_device
from qasmcheck.devices.places import default_records, records_under
from qasmcheck.devices.text import program_text

__all__ = [
    "Budget",
    "Cancellation",
    "Counts",
    "Device",
    "Noise",
    "Program",
    "Traits",
    "cancel",
    "default_records",
    "is_local",
    "lower",
    "open_device",
    "program_text",
    "records_under",
    "require_room",
]
