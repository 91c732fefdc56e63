"""A layer's law as terms N(∂ₜ)/d(∂ₜ), each with its own inner field and its own energies."""

from __future__ import annotations

from itertools import product

import numpy as np
import sympy as sp

from derive.waves import PolynomialRatio, ratio_in_rate
from derive.waves import elements as el


def _summands(e: sp.Expr) -> list[sp.Expr]:
    if e.is_Add and e.has(el.omega):
        return [term for part in e.args for term in _summands(part)]
    if e.is_Mul and e.has(el.omega):
        return [sp.Mul(*factors) for factors in product(*map(_summands, e.args))]
    return [e]


def terms_of(coefficient: sp.Expr, highest: int) -> list[PolynomialRatio]:
    """The terms as they were written, if each is real and grows no faster than s^highest. Otherwise the whole."""
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in _summands(coefficient):
        below = sp.Mul(*(f for f in sp.Mul.make_args(sp.denom(term)) if f.has(el.omega)))
        groups[below] = groups.get(below, sp.S.Zero) + term
    terms = [ratio_in_rate(term) for term in groups.values()]
    if any(sp.Tuple(*t.above, *t.below).has(sp.I) or len(t.above) - len(t.below) > highest for t in terms):
        return [ratio_in_rate(coefficient)]
    return terms


def energy_forms(above: np.ndarray, below: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With u = d(∂ₜ)y, the power u̇·N(∂ₜ)y is the rate of Σ E[m, n] y⁽ᵐ⁾y⁽ⁿ⁾, plus Σ c[n] (y⁽ⁿ⁾)². This gives E and c.

    Each product of two derivatives is integrated by parts until their orders meet. The last axis is for the places.
    """
    size = len(below) + 1
    stored, lost = np.zeros((size, size, *below.shape[1:])), np.zeros((size, *below.shape[1:]))
    for m, n in product(range(len(above)), range(len(below))):
        weight, (low, high) = above[m] * below[n], sorted((m, n + 1))
        while high - low > 1:
            stored[low, high - 1] += weight
            weight, low, high = -weight, low + 1, high - 1
        if high > low:
            stored[low, low] += weight / 2
        else:
            lost[low] += weight
    return stored, lost
