"""A formula as one polynomial over another, whose coefficients keep any formula in x as it was written."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from derive.algebra import InputError

from . import _elements as el
from ._functions import ALONG


class PolynomialRatio(NamedTuple):
    """Coefficients, from the lowest power up."""

    above: tuple[sp.Expr, ...]
    below: tuple[sp.Expr, ...]


def _hidden(e: sp.Expr, variable: sp.Symbol, names: dict[sp.Expr, sp.Dummy]) -> sp.Expr:
    """Each part that is free of the variable becomes a letter, unless it is a simple number or a symbol."""
    if e.is_Atom:
        return e
    if e.has(variable):
        if not (e.is_Add or e.is_Mul or (e.is_Pow and e.exp.is_Integer)):
            raise InputError(f"it has {e}, and so is not a ratio of polynomials in {variable}")
        return e.func(*(_hidden(part, variable, names) for part in e.args))
    if e.is_polynomial() and not e.has(el.x, ALONG) and not e.atoms(sp.Function, sp.NumberSymbol):
        return e
    multiple, rest = e.as_coeff_Mul()
    if rest.has(sp.I) and (real := rest / sp.I).count(sp.I) == 0:
        return multiple * sp.I * _hidden(real, variable, names)
    return multiple * names.setdefault(rest, sp.Dummy())


@lru_cache(maxsize=8192)
def ratio_in(e: sp.Expr, variable: sp.Symbol) -> PolynomialRatio:
    """It is in lowest terms."""
    names: dict[sp.Expr, sp.Dummy] = {}
    above, below = sp.fraction(sp.together(_hidden(e, variable, names)))
    if below.has(variable):
        above, below = sp.fraction(sp.cancel(above / below))
    else:
        above, below = above / below, sp.S.One
    meanings = {name: part for part, name in names.items()}
    polynomials = (sp.Poly(part, variable).all_coeffs()[::-1] for part in (above, below))
    return PolynomialRatio(*(tuple(c.xreplace(meanings) for c in polynomial) for polynomial in polynomials))


def ratio_in_rate(e: sp.Expr) -> PolynomialRatio:
    """In s = −iω, where a law that is real in time has real coefficients. The last one below is 1."""
    above, below = ([c * sp.I**n for n, c in enumerate(part)] for part in ratio_in(e, el.omega))
    return PolynomialRatio(*(tuple(_real_form(c / below[-1]) for c in part) for part in (above, below)))


def _real_form(e: sp.Expr) -> sp.Expr:
    return sp.expand(e, power_exp=False, multinomial=False) if e.has(sp.I) else e


def divided(ratio: PolynomialRatio) -> tuple[list[sp.Expr], PolynomialRatio]:
    """The quotient's coefficients, and the remainder. The last coefficient below must be 1."""
    rest, order = list(ratio.above), len(ratio.below) - 1
    quotient = [sp.S.Zero] * max(len(rest) - order, 0)
    for n in reversed(range(len(quotient))):
        quotient[n] = leading = rest.pop()
        for m in range(order):
            rest[n + m] -= leading * ratio.below[m]
    return quotient, PolynomialRatio(tuple(rest), ratio.below)
