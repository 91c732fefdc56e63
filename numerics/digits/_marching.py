"""The standard method in Taylor series: an ODE at each node, and delays between. It uses no derived formula.

With W = 2 Z_l F + 2 Z_r H from the waves that arrive, a node obeys M q̇ + C q = p + e W and ṗ = −K q, as in double
precision. For q = Σ q_n tⁿ/n!, that is (M + C z + K z²) Σ q_n zⁿ = M q(0) + z p(0) + z e Σ W_n zⁿ.
"""

from __future__ import annotations

import heapq
import math
from bisect import bisect_left, bisect_right
from fractions import Fraction
from itertools import pairwise

import sympy as sp
from flint import arb, arb_poly, arb_series
from sympy.polys.matrices import DomainMatrix

from numerics.base import true_degree

from ._setup import PHASE, ExactSetup, Panel, number, too_long

_MOST_STEPS = 60_000
_ZERO = arb_poly([])


class _SeriesWave:
    """Series in the time at which it entered its stretch, each about the start of its piece."""

    def __init__(self, start: Fraction) -> None:
        self.edges, self.series = [start], list[arb_poly]()

    def extend(self, stop: Fraction, series: arb_poly) -> None:
        if not series and self.series and not self.series[-1]:
            self.edges[-1] = stop
        else:
            self.edges.append(stop)
            self.series.append(series)

    def about(self, time: Fraction) -> arb_poly:
        n = bisect_right(self.edges, time) - 1
        return _shifted(self.series[n], time - self.edges[n])

    def __call__(self, time: Fraction) -> arb:
        """The mean of its two sides."""
        pieces = (min(max(find(self.edges, time) - 1, 0), len(self.series) - 1) for find in (bisect_left, bisect_right))
        return sum((self.series[n](number(time - self.edges[n])) for n in pieces), arb(0)) / 2


def _shifted(series: arb_poly, shift: Fraction, scale: int = 1) -> arb_poly:
    return series(arb_poly([number(shift), scale])) if series and (shift or scale != 1) else series


def _first_wave(panels: list[Panel], entry: Fraction, direction: int) -> _SeriesWave:
    """d'Alembert's f/2 ∓ ∫g/2, as it would have entered the stretch."""
    pieces, pushed = [], arb(0)
    for panel in panels:
        half = number(panel.stop - panel.start) / 2
        total = (panel.g or _ZERO).integral()
        total += pushed - total(-half)
        pushed = total(half).mid()
        series = ((panel.f or _ZERO) - direction * total) * arb(0.5) if panel.f is not None or pushed != 0 else _ZERO
        low, high = sorted(direction * (entry - edge) for edge in (panel.start, panel.stop))
        pieces.append((low, high, _shifted(series, direction * (high - low) / 2, -direction)))
    wave = _SeriesWave(min(piece[0] for piece in pieces))
    for _, high, series in pieces[::-direction]:
        wave.extend(high, series)
    return wave


