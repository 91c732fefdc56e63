"""What follows from the model: r, t, the resonance condition and the normalisation."""

from . import _elements as elements
from ._consequences import (
    CLOSED_FORM_NODES,
    WRITTEN_OUT_NODES,
    exact_resonances,
    interior_amplitude,
    lowest_resonance_estimate,
    spectral_amplitude,
    trivial_factor,
)
from ._derivation import Derivation
from ._elements import M, T, Z, Z_left, Z_right, b, ell, k_s, mu, omega, phi, t, theta, w, x
from ._scattering import derive
from ._shooting import Piece, Shot, at_node, on_string

__all__ = [
    "CLOSED_FORM_NODES",
    "WRITTEN_OUT_NODES",
    "Derivation",
    "M",
    "Piece",
    "Shot",
    "T",
    "Z",
    "Z_left",
    "Z_right",
    "at_node",
    "b",
    "derive",
    "elements",
    "ell",
    "exact_resonances",
    "interior_amplitude",
    "k_s",
    "lowest_resonance_estimate",
    "mu",
    "omega",
    "on_string",
    "phi",
    "spectral_amplitude",
    "t",
    "theta",
    "trivial_factor",
    "w",
    "x",
]
