"""The four ways to find a motion: GEM, resolvent, SEM and standard."""

from ._front import possible_fronts
from ._gem import by_gem, expand, require_gem
from ._resolvent import by_resolvent, drive_of, resolvent_fields
from ._sem import Expansion, by_sem, holds, measured
from ._spectral import NO_RINGING, roll_off
from ._standard import by_standard, standard_fields, stepping_errors

__all__ = [
    "NO_RINGING",
    "Expansion",
    "by_gem",
    "by_resolvent",
    "by_sem",
    "by_standard",
    "drive_of",
    "expand",
    "holds",
    "measured",
    "possible_fronts",
    "require_gem",
    "resolvent_fields",
    "roll_off",
    "standard_fields",
    "stepping_errors",
]
