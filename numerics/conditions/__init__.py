"""The functions whose zeros are the resonances: their values, their series, and where they have no zeros."""

from ._analytic import AnalyticFunction, cluster_bits
from ._condition import Condition, condition_of, hidden_conditions, polynomial_conditions, real_frequencies
from ._depth import depth_bound, growth_rate
from ._height import height_bound
from ._layered import LayeredFunction, resonance_function
from ._long_rows import has_strong_scatterers, slopes_over, standing_slope, turn_along
from ._origin import has_its_order

__all__ = [
    "AnalyticFunction",
    "Condition",
    "LayeredFunction",
    "cluster_bits",
    "condition_of",
    "depth_bound",
    "growth_rate",
    "has_its_order",
    "has_strong_scatterers",
    "height_bound",
    "hidden_conditions",
    "polynomial_conditions",
    "real_frequencies",
    "resonance_function",
    "slopes_over",
    "standing_slope",
    "turn_along",
]
