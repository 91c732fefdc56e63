"""What follows from the model: r, t, the resonance condition and the normalisation."""

from . import _elements as elements
from ._consequences import CLOSED_FORM_NODES, hidden_factor
from ._elements import omega, t, x
from ._formulas import Formulas
from ._green import green_function
from ._loads import Load, entrywise, load_of
from ._recursion import Recursion, recursion_of
from ._scattering import formulas_of
from ._shooting import Shot, on_string
from ._trapping import fitting_frequencies, still_frequencies, trapped_modes, undamped_part

__all__ = [
    "CLOSED_FORM_NODES",
    "Formulas",
    "Load",
    "Recursion",
    "Shot",
    "elements",
    "entrywise",
    "fitting_frequencies",
    "formulas_of",
    "green_function",
    "hidden_factor",
    "load_of",
    "omega",
    "on_string",
    "recursion_of",
    "still_frequencies",
    "t",
    "trapped_modes",
    "undamped_part",
    "x",
]
