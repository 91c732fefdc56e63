"""Trying the lines that algebra cannot prove, cited theorems and approximations, on concrete examples."""

from ._growing import tried_on_a_well
from ._own_lines import OwnLines, printed_kernel
from ._theorems import Comparison, tried

__all__ = ["Comparison", "OwnLines", "printed_kernel", "tried", "tried_on_a_well"]
