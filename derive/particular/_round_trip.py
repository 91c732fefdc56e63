"""Resonances in closed form, for a structure with one inner stretch, of phase θ.

Then D = A e^{−iθ} + B e^{iθ}, so a round trip must give e^{2iθ} = −A/B. If that ratio is constant, a logarithm solves
it. If it is a power of something linear in ω, Lambert's function does.
"""

from __future__ import annotations

import sympy as sp
from sympy import I, exp, pi

from derive.algebra import is_zero
from derive.notes import omega_n
from derive.waves import omega

from ._matching import coefficient_letters
from ._setting import Setting


class _RoundTrip:
    def __init__(self, setting: Setting) -> None:
        self.notes, self.letters, self.inner = setting.notes, setting.letters, setting.wave(1)
        self.D = coefficient_letters(setting)[2]
        self.length = setting.length(1)
        self.theta = self.inner.k * self.length
        self.n = self.letters.symbol("n", "n", integer=True)
        behind = self.notes.definitions_behind(self.D)
        self.uses = [line.label for line in behind if not line.left.is_Symbol and line.left != self.inner.k]
        cosine, sine = sp.Dummy(), sp.Dummy()
        whole = self.notes.written_out(self.D, self.uses)
        whole = sp.expand(whole.replace(sp.cos, lambda _: cosine).replace(sp.sin, lambda _: sine))
        self.A, self.B = (sp.expand((whole.coeff(cosine) + side * I * whole.coeff(sine)) / 2) for side in (1, -1))

    def solve(self) -> None:
        # Unless B is a multiple of a power of ω, the ratio has poles, or hides roots that A and B share.
        if self.B == 0 or self.A == 0 or len(sp.collect(self.B, omega, evaluate=False)) > 1:
            return
        ratio = sp.cancel(-self.A / self.B)
        if not ratio.has(omega):
            self._by_logarithm()
        elif ratio.is_polynomial(omega) and (at_rest := ratio.subs(omega, 0)) != 0:
            power = sp.degree(ratio, omega)
            slope = ratio.diff(omega).subs(omega, 0) / (power * at_rest)
            if power <= 2 and is_zero(ratio - at_rest * (1 + slope * omega) ** power):
                self._by_lambert(at_rest, slope, power)

    def _roots(self, label: str, root: sp.Expr, theorem: str) -> None:
        line = self.notes.cite(label, omega_n, root, theorem, "denominator-waves", "condition")
        self.notes.closed_forms.append(line.label)

    def _by_logarithm(self) -> None:
        notes, theta = self.notes, self.theta
        above, below = sp.fraction(sp.factor(-self.A / self.B))
        if above.could_extract_minus_sign():
            above, below = -above, -below
        waves = sp.factor(self.A / above) * (above * exp(-I * theta) - below * exp(I * theta))
        notes.say("In exponentials the condition has only two terms:")
        notes.prove("denominator-waves", self.D, waves, *self.uses)
        decay = "" if abs(above / below) == 1 else ", and all decay at one rate"
        notes.say(f"So the resonances are evenly spaced{decay}. For each whole $<n>$,", n=self.n)
        root = self.inner.c / self.length * sp.collect(self.n * pi - I * sp.log(above / below) / 2, pi)
        self._roots("poles", root, "the complex logarithm")

    def _by_lambert(self, at_rest: sp.Expr, slope: sp.Expr, power: int) -> None:
        """The ratio is at_rest·(1 + slope·ω)^power."""
        notes, inner = self.notes, self.inner
        strength, shifted = (
            self.letters.symbol("strength", r"\gamma"),
            self.letters.function("shifted", r"\zeta", omega),
        )
        notes.say("Name the strength of the spring against the string, and a shifted phase:")
        value = -2 * I * self.length / (power * inner.c * slope)
        notes.define("strength", strength, value.xreplace({inner.Z: inner.tension / inner.c}))
        notes.define("shifted", shifted, strength - 2 * I * self.theta / power, beside=True)
        gap = strength**power * exp(power * (strength - shifted)) - at_rest * shifted**power
        waves = sp.factor(self.B / value**power) * exp(-I * self.theta) * gap
        notes.prove("denominator-waves", self.D, waves, *self.uses, "strength", "shifted", *inner.labels)
        product = strength * exp(strength) / sp.root(at_rest, power)
        notes.say(
            r"So $<left> = <right>$, which the branches $W_{n}$ of Lambert's function solve"
            + (", with either sign" if power == 2 else "")
            + r". A root at $\omega = 0$ is no resonance:",
            left=shifted * exp(shifted),
            right=product,
        )
        for number, side in enumerate((1, -1)[:power], 1):
            root = I * inner.c * power * (sp.LambertW(side * product, self.n) - strength) / (2 * self.length)
            self._roots(f"poles-{number}", root, "Lambert's W function")


def solve_round_trip(setting: Setting) -> None:
    _RoundTrip(setting).solve()
