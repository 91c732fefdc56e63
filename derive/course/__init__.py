"""A whole derivation: its sections in order, and what its user sees."""

from ._course import Course
from ._derivation import Derivation, derive, numbered, printed_formulas

__all__ = ["Course", "Derivation", "derive", "numbered", "printed_formulas"]
