"""Certified resonances, their modes, and their paths as a parameter varies."""

from ._certify import Enclosure
from ._condition import Condition, condition_of
from ._depth import growth_rate
from ._modes import unit_mode
from ._resonances import Resonance, Resonances, resonances
from ._roots import find_roots
from ._sweep import MAX_VALUES, Sweep, sweep

__all__ = [
    "MAX_VALUES",
    "Condition",
    "Enclosure",
    "Resonance",
    "Resonances",
    "Sweep",
    "condition_of",
    "find_roots",
    "growth_rate",
    "resonances",
    "sweep",
    "unit_mode",
]
