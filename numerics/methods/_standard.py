"""The standard solution: incoming and outgoing waves, an ODE at each node, and delays between.

This is the independent witness, so its formulas are typed in and it uses nothing from derive/.
With waves F and H arriving at a node of displacement u, those that leave are u − H to the right and u − F to the left.

Each node is advanced as far as its neighbours' past allows, on panels whose edges follow the corners. A general ODE
solver cannot reach this accuracy through delays and corners.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from numerics.data import EPS, RESOLVED_PHASE, TERMS, Data, Fitter, Panels, subdivided
from numerics.fields import (
    FOLLOWED,
    Attempt,
    Field,
    OutOfReach,
    PanelWave,
    Request,
    Wave,
    largest_difference,
    lost_detail,
    peak_of,
)

from ._collocation import Equations

_MOST_STEPS = 150_000
_MOST_PANELS = 1_500_000
_TOO_FINE = "the waves have more corners or oscillations than it can follow"


class _Record:
    """A wave as far as it is known, as a function of the time at which it entered its stretch."""

    def __init__(self, start: Panels) -> None:
        self._edges, self._coefficients, self.size = start.edges, start.coefficients, len(start.coefficients)

    def extend(self, more: Panels) -> None:
        size = self.size + len(more.coefficients)
        if size > len(self._coefficients):
            self._edges = np.resize(self._edges, 2 * size + 1)
            self._coefficients = np.resize(self._coefficients, (2 * size, TERMS))
        self._edges[self.size + 1 : size + 1] = more.edges[1:]
        self._coefficients[self.size : size] = more.coefficients
        self.size = size

    def between(self, start: float, stop: float, shift: float = 0) -> Panels:
        """The panels that cover start … stop once they are delayed by ``shift``."""
        low, high = self._edges[1 : self.size].searchsorted([start - shift, stop - shift])
        return Panels(self._edges[low : high + 2] + shift, self._coefficients[low : high + 1])


def _initial_wave(data: Data, j: int, direction: int, horizon: float) -> Panels:
    """d'Alembert's f/2 ∓ ∫g/2c, in the time at which it would have entered the stretch."""
    structure = data.structure
    slowness = np.sqrt(structure.density[j] / structure.tension[j])
    origin = structure.entry(j, direction)
    incoming = structure.is_incoming(j, direction)
    ends = np.array([0, horizon] if incoming else [-(structure.delay[j] or horizon), 0.0])
    share = data.shares.get(j)
    if share is None:
        return Panels(ends, np.zeros((1, TERMS)))
    pushed = share.g.antiderivative() if share.g else np.zeros_like

    def wave(s: np.ndarray) -> np.ndarray:
        x = origin - direction * s / slowness
        f = share.displacement(x)
        return f / 2 - direction * slowness * (pushed(x) - share.drift * f) / 2

    edges = np.unique(np.clip(np.r_[ends, direction * slowness * (origin - share.edges)], *ends))
    # A sliver beside a node would be sampled on the wrong side of it.
    sliver = 256 * EPS * max(abs(structure.start[j]), abs(structure.stop[j])) * slowness
    inner = edges[1:-1][np.minimum(edges[1:-1] - ends[0], ends[1] - edges[1:-1]) > sliver]
    return Panels.sample(wave, np.r_[ends[0], inner, ends[1]])


class _Node:
    def __init__(self, data: Data, j: int, records: dict[tuple[int, int], _Record], tolerance: float, blur: float):
        structure = data.structure
        self.tolerance, self.blur, self.time = tolerance, blur, 0.0
        # For each side that has string: the wave that arrives, its delay, its impedance, the wave that leaves.
        self.sides = [
            (
                records[k, d],
                structure.delay[k],
                np.sqrt(structure.tension[k] * structure.density[k]),
                records[k, -d],
            )
            for k, d in ((j, 1), (j + 1, -1))
            if k in structure.stretches
        ]
        imbalance, at_start = 0.0, np.zeros(1)
        for arriving, delay, impedance, leaving in self.sides:
            start = arriving.between(0, np.inf, delay)(at_start)[0]
            imbalance += impedance * (leaving.between(0, 0)(at_start, "left")[0] - start)
        self.site, self.impedance = structure.sites[j], sum(side[2] for side in self.sides)
        self.equations = Equations(data, j, self.impedance, imbalance) if self.site.freedom[1].size else None
        # What a panel costs here, against one at a plain scatterer.
        self.cost = self.equations.size**2 if self.equations else 1
        places = data.states.get(j, np.zeros((2, self.site.size)))[0, 1:]
        # A force adds its impulse to W. It is held in the units of a wave.
        impulses = (signal.antiderivative() for node, signal, _ in data.forces if node == j)
        self.impulses = [_Record(Panels(p.edges, p.coefficients / self.impedance)) for p in impulses]
        self.inner = [_Record(Panels(np.array([-1e6 * blur, 0]), place * np.eye(1, TERMS))) for place in places]

    @cached_property
    def _ringing(self) -> list[complex]:
        return [complex(rate) for rate in self.site.rates(0, self.impedance) if rate.imag > 0]

    def _blur(self, times: np.ndarray) -> np.ndarray:
        return self.blur + 32 * EPS * np.abs(times)

    def wait(self, stop: float) -> None:
        """Move on to a time before which nothing arrives."""
        for record in (*(side[3] for side in self.sides), *self.inner):
            level = record.between(0, 0)(np.zeros(1), "left")
            record.extend(Panels(np.array([0, stop]), level * np.eye(1, TERMS)))
        self.time = stop

    def advance(self, stop: float) -> int:
        """Move on to a later time, and return how many panels' work that took."""
        arriving = [record.between(self.time, stop, delay) for record, delay, _, _ in self.sides]
        impulses = [record.between(self.time, stop) for record in self.impulses]
        edges = self._edges(arriving + impulses, stop)
        for _ in range(70):
            waves = [Panels.sample(wave, edges).coefficients for wave in arriving]
            if self.equations is None:
                motion = np.zeros((len(edges) - 1, self.site.size, TERMS))
                break
            forcing = np.sum([2 * side[2] * wave for side, wave in zip(self.sides, waves, strict=True)], axis=0)
            forcing += sum(self.impedance * Panels.sample(impulse, edges).coefficients for impulse in impulses)
            motion, state, misfit = self.equations.across(edges, forcing)
            unresolved = (misfit > 4 * self.tolerance) & (np.diff(edges) > 16 * self._blur(edges[1:]))
            if not unresolved.any():
                self.equations.state, motion = state, self.equations.forth @ motion
                break
            edges = self._refined(edges, unresolved)
        else:
            raise OutOfReach(_TOO_FINE)
        for side, wave in zip(self.sides, waves, strict=True):
            side[3].extend(Panels(edges, motion[:, 0] - wave))
        for n, record in enumerate(self.inner, 1):
            record.extend(Panels(edges, motion[:, n]))
        self.time = stop
        return (len(edges) - 1) * self.cost

    def _refined(self, edges: np.ndarray, unresolved: np.ndarray) -> np.ndarray:
        """Halve the unresolved panels, and resolve the node's own ringing for as long as it can last.

        A panel that is too wide damps that ringing, so later panels cannot be relied on to ask for it.
        """
        added = [(edges[:-1] + edges[1:])[unresolved] / 2]
        for rate in self._ringing:
            step, start = 2 * RESOLVED_PHASE / abs(rate), edges[unresolved.argmax()]
            stop = min(edges[-1], start + 40 / max(-rate.real, 1e-300))
            if (stop - start) / step * self.cost > _MOST_PANELS / 4:
                raise OutOfReach(_TOO_FINE)
            added.append(subdivided(np.unique(np.clip(edges, start, stop)), step)[:-1])
        edges = np.unique(np.concatenate([edges, *added]))
        if len(edges) * self.cost > _MOST_PANELS / 4:
            raise OutOfReach(_TOO_FINE)
        return edges[np.r_[np.diff(edges) > self._blur(edges[1:]), True] | (edges == edges[0])]

    def _edges(self, arriving: list[Panels], stop: float) -> np.ndarray:
        """As few edges as hold both arriving waves. Corners that have died away lose theirs."""
        ends = np.array([self.time, stop])
        for wave in arriving:
            blur = self._blur(wave.edges)
            between = (wave.edges > self.time + blur) & (wave.edges < stop - blur)
            if (inside := wave.edges[between]).size:
                blur = blur[between]
                probes = np.concatenate([inside - blur, inside + blur, (wave.edges[1:] + wave.edges[:-1]) / 2])
                ends = Fitter(wave, self.tolerance, self.blur, probes, inside, _MOST_PANELS, 8).fit(ends)[0].edges
        return ends


