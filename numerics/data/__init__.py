"""Initial data: finding it on the string, and holding it as polynomial panels."""

from ._data import Data, Share, limit_of
from ._defaults import default_frequency, default_grid, default_pole_count
from ._force import Force
from ._initial import DIRECTIONS, Initial, Samples
from ._layout import data_of
from ._node_start import NodeStart, gearings
from ._panels import (
    EPS,
    RESOLVED_PHASE,
    TERMS,
    Fitter,
    Function,
    Panels,
    chebyshev_basis,
    chebyshev_rule,
    gauss,
    points_in,
    subdivided,
)
from ._start import Start, start_of

__all__ = [
    "DIRECTIONS",
    "EPS",
    "RESOLVED_PHASE",
    "TERMS",
    "Data",
    "Fitter",
    "Force",
    "Function",
    "Initial",
    "NodeStart",
    "Panels",
    "Samples",
    "Share",
    "Start",
    "chebyshev_basis",
    "chebyshev_rule",
    "data_of",
    "default_frequency",
    "default_grid",
    "default_pole_count",
    "gauss",
    "gearings",
    "limit_of",
    "points_in",
    "start_of",
    "subdivided",
]
