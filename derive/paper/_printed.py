"""The results printed by Wilks, Meylan, Montiel and Wakes, typed in as claims against ours.

These are independent witnesses: nothing is computed from them.
"""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp
from sympy import I, cos, cot, exp, pi, sin, sqrt

from derive.algebra import conjugate
from derive.model import chain_of
from derive.proofs import (
    Equation,
    Identity,
    element_identities,
    identity,
    inner_product,
    omega_1,
    omega_2,
    problem_identities,
)
from derive.text import Label
from derive.theory import (
    Shot,
    derive,
    exact_resonances,
    interior_amplitude,
    lowest_resonance_estimate,
    omega,
    spectral_amplitude,
    x,
)
from derive.theory import elements as el

from ._canonical import ANCHORED_MASS, MASS_SPRING, PROBLEMS, L, M, T, c, k_s, mu
from ._dalembert import dalembert

k = omega / c


def _claim(name: str, label: str, printed: sp.Expr, ours: sp.Expr) -> Identity:
    return Identity(f"printed {name}", "", {"printed": printed}, lambda printed: [Equation(label, ours, printed)])


def _mass_spring() -> Iterator[Identity]:
    ours, chain = derive(MASS_SPRING), chain_of(MASS_SPRING)
    denominator = 2 * I * k * T - k_s + M * omega**2
    r, t = (k_s - M * omega**2) / denominator, 2 * I * k * T / denominator
    yield _claim("r: mass-spring", "r", r, ours.reflection)
    yield _claim("t: mass-spring", "t", t, ours.transmission)
    for n, (side, root) in enumerate(zip((1, -1), exact_resonances(ours), strict=True), 1):
        pole = -I * T / (c * M) + side * sqrt(k_s * M - mu * T) / M
        yield _claim(f"pole {n}: mass-spring", rf"\omega_{n}", pole, root)
    yield _claim("mode: mass-spring", r"\phi |_{x < 0}", exp(-I * k * x), Shot(chain, True).mode()[0].field)
    yield _claim("normalisation: mass-spring", r"\langle \Phi, \Psi \rangle", M * omega**2 + k_s, ours.normalisation)

    # The conjugate of v̆ is iω ŭ*.
    f, g, u = Label("f"), Label("g"), Label(r"\breve{u}^{*}")
    for name, inertia, source in (("string", mu, el.string_source()), ("mass", M, el.scatterer_source())):
        overlap = source.xreplace({el.mu: mu, el.M: M, el.b: 0, el.f: f, el.g: g}) * u
        printed = inertia * (f * u + g * I * omega * u / omega**2) / (4 * pi * mu * c)
        amplitude = spectral_amplitude(chain, True).xreplace({el.overlap: overlap})
        yield _claim(f"spectral amplitude: {name} term", rf"A |_{{\mathrm{{{name}}}}}", printed, amplitude)

    def pair(coefficient: sp.Expr) -> sp.Expr:
        return coefficient.subs(omega, omega_1) * conjugate(coefficient).subs(omega, omega_2)

    @identity(
        "appendix cancellation",
        "The two regular terms that the paper's appendix leaves are ours, and are equal and opposite.",
        string=2 * mu * omega_1 * omega_2 * (1 - pair(r) - pair(t)) * c / (I * (omega_1 - omega_2)),
        point=(M * omega_1 * omega_2 + k_s) * pair(t),
    )
    def cancellation(string: sp.Expr, point: sp.Expr) -> Iterator[Equation]:
        wave = Shot(chain, True).eigenfunction()
        _, principal, points = inner_product(chain, wave, wave)
        yield Equation(r"\text{point term}", points, point)
        yield Equation(r"\text{principal value}", principal, string)
        yield Equation(r"\text{principal value} + \text{point term}", string + point, sp.S.Zero)

    yield cancellation


def _anchored_mass() -> Iterator[Identity]:
    ours = derive(ANCHORED_MASS)
    common = M * c**2 * k**2 - k * T * cot(k * L)
    r = -(common - I * k * T) / (common + I * k * T)
    yield _claim("r: anchored mass", "r", r, ours.reflection)
    yield _claim("B: anchored mass", "B", r + 1, interior_amplitude(ours))
    condition = (M * k / mu + I) * sin(k * L) - cos(k * L)
    yield _claim("resonance condition: anchored mass", r"D / \mu c", condition, ours.resonance_condition / (mu * c))
    estimate = (-I * mu + mu * sqrt(4 * M / (mu * L) + 1)) / (2 * M + mu * L)
    yield _claim(
        "estimate of the lowest pole: anchored mass",
        r"k_0^{\mathrm{est}}",
        sp.factor(estimate, deep=True),
        lowest_resonance_estimate(ours) / c,
    )
    mode = Shot(chain_of(ANCHORED_MASS), False).mode()[0].field
    yield _claim("mode: anchored mass", r"\phi |_{x < 0}", sin(k * (x + L)) / sin(k * L), mode)
    normalisation = M * omega**2 + mu * omega**2 * L / sin(k * L) ** 2
    yield _claim("normalisation: anchored mass", r"\langle \Phi, \Psi \rangle", normalisation, ours.normalisation)


def paper_identities() -> list[Identity]:
    """Everything that the paper states or relies on."""
    per_problem = [proof for title, problem in PROBLEMS.items() for proof in problem_identities(derive(problem), title)]
    return [*element_identities(), dalembert(), *per_problem, *_mass_spring(), *_anchored_mass()]
