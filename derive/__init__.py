"""The problem model, its derivations and their proofs, in SymPy alone."""

from ._derivation import Derivation
from ._elements import omega, x
from ._problem import Anchor, FreeEnd, Layer, Problem, Scatterer
from ._scattering import derive
from ._values import InputError

__all__ = [
    "Anchor",
    "Derivation",
    "FreeEnd",
    "InputError",
    "Layer",
    "Problem",
    "Scatterer",
    "derive",
    "omega",
    "x",
]
