"""A certified depth below which a strip of the plane holds no resonance.

Far down, one path through the transfer matrices outgrows the rest. Each quantity is bounded above
and below by multiples of s^degree e^{s·delay}, for all s = −Im ω beyond a trial depth. A positive
lower bound on the resonance function shows that it has no zero there.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from math import prod

import numpy as np
import sympy as sp
from flint import acb, arb

from derive.algebra import sign
from numerics.base import ball, horner, precision

from ._condition import Condition, Polynomial


@dataclass(frozen=True)
class _Growth:
    delay: sp.Expr
    degree: int
    low: arb
    high: arb


def _times(p: _Growth | None, q: _Growth | None) -> _Growth | None:
    if p is None or q is None:
        return None
    return _Growth(p.delay + q.delay, p.degree + q.degree, p.low * q.low, p.high * q.high)


def _plus(p: _Growth | None, q: _Growth | None, depth: arb) -> _Growth | None:
    if p is None or q is None:
        return p or q
    order = sign(p.delay - q.delay)
    if (order or p.degree - q.degree or float(p.low) - float(q.low)) < 0:
        p, q = q, p
    gap, excess = ball(p.delay - q.delay).real, q.degree - p.degree
    # The largest value of s^excess e^{−s·gap} beyond the depth.
    worst = depth.max(excess / gap) if excess > 0 else depth
    stray = q.high * worst**excess * (-worst * gap).exp()
    return replace(p, low=(p.low - stray).lower().max(0), high=(p.high + stray).upper())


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


def _polynomial(polynomial: Polynomial, roots: list[acb], width: arb, depth: arb) -> _Growth | None:
    if not polynomial:
        return None
    low = high = abs(polynomial[-1])
    for root in roots:
        low *= (1 + root.imag / depth).lower().min(1).max(0)
        high *= 1 + (width + abs(root)) / depth
    return _Growth(sp.S.Zero, len(polynomial) - 1, low, high)


@lru_cache(maxsize=8)
def _terms(condition: Condition) -> list[tuple[sp.Expr, int, sp.Expr]]:
    """The function multiplied out exactly, as (delay, degree, coefficient), with the fastest-growing first."""
    z = sp.Dummy()
    waves: list[dict[sp.Expr, sp.Expr]] = [{}, {sp.S.Zero: sp.S.One}]
    for kind, delay in zip(condition.kinds, condition.exact_delay, strict=False):
        m = [horner(entry, z) for entry in condition.exact[kind][:4]]
        sums: list[dict[sp.Expr, sp.Expr]] = [defaultdict(int), defaultdict(int)]
        for row, column in product((0, 1), repeat=2):
            for before, polynomial in waves[column].items():
                sums[row][before + (-delay if column else delay)] += sp.expand(m[2 * row + column] * polynomial)
        waves = sums
    terms = [(delay, n, c) for delay, p in waves[1].items() for (n,), c in sp.Poly(p, z).terms() if c != 0]
    return sorted(terms, key=lambda term: term[:2], reverse=True)


def _growth_of_terms(condition: Condition, width: arb, depth: arb) -> _Growth | None:
    total = None
    for delay, degree, coefficient in _terms(condition):
        size = abs(ball(coefficient))
        total = _plus(total, _Growth(delay, degree, size, size * (1 + width / depth) ** degree), depth)
    return total


def _growth(condition: Condition, width: float, trial: float) -> _Growth:
    depth, one = arb(trial), arb(1)
    # A dashpot of just the right size blocks that path, and those that remain may tie or cancel.
    if condition.size <= 8 and not all(kind[0] for kind in condition.exact):
        total = _growth_of_terms(condition, arb(width), depth)
        assert total is not None
        return total
    bounds = [
        [_polynomial(*pair, arb(width), depth) for pair in zip(kind, roots, strict=False)]
        for kind, roots in zip(condition.balls()[0], _all_roots(condition), strict=True)
    ]
    a: _Growth | None = None
    b: _Growth | None = _Growth(sp.S.Zero, 0, one, one)
    for kind, delay in zip(condition.kinds, condition.exact_delay, strict=False):
        a = _times(a, _Growth(delay, 0, one, one))
        b = _times(b, _Growth(-delay, 0, one, one))
        m = bounds[kind]
        a, b = (_plus(_times(m[n], a), _times(m[n + 1], b), depth) for n in (0, 2))
    assert b is not None  # the path straight through the nodes is never blocked
    return b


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
