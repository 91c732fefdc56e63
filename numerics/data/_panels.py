"""Piecewise Chebyshev polynomials: how initial data and waves are held as functions."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import chebyshev, legendre

Function = Callable[[np.ndarray], np.ndarray]
EPS = float(np.finfo(float).eps)
TERMS = 24
# A panel holds e^{iκs}, for |s| ≤ 1, to rounding error while κ is at most this.
RESOLVED_PHASE = 4.5
_DEGREES = np.arange(TERMS)


@cache
def chebyshev_rule(terms: int) -> tuple[np.ndarray, np.ndarray]:
    """Chebyshev points, and the matrix that takes a row of values at them to coefficients."""
    points = chebyshev.chebpts1(terms)
    angles = np.outer(2 * np.arange(terms)[::-1] + 1, np.arange(terms)) % (4 * terms) * np.pi / (2 * terms)
    return points, np.cos(angles) * np.r_[1, np.full(terms - 1, 2)] / terms


@cache
def _calculus() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Matrices that take a row of coefficients to those of its slope and of its integral, and to its values."""
    unit = np.eye(TERMS)
    values = chebyshev.chebvander(chebyshev_rule(TERMS)[0], TERMS - 1).T
    return np.pad(chebyshev.chebder(unit, axis=1), ((0, 0), (0, 1))), chebyshev.chebint(unit, lbnd=-1, axis=1), values


def points_in(starts: np.ndarray, stops: np.ndarray, unit: np.ndarray) -> np.ndarray:
    """Points of [−1, 1] mapped into each interval, one interval a row."""
    return (starts + stops)[:, None] / 2 + (stops - starts)[:, None] / 2 * unit


@cache
def _legendre_rule(order: int) -> tuple[np.ndarray, np.ndarray]:
    return legendre.leggauss(order)


def gauss(edges: np.ndarray, order: int = TERMS) -> tuple[np.ndarray, np.ndarray]:
    """Gauss–Legendre points and weights, one panel a row."""
    points, weights = _legendre_rule(order)
    return points_in(edges[:-1], edges[1:], points), np.diff(edges)[:, None] / 2 * weights


def subdivided(edges: np.ndarray, width: float) -> np.ndarray:
    """The edges, with more put in evenly so that no panel is wider than ``width``."""
    counts = np.maximum(np.ceil(np.diff(edges) / width), 1)
    return np.interp(np.arange(counts.sum() + 1), np.append(0, np.cumsum(counts)), edges)


def chebyshev_basis(s: np.ndarray, terms: int) -> np.ndarray:
    """Tₙ(s) as [n, point]. NumPy's takes a step for each n, where Tₘ₊ₙ = 2 Tₘ Tₙ − Tₘ₋ₙ takes one for each doubling."""
    basis, m = np.empty((terms, len(s))), 1
    basis[0], basis[1] = 1, s
    while (count := min(m, terms - 1 - m)) > 0:
        new = basis[m + 1 : m + 1 + count]
        np.multiply(basis[1 : count + 1], 2 * basis[m], out=new)
        new -= basis[m - count : m][::-1]
        m += count
    return basis


def _series(coefficients: np.ndarray, rows: np.ndarray, s: np.ndarray) -> np.ndarray:
    """Σ coefficients[rows] T(s), by whichever way costs less at this size."""
    if s.size < 50:
        return (coefficients[rows] * np.cos(np.arccos(s)[:, None] * _DEGREES)).sum(axis=1)
    if s.size < 1500:
        return np.asarray(np.einsum("pn,np->p", coefficients[rows], chebyshev_basis(s, TERMS)))
    result, columns = np.empty(s.size), np.ascontiguousarray(coefficients.T)
    for at in range(0, s.size, 8192):
        part = slice(at, at + 8192)
        twice, terms = 2 * s[part], columns[:, rows[part]]
        # Clenshaw's recurrence, in place.
        for n in range(TERMS - 2, 0, -1):
            terms[n] += twice * terms[n + 1]
            terms[n - 1] -= terms[n + 1]
        result[part] = terms[0] + s[part] * terms[1]
    return result


