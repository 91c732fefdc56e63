"""The functions whose zeros are the resonances: their values, their series, and where they have no zeros."""

from ._analytic import AnalyticFunction, cluster_bits
from ._condition import Condition, condition_of, hidden_conditions, polynomial_conditions, real_frequencies
from ._depth import depth_bound, growth_rate
from ._height import height_bound
from ._layered import LayeredFunction, resonance_function
from ._origin import has_its_order
from ._row_trees import RowBounds, bounds_over, row_slope
from ._row_turns import turn_along
from ._row_values import BLOCK, row_value

__all__ = [
    "BLOCK",
    "AnalyticFunction",
    "Condition",
    "LayeredFunction",
    "RowBounds",
    "bounds_over",
    "cluster_bits",
    "condition_of",
    "depth_bound",
    "growth_rate",
    "has_its_order",
    "height_bound",
    "hidden_conditions",
    "polynomial_conditions",
    "real_frequencies",
    "resonance_function",
    "row_slope",
    "row_value",
    "turn_along",
]
