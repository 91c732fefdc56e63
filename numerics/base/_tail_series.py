"""The waves on a layer that never ends, as a series in e^{−λx}."""

from __future__ import annotations

import math
from collections import deque
from functools import cached_property, reduce
from operator import mul
from typing import Any, NamedTuple

import flint
import numpy as np
from flint import acb, acb_poly, acb_series, arb

from derive.waves import State, Tail
from numerics.arithmetic import NotAnalytic, ball, precision

from . import _kernels as kernels

_MOST_TERMS, _SPARE_TERMS = 3000, 20


class _Summed(NamedTuple):
    """N ``terms`` of a wave's value and slope, times (1 + ν)…(N + ν). They are polynomials, good within a radius."""

    way: int
    bits: int
    radius: float
    terms: int
    polynomials: list[acb_poly]


def _weight(law: list[Any], exponent: Any, omega: Any) -> Any:
    return kernels.formula("left_over_by_exponential")(*law, exponent, omega)


class Recurrence:
    """With φ = e^{aξ} Σ cₙ zⁿ and z = e^{−λξ}, the law A φ″ + B φ′ = C φ gives each cₙ from the last few.

    That divides by n + ν, where ν = −2a/λ, so the waves have poles. Over Γ(1 + ν) they have none.
    """

    def __init__(self, tail: Tail, series: Any) -> None:
        self.tail, self.series = tail, series
        self.rate, self.slowness = float(series.rate), float(tail.slowness)
        self._polynomials: list[_Summed] = []

    def _laws(self) -> list[list[acb]]:
        """For each power of z: the tension, its slope, the density, the spring and the damping, with no fractions."""
        belows = list(dict.fromkeys(below for _, below in self.series.ratios))
        laws = [
            reduce(mul, (acb_poly(list(map(ball, p))) for p in (above, *(b for b in belows if b != below))))
            for above, below in self.series.ratios
        ]
        return [[law[n] for law in laws] for n in range(max(map(len, laws)))]

    @cached_property
    def _floats(self) -> list[list[complex]]:
        with precision(100):
            return [list(map(complex, row)) for row in self._laws()]

    def in_floats(self, omega: np.ndarray, way: int) -> State:
        leading, *laws = self._floats
        first = 1j * way * self.slowness * omega
        value, slope = np.ones_like(first), first
        terms = deque([value], len(laws))
        for n in range(1, _MOST_TERMS):
            known = enumerate(zip(laws, reversed(terms), strict=False), 1)
            total = sum(_weight(law, first - (n - j) * self.rate, omega) * term for j, (law, term) in known)
            terms.append(total / (leading[0] * n * self.rate * (n * self.rate - 2 * first)))
            value, slope = value + terms[-1], slope + terms[-1] * (first - n * self.rate)
            is_past_poles = not (n * self.rate < 2 * first.real).any()
            if is_past_poles and not (np.abs(np.array(terms)) > 1e-18 * np.abs(value)).any():
                break
        return value, slope

    def _summed(self, way: int, bits: int, radius: float) -> _Summed:
        leading, *laws = self._laws()
        omega, rate = acb_poly([0, 1]), ball(self.series.rate)
        first = omega * (acb(0, way) * ball(self.tail.slowness))
        nu, probes = first * (-2 / rate), [acb(0.6, side * 0.8) * radius for side in (1, -1)]
        value, slope = acb_poly([1]), first
        terms, quiet = deque([value], len(laws)), 0
        for n in range(1, _MOST_TERMS):
            total = acb_poly([])
            for m, term in enumerate(terms, n - len(terms)):
                total = total * (nu + m) + _weight(laws[n - m - 1], first - m * rate, omega) * term
            terms.append(total * (1 / (leading[0] * n * rate**2)))
            value, slope = value * (nu + n) + terms[-1], slope * (nu + n) + terms[-1] * (first - n * rate)
            is_small = all(abs(terms[-1](z)).mid() <= abs(value(z)).mid() * arb((1, -bits - 40)) for z in probes)
            quiet = quiet + 1 if is_small else 0
            if quiet > len(laws) and n * self.rate > 4 * radius * self.slowness:
                return _Summed(way, bits, radius, n, [value, slope])
        raise NotAnalytic

    def regular(self, centre: acb, terms: int, way: int) -> list[acb_series]:
        """The value and the slope, over Γ(1 + ν)."""
        bits, size = 64 * math.ceil(flint.ctx.prec / 64), float(abs(centre).upper())
        if not size * self.slowness < 100 * self.rate:
            raise NotAnalytic
        radius = max(2 * size, 4 * self.rate / self.slowness)
        known = next((p for p in self._polynomials if p.way == way and p.bits >= bits and p.radius > size), None)
        with precision(2 * bits + 200):
            if known is None:
                known = self._summed(way, bits, radius)
                self._polynomials.append(known)
            moved = [polynomial(acb_poly([centre.mid(), 1])) for polynomial in known.polynomials]
        # The two factors all but cancel each other's growth, so a ball's width is put only into their product.
        length = terms if centre.is_exact() else terms + _SPARE_TERMS
        flint.ctx.cap = length
        unit = arb(self.rate / self.slowness)
        scale = (-(self.nu(acb_series([centre.mid(), 1], prec=length), way) + known.terms + 1).lgamma()).exp()
        found = []
        for polynomial in moved:
            cut = sum(abs(polynomial[n]) * unit**n for n in range(3)) * arb((1, -known.bits - 10))
            own = [polynomial[n] + acb(*[arb(0, (cut / unit**n).upper())] * 2) for n in range(length)]
            product = acb_poly((acb_series(own, prec=length) * scale).coeffs())
            found.append(product if centre.is_exact() else product(acb_poly([centre - centre.mid(), 1])))
        flint.ctx.cap = terms
        return [acb_series(product.coeffs()[:terms], prec=terms) for product in found]

    def nu(self, omega: Any, way: int) -> Any:
        return omega * (acb(0, -2 * way) * ball(self.tail.slowness / self.series.rate))
