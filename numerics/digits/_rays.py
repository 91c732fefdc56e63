"""The resolvent as a sum over rays, each inverted exactly and then integrated against the data.

By a given time only so many rays have arrived. Each is a product of the derived responses of the nodes that it has met,
and so a rational function of s = −iω. Written as Σ c_n/sⁿ⁺¹, its inverse transform is Σ c_n τⁿ/n!.
"""

from __future__ import annotations

import heapq
import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, lru_cache
from itertools import islice, pairwise

import flint
import sympy as sp
from flint import arb, arb_poly, arb_series

from derive.waves import elements as el
from numerics.base import true_degree

from ._setup import ExactSetup, Panel, number, too_long

_MOST_RAYS, _MOST_TERMS = 60_000, 4000
_s = sp.Dummy("s")
Wave = tuple[int, int]


def _sizes(setup: ExactSetup, duration: Fraction, whole: Fraction) -> Iterator[float]:
    """About the logarithm of each term of a ray. Each meeting with a node raises the order of a pole."""
    hits = 1 + max((float(whole / (b - a)) for a, b in pairwise(setup.arrivals)), default=0)
    phase = max(setup.rate * float(duration), 1e-300)
    for n in range(_MOST_TERMS):
        yield n * math.log(phase) + math.lgamma(n + hits + 1) - 2 * math.lgamma(n + 1) - math.lgamma(hits + 1)
    raise too_long()


