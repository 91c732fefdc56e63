"""Conjugates, moduli and angles at real frequencies, rewritten so that exact algebra can take them."""

from __future__ import annotations

import sympy as sp
from sympy import I

from ._fractions import conjugate, exponential_form

_ANGLES = (sp.atan, sp.atan2, sp.arg, sp.asin, sp.acos)


def _is_positive(e: sp.Expr) -> bool:
    unsigned = {s: sp.Dummy(real=True) for s in e.free_symbols if s.is_real is None}
    return bool(e.xreplace(unsigned).is_nonnegative)


def _mirrors(e: sp.Expr) -> bool:
    """Whether i → −i conjugates the expression: it has no branch cut that it might lie on."""
    if e.is_Pow and not e.exp.is_Integer:
        return e.exp.is_Rational and _is_positive(e.base)
    if isinstance(e, sp.atan):
        return not e.has(I) and _mirrors(e.args[0])
    if e.is_Add or e.is_Mul or e.is_Pow or isinstance(e, sp.exp):
        return all(map(_mirrors, e.args))
    return bool(e.is_Atom)


def _without_parts(e: sp.Expr) -> sp.Expr:
    z = e.args[0]
    if not _mirrors(z):
        return e
    other = conjugate(z)
    if isinstance(e, sp.Abs):
        return sp.Pow(z * other, sp.S.Half)
    return other if isinstance(e, sp.conjugate) else (z + other) / 2 if isinstance(e, sp.re) else (z - other) / (2 * I)


def _turn(angle: sp.Expr) -> sp.Expr | None:
    """e^{i·angle}, without the angle."""
    z = angle.args[0]
    if isinstance(angle, sp.asin | sp.acos):
        other = sp.sqrt(1 - z**2)
        return other + I * z if isinstance(angle, sp.asin) else z + I * other
    if not all(_mirrors(part) and (isinstance(angle, sp.arg) or not part.has(I)) for part in angle.args):
        return None
    point = z if isinstance(angle, sp.arg) else (angle.args[1] if isinstance(angle, sp.atan2) else 1) + I * z
    return point / sp.sqrt(sp.expand(point * conjugate(point)))


def _without_angles(phase: sp.exp) -> sp.Expr:
    exponent, turns = sp.expand_mul(phase.args[0]), sp.S.One
    for angle in exponent.atoms(*_ANGLES):
        if (times := exponent.coeff(angle) / I).is_Integer and (turn := _turn(angle)) is not None:
            exponent, turns = exponent - I * times * angle, turns * turn**times
    return phase if turns == 1 else turns * sp.exp(exponent)


def on_real_axis(expression: sp.Expr) -> sp.Expr:
    """The same function of real ω and real parameters.

    >>> omega = sp.Symbol("omega")
    >>> on_real_axis(sp.conjugate(1 / (omega + I)))
    1/(omega - I)
    """

    def rewritten(e: sp.Expr) -> sp.Expr:
        if isinstance(e, sp.exp):
            return _without_angles(e)
        return _without_parts(e) if isinstance(e, sp.Abs | sp.conjugate | sp.re | sp.im) else e

    return exponential_form(expression).replace(lambda e: isinstance(e, sp.Function), rewritten)
