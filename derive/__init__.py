"""The problem model, its derivations and their proofs, in SymPy alone."""

from .algebra import InputError
from .model import Anchor, FreeEnd, Layer, Problem, Scatterer
from .theory import Derivation, derive, omega, x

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