def terms_needed(setup: ExactSetup, duration: Fraction, whole: Fraction) -> int:
    sizes = enumerate(_sizes(setup, duration, whole))
    return 8 * (1 + next(n for n, size in sizes if size < -2.31 * (setup.digits + 4)) // 8)


def bits_lost(setup: ExactSetup, duration: Fraction) -> int:
    """A ray's terms cancel, and more so once it has been delayed."""
    return int(1.5 * max(islice(_sizes(setup, 2 * duration, duration), terms_needed(setup, duration, duration))))


def _coefficients(e: sp.Expr) -> list[arb]:
    """Of a polynomial in ω that is real in s, or i times one, highest first."""
    found = sp.Poly(sp.expand(e.xreplace({el.omega: sp.I * _s})), _s).all_coeffs()
    return [number(c) for c in true_degree(found[::-1])[::-1]]


def _series(above: list[arb], below: list[arb], terms: int) -> arb_series:
    """Their ratio in powers of 1/s."""
    return arb_series([0] * (len(below) - len(above)) + above, prec=terms) * arb_series(below, prec=terms).inv()


class _Junction:
    """What a node sends back and on, and how the forces that stand for its own start weigh a wave."""

    def __init__(self, setup: ExactSetup, j: int) -> None:
        structure, site = setup.structure, setup.structure.sites[j]
        values = dict(zip((el.Z_left, el.Z_right), structure.exact_impedance[j : j + 2], strict=True))
        values |= site.load.fraction()
        (back, on_left, pushed, on_right, forth, _), below = el.junction()
        turn = 1 if sp.expand(below.xreplace({el.P: 0, el.Q: 1, el.omega: sp.I})).is_real else sp.I

        def polynomial(e: sp.Expr) -> list[arb]:
            return _coefficients(turn * e.xreplace(values))

        self.below = polynomial(below)
        self.above = {
            (1, -1): polynomial(back),
            (1, 1): polynomial(on_right),
            (-1, -1): polynomial(on_left),
            (-1, 1): polynomial(forth),
        }
        force, (f, g) = arb_poly([]), setup.states[j]
        inertia, friction, _ = site.load.law.forms
        for m in range(site.size) if not site.anchored else ():
            # Summed exactly, since the highest powers cancel where the inertia is singular.
            source: sp.Expr = sum(
                shape * el.scatterer_source().xreplace({el.M: inertia[n][m], el.b: friction[n][m]})
                for n, shape in enumerate(site.load.vector())
            )
            for unit, value in (({el.f: 1, el.g: 0}, f[m]), ({el.f: 0, el.g: 1}, g[m])):
                force += arb_poly(polynomial(pushed * source.xreplace(unit))[::-1]) * value
        self.force, self.response = force.coeffs()[::-1], cache(self._response)

    def _response(self, arriving: int, leaving: int, terms: int) -> arb_series:
        return _series(self.above[arriving, leaving], self.below, terms)


def _in_time(series: arb_series, delay: Fraction) -> arb_poly:
    """Σ c_n (τ − delay)ⁿ/n!."""
    weight, coefficients = arb(1), []
    for n, c in enumerate(series.coeffs(), 1):
        coefficients.append((c / weight).mid())
        weight *= n
    return arb_poly(coefficients)(arb_poly([-number(delay), 1]))


class _Response:
    """A wave's answer to a unit step: between one front and the next it is one polynomial."""

    def __init__(self) -> None:
        self.fronts: list[Fraction] = []
        self.sums: list[arb_poly] = []
        self.jumps: list[arb] = []

    def add(self, delay: Fraction, series: arb_series) -> None:
        self.fronts.append(delay)
        self.sums.append(_in_time(series, delay) + (self.sums[-1] if self.sums else 0))
        self.jumps.append(series.coeffs()[0] if series.coeffs() else arb(0))

    def __call__(self, time: Fraction) -> arb:
        counts = (find(self.fronts, time) for find in (bisect_left, bisect_right))
        return sum((self.sums[n - 1](number(time)) for n in counts if n), arb(0)) / 2


class _Rays:
    def __init__(self, setup: ExactSetup, panels: dict[int, list[Panel]], duration: Fraction) -> None:
        self.setup, self.duration = setup, duration
        self.panels = {j: [panel for panel in some if panel.f is not None] for j, some in panels.items()}
        self.junctions = [_Junction(setup, j) for j in range(setup.structure.size)]
        self._launched: dict[Wave, tuple[dict[Wave, _Response], _Response]] = {}
        self._terms = cache(lambda part: terms_needed(setup, duration * part / 64, duration))

    def launched(self, node: int, direction: int) -> tuple[dict[Wave, _Response], _Response]:
        """What enters each stretch when a unit wave reaches a node, and the overlap with the nodes' own starts."""
        if (node, direction) in self._launched:
            return self._launched[node, direction]
        setup, times = self.setup, self.setup.arrivals
        entering: dict[Wave, _Response] = defaultdict(_Response)
        struck = _Response()
        waiting = {(Fraction(0), node): {direction: arb_series([1], prec=_MOST_TERMS)}}
        queue, count = list(waiting), 0
        while queue:
            delay, j = heapq.heappop(queue)
            if (count := count + 1) > _MOST_RAYS:
                raise too_long()
            junction, arriving = self.junctions[j], waiting.pop((delay, j))
            terms = self._terms(math.ceil(64 * (1 - delay / self.duration)))
            if any(c != 0 for c in junction.force):
                push = _series([*junction.force, arb(0)], junction.below, terms)
                struck.add(delay, push * sum(wave * setup.impedance[j + (d < 0)] for d, wave in arriving.items()))
            for leaving, stretch in ((-1, j), (1, j + 1)):
                if stretch not in self.panels:
                    continue
                wave = sum(junction.response(d, leaving, terms) * series for d, series in arriving.items())
                if self.panels[stretch]:
                    entering[stretch, leaving].add(delay, wave)
                if (
                    0 <= j + leaving < len(times)
                    and (later := delay + abs(times[j + leaving] - times[j])) <= self.duration
                ):
                    if (later, j + leaving) not in waiting:
                        heapq.heappush(queue, (later, j + leaving))
                    waiting.setdefault((later, j + leaving), {})[leaving] = wave
        self._launched[node, direction] = entering, struck
        return entering, struck

    def _overlap(self, response: _Response, j: int, entry: Fraction, direction: int, time: Fraction) -> arb:
        """∫ (g + f ∂ₜ) of a wave that enters a stretch at ``entry``, over its travel time, times the impedance."""
        setup, total, fronts = self.setup, arb(0), response.fronts
        for panel in self.panels[j]:
            # The times since the launch at which the panel's ends are heard.
            low, high = sorted(time - direction * (edge - entry) for edge in (panel.start, panel.stop))
            high = min(high, time)
            first, last = bisect_left(fronts, low), bisect_right(fronts, high)
            if low >= high or not last:
                continue
            for front, jump in zip(fronts[first:last], response.jumps[first:last], strict=True):
                if jump != 0:
                    total += jump * setup.data(j, entry + direction * (time - front))[0] / (1 + (front in (low, high)))
            origin = number(entry + direction * time)
            for a, b in pairwise(sorted({low, high, *fronts[first:last]})):
                if count := bisect_right(fronts, a):
                    step = response.sums[count - 1]
                    half = number(b - a) / 2
                    middle = number(a + b) / 2
                    slope = step.derivative()
                    for point, weight in _gauss(panel.digits, float((b - a) / (panel.stop - panel.start))):
                        f, g = setup.data(j, origin - direction * (heard := (middle + half * point).mid()))
                        total += half * weight * (g * step(heard) + f * slope(heard)).mid()
        return total * setup.impedance[j]

    def __call__(self, j: int, place: Fraction, time: Fraction) -> arb:
        """A force at the point sends a wave each way. By reciprocity, their overlap with the data is u there."""
        setup, times, total, direct = self.setup, self.setup.arrivals, arb(0), _Response()
        direct.add(Fraction(0), arb_series([1], prec=1))
        for direction, node in ((1, j), (-1, j - 1)):
            total += self._overlap(direct, j, place, direction, time)
            if 0 <= node < len(times) and (left := time - abs(times[node] - place)) >= 0:
                entering, struck = self.launched(node, direction)
                total += 2 * struck(left)
                for (k, way), response in entering.items():
                    total += self._overlap(response, k, times[k - (way > 0)], way, left)
        radiated = el.radiated().xreplace({el.force: 1, el.omega: sp.I, el.Z: setup.structure.exact_impedance[j]})
        return total * number(radiated)


def _gauss(digits: float, share: float) -> list[tuple[arb, arb]]:
    """A rule for this share of a panel. The smaller it is, the farther off is anything sharp."""
    order = (digits + 10) / (2 * math.log10(12 / max(share, 1e-12)))
    return _rule(math.ceil(order), flint.ctx.prec)


@lru_cache(maxsize=256)
def _rule(order: int, bits: int) -> list[tuple[arb, arb]]:
    return [arb.legendre_p_root(order, n, weight=True) for n in range(order)]


def by_rays(
    setup: ExactSetup, panels: dict[int, list[Panel]], points: list[tuple[int, Fraction]], times: list[Fraction]
) -> list[list[arb]]:
    """u[t][x]."""
    rays = _Rays(setup, panels, max(times))
    return [[rays(j, place, time) for j, place in points] for time in times]
