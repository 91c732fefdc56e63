"""Exact values, and the algebra that shows an expression to be zero."""

from ._deadline import OutOfTime, deadline
from ._fractions import Algebra, integrate, is_zero
from ._real_axis import on_real_axis
from ._terms import (
    Dot,
    FirstAxis,
    Inner,
    Inside,
    Jump,
    Number,
    OnChannels,
    OnEnds,
    OnNodes,
    OnPoles,
    OnString,
    Pair,
    SymmetricMatrix,
    Total,
    component,
    is_vector,
    vector_function,
)
from ._values import PRECISION_LOCK, InputError, admits, exact, plain_number, sign, signed_symbol, without_floats

__all__ = [
    "PRECISION_LOCK",
    "Algebra",
    "Dot",
    "FirstAxis",
    "Inner",
    "InputError",
    "Inside",
    "Jump",
    "Number",
    "OnChannels",
    "OnEnds",
    "OnNodes",
    "OnPoles",
    "OnString",
    "OutOfTime",
    "Pair",
    "SymmetricMatrix",
    "Total",
    "admits",
    "component",
    "deadline",
    "exact",
    "integrate",
    "is_vector",
    "is_zero",
    "on_real_axis",
    "plain_number",
    "sign",
    "signed_symbol",
    "vector_function",
    "without_floats",
]
