"""The problem model, its derivations and their proofs, in SymPy alone."""

from .algebra import InputError
from .course import Derivation, derive
from .model import Anchor, Element, FreeEnd, Layer, Oscillator, Problem, Scatterer
from .waves import omega, t, x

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
    "t",
    "x",
]
