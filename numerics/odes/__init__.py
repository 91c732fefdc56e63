"""φ′ = p w and w′ = q φ with coefficients that vary: by collocation in floats, and by Taylor steps in balls."""

from ._collocation import CELL_PHASE, gauss_rule, solve_cells
from ._profiles import Singular, SmoothFunction
from ._taylor_steps import LinearSystem, Polynomials

__all__ = ["CELL_PHASE", "LinearSystem", "Polynomials", "Singular", "SmoothFunction", "gauss_rule", "solve_cells"]
