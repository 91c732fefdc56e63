"""A certified depth below which a strip of the plane holds no resonance.

Far down, one path through the transfer matrices outgrows the rest. Each quantity is bounded above
and below by multiples of s^degree e^{s·delay}, for all s = −Im ω beyond a trial depth. A positive
lower bound on the resonance function shows that it has no zero there.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache
from math import prod

import numpy as np
import sympy as sp
from flint import acb, arb

from derive.algebra import sign
from derive.waves import walk
from numerics.arithmetic import ball, horner, precision

from ._condition import Condition, Polynomial


@dataclass(frozen=True)
class _Growth:
    """Between ``low`` and ``high`` times s^degree e^{s·delay}, for all s beyond a ``depth``. Zero is the number 0."""

    delay: sp.Expr
    degree: int
    low: arb
    high: arb
    depth: arb

    def __mul__(self, other: _Growth | int) -> _Growth | int:
        if isinstance(other, int):
            return 0
        delay, degree = self.delay + other.delay, self.degree + other.degree
        return _Growth(delay, degree, self.low * other.low, self.high * other.high, self.depth)

    def __add__(self, other: _Growth | int) -> _Growth:
        if isinstance(other, int):
            return self
        lead = sign(self.delay - other.delay) or self.degree - other.degree or float(self.low) - float(other.low)
        larger, smaller = (other, self) if lead < 0 else (self, other)
        gap, excess = ball(larger.delay - smaller.delay).real, smaller.degree - larger.degree
        # The largest value of s^excess e^{−s·gap} beyond the depth.
        worst = self.depth.max(excess / gap) if excess > 0 else self.depth
        stray = smaller.high * worst**excess * (-worst * gap).exp()
        return replace(larger, low=(larger.low - stray).lower().max(0), high=(larger.high + stray).upper())

    __rmul__, __radd__ = __mul__, __add__


@dataclass(frozen=True)
class _Echoes:
    """A sum of polynomials, each with the delay that it is keyed by."""

    terms: dict[sp.Expr, sp.Expr]

    def __add__(self, other: _Echoes) -> _Echoes:
        delays = self.terms | other.terms
        return _Echoes({delay: self.terms.get(delay, 0) + other.terms.get(delay, 0) for delay in delays})

    def __mul__(self, other: _Echoes) -> _Echoes:
        """The first factor has one term."""
        ((delay, factor),) = self.terms.items()
        return _Echoes({before + delay: sp.expand(factor * polynomial) for before, polynomial in other.terms.items()})


def _roots(polynomial: Polynomial) -> list[acb]:
    """A ball round each root. Discs of n times Weierstrass's corrections hold them all, one to each lone disc."""
    degree = len(polynomial) - 1
    if degree == 1:
        return [-polynomial[0] / polynomial[1]]
    unit = max(
        abs(c / polynomial[-1]).abs_upper().root(degree - n).mid() for n, c in enumerate(polynomial[:-1]) if c != 0
    )
    scaled = [complex(c / polynomial[-1] / unit ** (degree - n)) for n, c in enumerate(polynomial)]
    guesses = np.roots(scaled[::-1])
    # The corrections need distinct points.
    for n in range(1, degree):
        if guesses[n] in guesses[:n]:
            guesses[n] += 1e-9 * n * (abs(guesses[n]) or 1e-100)
    centres = [(acb(complex(guess)) * unit).mid() for guess in guesses]
    radii = [
        degree * abs(horner(polynomial, z) / polynomial[-1] / prod(z - w for w in centres if w is not z))
        for z in centres
    ]
    lone = [
        all(w is z or abs(z - w) > r + s for w, s in zip(centres, radii, strict=True))
        for z, r in zip(centres, radii, strict=True)
    ]
    crowd = 2 * sum((r for r, alone in zip(radii, lone, strict=True) if not alone), arb(0))
    reaches = [(r if alone else crowd).upper() for r, alone in zip(radii, lone, strict=True)]
    return [z + acb(arb(0, reach), arb(0, reach)) for z, reach in zip(centres, reaches, strict=True)]


@lru_cache(maxsize=8)
def _all_roots(condition: Condition) -> list[list[list[acb]]]:
    return [
        [_roots(p) if any(c != 0 for c in p[:-1]) else [acb(0)] * (len(p) - 1) for p in kind[:4]]
        for kind in condition.balls()[0]
    ]


def _polynomial(polynomial: Polynomial, roots: list[acb], width: arb, depth: arb) -> _Growth | int:
    if not polynomial:
        return 0
    low = high = abs(polynomial[-1])
    for root in roots:
        low *= (1 + root.imag / depth).lower().min(1).max(0)
        high *= 1 + (width + abs(root)) / depth
    return _Growth(sp.S.Zero, len(polynomial) - 1, low, high, depth)


@lru_cache(maxsize=8)
def _terms(condition: Condition) -> list[tuple[sp.Expr, int, sp.Expr]]:
    """The function multiplied out exactly, as (delay, degree, coefficient), with the fastest-growing first."""
    z = sp.Dummy()
    stretches = ((_Echoes({delay: 1}), _Echoes({-delay: 1})) for delay in condition.exact_delay[:-1])
    nodes = ([_Echoes({0: horner(entry, z)}) for entry in condition.exact[kind][:4]] for kind in condition.kinds)
    *_, last = walk((_Echoes({}), _Echoes({0: 1})), stretches, nodes)
    terms = [(delay, n, c) for delay, p in last.leaving[1].terms.items() for (n,), c in sp.Poly(p, z).terms() if c != 0]
    return sorted(terms, key=lambda term: term[:2], reverse=True)


def _growth_of_terms(condition: Condition, width: arb, depth: arb) -> _Growth:
    growths = []
    for delay, degree, coefficient in _terms(condition):
        size = abs(ball(coefficient))
        growths.append(_Growth(delay, degree, size, size * (1 + width / depth) ** degree, depth))
    return sum(growths[1:], growths[0])


def _growth(condition: Condition, width: float, trial: float) -> _Growth:
    depth = arb(trial)
    # A dashpot of just the right size blocks the path straight through, and those that remain may tie or cancel.
    if condition.size <= 8 and not all(kind[0] for kind in condition.exact):
        return _growth_of_terms(condition, arb(width), depth)

    def delayed(delay: sp.Expr) -> _Growth:
        return _Growth(delay, 0, arb(1), arb(1), depth)

    bounds = [
        [_polynomial(*pair, arb(width), depth) for pair in zip(kind, roots, strict=False)]
        for kind, roots in zip(condition.balls()[0], _all_roots(condition), strict=True)
    ]
    stretches = ((delayed(delay), delayed(-delay)) for delay in condition.exact_delay[:-1])
    *_, last = walk((0, delayed(sp.S.Zero)), stretches, (bounds[kind] for kind in condition.kinds))
    return last.leaving[1]


def depth_bound(condition: Condition, width: float) -> float | None:
    """A depth with no resonance below it where |Re ω| ≤ width, or None if none can be shown."""
    crossing = condition.crossing_time
    first = 0.5 * (condition.size if condition.is_long else 1) / crossing if crossing else width
    with precision(128):
        for doubling in range(400):
            if _growth(condition, width, first * 2.0**doubling).low > 0:
                return first * 2.0**doubling
    return None


def growth_rate(condition: Condition) -> float:
    """τ_D, where the function grows like e^{τ_D s}. It is the crossing time unless a dashpot is matched."""
    with precision(128):
        return float(_growth(condition, 1, 1).delay)