class _SeriesNode:
    def __init__(self, setup: ExactSetup, j: int, waves: dict[tuple[int, int], _SeriesWave]) -> None:
        structure, times, self.terms = setup.structure, setup.arrivals, setup.terms
        # For each side that has string: the wave that arrives, its delay, its impedance, the wave that leaves.
        self.sides = [
            (
                waves[k, d],
                times[k] - times[k - 1] if 0 < k < len(times) else Fraction(0),
                setup.impedance[k],
                waves[k, -d],
            )
            for k, d in ((j, 1), (j + 1, -1))
            if k in structure.stretch_numbers
        ]
        self.time = Fraction(0)
        self.step = Fraction(PHASE / setup.rate).limit_denominator(10**60) if setup.rate else None
        self.anchored, law = structure.anchored[j], structure.chain.nodes[j].law
        self.factorials = [arb(math.factorial(n)) for n in range(self.terms + 1)]
        if self.anchored:
            return
        z, (inertia, friction, stiffness) = sp.Dummy(), map(sp.Matrix, law.forms)
        matrix = inertia + z * friction + z**2 * stiffness
        matrix[0, 0] += z * sum(structure.exact_impedance[j : j + 2])
        for n in range(matrix.rows):
            matrix[n, n] = matrix[n, n] or 1
        ring, entries = sp.sring([z, *matrix], field=True)
        rows = [entries[1 + n * matrix.rows : 1 + (n + 1) * matrix.rows] for n in range(matrix.rows)]
        adjugate, determinant = DomainMatrix(rows, matrix.shape, ring.to_domain()).adj_det()

        def coefficients(polynomial: object) -> tuple[sp.Expr, ...]:
            return true_degree(sp.Poly(polynomial.as_expr(), z).all_coeffs()[::-1])  # type: ignore[attr-defined]

        # Where a coordinate has no inertia, the determinant and every numerator have a factor of z.
        self.lost = next(n for n, c in enumerate(coefficients(determinant)) if c != 0)
        self.inverse = 1 / arb_series([number(c) for c in coefficients(determinant)[self.lost :]], prec=self.terms)
        self.adjugate = [[arb_poly([number(c) for c in coefficients(p)]) for p in row] for row in adjugate.to_list()]
        self.inertia, friction, self.stiffness = ([[number(e) for e in row] for row in form] for form in law.forms)
        f, g = setup.states[j]
        self.weighted = _times(self.inertia, f)
        self.momentum = [a + b for a, b in zip(_times(self.inertia, g), _times(friction, f), strict=True)]
        for arriving, delay, impedance, leaving in self.sides:
            before = leaving.series[-1](number(leaving.edges[-1] - leaving.edges[-2]))
            self.momentum[0] += impedance * (before - arriving.about(-delay)(arb(0)))

    def _moved(self, forcing: arb_poly, width: arb) -> arb_poly:
        causes = [arb_poly([a, b]) for a, b in zip(self.weighted, self.momentum, strict=True)]
        causes[0] += arb_poly([0, *(c.mid() * k for c, k in zip(forcing.coeffs(), self.factorials, strict=False))])
        motions = []
        for row in self.adjugate:
            top = sum(map(arb_poly.__mul__, row, causes), _ZERO).coeffs()[self.lost :]
            found = (arb_series(top, prec=self.terms) * self.inverse).coeffs()
            motions.append(arb_poly([(c / k).mid() for c, k in zip(found, self.factorials, strict=False)]))
        self.weighted = _times(self.inertia, [q(width).mid() for q in motions])
        pulled = _times(self.stiffness, [q.integral()(width) for q in motions])
        self.momentum = [(p - pull).mid() for p, pull in zip(self.momentum, pulled, strict=True)]
        return motions[0]

    def advance(self, stop: Fraction) -> int:
        edges = {self.time, stop}
        for wave, delay, _, _ in self.sides:
            low, high = (bisect_right(wave.edges, time - delay) for time in (self.time, stop))
            edges.update(edge + delay for edge in wave.edges[low:high])
        count = 0
        for start, end in pairwise(sorted(edges)):
            parts = math.ceil((end - start) / self.step) if self.step else 1
            if (count := count + parts) > _MOST_STEPS:
                raise too_long()
            for a, b in pairwise(start + (end - start) * n / parts for n in range(parts + 1)):
                arriving = [wave.about(a - delay) for wave, delay, _, _ in self.sides]
                forcing = sum((wave * (2 * side[2]) for side, wave in zip(self.sides, arriving, strict=True)), _ZERO)
                u = _ZERO if self.anchored else self._moved(forcing, number(b - a))
                for side, wave in zip(self.sides, arriving, strict=True):
                    side[3].extend(b, u - wave)
        self.time = stop
        return count


def _times(matrix: list[list[arb]], vector: list[arb]) -> list[arb]:
    return [sum(map(arb.__mul__, row, vector), arb(0)) for row in matrix]


def by_marching(
    setup: ExactSetup, panels: dict[int, list[Panel]], points: list[tuple[int, Fraction]], times: list[Fraction]
) -> list[list[arb]]:
    """u[t][x]."""
    arrivals = setup.arrivals
    size = setup.structure.size
    duration = max(times) * Fraction(1025, 1024)
    entries = {(j, d): arrivals[min(max(j - (d > 0), 0), size - 1)] for j in panels for d in (1, -1)}
    waves = {(j, d): _first_wave(panels[j], entry, d) for (j, d), entry in entries.items()}
    nodes = [_SeriesNode(setup, j, waves) for j in range(size)]
    queue, steps = [(Fraction(0), j) for j in range(size)], 0
    while queue:
        _, j = heapq.heappop(queue)
        neighbours = (k for k in (j - 1, j + 1) if 0 <= k < size)
        stop = min([duration, *(nodes[k].time + abs(arrivals[k] - arrivals[j]) for k in neighbours)])
        if (steps := steps + nodes[j].advance(stop)) > _MOST_STEPS:
            raise too_long()
        if stop < duration:
            heapq.heappush(queue, (stop, j))
    return [
        [sum((waves[j, d](t - d * (x - entries[j, d])) for d in (1, -1)), arb(0)) for j, x in points] for t in times
    ]
