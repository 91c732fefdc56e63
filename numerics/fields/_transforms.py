"""Fourier sums in both directions: data to spectra, and spectra to waves."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import finufft
import numpy as np

from numerics.base import kernels
from numerics.data import Data, Panels, gauss, subdivided

# The Gauss rule below integrates a panel times e^{iκs} to rounding error while κ is at most this.
_ORDER, _PHASE = 36, 14
_LARGEST_KEPT_PLAN = 8192
Plans = Callable[..., finufft.Plan]
_ANY_TOLERANCE = {"allow_tol_too_small": 1} if tuple(map(int, finufft.__version__.split(".")[:2])) >= (2, 6) else {}


def _plan(kind: int, modes: tuple[int] | int, transforms: int = 1, **extra: int) -> finufft.Plan:
    # One thread, because starting more costs more than a small transform. FINUFFT refuses a tolerance
    # below size × rounding error, but that error falls on the highest modes, which hold the least.
    options = {"nthreads": 1, "showwarn": 0, "upsampfac": 2.0, **_ANY_TOLERANCE, **extra}
    return finufft.Plan(kind, modes, transforms, eps=1e-14, isign=-1, **options)


@lru_cache(maxsize=16)
def _kept_plan(kind: int, modes: int, thread: int) -> finufft.Plan:
    """Making a small plan costs more than using it. A plan holds its points, so each thread has its own."""
    return _plan(kind, (modes,), spread_sort=0)


def _in_blocks(angles: np.ndarray, values: np.ndarray) -> np.ndarray:
    """A long sum at a few angles, as one matrix product."""
    side = math.isqrt(len(values)) + 1
    steps = np.outer(np.arange(side), -1j * angles)
    square = np.zeros(side * side, dtype=complex)
    square[: len(values)] = values
    return np.asarray((square.reshape(side, side) @ np.exp(steps) * np.exp(side * steps)).sum(axis=0))


def _transform(kind: int, size: int, angles: np.ndarray, values: np.ndarray, plans: Plans = _plan) -> np.ndarray:
    """Sums of e^{−i·n·angle} over the angles (kind 1), or over n = 0 … size − 1 (kind 2)."""
    if size * angles.size <= 4096:
        waves = np.exp(-1j * np.outer(np.arange(size), angles))
        return waves @ values if kind == 1 else values @ waves
    if kind == 2 and size > _LARGEST_KEPT_PLAN and angles.size < 500:
        return _in_blocks(angles, values)
    # The negative modes go unused. Centring instead would put the lowest frequencies on the worst modes.
    half = size if size > _LARGEST_KEPT_PLAN else 1 << (size - 1).bit_length()
    plan = plans(kind, (2 * half,)) if size > _LARGEST_KEPT_PLAN else _kept_plan(kind, 2 * half, threading.get_ident())
    plan.setpts(angles)
    if kind == 1:
        return np.asarray(plan.execute(values))[half : half + size]
    modes = np.zeros(2 * half, dtype=complex)
    modes[half : half + size] = values
    return np.asarray(plan.execute(modes))


def damped_sum(omega: np.ndarray, amplitude: np.ndarray, s: np.ndarray) -> np.ndarray:
    """Σ amplitude·e^{−iωs} for any complex frequencies. Growth beyond e^400 is cut off."""
    total, left = np.zeros(len(s), dtype=complex), np.ones(len(omega), dtype=bool)
    middle, half = (s.max() + s.min()) / 2, np.ptp(s) / 2
    if len(s) > 2000 and len(omega) > 200 and 0 < half * np.abs(omega).max() < 100 * len(s):
        # Frequencies with nearly the same decay share a short Taylor series of non-uniform FFTs.
        groups = np.round(omega.imag * half * 2)
        for group, members in zip(*np.unique(groups, return_counts=True), strict=True):
            if members > 100:
                chosen, decay = groups == group, group / (2 * half)
                left &= ~chosen
                excess = omega.imag[chosen] - decay
                terms = np.cumprod([np.ones(members), *(excess * half / n for n in range(1, 12))], axis=0)
                plan = _plan(3, 1, len(terms))
                plan.setpts(np.ascontiguousarray(omega.real[chosen]), s=np.ascontiguousarray(s))
                sums = plan.execute(terms * (amplitude[chosen] * np.exp(excess * middle)))
                total += np.polyval(sums[::-1], (s - middle) / half) * np.exp(np.minimum(decay * s, 400))
    chunk = 1 + 2**18 // (np.count_nonzero(left) + 1)
    for at in range(0, len(s), chunk):
        exponent = np.outer(s[at : at + chunk], -1j * omega[left])
        np.minimum(exponent.real, 400, out=exponent.real)
        total[at : at + chunk] += np.exp(exponent) @ amplitude[left]
    return total


@dataclass(frozen=True)
class Grid:
    """The frequencies first + n·step, for n = 0 … size − 1. ``first`` may be complex."""

    first: complex
    step: float
    size: int

    @cached_property
    def omega(self) -> np.ndarray:
        return self.first + self.step * np.arange(self.size, dtype=complex)

    def analyse(self, weights: np.ndarray, delays: np.ndarray, plans: Plans = _plan) -> np.ndarray:
        """Σ weight·e^{−iω·delay}, for each ω."""
        return _transform(1, self.size, self.step * delays, weights * np.exp(-1j * self.first * delays), plans)

    def synthesise(self, spectrum: np.ndarray, s: np.ndarray) -> np.ndarray:
        """Σ spectrum·e^{−iωs}, for each s."""
        flat = s.ravel()
        if self.first.real == self.step / 2 and flat.size > 4 * self.size:
            # Midpoints are the odd multiples of half a step, which spares a complex exponential at each point.
            odd = np.column_stack([np.zeros(self.size), spectrum]).ravel()
            values = _transform(2, len(odd), self.step / 2 * flat, odd)
            return (values * np.exp(self.first.imag * flat) if self.first.imag else values).reshape(s.shape)
        return (_transform(2, self.size, self.step * flat, spectrum) * np.exp(-1j * self.first * flat)).reshape(s.shape)


Integrator = Callable[[Panels, float, float], np.ndarray]
# The highest wavenumber that a rule serves, its points, and its weights times the data.
Rules = dict[Panels, tuple[float, np.ndarray, np.ndarray]]


def _on_grid(grid: Grid, rules: Rules) -> Integrator:
    # A large plan is kept only for as long as its grid is in use.
    highest = max(abs(grid.omega[0]), abs(grid.omega[-1]))
    plans = lru_cache(maxsize=1)(_plan)

    def rule(panels: Panels, slowness: float) -> tuple[np.ndarray, np.ndarray]:
        if panels not in rules or rules[panels][0] < highest * slowness:
            points, weights = gauss(subdivided(panels.edges, 2 * _PHASE / (highest * slowness)), _ORDER)
            rules[panels] = highest * slowness, points.ravel(), (weights * panels(points)).ravel()
        return rules[panels][1:]

    def integrate(panels: Panels, rate: float, origin: float) -> np.ndarray:
        points, weights = rule(panels, abs(rate))
        return grid.analyse(weights, rate * (points - origin), plans)

    return integrate


def _anywhere(omega: np.ndarray) -> Integrator:
    def integrate(panels: Panels, rate: float, origin: float) -> np.ndarray:
        total = np.zeros(len(omega), dtype=complex)
        k = -1j * rate * omega[:, None]
        highest = np.abs(k).max(initial=1e-300)
        # Pieces of equal width share their points' phases, which turns the sum into a matrix product.
        phases = lru_cache(maxsize=32)(lambda width: np.exp(k * gauss(np.array([0, width]), _ORDER)[0]))
        for n in np.flatnonzero(panels.coefficients.any(axis=1)):
            edges = subdivided(panels.edges[n : n + 2], 2 * _PHASE / highest)
            points, weights = gauss(edges, _ORDER)
            within = phases((edges[-1] - edges[0]) / len(points)) @ (weights * panels(points)).T
            total += (within * np.exp(k * (edges[:-1] - origin))).sum(axis=1)
        return total

    return integrate


class Sources:
    """The data as forces in the frequency domain, at a grid of frequencies or at any complex ones.

    ``rules`` lets one grid use the quadrature that was made for a longer one.
    """

    def __init__(self, data: Data, frequencies: Grid | np.ndarray, rules: Rules | None = None) -> None:
        self.data = data
        self.omega = frequencies.omega if isinstance(frequencies, Grid) else frequencies
        self._integrate = (
            _on_grid(frequencies, {} if rules is None else rules)
            if isinstance(frequencies, Grid)
            else _anywhere(frequencies)
        )

    def on_stretch(self, j: int, direction: int) -> np.ndarray:
        """∫ source·(a wave going against ``direction``), with its phase where that direction's wave enters."""
        structure, share, omega = self.data.structure, self.data.shares[j], self.omega
        medium = structure.chain.media[j].uniform
        rate = direction * structure.clock.slowness[j]
        origin = structure.entry(j, direction)
        f, g = (self._integrate(p, rate, origin) if p else np.zeros(len(omega)) for p in (share.f, share.g))
        if share.drift and share.f:
            # ∫ f′ by parts. Where f drops to 0 inside the stretch, that jump travels with the rest.
            if share.drift * direction > 0:
                g = g - share.drift * 1j * omega * rate * f
            else:
                # It sends nothing backwards. Far below the axis, rounding in that cancellation would swamp the rest.
                f = np.zeros(len(omega))
            for end, value in share.at_nodes(structure.bounds(j)).items():
                g = g - share.drift * value * kernels.travel()(omega, -rate * (end - origin))
        return np.asarray(kernels.formula("string_source")(omega, float(medium.density), f, g))

    def on_string(self) -> dict[int, np.ndarray]:
        """Q times the force on the string, at each node that starts to move or is driven."""
        forces = {j: start.passed_on(-1j * self.omega) + 0 * self.omega for j, start in self.data.starts.items()}
        for j, signal, _ in self.data.forces:
            scale = self.data.structure.sites[j].fraction(self.omega)[1]
            forces[j] = forces.get(j, 0) + scale * self._integrate(signal, -1, 0)
        return forces


def momentum(data: Data, j: int) -> float:
    """∫ μ g over one stretch."""
    share, structure = data.shares[j], data.structure
    g = (share.g.integral if share.g else 0) - share.drift * sum(share.at_nodes(structure.bounds(j)).values())
    return float(kernels.formula("string_source")(0, structure.uniform.density[j], 0, g).real)
