"""The four ways to find a motion: GEM, resolvent, SEM and standard."""

from ._gem import by_gem, expand, require_lossless
from ._resolvent import by_resolvent, resolvent_fields
from ._sem import Expansion, by_sem, holds
from ._spectral import NO_RINGING
from ._standard import by_standard, standard_fields

__all__ = [
    "NO_RINGING",
    "Expansion",
    "by_gem",
    "by_resolvent",
    "by_sem",
    "by_standard",
    "expand",
    "holds",
    "require_lossless",
    "resolvent_fields",
    "standard_fields",
]
