"""Exact values, and the algebra that shows an expression to be zero."""

from ._deadline import OutOfTime, deadline
from ._fractions import Algebra, conjugate, exponential_terms, integrate, is_zero
from ._real_axis import on_real_axis
from ._values import PRECISION_LOCK, InputError, admits, exact, plain_number, sign, signed_symbol, without_floats

__all__ = [
    "PRECISION_LOCK",
    "Algebra",
    "InputError",
    "OutOfTime",
    "admits",
    "conjugate",
    "deadline",
    "exact",
    "exponential_terms",
    "integrate",
    "is_zero",
    "on_real_axis",
    "plain_number",
    "sign",
    "signed_symbol",
    "without_floats",
]
