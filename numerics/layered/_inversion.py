"""The resolvent method for any media: Fourier inversion along a line above every pole.

The spectrum is rolled off smoothly, which confines the error to the neighbourhood of each corner of the motion. Its
start is one such corner, so early times are found apart, with a shorter period and a longer spectrum.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from numerics.data import Data
from numerics.fields import Attempt, Field, Grid, OutOfReach, Request, Sources, largest_difference, peak_of
from numerics.methods import roll_off

from ._cells import fitting_edges, gauss_places, interpolation
from ._growth import growth_of
from ._inside import inner_stretches, shared_error, unseen_motion, wanted_frequency
from ._outside import is_inside, open_ends
from ._transform import Transform, forcing_of

# The work that one run may take, in cells times frequencies. Solving for a cell's maps counts as so many frequencies.
_MOST_WORK, _WORK_OF_MAPS, _MOST_FREQUENCIES = 1.2e7, 4000, 400_000
_SPAN_OF_TIMES, _MOST_SPANS = 30, 4


@dataclass(frozen=True)
class _Run:
    """``unresolved`` is the envelope of what halving the roll-off would remove, and ``band`` the sum of its sizes."""

    u: np.ndarray
    unresolved: float
    band: float


def _top_edges(data: Data, grid: Grid) -> list[np.ndarray]:
    omega = np.linspace(grid.first, grid.first + grid.step * grid.size, 8)
    return [fitting_edges(stretch, omega) for stretch in inner_stretches(data)]


def _run(request: Request, grid: Grid) -> _Run:
    data, x, t, order = request.data, request.x, request.t, request.order
    ends, omega = open_ends(data), grid.omega
    inside = is_inside(ends, x)
    places, weights = x[inside], None
    edges = np.unique(np.concatenate([np.zeros(0), *_top_edges(data, grid)]))
    if edges.size and len(places) > gauss_places(edges).size:
        (cells, weights), places = interpolation(edges, places), gauss_places(edges).ravel()
    forcing, fraction = forcing_of(Sources(data, grid), ends), omega.real / (grid.step * grid.size)
    filters = np.array([roll_off(fraction), roll_off(fraction) - roll_off(2 * fraction)]) * (grid.step / np.pi)
    # The step with which the motion begins is taken out, and added back exactly.
    first = np.r_[data.at_start(places), data.at_nodes()[[0, -1]]]
    sums, at_nodes = np.zeros((len(places), 2 * len(t)), dtype=complex), np.zeros((2, len(omega)), dtype=complex)
    sizes, rate = np.zeros(len(places) + 2), -1j * omega
    for band, values in Transform(data, places).along(omega, forcing):
        values = (values - first[:, None] / rate[band]) * rate[band] ** order
        waves = np.exp(np.outer(rate[band], t))
        sums += values[:-2] @ np.hstack([weight[band, None] * waves for weight in filters])
        at_nodes[:, band] = values[-2:]
        sizes += np.abs(values) @ np.abs(filters[1, band])
    within = sums[:, : len(t)].real.T + (0 if order else first[:-2])
    if weights is not None:
        by_cell = within.reshape(len(t), len(edges) - 1, -1)
        within = np.array([np.einsum("xn,xn->x", row[cells], weights) for row in by_cell])
    u, unresolved = np.empty((len(t), len(x))), float(np.abs(sums[:, len(t) :]).max(initial=0))
    u[:, inside] = within
    for end in ends:
        if (here := end.holds(x)).any():
            since, step = t[:, None] - end.delays(x[here]), end.arriving(np.zeros(1))[0]
            side = 1 if end.stretch else 0
            spectrum = at_nodes[side] - (forcing.arriving[end.stretch] - step / rate) * rate**order
            leaving, envelope = (grid.synthesise(weight * spectrum, np.maximum(since, 0)) for weight in filters)
            u[:, here] = end.motion(x[here], t, order, leaving.real + (0 if order else first[side - 2] - step))
            unresolved = max(unresolved, float(np.abs(envelope[since > 0]).max(initial=0)))
    return _Run(u, unresolved, float(sizes.max() * np.exp(grid.first.imag * t.max())))


class _Span:
    """Some output times of like size."""

    def __init__(self, request: Request, accuracy: float) -> None:
        self.request, self.accuracy, self.last = request, accuracy, float(request.t.max())
        self.growth = growth_of(request.data)

    def grid(self, top: float, trial: int) -> Grid:
        damping = np.log(10_000 / self.accuracy) + trial
        period = self.last * damping / np.log(np.clip(self.accuracy / 1e-11, 8, 300)) * (1 + 0.13 * trial)
        step = 2 * np.pi / period
        return Grid(step / 2 + 1j * (self.growth + damping / period), step, int(top / step) + 1)

    def is_affordable(self, top: float) -> bool:
        grid, request = self.grid(top, 1), self.request
        try:
            cells = sum(map(len, _top_edges(request.data, grid))) if grid.size < _MOST_FREQUENCIES else np.inf
        except OutOfReach:
            return False
        places = min(np.count_nonzero(is_inside(open_ends(request.data), request.x)), 20 * cells)
        outputs = len(request.t) / 8 + places * (0.15 + len(request.t) / 400)
        return bool(cells * (grid.size + _WORK_OF_MAPS) + outputs * grid.size < _MOST_WORK)

    def _error(self, run: _Run, top: float) -> float:
        data = self.request.data
        ringing = [data.structure.clock.fastest_ringing, *(s.ringing for s in inner_stretches(data))]
        ringing += [2 * np.pi / s.segment.delay for s in inner_stretches(data)]
        # What a corner sets ringing above the band cannot be seen, and is no larger than the corner's own envelope.
        seen = run.band if 6 * max(ringing) > top else run.unresolved
        return 4 * seen + unseen_motion(self.request, top / 2.5)

    def solved(self, allowed: float, rough: bool) -> tuple[np.ndarray, float]:
        """The output and its error. It may have ``allowed``, or the tolerance of its own size."""
        top = max(3 * wanted_frequency(self.request, self.accuracy), 300 / self.request.t.min())
        for _ in range(40):
            if self.is_affordable(top):
                break
            top /= 1.5
        else:
            raise OutOfReach("its data has too much detail")
        if unseen_motion(self.request, top / 2.5) > 0.3 * self.request.scale:
            raise OutOfReach("data this fine, over so long a time, needs too many frequencies")
        for trial in range(8):
            run = _run(self.request, self.grid(top, 0))
            error = self._error(run, top)
            if error <= max(allowed, self.request.tolerance * peak_of(run.u)) / 2 or (trial and not rough):
                break
            higher = next((top * factor for factor in (2.5, 1.6) if self.is_affordable(top * factor)), None)
            if higher is None:
                break
            top = higher
        grid = self.grid(0.9 * top, 1)
        wrapped = 30 * max(self.request.scale, peak_of(run.u)) * self.accuracy / 10_000
        return run.u, error + wrapped + 3 * largest_difference(run.u, _run(self.request, grid).u)


def _attempt(request: Request, accuracy: float, rough: bool) -> Attempt:
    data, t = request.data, request.t
    u, waiting, error = np.zeros((len(t), len(request.x))), t > 0, 0.0
    u[~waiting] = data.at_start(request.x, request.order)
    for spans in range(1, _MOST_SPANS + 1):
        if not waiting.any():
            break
        least = t[waiting].max() / _SPAN_OF_TIMES if spans < _MOST_SPANS else 0
        chosen = waiting & (t > least)
        allowed = max(request.tolerance * peak_of(u), 3 * accuracy * request.scale)
        u[chosen], own_error = _Span(replace(request, t=t[chosen]), accuracy).solved(allowed, rough)
        error, waiting = max(error, own_error), waiting & ~chosen
    floor = shared_error(request, peak_of(u))
    return Attempt(Field(data.structure, {}), u, error + floor if np.isfinite(u).all() else np.inf, floor=floor)


def by_layered_resolvent(request: Request, rough: bool = True) -> Attempt:
    """Unless ``rough``, it does not persist with a long spectrum."""
    accuracy = max(request.tolerance / 30, 1e-13)
    attempt = _attempt(request, accuracy, rough)
    needed = max(accuracy * attempt.yardstick(request) / request.scale, 1e-13)
    if not attempt.settles(request) and needed < accuracy / 2 and attempt.error < 30 * accuracy * request.scale:
        return min(attempt, _attempt(request, needed, rough), key=lambda each: each.error)
    return attempt
