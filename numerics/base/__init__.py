"""A problem as numbers, the kernels made from derive/, and the arithmetic that they run in."""

from . import _kernels as kernels
from ._balls import (
    FUNCTIONS,
    ball,
    complex_text,
    decimal_text,
    evaluated,
    holds,
    rounded,
    settled,
    to_mpc,
    to_mpf,
    unenclosed,
)
from ._discs import Discs
from ._errors import AccuracyError, AccuracyWarning, CertificateError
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
from ._polynomials import (
    RATE,
    Factored,
    Ratio,
    as_float,
    decimal_fraction,
    horner,
    lowest_term,
    nearest_fraction,
    roots_of,
)
from ._precision import bits_for, guarded, mp, precision, public
from ._progress import counted, listening
from ._segment import NUMBER
from ._site import Site, true_degree
from ._structure import Structure, natural_frequency, structure_of
from ._tables import Tabular

__all__ = [
    "FUNCTIONS",
    "MAX_DIGITS",
    "MAX_MAGNITUDE",
    "MAX_OUTPUT_POINTS",
    "MAX_POLES",
    "MAX_VERIFY_DIGITS",
    "NUMBER",
    "RATE",
    "AccuracyError",
    "AccuracyWarning",
    "CertificateError",
    "Discs",
    "Factored",
    "Mechanism",
    "Ratio",
    "Site",
    "Structure",
    "Tabular",
    "as_float",
    "ball",
    "bits_for",
    "complex_text",
    "counted",
    "decimal_fraction",
    "decimal_text",
    "dot",
    "evaluated",
    "exact_complex",
    "exact_state",
    "guarded",
    "holds",
    "horner",
    "kernels",
    "lambdified",
    "listening",
    "lowest_term",
    "mp",
    "natural_frequency",
    "nearest_fraction",
    "precise_kernel",
    "precision",
    "public",
    "real_vector",
    "roots_of",
    "rounded",
    "settled",
    "structure_of",
    "to_mpc",
    "to_mpf",
    "to_mpmath",
    "true_degree",
    "unenclosed",
    "whole_number",
]
