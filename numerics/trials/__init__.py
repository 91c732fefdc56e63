"""Trying the lines that algebra cannot prove, cited theorems and approximations, on concrete examples."""

from ._own_lines import OwnLines, printed_kernel
from ._theorems import Trial, tried

__all__ = ["OwnLines", "Trial", "printed_kernel", "tried"]
