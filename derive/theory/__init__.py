"""What follows from the model: r, t, the resonance condition and the normalisation."""

from . import _elements as elements
from ._consequences import (
    CLOSED_FORM_NODES,
    WRITTEN_OUT_NODES,
    exact_resonances,
    hidden_factor,
    interior_amplitude,
    lowest_resonance_estimate,
    spectral_amplitude,
    trivial_factor,
)
from ._derivation import Derivation
from ._elements import M, T, Z, Z_left, Z_right, b, ell, k_s, mu, omega, phi, t, theta, w, x
from ._loads import Load, entrywise, in_omega, load_of
from ._scattering import derive
from ._shooting import Piece, Shot, on_string
from ._trapping import still_frequencies, trapped_modes, undamped_part

__all__ = [
    "CLOSED_FORM_NODES",
    "WRITTEN_OUT_NODES",
    "Derivation",
    "Load",
    "M",
    "Piece",
    "Shot",
    "T",
    "Z",
    "Z_left",
    "Z_right",
    "b",
    "derive",
    "elements",
    "ell",
    "entrywise",
    "exact_resonances",
    "hidden_factor",
    "in_omega",
    "interior_amplitude",
    "k_s",
    "load_of",
    "lowest_resonance_estimate",
    "mu",
    "omega",
    "on_string",
    "phi",
    "spectral_amplitude",
    "still_frequencies",
    "t",
    "theta",
    "trapped_modes",
    "trivial_factor",
    "undamped_part",
    "w",
    "x",
]
