"""What follows from the model: r, t, the resonance condition and the normalisation."""

from . import _elements as elements
from ._consequences import hidden_factor
from ._elements import omega, x
from ._formulas import Formulas
from ._loads import Load, entrywise, load_of
from ._scattering import formulas_of
from ._shooting import Shot, on_string
from ._trapping import still_frequencies, trapped_modes, undamped_part

__all__ = [
    "Formulas",
    "Load",
    "Shot",
    "elements",
    "entrywise",
    "formulas_of",
    "hidden_factor",
    "load_of",
    "omega",
    "on_string",
    "still_frequencies",
    "trapped_modes",
    "undamped_part",
    "x",
]
