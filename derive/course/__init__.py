"""A whole derivation: its sections in order, and what its user sees."""

from ._course import Course, needs_general_theory, notes_of
from ._derivation import Derivation, Passages, derive, numbered, passages, printed_formulas, summary_lines
from ._dispersion import Dispersion, dispersion_of
from ._own_working import own_and_general

__all__ = [
    "Course",
    "Derivation",
    "Dispersion",
    "Passages",
    "derive",
    "dispersion_of",
    "needs_general_theory",
    "notes_of",
    "numbered",
    "own_and_general",
    "passages",
    "printed_formulas",
    "summary_lines",
]