def _repeated(wave: PanelWave, request: Request) -> PanelWave:
    data = request.data
    if request.t.max() <= FOLLOWED * data.period:
        return wave
    first, second = wave(np.array([0.3183, 1.3183]) * data.period)
    return replace(wave, period=data.period, drift=second - first if data.structure.is_free else 0)


def _march(request: Request, tolerance: float, stride: float) -> Field:
    """Solve with a given local error. ``stride`` shortens the steps, so that two runs share no edges."""
    data, structure = request.data, request.data.structure
    duration = min(float(request.t.max()), FOLLOWED * data.period)
    outside = np.abs(structure.travel_time(request.x)).max() + structure.crossing_time
    horizon = 2 * (duration + outside) or 1.0
    duration += 1e-6 * (duration or horizon)
    blur = 32 * EPS * (structure.remoteness(np.zeros(0)) + structure.crossing_time + 1e-16 * duration)
    records = {(j, d): _Record(_initial_wave(data, j, d, horizon)) for j in structure.stretches for d in (1, -1)}
    nodes = [_Node(data, j, records, tolerance, blur) for j in range(structure.size)]
    if lull := 0.999999 * min(data.lull, duration):
        for node in nodes:
            node.wait(lull)
    queue, panels = [(lull, j) for j in range(structure.size)], 0
    while queue:
        time, j = heapq.heappop(queue)
        limits = [
            nodes[k].time + structure.delay[max(j, k)]
            for k in (j - 1, j + 1)
            if 0 <= k < structure.size and nodes[k].time < duration
        ]
        stop = min([np.inf, *limits])
        stop = min(time + stride * (stop - time), duration)
        panels += nodes[j].advance(stop)
        if panels > _MOST_PANELS or (
            panels > _MOST_PANELS / 30 and panels * (duration - lull) > 10 * _MOST_PANELS * (stop - lull)
        ):
            raise OutOfReach(_TOO_FINE)
        if stop < duration:
            heapq.heappush(queue, (stop, j))
    waves: dict[tuple[int, int], Wave] = {
        key: _repeated(PanelWave(record.between(-np.inf, np.inf), 8 * blur), request) for key, record in records.items()
    }
    inner: dict[tuple[int, int], Wave] = {
        (j, n): PanelWave(record.between(-np.inf, np.inf), 8 * blur)
        for j, node in enumerate(nodes)
        for n, record in enumerate(node.inner, 1)
    }
    return Field(structure, waves, find_inner=inner.copy)


