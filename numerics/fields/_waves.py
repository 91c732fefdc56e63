"""A solution as travelling waves: u = F(t − x/c) + H(t + x/c) on each stretch.

Every method produces these functions of one variable, so none needs a matrix over x and ω.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from numerics.base import Structure
from numerics.data import EPS, RESOLVED_PHASE, TERMS, Panels, chebyshev_basis, chebyshev_rule, points_in, subdivided

from ._transforms import Grid, damped_sum

# The most phase, either side of its middle, that one block of interpolation spans.
_BLOCK_PHASE = 160
# For how many periods a motion that repeats itself is followed.
FOLLOWED = 1.5


def whole_periods(s: np.ndarray, period: float) -> np.ndarray:
    """How many periods to take off a time, to bring it well within the part of the motion that was followed."""
    return np.maximum(np.floor(s / period - 0.25), 0) if period < np.inf else np.zeros(())


class Wave(Protocol):
    def __call__(self, s: np.ndarray, order: int = 0) -> np.ndarray:
        """The wave, or its first derivative, at times s after it enters its stretch."""

    def edges(self, start: float, stop: float) -> np.ndarray:
        """Edges of panels from start to stop, on each of which the wave is a polynomial to rounding error."""


def _even_edges(start: float, stop: float, bandwidth: float) -> np.ndarray:
    return subdivided(np.array([start, stop]), 2 * RESOLVED_PHASE / max(bandwidth, 1e-300))


@dataclass(frozen=True)
class Ringing:
    """Re Σ amplitude·e^{−iωs}, plus constant + slope·s."""

    omega: np.ndarray
    amplitude: np.ndarray
    constant: float = 0
    slope: float = 0

    def edges(self, start: float, stop: float) -> np.ndarray:
        return _even_edges(start, stop, np.abs(self.omega).max(initial=0))

    def __call__(self, s: np.ndarray, order: int = 0) -> np.ndarray:
        if not self.omega.size:
            return np.full(s.shape, float(self.slope)) if order else self.constant + self.slope * s
        if s.size > 1000 and (span := np.ptp(s)) * np.abs(self.omega).max(initial=0) * TERMS < s.size and span:
            return Panels.sample(lambda points: self._summed(points, order), self.edges(s.min(), s.max()))(s)
        return self._summed(s.ravel(), order).reshape(s.shape)

    def _summed(self, s: np.ndarray, order: int) -> np.ndarray:
        with np.errstate(over="ignore", invalid="ignore"):
            values = damped_sum(self.omega, self.amplitude * (-1j * self.omega) ** order, s).real
        return values + (self.slope if order else self.constant + self.slope * s)


@dataclass(frozen=True)
class FourierWave:
    """Re Σ spectrum·e^{−iωs} over a grid, plus a correction. It is constant outside ``active``."""

    grid: Grid
    spectrum: np.ndarray
    active: tuple[float, float]
    correction: Ringing

    def edges(self, start: float, stop: float) -> np.ndarray:
        low, high = np.clip(self.active, start, stop)
        return np.unique(np.r_[start, _even_edges(low, high, abs(self.grid.omega[-1])), stop])

    def __call__(self, s: np.ndarray, order: int = 0) -> np.ndarray:
        clipped = np.clip(s, *self.active)
        spectrum = self.spectrum * (-1j * self.grid.omega) if order else self.spectrum
        values = self.grid.synthesise(spectrum, clipped).real
        values = values + self.correction(clipped, order)
        return np.where(clipped == s, values, 0) if order else values

    def missing_tail(self) -> float:
        """What the frequencies beyond the grid may add, if the spectrum falls as 1/ω² or faster."""
        top = np.abs(self.spectrum[-1 - self.grid.size // 32 :]).max()
        return float(2 * top * self.grid.size * np.exp(self.grid.first.imag * self.active[1]))


@dataclass(frozen=True)
class PanelWave:
    """Within ``blur``, and the rounding of s, of a jump it is the mean of the two sides.

    After each ``period`` it repeats itself, raised by ``drift``.
    """

    panels: Panels
    blur: float
    period: float = np.inf
    drift: float = 0

    def edges(self, start: float, stop: float) -> np.ndarray:
        return np.unique(np.clip(np.r_[start, self.panels.edges, stop], start, stop))

    def __call__(self, s: np.ndarray, order: int = 0, slip: np.ndarray | float = 0) -> np.ndarray:
        blur = self.blur + 256 * EPS * np.abs(s) + slip
        turns = whole_periods(s, self.period)
        values = (self.slope if order else self.panels).centred(s - turns * self.period if turns.any() else s, blur)
        return values if order or not self.drift else values + turns * self.drift

    @cached_property
    def slope(self) -> Panels:
        return self.panels.derivative()


def entry_times(structure: Structure, j: int, direction: int, x: np.ndarray, t: np.ndarray) -> np.ndarray:
    """When the wave seen at [t, x] entered stretch j. Direction 1 is rightward."""
    origin = structure.entry(j, direction)
    return t[:, None] - direction * structure.uniform.slowness[j] * (x - origin)


@dataclass(frozen=True)
class _AtNode:
    """The string's displacement at a node, from the waves on a stretch beside it, each with its delay."""

    parts: list[tuple[Wave, float]]

    def edges(self, start: float, stop: float) -> np.ndarray:
        each = (wave.edges(start - delay, stop - delay) + delay for wave, delay in self.parts)
        return np.unique(np.clip(np.concatenate([[start, stop], *each]), start, stop))

    def __call__(self, s: np.ndarray, order: int = 0) -> np.ndarray:
        return sum((wave(s - delay, order) for wave, delay in self.parts), np.zeros(s.shape))


