"""The formulas as standalone Python, MATLAB or LaTeX."""

from ._export import export

__all__ = ["export"]
