"""A layer that reaches infinity: whether it decays fast enough, and where its tail is taken to begin."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from derive.algebra import PRECISION_LOCK, InputError, exponential_form, is_zero
from derive.waves import Material, Uniform, omega, x

_DECAY = sp.Dummy("z", positive=True)
# How far a value must have fallen where a tail with no series begins.
_SMALL = 0.02


class TailSeries(NamedTuple):
    """A formula as a ratio of polynomials in z = e^{−rate·distance}, with coefficients from the lowest power up."""

    rate: sp.Expr
    ratios: tuple[tuple[tuple[sp.Expr, ...], tuple[sp.Expr, ...]], ...]


def _departures(material: Material, plain: Uniform) -> list[sp.Expr]:
    return [material.tension - plain.tension, material.density - plain.density, *material.values()[2:5]]


@lru_cache(maxsize=256)
def tail_series(formulas: tuple[sp.Expr, ...], origin: sp.Expr, side: int) -> TailSeries | None:
    """None unless every formula is a ratio of polynomials in one exponential."""
    written = [exponential_form(e) for e in formulas]
    powers = [e for e in sp.Tuple(*written).atoms(sp.exp) if e.has(x)]
    rates = [sp.expand(e.args[0].diff(x)) for e in powers]
    if not rates or not all(r.is_number and r.is_real and (r / rates[0]).is_Rational for r in rates):
        return None
    rate = abs(rates[0]) * sp.gcd([r / rates[0] for r in rates])
    values = {e: e.xreplace({x: origin}) * _DECAY ** (-side * r / rate) for e, r in zip(powers, rates, strict=True)}
    written = [e.xreplace(values) for e in written]
    if any(e.has(x) or not e.is_rational_function(_DECAY) for e in written):
        return None
    pairs = [[sp.Poly(part, _DECAY).as_dict() for part in sp.fraction(sp.together(e))] for e in written]
    lowest = [min(n for (n,) in below) for _, below in pairs]
    if any(n < low for (above, _), low in zip(pairs, lowest, strict=True) for (n,) in above):
        return None
    step = sp.gcd([n - low for pair, low in zip(pairs, lowest, strict=True) for part in pair for (n,) in part]) or 1

    def coefficients(part: dict[tuple[int], sp.Expr], low: int) -> tuple[sp.Expr, ...]:
        return tuple(part.get((n,), sp.S.Zero) for n in range(low, max(part, default=(low,))[0] + 1, int(step)))

    ratios = tuple(
        (coefficients(above, low), coefficients(below, low)) for (above, below), low in zip(pairs, lowest, strict=True)
    )
    return TailSeries(rate * step, ratios)


@lru_cache(maxsize=256)
def _decays(departure: sp.Expr, side: int) -> bool:
    """Whether it is seen to fall at least exponentially."""
    if departure == 0:
        return True
    if series := tail_series((departure,), sp.S.Zero, side):
        return is_zero(series.ratios[0][0][0])
    far = sp.Dummy(positive=True)
    waves = {wave: sp.S.One for wave in departure.atoms(sp.sin, sp.cos) if wave.args[0].is_real}
    for term in sp.Add.make_args(sp.expand_mul(departure)) if waves or departure.has(sp.I) else [departure]:
        size = exponential_form(term.as_independent(x, as_Add=False)[1].xreplace(waves).xreplace({x: side * far}))
        try:
            if not sp.limit(sp.log(size**2) / far, far, sp.oo).is_extended_negative:
                return False
        except (NotImplementedError, TypeError, ValueError, sp.PoleError):
            return False
    return True


def departure_at(material: Material, plain: Uniform, place: float, scale: float) -> sp.Expr:
    """How far its values are from the plain string's there, for waves of a length ``scale``."""
    units = (plain.tension, plain.density, plain.tension / scale**2, plain.impedance / scale)
    there = {x: sp.Rational(place)}
    values = [
        abs((e.xreplace(there) / unit).evalf(5, maxn=4000))
        for e, unit in zip(_departures(material, plain), units, strict=False)
    ]
    return max(values)


def _convergent_from(series: TailSeries) -> sp.Expr:
    """The distance beyond which the terms of each of its series fall by a factor of 3."""
    polynomials = [below for _, below in series.ratios] + [series.ratios[0][0]]
    distinct = (sp.Poly(p[::-1], _DECAY).sqf_part() for p in polynomials if len(p) > 1)
    with PRECISION_LOCK:
        sizes = [abs(root) for p in distinct for root in p.nroots(maxsteps=500)]
    return sp.log(3 / min(sizes)) / series.rate if sizes else sp.S.Zero


def _rounded_outward(distance: sp.Expr, unit: sp.Expr) -> sp.Expr:
    step = sp.Rational(f"{float(unit):.0e}")
    return sp.ceiling(distance / step) * step


@lru_cache(maxsize=256)
def tail_start(material: Material, plain: Uniform, edge: sp.Expr, side: int, label: str) -> tuple[sp.Expr, sp.Expr]:
    """A place beyond ``edge`` from which it is nearly the plain string, and a length that suits its decay."""
    departures, word = _departures(material, plain), "left" if side < 0 else "right"
    if sp.Tuple(*departures, edge).free_symbols - {x, omega}:
        raise InputError(f"{label} reaches infinity, so its parameters need values")
    if sp.Tuple(*departures).has(omega) or material.viscosity != 0:
        raise InputError(f"{label} reaches infinity, so it cannot be viscous or depend on omega")
    if not all(_decays(departure, side) for departure in departures):
        raise InputError(
            f"{label} reaches infinity on the {word}, so it must be uniform, or else tend to the plain string at least "
            "exponentially, as sech(x)^2 tends to 0. Otherwise cut it off, though its resonances move with the cut"
        )
    if series := tail_series(tuple(material.values()[:5]), edge, side):
        length = _rounded_outward(1 / (4 * series.rate), 1 / (4 * series.rate))
        return edge + side * max(_rounded_outward(_convergent_from(series), length), length), length
    # The last distance at which it still shows, among very many scales.
    distances = [2.0 ** (n / 2) for n in range(-80, 80)]
    sizes = [departure_at(material, plain, float(edge) + side * d, 1) for d in distances]
    last = max(d for d, size in zip(distances, sizes, strict=True) if size >= _SMALL * max(sizes))
    length = sp.Rational(f"{last / 2:.0e}")
    return edge + side * _rounded_outward(sp.Float(1.5 * last), length), length
