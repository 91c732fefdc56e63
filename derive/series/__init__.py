"""Series for a resonance, r or t in a small or a large parameter, with their working."""

from ._coefficients import series_of_coefficient
from ._limit import Definitions, Limit, Worked
from ._resonance import Guide, series_of_resonance

__all__ = ["Definitions", "Guide", "Limit", "Worked", "series_of_coefficient", "series_of_resonance"]
