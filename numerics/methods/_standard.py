"""The standard solution: incoming and outgoing waves, an ODE at each node, and delays between.

This is the independent witness, so its formulas are typed in and it uses nothing from derive/.

Each node is advanced as far as its neighbours' past allows, on panels whose edges follow the corners. A general ODE
solver cannot reach this accuracy through delays and corners.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from numerics.data import EPS, TERMS, Data, Panels
from numerics.fields import (
    FOLLOWED,
    Attempt,
    Field,
    OutOfReach,
    PanelWave,
    Request,
    Tally,
    Wave,
    largest_difference,
    lost_detail,
    peak_of,
)

from ._stepped_node import ROUNDING, TOO_FINE, Plan, Record, SteppedNode

_MOST_STEPS = 150_000
# In panels times modes: for any run, for each of its steps and each panel of its data, and in all.
_WORK, _WORK_FOR_EACH, _MOST_WORK = 120_000, 200, 3_000_000
_MOST_RINGING = 5000
_MOST_RUNS = 8
_RESONANT_STEPS = 500


def _initial_wave(data: Data, j: int, direction: int, horizon: float) -> Panels:
    """d'Alembert's f/2 ∓ ∫g/2c, in the time at which it would have entered the stretch."""
    structure = data.structure
    slowness = np.sqrt(structure.uniform.density[j] / structure.uniform.tension[j])
    origin = structure.entry(j, direction)
    incoming = structure.is_incoming(j, direction)
    ends = np.array([0, horizon] if incoming else [-(structure.uniform.delay[j] or horizon), 0.0])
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


def _repeated(wave: PanelWave, request: Request) -> PanelWave:
    data = request.data
    if request.t.max() <= FOLLOWED * data.period:
        return wave
    first, second = wave(np.array([0.3183, 1.3183]) * data.period)
    return replace(wave, period=data.period, drift=second - first if data.structure.is_free else 0)


def _march(request: Request, local_error: float, rival: bool) -> Field:
    """Solve with a given local error. A rival run takes shorter steps, so that the two share no edges."""
    data, structure = request.data, request.data.structure
    duration = min(float(request.t.max()), FOLLOWED * data.period)
    outside = np.abs(structure.clock.travel_time(request.x)).max() + structure.crossing_time
    horizon = 2 * (duration + outside) or 1.0
    duration += 1e-6 * (duration or horizon)
    lull = 0.999999 * min(data.lull, duration)
    blur = 32 * EPS * (structure.clock.remoteness(np.zeros(0)) + structure.crossing_time + 1e-16 * duration)
    records = {(j, d): Record(_initial_wave(data, j, d, horizon)) for j in structure.stretch_numbers for d in (1, -1)}
    given = sum(record.size for record in records.values()) + sum(len(signal.edges) for _, signal, _ in data.forces)
    most = int(min(_WORK + _WORK_FOR_EACH * (request.crossings + given), _MOST_WORK))
    pace = data.speed / data.scale if request.order else np.inf
    plan = Plan(duration - lull, local_error, blur, pace, _MOST_RINGING, most, rival)
    nodes = [SteppedNode(data, j, records, plan) for j in range(structure.size)]
    if lull:
        for node in nodes:
            node.wait(lull)
    # If the edges fall in the same places on every crossing, the errors of the fits resonate and pile up.
    stride = 0.83 if rival else 1 if request.crossings < _RESONANT_STEPS else 0.91
    queue, work = [(lull, j) for j in range(structure.size)], 0
    while queue:
        time, j = heapq.heappop(queue)
        limits = [
            nodes[k].time + structure.uniform.delay[max(j, k)]
            for k in (j - 1, j + 1)
            if 0 <= k < structure.size and nodes[k].time < duration
        ]
        stop = min([np.inf, *limits])
        stop = min(time + stride * (stop - time), duration)
        work += nodes[j].advance(stop)
        if work > most or (work > most / 10 and work * (duration - lull) > 10 * most * (stop - lull)):
            raise OutOfReach(TOO_FINE)
        if stop < duration:
            heapq.heappush(queue, (stop, j))
    return _field(request, records, nodes, plan)


def _field(request: Request, records: dict[tuple[int, int], Record], nodes: list[SteppedNode], plan: Plan) -> Field:
    structure, blur = request.data.structure, 8 * plan.blur
    senders = {(0, -1): nodes[0], (structure.size, 1): nodes[-1]}
    waves: dict[tuple[int, int], Wave] = {}
    heights = np.zeros(structure.size + 1)
    for key, record in records.items():
        panels = senders[key].radiated(record) if key in senders else record.between(-np.inf, np.inf)
        waves[key] = _repeated(PanelWave(panels, blur), request)
        heights[key[0]] = max(heights[key[0]], record.height)

    def readings() -> dict[tuple[int, int], Wave]:
        return {(j, n): PanelWave(p, blur) for j, node in enumerate(nodes) for n, p in enumerate(node.readings())}

    left_out = np.sum([node.left_out for node in nodes], axis=0)
    return Field(structure, waves, find_readings=readings, tally=Tally(heights, plan.local_error, tuple(left_out)))


def standard_fields(request: Request) -> Iterator[Field]:
    """Ever finer runs, until even the faintest wave is held to rounding error."""
    steps, scale = request.crossings, request.data.scale
    if steps > _MOST_STEPS:
        raise OutOfReach(f"it would take about {steps:.2g} steps, one for each crossing of each stretch")
    error = max(request.tolerance * 1e-4 / 100**request.order / np.sqrt(1 + steps), ROUNDING) * scale
    yield _march(request, 10 * error, rival=True)
    for run in range(1, _MOST_RUNS):
        yield (field := _march(request, error, rival=run % 2 == 0))
        assert field.tally
        finest = ROUNDING * field.tally.heights.min(where=field.tally.heights > 0, initial=scale)
        if error < 3 * finest:
            return
        error = max(error / (300 if error > 3 * ROUNDING * scale else 1e5), finest)


def stepping_errors(field: Field, stretches: np.ndarray) -> tuple[float, float]:
    """What the fits of a run may have added on some stretches, and the least that any run could claim."""
    assert field.tally
    least = ROUNDING * float(field.tally.heights[stretches].max())
    return 20 * max(field.tally.local_error if least else 0, least), 20 * least


def _blurred_away(request: Request) -> float:
    """The size of any part of the data that is too narrow to be told apart at the time when it meets a node."""
    data, last = request.data, float(request.t.max())
    late = last if data.structure.crossing_time else min(last, data.extent)
    blur = 32 * EPS * (late + data.structure.clock.remoteness(np.zeros(0)))
    lost = lost_detail(data, 1 / (8 * blur), request.order) if blur else 0
    # Less than this is the tip of a cusp, which matters only to a point within rounding of it.
    return lost if lost > 1e-3 * request.scale else 0


def _compared(request: Request, rival: Field, coarse: np.ndarray, field: Field, u: np.ndarray) -> Attempt:
    assert field.tally
    stepping, least = stepping_errors(field, request.data.structure.stretch_of(request.x))
    magnified = request.scale / request.data.scale * 30**request.order
    # What was left out would have gone to and fro, and added up.
    left_out = 4 * field.tally.left_out[request.order] * (1 + request.crossings)
    floor = request.shared_error(field, peak_of(u)) + _blurred_away(request) + left_out + least * magnified
    error = 3 * largest_difference(u, coarse) + (stepping - least) * magnified + floor
    return Attempt(field, u, error, floor=floor, fields=(rival, field))


def by_standard(request: Request) -> Attempt:
    """Refine until the tolerance is met or nothing more is gained, and keep the best."""
    runs = ((field, request.values(field)) for field in standard_fields(request))
    best = None
    try:
        for coarse, fine in pairwise(runs):
            attempt, before = _compared(request, *coarse, *fine), best
            best = attempt if before is None or attempt.error < before.error else before
            stalled = before is not None and attempt.error > before.error / 2
            if (
                stalled
                or attempt.error <= 2 * attempt.floor
                or (attempt.meets(request) and not attempt.is_silent(request))
            ):
                break
    except OutOfReach:
        if best is None:
            raise
    assert best is not None
    return best
