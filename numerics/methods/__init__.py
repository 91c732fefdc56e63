"""The four ways to find a motion: GEM, resolvent, SEM and standard."""

from ._gem import by_gem, expand, require_gem
from ._residues import Poles
from ._resolvent import by_resolvent, resolvent_fields
from ._sem import Expansion, by_sem, holds
from ._spectral import NO_RINGING
from ._standard import by_standard, standard_fields

__all__ = [
    "NO_RINGING",
    "Expansion",
    "Poles",
    "by_gem",
    "by_resolvent",
    "by_sem",
    "by_standard",
    "expand",
    "holds",
    "require_gem",
    "resolvent_fields",
    "standard_fields",
]
