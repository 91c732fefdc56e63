"""Ball arithmetic (python-flint): its precision, and conversions to and from it."""

from __future__ import annotations

import decimal
import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce
from operator import add, mul
from typing import Any

import flint
import mpmath
import sympy as sp
from flint import acb, arb
from mpmath.libmp import from_man_exp

_METHODS = (
    *("exp", "log", "sin", "cos", "tan", "cot", "sec", "csc", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "coth", "sech", "csch", "erf", "erfc", "conjugate"),
)


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Set flint's global precision, and restore it and the series length afterwards."""
    saved = flint.ctx.prec, flint.ctx.cap
    flint.ctx.prec = bits
    try:
        yield
    finally:
        flint.ctx.prec, flint.ctx.cap = saved


def bits_for(digits: int) -> int:
    return math.ceil(digits * math.log2(10))


def ball(expression: sp.Expr, known: dict[sp.Expr, acb] | None = None) -> acb:
    """A ball that contains the expression's value. ``known`` gives the symbols', and gathers the parts'."""
    known = {} if known is None else known
    if expression not in known:
        known[expression] = _evaluate(expression, known)
    return known[expression]


def _evaluate(e: sp.Expr, known: dict[sp.Expr, acb]) -> acb:
    if e.is_Rational:
        return acb(int(e.p)) / int(e.q)
    if e in (sp.I, sp.pi, sp.E):
        return acb(0, 1) if e is sp.I else acb.pi() if e is sp.pi else acb(1).exp()
    parts, name = [ball(part, known) for part in e.args], type(e).__name__
    if e.is_Add or e.is_Mul:
        return reduce(add if e.is_Add else mul, parts)
    if e.is_Pow:
        return parts[0] ** (int(e.exp) if e.exp.is_Integer else parts[1])
    if name in _METHODS:
        return getattr(parts[0], name)()
    if name in ("Abs", "re", "im"):
        return acb({"Abs": abs(parts[0]), "re": parts[0].real, "im": parts[0].imag}[name])
    raise NotImplementedError(f"ball arithmetic cannot evaluate {name}")


def _binary(value: arb) -> tuple[int, int]:
    mantissa, exponent = value.mid().man_exp()
    return int(mantissa), int(exponent)


def to_mpf(value: arb) -> Any:
    """The midpoint, exactly, whatever mpmath's precision."""
    return mpmath.mp.make_mpf(from_man_exp(*_binary(value)))


def to_mpc(value: acb) -> Any:
    return mpmath.mp.make_mpc((to_mpf(value.real)._mpf_, to_mpf(value.imag)._mpf_))


def rounded(value: arb, digits: int) -> str:
    """The midpoint, correctly rounded to so many significant digits."""
    mantissa, exponent = _binary(value)
    if not mantissa:
        return "0"
    context = decimal.Context(prec=digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
    number = context.divide(mantissa << max(exponent, 0), 1 << max(-exponent, 0))
    last_place = decimal.Decimal((0, (1,), number.adjusted() - digits + 1))
    return format(context.quantize(number, last_place), "g")