def _local(x: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    return np.minimum(np.maximum(((x - starts) - (stops - x)) / (stops - starts), -1), 1)


@dataclass(frozen=True, eq=False)
class Panels:
    """A function on edges[0] … edges[−1], which keeps its end values beyond them."""

    edges: np.ndarray
    coefficients: np.ndarray

    @classmethod
    def sample(cls, function: Function, edges: np.ndarray) -> Panels:
        unit, to_coefficients = chebyshev_rule(TERMS)
        points = points_in(edges[:-1], edges[1:], unit)
        return cls(edges, function(points.ravel()).reshape(points.shape) @ to_coefficients)

    def __call__(self, x: np.ndarray, side: str = "right") -> np.ndarray:
        flat = np.ravel(x)
        rows = self.edges[1:-1].searchsorted(flat, "left" if side == "left" else "right")
        return self.on(rows, flat).reshape(np.shape(x))

    def on(self, rows: np.ndarray, x: np.ndarray) -> np.ndarray:
        """The value that each of these panels has at its point."""
        return _series(self.coefficients, rows, _local(x, self.edges[rows], self.edges[rows + 1]))

    def centred(self, x: np.ndarray, blur: np.ndarray) -> np.ndarray:
        """The function, but with half of any jump that lies within ``blur``: there it is the mean of its two sides."""
        values = self(x)
        nearest = self.edges[np.minimum(self.edges.searchsorted(x - blur), len(self.edges) - 1)]
        close = np.abs(nearest - x) <= blur
        if close.any():
            x, edge, step = x[close], nearest[close], 2 * blur[close]
            left, right, own = (
                self.on(self.edges[1:-1].searchsorted(at, "right"), edge) for at in (x - step, x + step, x)
            )
            values[close] += (left + right) / 2 - own
        return values

    def derivative(self) -> Panels:
        return Panels(self.edges, self.coefficients @ _calculus()[0] * (2 / np.diff(self.edges))[:, None])

    def antiderivative(self) -> Panels:
        parts = self.coefficients @ _calculus()[1] * (np.diff(self.edges) / 2)[:, None]
        totals = parts.sum(axis=1)
        parts[:, 0] += np.cumsum(totals) - totals
        return Panels(self.edges, parts[:, :TERMS])

    def between(self, start: float, stop: float) -> Panels | None:
        """The panels within these two edges, less the zero ones at either end."""
        used = np.flatnonzero((self.edges[:-1] >= start) & (self.edges[1:] <= stop) & self.coefficients.any(axis=1))
        if not used.size:
            return None
        return Panels(self.edges[used[0] : used[-1] + 2], self.coefficients[used[0] : used[-1] + 1])

    @property
    def integral(self) -> float:
        return float(np.diff(self.edges) / 2 @ self.coefficients @ _calculus()[1].sum(axis=1))

    @cached_property
    def peak(self) -> float:
        values = self.coefficients @ _calculus()[2]
        return float(np.abs(values).max())

    @cached_property
    def end_values(self) -> tuple[np.ndarray, np.ndarray]:
        """Each panel's value at its start, and at its stop."""
        return self.coefficients @ (-1.0) ** _DEGREES, self.coefficients.sum(axis=1)

    def detail(self, before: float = 0, after: float = 0) -> np.ndarray:
        """The size of each term, given the values beyond the ends. A jump at both edges of a panel is a swing too."""
        terms = np.abs(self.coefficients)
        starts, stops = self.end_values
        jumps = np.abs(np.append(starts, after) - np.append(before, stops))
        terms[:, 1] += np.minimum(jumps[:-1], jumps[1:])
        return terms


@dataclass(frozen=True)
class Fitter:
    """Fits panels to a function, splitting each until it is within ``tolerance``.

    Features closer than ``blur`` to an edge are not looked for. A panel must also pass through the
    function at every probe inside it, and is split at one of the ``candidates`` where it holds any.
    The probes are allowed ``slack`` times the tolerance, so that refitting a fit does not chase its seams.
    """

    function: Function
    tolerance: float
    blur: float
    probes: np.ndarray
    candidates: np.ndarray
    most_panels: int = 20_000
    slack: float = 1

    def _blur(self, x: np.ndarray) -> np.ndarray:
        return np.maximum(self.blur, 32 * EPS * np.abs(x))

    def _attempt(self, starts: np.ndarray, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each panel's coefficients, its misfit, and whether that will do."""
        unit, to_coefficients = chebyshev_rule(TERMS)
        far = np.maximum(np.abs(starts), np.abs(stops))
        widths, blur, every = stops - starts, self._blur(far), np.arange(len(starts))
        first, last = (np.minimum(self._blur(end), widths / 4) for end in (starts, stops))
        rows = np.maximum(starts.searchsorted(self.probes) - 1, 0)
        inside = (self.probes > starts[rows] + first[rows]) & (self.probes < stops[rows] - last[rows])
        checks = np.concatenate([starts + first, stops - last, self.probes[inside]])
        rows = np.concatenate([every, every, rows[inside]])
        everything = self.function(np.concatenate([points_in(starts, stops, unit).ravel(), checks]))
        values = everything[: -len(checks)].reshape(-1, TERMS)
        coefficients = values @ to_coefficients
        fitted = _series(coefficients, rows, _local(checks, starts[rows], stops[rows]))
        misfit = 4 * np.abs(coefficients[:, -3:]).max(axis=1)
        np.maximum.at(misfit, rows, np.abs(fitted - everything[-len(checks) :]) / self.slack)
        # Rounding x moves the values by this much, and no fit can do better.
        noise = np.minimum(8 * EPS * far / widths, 1e-5) * (np.abs(coefficients) @ np.arange(TERMS))
        sliver = widths < 8 * blur
        coefficients[sliver, 1:], misfit[sliver] = 0, 0
        good = misfit <= self.tolerance + noise
        return coefficients, np.where(widths > 1e5 * blur, misfit, 0), good

    def _cuts(self, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        cuts = (starts + stops) / 2
        if self.candidates.size:
            low = self.candidates.searchsorted(starts + 2 * self._blur(starts), "right")
            high = self.candidates.searchsorted(stops - 2 * self._blur(stops), "left")
            cuts[high > low] = self.candidates[((low + high - 1) // 2)[high > low]]
        return cuts

    def fit(self, edges: np.ndarray) -> tuple[Panels, float]:
        """The panels, and their largest misfit."""
        starts, stops = edges[:-1], edges[1:]
        kept_starts, kept, worst, total = [], [], 0.0, 0
        while starts.size:
            coefficients, misfit, good = self._attempt(starts, stops)
            if total + 2 * len(starts) > self.most_panels + 2 * len(edges):
                good[:] = True
            kept_starts.append(starts[good])
            kept.append(coefficients[good])
            worst = max(worst, misfit.max(where=good, initial=0))
            total = total + int(good.sum())
            if good.all():
                break
            starts, stops = starts[~good], stops[~good]
            cuts = self._cuts(starts, stops)
            starts, stops = np.sort(np.concatenate([starts, cuts])), np.sort(np.concatenate([cuts, stops]))
        starts = np.concatenate(kept_starts)
        order = starts.argsort()
        return Panels(np.append(starts[order], edges[-1]), np.concatenate(kept)[order]), float(worst)

    def merged(self, panels: Panels, fixed: np.ndarray) -> Panels:
        """Join neighbours wherever one panel will do, so that halving towards a corner leaves one edge."""
        edges, kept = list(panels.edges[:2]), [panels.coefficients[0]]
        for stop, coefficients in zip(panels.edges[2:], panels.coefficients[1:], strict=True):
            if edges[-1] not in fixed and stop - edges[-1] < 8 * self._blur(stop):
                edges[-1] = stop
                continue
            if edges[-1] not in fixed and coefficients.any() == kept[-1].any():
                joined, _, good = self._attempt(np.array([edges[-2]]), np.array([stop]))
                if good[0]:
                    edges[-1], kept[-1] = stop, joined[0] * coefficients.any()
                    continue
            edges.append(stop)
            kept.append(coefficients)
        return Panels(np.array(edges), np.array(kept))
