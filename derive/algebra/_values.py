"""Turning what a caller passes into exact SymPy values."""

from __future__ import annotations

import math
import numbers
import os
import threading
from decimal import Decimal
from typing import Any

import sympy as sp

# SymPy evaluates some constants by changing mpmath's one precision, and python-flint has only one too.
PRECISION_LOCK = threading.RLock()
if hasattr(os, "register_at_fork"):
    _release = PRECISION_LOCK.release
    os.register_at_fork(before=PRECISION_LOCK.acquire, after_in_parent=_release, after_in_child=_release)


class InputError(ValueError):
    """The problem, data or request makes no sense. The message names the cause."""


def exact(value: Any, name: str, *, infinite: bool = False, may_be_complex: bool = False) -> sp.Expr:
    """A number or SymPy expression with every float read as the decimal it prints as.

    >>> exact(0.1, "mass")
    1/10
    """
    value = plain_number(value)
    if isinstance(value, sp.Expr):
        result = without_floats(value)
    elif may_be_complex and isinstance(value, complex):
        result = exact(value.real, name) + sp.I * exact(value.imag, name)
    elif isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        # Text is refused because SymPy would evaluate it as Python.
        raise InputError(f"{name} must be a real number or a SymPy expression, not {value!r}")
    elif isinstance(value, numbers.Rational):
        result = sp.Rational(int(value.numerator), int(value.denominator))
    elif hasattr(value, "_mpf_"):
        # An mpmath number prints to the precision of the moment, and not to its own.
        result = without_floats(sp.Float(value, precision=max(53, value._mpf_[3])))
    elif Decimal(str(value)).is_finite():
        result = sp.Rational(*Decimal(str(value)).as_integer_ratio())
    else:
        result = sp.nan if math.isnan(value) else sp.oo * int(math.copysign(1, value))
    if infinite and result in (sp.oo, -sp.oo):
        return result
    if result.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        raise InputError(f"{name} must be a finite number, not {result}")
    if not result.is_Rational and result.is_number and not may_be_complex:
        with PRECISION_LOCK:
            if not (result.is_real or result.evalf(30, chop=1e-300).is_real):
                raise InputError(f"{name} must be real, not {result}")
    return result


def plain_number(value: Any) -> Any:
    """The number inside an array of no dimensions, and the real part of a complex number that has no other."""
    if getattr(value, "shape", None) == () and not isinstance(value, sp.Basic):
        value = value[()]
    if isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real | sp.Basic) and value.imag == 0:
        return value.real
    return value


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
    with PRECISION_LOCK:
        value = sp.expand(value.xreplace(plain))
        if value.is_extended_positive:
            return 1
        if value.is_extended_negative:
            return -1
        if value.is_zero or (value.is_number and value.equals(0)):
            return 0
        estimate = value.evalf(30) if value.is_number else sp.nan
    return int(sp.sign(estimate)) if estimate.is_Float and estimate._prec > 50 else None


def signed_symbol(name: str, value: sp.Expr) -> sp.Symbol:
    """A symbol that is known to have the sign of its value."""
    kind = {1: "positive", 0: "nonnegative", -1: "negative", None: "real"}[sign(value)]
    return sp.Symbol(name, **{kind: True})


def admits(symbol: sp.Symbol, value: sp.Expr) -> bool:
    """Whether what SymPy assumes of a symbol is true of a value. Zero is the limit of either sign."""
    if value == 0:
        return True
    with PRECISION_LOCK:
        return all(getattr(value, f"is_{fact}") in (truth, None) for fact, truth in symbol.assumptions0.items())
