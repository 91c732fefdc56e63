"""What follows from the model: r, t, the resonance condition and the normalisation."""

from ._cells import Cell, bloch_cosine, cell_matrix, check_cell, layered_cosine
from ._factors import CLOSED_FORM_NODES, hidden_factor, hidden_factors, trivial_factor
from ._formulas import Formulas, results_of
from ._green import green_function
from ._layered import matrix_from, normalisation_from
from ._loads import Load, entrywise, load_of
from ._program import Program
from ._recursion import Recursion, recursion_of
from ._scattering import CANCELLED_IMPEDANCE, formulas_of
from ._shooting import Shot
from ._trapping import fitting_frequencies, still_frequencies, trapped_modes, undamped_part

__all__ = [
    "CANCELLED_IMPEDANCE",
    "CLOSED_FORM_NODES",
    "Cell",
    "Formulas",
    "Load",
    "Program",
    "Recursion",
    "Shot",
    "bloch_cosine",
    "cell_matrix",
    "check_cell",
    "entrywise",
    "fitting_frequencies",
    "formulas_of",
    "green_function",
    "hidden_factor",
    "hidden_factors",
    "layered_cosine",
    "load_of",
    "matrix_from",
    "normalisation_from",
    "recursion_of",
    "results_of",
    "still_frequencies",
    "trapped_modes",
    "trivial_factor",
    "undamped_part",
]
