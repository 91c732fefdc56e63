"""Certified resonances, their modes, and their paths as a parameter varies."""

from ._certify import Enclosure
from ._condition import condition_of
from ._depth import growth_rate
from ._listed import Resonance, Resonances
from ._modes import mode_scale, unit_mode
from ._resonances import listed, resonances
from ._roots import find_roots
from ._sweep import MAX_VALUES, Sweep, sweep

__all__ = [
    "MAX_VALUES",
    "Enclosure",
    "Resonance",
    "Resonances",
    "Sweep",
    "condition_of",
    "find_roots",
    "growth_rate",
    "listed",
    "mode_scale",
    "resonances",
    "sweep",
    "unit_mode",
]