def _local_errors(request: Request) -> list[float]:
    """The local error for each of a series of ever finer runs."""
    data, steps = request.data, request.crossings
    if steps > _MOST_STEPS:
        raise OutOfReach(f"it would take about {steps:.2g} steps, one for each crossing of each stretch")
    errors = [max(request.tolerance * 1e-4 / 100**request.order / np.sqrt(1 + steps), 1e-14)]
    while errors[-1] > 1e-14:
        errors.append(max(errors[-1] / 300, 1e-14))
    return [error * data.scale for error in (10 * errors[0], *errors)]


def standard_fields(request: Request) -> Iterator[Field]:
    for n, local in enumerate(_local_errors(request)):
        yield _march(request, local, 1 if n % 2 else 0.83)


def _blurred_away(request: Request) -> float:
    """The size of any part of the data that is too narrow to be told apart at the time when it meets a node."""
    data, last = request.data, float(request.t.max())
    late = last if data.structure.crossing_time else min(last, data.extent)
    blur = 32 * EPS * (late + data.structure.remoteness(np.zeros(0)))
    lost = lost_detail(data, 1 / (8 * blur), request.order) if blur else 0
    # Less than this is the tip of a cusp, which matters only to a point within rounding of it.
    return lost if lost > 1e-3 * request.scale else 0


def by_standard(request: Request) -> Attempt:
    runs = ((field, request.values(field)) for field in standard_fields(request))
    for local, ((rival, coarse), (field, u)) in zip(_local_errors(request)[1:], pairwise(runs), strict=True):
        floor = request.shared_error(field, peak_of(u)) + _blurred_away(request)
        error = 3 * largest_difference(u, coarse) + 20 * local / request.data.scale * request.scale * 30**request.order
        attempt = Attempt(field, u, error + floor, floor=floor, fields=(rival, field))
        if attempt.meets(request) or error < floor:
            break
    return attempt
