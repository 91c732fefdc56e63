"""A stretch as numbers: what it does to a wave in floats, in mpmath and in balls."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property, lru_cache, reduce
from itertools import accumulate
from typing import Any

import flint
import numpy as np
import sympy as sp
from flint import acb, acb_series, arb

from derive.waves import Entries, PolynomialRatio, Stretch, Uniform, instant_law, ratio_in, x
from derive.waves import elements as el
from numerics.arithmetic import (
    AccuracyError,
    NotAnalytic,
    ball,
    coefficients_of,
    either_root,
    horner,
    inverse,
    mp,
    precision,
    to_mpc,
)
from numerics.odes import CELL_PHASE, LinearSystem, Polynomials, SmoothFunction, gauss_rule, solve_cells

from . import _kernels as kernels
from ._kernels import to_mpmath

# How each backend turns an exact value into one of its numbers.
NUMBER: dict[str, Callable[[sp.Expr], Any]] = {"numpy": float, "mpmath": to_mpmath, "ball": ball}
# Polynomials in ω pay in a search, or after so many uses, unless they need more bits or radians than this.
_USES_BEFORE_POLYNOMIALS, _MOST_POLYNOMIAL_BITS, _MOST_POLYNOMIAL_PHASE = 24, 900, 1500
_MOST_CELLS, _CELLS_AT_ONCE = 20_000, 4000


def floats(values: Iterable[sp.Expr]) -> np.ndarray:
    return np.array([float(value) for value in values])


def _cosine_and_sinc(square: acb_series) -> tuple[acb_series, acb_series]:
    """cos θ and sin θ/θ, from θ²."""
    value = coefficients_of(square, 1)[0]
    if abs(value) > 2:
        with suppress(NotAnalytic):
            theta = either_root(square, value)
            sine, cosine = theta.sin_cos()
            return cosine, sine * inverse(theta)
    if value.rad() > 0.01:
        # Over a wide ball only a bound is wanted. The nth Taylor coefficient of either is at most cosh|θ|/(2n)!.
        size = abs(value).upper().sqrt().cosh()
        discs = [acb(*[arb(0, (size / arb.fac_ui(2 * n)).upper())] * 2) for n in range(flint.ctx.cap)]
        bound = horner(discs, acb_series([0, *coefficients_of(square, flint.ctx.cap)[1:]])) + acb_series([0])
        return bound, bound
    cosine, sinc = (acb_series.hypgeom([], [acb_series([b])], -square / 4) for b in (0.5, 1.5))
    return cosine, sinc


class Segment:
    """A stretch whose law is the same all along it. Its waves are those of its impedance, at its two ends."""

    def __init__(self, stretch: Stretch) -> None:
        self.stretch = stretch
        self.start, self.stop = float(stretch.start), float(stretch.stop)

    @cached_property
    def delay(self) -> float:
        return float(self.stretch.delay)

    @property
    def whole(self) -> Segment:
        """All of the string that it stands for."""
        return self

    @property
    def mean_slowness(self) -> float:
        return float(self.stretch.medium.slowness)

    def slowness(self, places: np.ndarray) -> np.ndarray:
        law = instant_law(self.stretch.medium)
        return np.sqrt(np.abs(self.function(law.density)(places) / self.function(law.tension)(places)))

    @cached_property
    def ratios(self) -> tuple[PolynomialRatio, PolynomialRatio]:
        """p = 1/T̃ and q = κ, in ω."""
        tension, load = (ratio_in(coefficient, el.omega) for coefficient in self.stretch.medium.coefficients)
        return PolynomialRatio(tension.below, tension.above), load

    def function(self, formula: sp.Expr) -> SmoothFunction:
        return smooth_function(formula, self.start, self.stop)

    @cached_property
    def edges(self) -> np.ndarray:
        """Those of panels on which its law is smooth."""
        formulas = [c for ratio in self.ratios for part in ratio for c in part]
        formulas.append(1 / instant_law(self.stretch.medium).tension)
        return np.unique(np.concatenate([self.function(formula).edges for formula in formulas]))

    @cached_property
    def _constants(self) -> list[list[list[complex]]]:
        return [[[complex(c) for c in part] for part in ratio] for ratio in self.ratios]

    def laws(self, omega: np.ndarray, places: np.ndarray) -> list[np.ndarray]:
        """p and q in floats, with the axes of the frequencies before those of the places."""
        omega = omega.reshape(*omega.shape, *[1] * places.ndim)
        parts = ([[self.function(c)(places) for c in part] for part in ratio] for ratio in self.ratios)
        return [horner(above, omega) / horner(below, omega) + 0 * omega for above, below in parts]

    def cell_edges(self, omega: np.ndarray, edges: np.ndarray, phase: float) -> np.ndarray:
        """The edges with more put in, until no cell spans more than this phase at any of the frequencies."""
        p, q = self.laws(omega, edges[:-1, None] + np.diff(edges)[:, None] * gauss_rule().points[::3])
        counts = np.maximum(np.ceil(np.sqrt(np.abs(p * q)).max(axis=(0, 2)) * np.diff(edges) / phase), 1)
        if not counts.sum() < _MOST_CELLS:
            raise AccuracyError(f"the stretch from x = {self.start:g} to {self.stop:g} holds too many wavelengths")
        return np.interp(np.arange(counts.sum() + 1), np.append(0, np.cumsum(counts)), edges)

    def in_floats(self, omega: np.ndarray) -> tuple[Entries, Any]:
        """Its matrix, and about how much that magnifies rounding errors."""
        p, q = (horner(above, omega) / horner(below, omega) for above, below in self._constants)
        length = float(self.stretch.length)
        theta = np.sqrt(np.broadcast_to(p * q * -(length**2) + 0j, omega.shape))
        # One exponential costs far less than a sine and a cosine, but its sine cancels near 0.
        size, wave = np.abs(theta), np.exp(1j * theta)
        cosine = (wave + 1 / wave) / 2
        sinc = (cosine - wave) * 1j / np.where(size < 0.3, 1, theta)
        sinc[size < 0.3] = np.sinc(theta[size < 0.3] / np.pi)
        return kernels.formula("homogeneous_matrix")(p, q, length, cosine, sinc), size

    def series(self, centre: acb, terms: int) -> Entries:
        """Its matrix as series in ω. It raises NotAnalytic if the law may be singular in the ball."""
        flint.ctx.cap = terms
        z, length = acb_series([centre, 1], prec=terms), ball(self.stretch.length)
        above, below = ([horner(list(map(ball, ratio[n])), z) + 0 * z for ratio in self.ratios] for n in (0, 1))
        p, q = (top * inverse(bottom) for top, bottom in zip(above, below, strict=True))
        return list(kernels.formula("homogeneous_matrix")(p, q, length, *_cosine_and_sinc(-p * q * length * length)))

    def matrix(self, omega: Any, backend: str) -> Entries:
        if backend == "numpy":
            return [entry.reshape(np.shape(omega)) for entry in self.in_floats(np.ravel(omega))[0]]
        with precision(flint.ctx.prec):
            try:
                entries = [coefficients_of(entry, 1)[0] for entry in self.series(acb(omega), 1)]
            except NotAnalytic:
                entries = [acb(arb.nan())] * 4
        return entries if backend == "ball" else [mp.convert(to_mpc(entry)) for entry in entries]

    def seen_through(self, omega: Any, reflection: Any, backend: str) -> tuple[Any, Any]:
        """What a wave gains in crossing it, and how a reflection at its left end looks from its right."""
        impedance = NUMBER[backend](self.stretch.medium.impedance)
        travel, echo = kernels.seen_through(backend)(omega, impedance, reflection, *self.matrix(omega, backend))
        return travel, echo

    def along(self, omega: complex, state: np.ndarray, places: np.ndarray) -> np.ndarray:
        """φ at some places, from the state at its start."""
        frequency = np.array([omega])
        edges = self.cell_edges(
            frequency, np.unique(np.clip(np.r_[self.edges, places], self.start, self.stop)), CELL_PHASE
        )
        widths = np.diff(edges)[:, None]
        p, q = (law[0] * widths for law in self.laws(frequency, edges[:-1, None] + widths * gauss_rule().points))
        states = accumulate(solve_cells(p, q).ends, lambda before, cell: cell @ before, initial=state)
        return np.array(list(states))[np.minimum(edges.searchsorted(places), len(edges) - 1), 0]

    def prepare(self, radius: float) -> None:
        """It is about to be asked for many frequencies of up to this size."""


class _Delay(Segment):
    """A uniform stretch reflects nothing, so its matrix, which could overflow, is not needed for that."""

    def __init__(self, stretch: Stretch) -> None:
        super().__init__(stretch)
        self.exact_delay = stretch.delay
        self.delay = float(self.exact_delay)

    def seen_through(self, omega: Any, reflection: Any, backend: str) -> tuple[Any, Any]:
        delay = self.delay if backend == "numpy" else NUMBER[backend](self.exact_delay)
        travel = kernels.travel(backend)(omega, delay)
        return travel, reflection * travel * travel


class _Graded(Segment):
    def __init__(self, stretch: Stretch) -> None:
        super().__init__(stretch)
        self._polynomials: list[Polynomials] = []
        self._uses, self._radius = 0, 0.0

    @cached_property
    def delay(self) -> float:
        widths, rule = np.diff(self.edges)[:, None], gauss_rule()
        return float((self.slowness(self.edges[:-1, None] + widths * rule.points) * widths * rule.weights).sum())

    @property
    def mean_slowness(self) -> float:
        return self.delay / (self.stop - self.start)

    @cached_property
    def system(self) -> LinearSystem:
        return LinearSystem(*self.ratios, x)

    def _in_cells(self, omega: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        edges, rule = self.cell_edges(omega, self.edges, 2 * CELL_PHASE), gauss_rule()
        widths = np.diff(edges)[:, None]
        p, q = (law * widths for law in self.laws(omega, edges[:-1, None] + widths * rule.points))
        matrix = reduce(lambda before, cell: cell @ before, solve_cells(p, q).ends.swapaxes(0, 1))
        # Near a frequency at which the law is singular, it is too sharp for these cells.
        tails = [
            np.abs(law @ rule.to_legendre[-2:].T).max(axis=(1, 2)) / (np.abs(law).max(axis=(1, 2)) + 1e-300)
            for law in (p, q)
        ]
        return matrix, np.where(
            np.maximum(*tails) < 1e-8, 10 + (np.sqrt(np.abs(p * q)) @ rule.weights).sum(axis=1), np.inf
        )

    def in_floats(self, omega: np.ndarray) -> tuple[Entries, Any]:
        matrices, magnification = np.full((len(omega), 2, 2), np.nan, dtype=complex), np.full(len(omega), np.inf)
        waiting = np.argsort(-np.abs(omega))
        waiting = waiting[np.isfinite(omega[waiting])]
        while waiting.size:
            cells = len(self.edges) + abs(omega[waiting[0]]) * self.delay / CELL_PHASE
            block, waiting = np.split(waiting, [1 + int(_CELLS_AT_ONCE / cells)])
            with suppress(AccuracyError, np.linalg.LinAlgError):
                matrices[block], magnification[block] = self._in_cells(omega[block])
        return list(matrices.reshape(-1, 4).T), magnification

    def prepare(self, radius: float) -> None:
        self._uses, self._radius = _USES_BEFORE_POLYNOMIALS, radius

    def _polynomials_for(self, centre: acb) -> Polynomials | None:
        bits, size = flint.ctx.prec, float(abs(centre).upper())
        for known in self._polynomials:
            if known.bits >= bits and size < 0.85 * known.radius:
                self._uses = 0
                return known
        self._uses += 1
        radius = 1.2 * self._radius if size < self._radius else max(2 * size, 2 / self.delay)
        is_worth_it = bits <= _MOST_POLYNOMIAL_BITS and radius * self.delay < _MOST_POLYNOMIAL_PHASE
        if not (self.system.is_entire and is_worth_it and self._uses > _USES_BEFORE_POLYNOMIALS):
            return None
        self._uses = 0
        with precision(64 * (bits // 64 + 1)):
            with precision(2 * bits + int(4 * radius * self.delay) + 200):
                ends = ball(self.stretch.start).real, ball(self.stretch.stop).real
            self._polynomials.append(self.system.polynomials(*ends, arb(radius)))
        return self._polynomials[-1]

    def series(self, centre: acb, terms: int) -> Entries:
        if not centre.is_finite():
            raise NotAnalytic
        if polynomials := self._polynomials_for(centre):
            entries = polynomials.series(centre, terms)
        else:
            with precision(2 * flint.ctx.prec + int(4 * float(abs(centre).upper()) * self.delay) + 200):
                ends = ball(self.stretch.start).real, ball(self.stretch.stop).real
            entries = self.system.series(*ends, centre, terms, {})
        flint.ctx.cap = terms
        return [acb_series(entry, prec=terms) for entry in entries]


smooth_function = lru_cache(maxsize=4096)(SmoothFunction)


@lru_cache(maxsize=1024)
def _material_segment(stretch: Stretch) -> Segment:
    return _Graded(stretch) if stretch.medium.is_graded else Segment(stretch)


def layer_segment(stretch: Stretch) -> Segment:
    return _Delay(stretch) if isinstance(stretch.medium, Uniform) else _material_segment(stretch)