@dataclass(frozen=True)
class Tally:
    """What a run in time knows of itself.

    ``heights`` has the largest wave on each stretch, and ``local_error`` is what each step was allowed.
    ``left_out`` is the displacement and the velocity of any ringing that was too quick to send along the string.
    """

    heights: np.ndarray
    local_error: float
    left_out: tuple[float, float]


@dataclass(frozen=True)
class Field:
    """``waves`` is keyed by (stretch, direction). ``bandwidth`` is given if no wave exceeds it.

    ``find_readings``, where a method has it, gives the motions inside the elements by (node, number of the reading).
    """

    structure: Structure
    waves: dict[tuple[int, int], Wave]
    bandwidth: float | None = None
    find_readings: Callable[[], dict[tuple[int, int], Wave]] | None = None
    tally: Tally | None = None

    @cached_property
    def _readings(self) -> dict[tuple[int, int], Wave]:
        return self.find_readings() if self.find_readings else {}

    def reading(self, j: int, n: int) -> Wave:
        """A coordinate of node j, or another of its mechanism's readings. The first is the string's displacement."""
        if (j, n) in self._readings:
            return self._readings[j, n]
        k = int(self.structure.stretch_of(self.structure.position[[j]])[0])
        directions = [d for d in (1, -1) if (k, d) in self.waves and not n]
        return _AtNode(
            [(self.waves[k, d], self.structure.uniform.delay[k] if (k == j) == (d > 0) else 0) for d in directions]
        )

    def _magnitudes(self, j: int, direction: int, x: np.ndarray, t: np.ndarray) -> np.ndarray:
        """The size of the terms in each entry time, which sets its rounding error."""
        return t[:, None] + self.structure.uniform.slowness[j] * (np.abs(x) + abs(self.structure.entry(j, direction)))

    def _wave(self, j: int, direction: int, x: np.ndarray, t: np.ndarray, order: int, shift: float = 0) -> np.ndarray:
        wave = self.waves[j, direction]
        s = entry_times(self.structure, j, direction, x, t)
        if shift:
            s = s + shift * self._magnitudes(j, direction, x, t)
        if isinstance(wave, PanelWave):
            return wave(s, order, 16 * EPS * self._magnitudes(j, direction, x, t))
        return wave(s, order)

    def on_stretch(self, j: int, x: np.ndarray, t: np.ndarray, order: int = 0) -> np.ndarray:
        parts = [self._wave(j, direction, x, t, order) for direction in (1, -1) if (j, direction) in self.waves]
        return sum(parts[1:], parts[0]) if parts else np.zeros((len(t), len(x)))

    def change_within(self, x: np.ndarray, t: np.ndarray, order: int, rounding: float) -> float:
        """The most that the field changes if x and t are out by this fraction. A large output is thinned."""
        x, t = (points[np.unique(np.r_[0 : len(points) : 1 + len(points) // 1000, -1])] for points in (x, np.sort(t)))
        stretch, worst = self.structure.stretch_of(x), 0.0
        for j in np.unique(stretch).tolist():
            changes = [
                np.abs(np.subtract(*(self._wave(j, d, x[stretch == j], t, order, side * rounding) for side in (1, -1))))
                for d in (1, -1)
                if (j, d) in self.waves
            ]
            worst = max(worst, float(np.max(sum(changes))) / 2)
        return worst

    def __call__(self, x: np.ndarray, t: np.ndarray, order: int = 0) -> np.ndarray:
        """u, or its time derivative, indexed [t, x]."""
        if np.any(x[1:] < x[:-1]):
            ordering = x.argsort()
            return self(x[ordering], t, order)[:, ordering.argsort()]
        values = np.empty((len(t), len(x)))
        stretches, first = np.unique(self.structure.stretch_of(x), return_index=True)
        for j, low, high in zip(stretches.tolist(), first, [*first[1:], len(x)], strict=True):
            wavenumber = np.inf if self.bandwidth is None else self.bandwidth * self.structure.uniform.slowness[j]
            _fill(values[:, low:high], x[low:high], wavenumber, lambda p, j=j: self._in_time(j, p, t, order))
        return values

    def _in_time(self, j: int, x: np.ndarray, t: np.ndarray, order: int) -> np.ndarray:
        if self.bandwidth is None or np.any(t[1:] < t[:-1]):
            return self.on_stretch(j, x, t, order)
        values = np.empty((len(x), len(t)))
        _fill(values, t, self.bandwidth, lambda times: self.on_stretch(j, x, times, order).T)
        return values.T


def _fill(out: np.ndarray, points: np.ndarray, rate: float, evaluate: Callable[..., np.ndarray]) -> None:
    """Set out[:, n] to a function of sorted points that oscillates no faster than ``rate``.

    Where the points are denser than that needs, it is evaluated at fewer and interpolated by matrix products.
    """
    phase = (points[-1] - points[0]) * rate / 2 if points[-1] > points[0] and np.isfinite(rate) else 0
    # Dense points take short blocks, because each point then costs a shorter product.
    blocks = int(np.ceil(phase / (_BLOCK_PHASE if len(points) < 15 * phase else _BLOCK_PHASE / 4))) if phase else 1
    # The Chebyshev coefficients of e^{iκs} fall to rounding error this far beyond κ.
    terms = 8 * int(np.ceil((phase / blocks + 10.5 * np.cbrt(phase / blocks) + 3) / 8))
    if not phase or 1.2 * blocks * terms > len(points):
        step = 1 + 2**20 // len(out)
        for at in range(0, len(points), step):
            out[:, at : at + step] = evaluate(points[at : at + step])
        return
    edges = np.linspace(points[0], points[-1], blocks + 1)
    unit, to_coefficients = chebyshev_rule(terms)
    coarse = evaluate(points_in(edges[:-1], edges[1:], unit).ravel())
    block = edges[1:-1].searchsorted(points)
    local = (2 * points - edges[block] - edges[block + 1]) / (edges[1] - edges[0])
    basis = chebyshev_basis(local, terms)
    cuts = block.searchsorted(np.arange(len(edges)))
    for n in range(len(edges) - 1):
        columns = slice(cuts[n], cuts[n + 1])
        coefficients = coarse[:, n * terms : (n + 1) * terms] @ to_coefficients
        np.matmul(coefficients, basis[:, columns], out=out[:, columns])
