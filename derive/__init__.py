"""The problem model, its derivations and their proofs, in SymPy alone."""

from .algebra import InputError
from .model import Anchor, Element, FreeEnd, Layer, Oscillator, Problem, Scatterer
from .theory import Derivation, derive, omega, x

__all__ = [
    "Anchor",
    "Derivation",
    "Element",
    "FreeEnd",
    "InputError",
    "Layer",
    "Oscillator",
    "Problem",
    "Scatterer",
    "derive",
    "omega",
    "x",
]
