"""A formula's Taylor series in ball arithmetic, wherever the formula is sure to be analytic."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from operator import add, methodcaller, mul
from typing import Any

import sympy as sp
from flint import acb, acb_series

from ._balls import ball


class NotAnalytic(ArithmeticError):
    """The ball may hold a pole or a branch point, or cross a cut."""


def coefficients_of(series: Any, terms: int) -> list[acb]:
    """So many of them, for a series or a constant."""
    found = series.coeffs()[:terms] if isinstance(series, acb_series) else [acb(series)]
    return found + [acb(0)] * (terms - len(found))


def _first(z: acb_series) -> acb:
    return coefficients_of(z, 1)[0]


def inverse(z: Any) -> Any:
    value = _first(z)
    if not value.is_finite() or value.contains(0):
        raise NotAnalytic
    return 1 / z


def _log(z: acb_series) -> acb_series:
    if not _first(z).real > 0 and _first(z).imag.contains(0):
        raise NotAnalytic
    return z.log()


def _sqrt(z: acb_series) -> acb_series:
    return (_log(z) / 2).exp()


def _decaying(z: acb_series) -> tuple[int, acb_series]:
    """The sign of Re z, and whichever of e^{±z} is small. Hyperbolic functions are tightest in that."""
    side = 1 if _first(z).real.mid() >= 0 else -1
    return side, (-side * z).exp()


def _tanh(z: acb_series) -> acb_series:
    side, small = _decaying(z)
    return side * (2 * inverse(1 + small * small) - 1)


def _sech(z: acb_series) -> acb_series:
    _, small = _decaying(z)
    return 2 * small * inverse(1 + small * small)


def _atan(z: acb_series) -> acb_series:
    return (_log(1 + 1j * z) - _log(1 - 1j * z)) * -0.5j


def _asin(z: acb_series) -> acb_series:
    return _atan(z * inverse(_sqrt(1 - z * z)))


_FUNCTIONS: dict[str, Callable[[acb_series], acb_series]] = {
    **{name: methodcaller(name) for name in ("exp", "sin", "cos", "erf", "erfc", "erfi")},
    "airyai": methodcaller("airy_ai"),
    "airybi": methodcaller("airy_bi"),
    "log": _log,
    "tan": lambda z: z.sin() * inverse(z.cos()),
    "cot": lambda z: z.cos() * inverse(z.sin()),
    "sec": lambda z: inverse(z.cos()),
    "csc": lambda z: inverse(z.sin()),
    "sinh": lambda z: (z.exp() - (-z).exp()) / 2,
    "cosh": lambda z: (z.exp() + (-z).exp()) / 2,
    "tanh": _tanh,
    "coth": lambda z: inverse(_tanh(z)),
    "sech": _sech,
    "csch": lambda z: 2 * inverse(z.exp() - (-z).exp()),
    "atan": _atan,
    "asin": _asin,
    "acos": lambda z: acb.pi() / 2 - _asin(z),
    "asinh": lambda z: -1j * _asin(1j * z),
    "atanh": lambda z: -1j * _atan(1j * z),
    "gamma": lambda z: inverse(z.rgamma()),
}


def without_series(e: sp.Expr, variable: sp.Symbol) -> list[sp.Basic]:
    """The parts of a formula that have no series here."""
    if not e.has(variable) or e == variable:
        return []
    if e.is_Add or e.is_Mul or e.is_Pow or type(e).__name__ in _FUNCTIONS:
        return [part for argument in e.args for part in without_series(argument, variable)]
    return [e]


def series_of(e: sp.Expr, variable: sp.Symbol, known: dict[sp.Expr, Any], constants: dict[sp.Expr, acb]) -> Any:
    """``known`` has the variable's series, and gathers the parts'. A part without the variable stays a ball."""
    if e not in known:
        known[e] = _series(e, variable, known, constants) if e.has(variable) else ball(e, constants)
    return known[e]


def _series(e: sp.Expr, variable: sp.Symbol, known: dict[sp.Expr, Any], constants: dict[sp.Expr, acb]) -> acb_series:
    parts = [series_of(part, variable, known, constants) for part in e.args]
    if e.is_Add or e.is_Mul:
        return reduce(add if e.is_Add else mul, parts)
    if not e.is_Pow:
        return _FUNCTIONS[type(e).__name__](parts[0])
    base, exponent = parts
    if not e.exp.is_Integer:
        return (exponent * (_log(base) if isinstance(base, acb_series) else base.log())).exp()
    return reduce(mul, [base if e.exp > 0 else inverse(base)] * abs(int(e.exp)))
