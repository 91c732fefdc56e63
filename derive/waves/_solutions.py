"""Closed forms for the solutions on a graded stretch.

With φ = ψ/√T̃ the law becomes ψ″ + Iψ = 0, and the form of I says which functions solve it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache

import sympy as sp

from derive.algebra import is_zero

from ._elements import omega, x
from ._media import Stretch, Tail

Pair = tuple[sp.Expr, sp.Expr]
_LONGEST = 60


def _constant(e: sp.Expr, place: sp.Expr) -> sp.Expr | None:
    return sp.factor(e.xreplace({x: place})) if is_zero(e.diff(x)) else None


def _centres(invariant: sp.Expr) -> list[sp.Expr]:
    """The places about which it might be a sum of powers."""
    bases = [power.base for power in sp.factor(invariant).atoms(sp.Pow) if power.base.has(x)]
    lines = [sp.Poly(base, x) for base in bases if base.is_polynomial(x) and not base.has(omega)]
    return sorted({-line.TC() / line.LC() for line in lines if line.degree() == 1}, key=sp.default_sort_key)


def _terms_in(e: sp.Expr, z: sp.Symbol) -> dict[sp.Expr, sp.Expr] | None:
    """The coefficient of each power of z, if it is a sum of powers."""
    terms: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand(sp.factor(sp.expand(e)))):
        coefficient, power = sp.powsimp(term).as_coeff_exponent(z)
        if coefficient.has(z):
            return None
        terms[power] = terms.get(power, 0) + coefficient
    return {power: sp.factor(c) for power, c in terms.items() if not is_zero(c)}


def _by_powers(invariant: sp.Expr, start: sp.Expr) -> Iterator[Pair]:
    z = sp.Dummy(positive=True)
    for centre in _centres(invariant):
        side = -1 if (start - centre).is_negative else 1
        terms, distance = _terms_in(invariant.xreplace({x: centre + side * z}), z), side * (x - centre)
        if terms is None:
            continue
        spread = sp.sqrt(sp.Rational(1, 4) - terms.pop(sp.S(-2), 0))
        if not terms and spread != 0:
            yield (
                sp.sqrt(distance) * sp.exp(spread * sp.log(distance)),
                sp.sqrt(distance) * sp.exp(-spread * sp.log(distance)),
            )
        elif len(terms) == 1 and not spread.has(omega):
            ((power, size),) = terms.items()
            order, argument = (
                2 * spread / abs(power + 2),
                2 * _root(size) * distance ** (1 + power / 2) / abs(power + 2),
            )
            yield sp.sqrt(distance) * sp.besselj(order, argument), sp.sqrt(distance) * sp.bessely(order, argument)


def _root(e: sp.Expr, order: int = 2) -> sp.Expr:
    """Any root will do, so squares come out of it."""
    factors = [factor.as_base_exp() for factor in sp.Mul.make_args(sp.factor(e))]
    whole = [base**n for base, power in factors if (n := power / order).is_Integer]
    return sp.Mul(*whole) * sp.root(sp.Mul(*(b**n for b, n in factors if not (n / order).is_Integer)), order)


def _candidates(invariant: sp.Expr, start: sp.Expr) -> Iterator[Pair]:
    if (square := _constant(invariant, start)) is not None:
        yield sp.cos(_root(square) * x), sp.sin(_root(square) * x)
        return
    if (slope := _constant(invariant.diff(x), start)) is not None:
        argument = -_root(slope, 3) * (x + sp.factor(invariant.xreplace({x: start}) / slope - start))
        yield sp.airyai(argument), sp.airybi(argument)
    elif (rate := _constant(invariant.diff(x, 2) / invariant.diff(x), start)) is not None and not rate.has(omega):
        size = sp.factor(sp.simplify(invariant.diff(x) * sp.exp(-rate * x) / rate))
        order = 2 * sp.sqrt(sp.simplify(size * sp.exp(rate * x) - invariant)) / abs(rate)
        argument = 2 * _root(size) * sp.exp(rate * x / 2) / abs(rate)
        if not order.has(omega):
            yield sp.besselj(order, argument), sp.bessely(order, argument)
    else:
        yield from _by_powers(invariant, start)


@lru_cache(maxsize=256)
def _solutions(tension: sp.Expr, load: sp.Expr, start: sp.Expr) -> Pair | None:
    shape = sp.factor(tension).as_independent(x, as_Add=False)[1]
    if shape.has(omega) or sp.count_ops(tension) + sp.count_ops(load) > _LONGEST:
        return None
    factors = (factor.as_base_exp() for factor in sp.Mul.make_args(shape))
    envelope = sp.Mul(*(base ** (-power / 2) for base, power in factors))
    drift = shape.diff(x) / shape
    for pair in _candidates(-load / tension - drift.diff(x) / 2 - drift**2 / 4, start):
        first, second = (envelope * solution for solution in pair)
        if second != 0 and all(is_zero((tension * y.diff(x)).diff(x) - load * y) for y in (first, second)):
            return first, second
    return None


def closed_solutions(stretch: Stretch, valued: Callable[[sp.Expr], sp.Expr]) -> Pair | None:
    """Two solutions that have been proved by substitution, unless the parameters' values make them degenerate."""
    medium = stretch.medium
    if not medium.is_graded or isinstance(medium, Tail):
        return None
    pair = _solutions(*medium.coefficients, stretch.start)
    if pair is None:
        return None
    first, second = map(valued, pair)
    wronskian = (first * second.diff(x) - second * first.diff(x)).xreplace({x: valued(stretch.start)})
    return None if wronskian == 0 or wronskian.has(sp.nan, sp.zoo, sp.oo, -sp.oo) else pair
