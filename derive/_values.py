"""Turning what a caller passes into exact SymPy values."""

from __future__ import annotations

import math
import numbers
from decimal import Decimal
from typing import Any

import sympy as sp


class InputError(ValueError):
    """The problem, data or request makes no sense. The message names the cause."""


def exact(value: Any, name: str, *, infinite: bool = False) -> sp.Expr:
    """A number or SymPy expression with every float read as the decimal it prints as.

    >>> exact(0.1, "mass")
    1/10
    """
    if isinstance(value, sp.Expr):
        result = without_floats(value)
    elif isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        # Text is refused because SymPy would evaluate it as Python.
        raise InputError(f"{name} must be a real number or a SymPy expression, not {value!r}")
    elif isinstance(value, numbers.Rational):
        result = sp.Rational(int(value.numerator), int(value.denominator))
    elif Decimal(str(value)).is_finite():
        result = sp.Rational(*Decimal(str(value)).as_integer_ratio())
    else:
        result = sp.nan if math.isnan(value) else sp.oo * int(math.copysign(1, value))
    if infinite and result in (sp.oo, -sp.oo):
        return result
    if result.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        raise InputError(f"{name} must be a finite number, not {result}")
    if result.is_number and not result.is_real:
        raise InputError(f"{name} must be real, not {result}")
    return result


def without_floats(expression: sp.Expr) -> sp.Expr:
    """Each Float becomes the decimal that it prints as."""
    return expression.xreplace({f: _decimal(f) for f in expression.atoms(sp.Float)})


def _decimal(value: sp.Float) -> sp.Rational:
    text = repr(float(value)) if value._prec <= 53 else str(value)
    return sp.Rational(*Decimal(text).as_integer_ratio())


def sign(value: sp.Expr) -> int | None:
    """−1, 0 or 1, or None if unknown. A symbol with no assumptions counts as positive."""
    if value.is_Rational:
        return (value.p > 0) - (value.p < 0)
    plain = {s: sp.Dummy(positive=True) for s in value.free_symbols if s.is_real is None}
    value = sp.expand(value.xreplace(plain))
    if value.is_extended_positive:
        return 1
    if value.is_extended_negative:
        return -1
    return 0 if value.is_zero or (value.is_number and value.equals(0)) else None
