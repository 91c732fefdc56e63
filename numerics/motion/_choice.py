"""Choosing among the methods until one meets the tolerance, for each thing that may be asked."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from numerics.base import AccuracyError
from numerics.data import Start, data_of
from numerics.fields import Attempt, Energy, Field, OutOfReach, Request, doubtful_share, energy_of, with_infinities
from numerics.methods import by_gem, by_resolvent, by_standard, resolvent_fields, standard_fields

from ._lasting import lasting_energy

_WAYS: dict[str, list[tuple[str, Callable[[Request], Attempt]]]] = {
    # Lifting the GEM's contour, the other cure for sharp resonances, turns it into the resolvent.
    "gem": [("gem", by_gem), ("resolvent", by_resolvent)],
    "resolvent": [("resolvent", by_resolvent)],
    "standard": [("standard", by_standard)],
    # The resolvent is quickest for smooth solutions, and the standard method follows corners exactly.
    "auto": [("resolvent", partial(by_resolvent, rough=False)), ("standard", by_standard), ("resolvent", by_resolvent)],
}


def best_attempt(request: Request, method: str) -> tuple[str, Attempt]:
    """The first of a method's ways that meets the tolerance, or else the closest."""
    if not request.data.scale:
        rest = Field(request.data.structure, {})
        return _WAYS[method][0][0], Attempt(rest, rest(request.x, request.t), 0, fields=(rest, rest))
    attempts, reason = [], ""
    for name, way in _WAYS[method]:
        try:
            attempts.append((name, way(request)))
        except OutOfReach as failure:
            reason = f"the {name} method cannot solve this: {failure}"
            continue
        # What the standard method leaves is rounding, which is no smaller in an expansion.
        if attempts[-1][1].settles(request) or method != "auto" or name == "standard":
            break
    if not attempts:
        raise AccuracyError(reason)
    return attempts[-1] if attempts[-1][1].meets(request) else min(attempts, key=lambda pair: pair[1].error)


def closer_look(start: Start, request: Request, first: Attempt) -> tuple[Request, Attempt] | None:
    """Solve again for a faint output, from only the data that can reach it, so that errors scale with that."""
    silent = first.yardstick(request) > first.peak
    if not request.scale or first.peak > 1e-2 * request.scale or (first.meets(request) and not silent):
        return None
    structure = request.data.structure
    times = structure.travel_time(request.x)
    reach = 1.001 * request.t.max() + 1e-9 * (np.abs(times).max() + request.data.duration)
    window = structure.position_after(np.array([times.min() - reach, times.max() + reach]))
    near = replace(request, data=data_of(start, window=(window[0], window[1])))
    if not 0 < near.scale < request.scale / 10:
        return None
    try:
        second = by_standard(near)
    except OutOfReach:
        return None
    better = second.meets(near) or (not silent and second.relative_error(near) < first.relative_error(request))
    return (near, second) if better else None


def _pairs_of_fields(request: Request, first: Attempt) -> Iterator[tuple[Field, ...]]:
    data = request.data
    # A spectrum that is long enough for u may be too short for a coordinate that starts with a jolt of its own.
    jolted = any(state[:, 1:].any() for state in data.states.values())
    if first.fields and (not data.scale or not data.structure.coordinates or (first.field.find_inner and not jolted)):
        yield first.fields
    for fields in (standard_fields, resolvent_fields):
        try:
            yield from pairwise(fields(request))
            return
        except OutOfReach:
            continue


def best_energy(request: Request, first: Attempt) -> Energy:
    """Energies whose balance, and whose change from one run to a finer one, are within the tolerance."""
    data, best = request.data, None
    floor = doubtful_share(data) + 1e-13
    known: dict[int, tuple[Field, Energy]] = {}
    for pair in _pairs_of_fields(request, first):
        known = {id(f): known.get(id(f)) or (f, energy_of(data, f, request.t)) for f in pair}
        coarse, fine = (known[id(field)][1] for field in pair)
        energy = replace(fine, error_estimate=2 * fine._imbalance() + 2 * fine._difference(coarse) + floor)
        best = energy if best is None or energy.error_estimate < best.error_estimate else best
        if best.error_estimate <= max(request.tolerance, 3 * floor, 1e-11):
            break
    if best is None:
        raise AccuracyError("the energies cannot be found: the motion is too fine, over so long a time")
    return with_infinities(data, replace(best, trapped=lasting_energy(data, best.initial)))


def best_coordinates(request: Request, first: Attempt) -> tuple[np.ndarray, float]:
    """The inner coordinates as [t, coordinate], and the largest error of any over its own largest value."""
    data, t = request.data, request.t
    places = list(data.structure.coordinates.values())
    if not places or not data.scale:
        return np.zeros((len(t), len(places))), 0
    sizes = np.array([data.sizes(j)[n] for j, n in places])
    start = np.array([data.states[j][0, n] if j in data.states else 0 for j, n in places])
    best = np.full((len(t), len(places)), np.nan), np.inf
    for pair in _pairs_of_fields(request, first):
        coarse, fine = (
            np.where(t[:, None] > 0, np.transpose([field.inner[place](t) for place in places]), start) for field in pair
        )
        shared = first.error if pair is first.fields else data.error(t.max()) + 1e-13 * data.scale
        errors = 3 * np.abs(fine - coarse).max(axis=0) + shared / data.scale * sizes
        # One that hardly moves is measured against the size that it would have if it did.
        estimate = float((errors / np.maximum(np.abs(fine).max(axis=0), 1e-2 * sizes)).max())
        best = min((fine, estimate), best, key=lambda result: result[1])
        if best[1] <= max(request.tolerance, 1e-10):
            break
    return best
