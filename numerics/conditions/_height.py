"""A certified height above which a strip of the plane holds no resonance, for any media.

With s = −iω, a mode makes ∫ (T̃|φ′|² + κ|φ|²)/s + Σ κⱼ|φⱼ|²/s + Σ Z|φ|² vanish, the last sum being over the open ends.
High enough, Re(T̃/s) ≥ a/|s| and Re(κ/s) ≥ m|s|. The integral over a stretch of length ℓ is then at least
√(am) tanh(|s|ℓ√(m/a)/2) times |φ|² at each of its ends, which may outweigh whatever a node takes away.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import acb, arb

from derive.waves import elements as el
from derive.waves import instant_law, ratio_in_rate, x
from numerics.arithmetic import NotAnalytic, ball, horner, inverse, precision
from numerics.base import Segment, Structure

_PARTS = (1, 4, 16, 64)


class _Sector(NamedTuple):
    """|s| ≥ ``least``, and the angle of s has at least this cosine."""

    least: arb
    cosine: arb

    def real_part(self, above: Sequence[acb], below: Sequence[acb]) -> tuple[int, arb]:
        """The d and c for which Re(above/below/s) ≥ c|s|^d."""
        degree, small = len(above) - len(below) - 1, acb(arb(0, 1 / self.least), arb(0, 1 / self.least))
        leading = acb(horner(above[::-1], small)) * inverse(acb(horner(below[::-1], small)))
        if degree == 0:
            return 0, leading.real.lower()
        if abs(degree) > 1 or not leading.real > 0:
            return degree, -abs(leading).upper()
        return degree, (
            leading.real * self.cosine - abs(leading.imag) * (1 - self.cosine**2).nonnegative_part().sqrt()
        ).lower()


def _bounds(segment: Segment, sector: _Sector, parts: int) -> tuple[arb, arb]:
    """a and m. A viscosity only adds to the first."""
    law = instant_law(segment.stretch.medium)
    found: tuple[list[arb], list[arb]] = [], []
    edges = (
        np.unique(np.linspace(segment.edges[:-1], segment.edges[1:], parts + 1))
        if segment.stretch.medium.is_graded
        else segment.edges
    )
    tension, load = segment.stretch.medium.coefficients
    ratios = (
        ratio_in_rate(tension + sp.I * el.omega * law.viscosity if law.viscosity != 0 else tension),
        ratio_in_rate(load),
    )
    for low, high in pairwise(edges.tolist()):
        known = {x: acb(arb(low).union(arb(high)) + arb(0, 1e-15 * max(abs(low), abs(high))))}
        for n, (ratio, wanted) in enumerate(zip(ratios, (-1, 1), strict=True)):
            degree, bound = sector.real_part(*([ball(c, known) for c in part] for part in ratio))
            found[n].append(bound if degree == wanted and bound > 0 else arb(0))
    return min(found[0]), min(found[1])


def _has_none_above(structure: Structure, sector: _Sector, parts: int) -> bool:
    gives = [ball(impedance).real for impedance in structure.exact_impedance]
    for j, segment in enumerate((each.whole for each in structure.segments[1:-1]), 1):
        a, m = _bounds(segment, sector, parts)
        if not (a > 0 and m > 0):
            return False
        gives[j] = (a * m).sqrt() * (sector.least * ball(segment.stretch.length).real * (m / a).sqrt() / 2).tanh()
    for j, site in enumerate(structure.sites):
        if site.anchored or not site.exact[0] or not site.may_gain:
            continue
        degree, bound = sector.real_part(*([ball(c) for c in polynomial] for polynomial in site.exact[:2]))
        if not (bound >= 0 or (degree <= 0 and bound * sector.least**degree + gives[j] + gives[j + 1] > 0)):
            return False
    return True


@precision(64)
def height_bound(structure: Structure, width: float) -> float | None:
    """A height with no resonance above it where |Re ω| ≤ width, or None if none can be shown."""
    first = 0.25 / structure.crossing_time
    for height in (first * 1.5**n for n in range(60)):
        sector = _Sector(arb(height), (height / arb(height**2 + width**2).sqrt()).lower())
        for parts in _PARTS if height > width / 30 else _PARTS[:2]:
            with suppress(NotAnalytic):
                if _has_none_above(structure, sector, parts):
                    return height
    return None
