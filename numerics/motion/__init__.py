"""Solving for the motion: choosing a method, and returning its result."""

from ._discrete import by_matrices, discrete_gem, sampled, weights
from ._solution import Solution, poles_asked, relative_error, shortfall, yardstick_of
from ._solve import output_grid, solve

__all__ = [
    "Solution",
    "by_matrices",
    "discrete_gem",
    "output_grid",
    "poles_asked",
    "relative_error",
    "sampled",
    "shortfall",
    "solve",
    "weights",
    "yardstick_of",
]
