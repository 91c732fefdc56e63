"""d'Alembert's formula, recovered from the GEM on a free string."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp
from sympy import I

from derive.algebra import exponential_terms
from derive.proofs import Equation, Identity, identity
from derive.text import Label
from derive.theory import elements as el
from derive.theory import omega, x

from ._canonical import c, mu

source, time = Label("x'"), sp.Symbol("t", positive=True)
# Three places for the source point: left of, inside and right of the interval |x − x′| < ct.
_fraction = 1 / (1 + sp.Symbol("s", positive=True))
REGIONS = {
    "x' < x - c t": x - c * time / _fraction,
    "|x - x'| < c t": x + c * time * (2 * _fraction - 1),
    "x' > x + c t": x + c * time / _fraction,
}


def _amplitude() -> sp.Expr:
    """A(ω) when the data's Fourier transforms are f and g."""
    return el.spectral_amplitude().xreplace({el.Z: mu * c, el.overlap: el.string_source().xreplace({el.mu: mu})})


def _waves(amplitude: sp.Expr, origin: sp.Expr) -> sp.Expr:
    return amplitude * sum(sp.exp(I * omega * (side * (x - origin) / c - time)) for side in (1, -1))


def signs(place: sp.Expr) -> sp.Expr:
    """sgn(x − x′ − ct) + sgn(x′ − x − ct), for x′ at a place."""
    rates = exponential_terms(_waves(sp.S.One, source), omega)
    return sum(sp.sign(sp.factor(sp.expand(rate / I).subs(source, place))) for rate in rates)


def sign_coefficient(amplitude: sp.Expr | None = None) -> sp.Expr:
    """What multiplies those signs, as the principal value of ∫ e^{iωa}/ω dω is iπ sgn a."""
    return sp.expand(omega * (_amplitude() if amplitude is None else amplitude)).coeff(el.g) * I * sp.pi


def dalembert() -> Identity:
    @identity(
        "d'Alembert's formula from the GEM",
        "Data at a point $x'$ gives two waves $e^{\\mathrm{i} \\omega a}$, with $a = \\pm (x - x') / c - t$. "
        "Over all $\\omega$ each integrates to $2 \\pi \\delta(a)$, or, with the velocity's factor $1 / \\omega$, "
        "to $\\mathrm{i} \\pi \\, \\mathrm{sgn} \\, a$. That leaves half of $f$ at each of $x \\pm c t$, and "
        "$1 / (2c)$ times the integral of $g$ between them.",
        amplitude=_amplitude(),
    )
    def relate(amplitude: sp.Expr) -> Iterator[Equation]:
        from_f = exponential_terms(_waves(sp.expand(amplitude).coeff(el.f), source), omega)
        for rate, coefficient in from_f.items():
            delay = sp.expand(rate / I)
            (root,) = el.solve_linear([delay], [source])[0] / delay.diff(source)
            weight = 2 * sp.pi * coefficient / abs(delay.diff(source))
            side = "+" if delay.diff(source).is_positive else "-"
            yield Equation(rf"\text{{root of }} a_{side}", root, x + sp.sign(delay.diff(source)) * c * time)
            yield Equation(rf"\text{{weight of }} f(x {side} c t)", weight, sp.S.Half)
        for (region, place), expected in zip(REGIONS.items(), (0, 1 / (2 * c), 0), strict=True):
            yield Equation(
                rf"\text{{weight of }} g |_{{{region}}}",
                sign_coefficient(amplitude) * signs(place),
                sp.S(expected),
            )

        spectrum = sp.sqrt(sp.pi) * sp.exp(-((omega / c) ** 2) / 4)
        waves = _waves(amplitude.xreplace({el.f: spectrum, el.g: spectrum}), sp.S.Zero)
        frequency = sp.Symbol("nu", positive=True)
        by_gem = sp.Integral(waves.subs(omega, frequency) + waves.subs(omega, -frequency), (frequency, 0, sp.oo))
        ends = (x - c * time, x + c * time)
        classical = sum(sp.exp(-(e**2)) for e in ends) / 2 + sp.sqrt(sp.pi) * (sp.erf(ends[1]) - sp.erf(ends[0])) / (
            4 * c
        )
        yield Equation("Gaussian data", by_gem, classical, example=True)

    return relate
