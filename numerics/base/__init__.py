"""A problem as numbers, and the kernels made from derive/."""

from . import _kernels as kernels
from ._kernels import exact_complex, lambdified, precise_kernel, to_mpmath
from ._limits import (
    MAX_DIGITS,
    MAX_MAGNITUDE,
    MAX_OUTPUT_POINTS,
    MAX_POLES,
    MAX_VERIFY_DIGITS,
    real_vector,
    whole_number,
)
from ._mechanism import Mechanism, dot, exact_state
from ._progress import counted, listening
from ._segment import NUMBER, Segment
from ._site import Site, true_degree
from ._structure import Structure, natural_frequency, structure_of
from ._tables import Tabular
from ._tails import TailSegment

__all__ = [
    "MAX_DIGITS",
    "MAX_MAGNITUDE",
    "MAX_OUTPUT_POINTS",
    "MAX_POLES",
    "MAX_VERIFY_DIGITS",
    "NUMBER",
    "Mechanism",
    "Segment",
    "Site",
    "Structure",
    "Tabular",
    "TailSegment",
    "counted",
    "dot",
    "exact_complex",
    "exact_state",
    "kernels",
    "lambdified",
    "listening",
    "natural_frequency",
    "precise_kernel",
    "real_vector",
    "structure_of",
    "to_mpmath",
    "true_degree",
    "whole_number",
]
