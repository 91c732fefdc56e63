"""The SEM for any media. It is measured against a reference, which shows whatever it leaves out."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from numerics.data import Data, Panels
from numerics.fields import Attempt, Field, Request
from numerics.methods import Expansion, measured, possible_fronts

from ._inside import wanted_frequency
from ._mode_sums import ModeSum, frequency_unit, mode_sum, poles_in

_MOST_POLES, _DEEPEST = 50, 24


def _amplitudes(field: ModeSum, frequencies: np.ndarray) -> np.ndarray:
    """Each residue, as a multiple of the mode that ``Resonance.mode`` gives. A trapped one may have no such scale."""
    structure = field.structure
    place = structure.position[structure.outer_node]
    if not structure.closed or not structure.anchored[0]:
        amplitudes = np.array([ring.sum() for _, ring in field.terms(np.array([place]))[1:]], dtype=complex)
    else:
        # From an anchor a mode starts as sin kx.
        segment, top = structure.segments[1], np.abs(frequencies).max(initial=1e-300)
        slowness, shares = segment.slowness(np.array([place]))[0], (1 + chebyshev.chebpts2(12)) / 2
        reach = min((segment.edges[1] - place) / 2, 1 / (top * slowness))
        slopes = [
            polynomial.polyfit(shares, ring.sum(axis=1), 11)[1] for _, ring in field.terms(place + reach * shares)[1:]
        ]
        amplitudes = np.array(slopes, dtype=complex) / (reach * slowness * frequencies)
    is_trapped = np.abs(frequencies.imag) < 1e-10 * np.abs(frequencies)
    return np.where(is_trapped & (not structure.scales_real_modes), np.nan, amplitudes)


def _travel_time(data: Data, x: np.ndarray) -> np.ndarray:
    """From the first node. Inside a graded stretch the clock has only the mean slowness."""
    structure = data.structure
    times, stretch = structure.clock.travel_time(x), structure.stretch_of(x)
    for j in np.unique(stretch):
        if (segment := structure.segments[j]).stretch.medium.is_graded:
            here = np.clip(x[stretch == j], *segment.edges[[0, -1]])
            passed = Panels.sample(segment.slowness, segment.edges).antiderivative()(here)
            times[stretch == j] = structure.clock.delay[:j].sum() + passed
    return times


@np.errstate(over="ignore", invalid="ignore")
def _expansion(
    request: Request, frequencies: np.ndarray, others: np.ndarray, front: np.ndarray
) -> tuple[Field, Expansion]:
    structure = request.data.structure
    field = mode_sum(request, [0j, *frequencies], others)
    ((near_zero, at_rest),) = replace(field, rings=field.rings[:1]).terms(structure.position[:1])
    amplitudes = _amplitudes(field, frequencies)
    static, drift = (0, 0) if structure.pinned else (at_rest[0].sum().real, (at_rest[0] @ near_zero).imag)
    unmasked = field(request.x, request.t)
    return field, Expansion(
        frequencies, amplitudes, float(static), front, unmasked, float(drift) if structure.is_free else 0
    )


def _behind_each(
    request: Request, reference: Attempt, field: Field, expansion: Expansion, fronts: list[np.ndarray]
) -> list[tuple[Attempt, Expansion]]:
    """The sum behind each front, in order. Of fronts that leave it the same output points, only the last is kept."""
    found = {}
    for front in fronts:
        behind = replace(expansion, front=front)
        attempt = measured(field, behind, request.t, reference)
        found[attempt.u.size] = attempt, behind
    return [each for points, each in found.items() if points] or [found[0]]


def _to_tolerance(request: Request, reference: Attempt) -> tuple[Attempt, Expansion]:
    """Nothing shows beforehand how early the sum holds. It is given the earliest front that the output bears out."""
    data, unit = request.data, frequency_unit(request.data.structure)
    most = np.pi * _MOST_POLES * unit
    width, depth = min(wanted_frequency(request, request.tolerance) / 4, most), 6 * unit
    fronts = possible_fronts(data, request.x, partial(_travel_time, data))
    tried: list[tuple[Attempt, Expansion]] = []
    before = np.array(np.inf)
    for _ in range(5):
        every = poles_in(data, 1.2 * width, depth)
        field, expansion = _expansion(request, every[every.real <= width], every, fronts[-1])
        sums = _behind_each(request, reference, field, expansion, fronts)
        tried += sums
        errors = np.array([attempt.error for attempt, _ in sums])
        early = [attempt for attempt, behind in sums if (behind.front <= fronts[1]).all()] or [sums[0][0]]
        is_enough = any(not attempt.u.size or attempt.meets(request) for attempt in early)
        if is_enough or errors[0] < 4 * reference.error or (errors > before / 1.5).all():
            break
        width, depth, before = min(2 * width, most), min(2 * depth, _DEEPEST * unit), errors
    if sound := [pair for pair in tried if pair[0].meets(request)]:
        return max(sound, key=lambda pair: pair[0].u.size)
    return min(reversed(tried), key=lambda pair: pair[0].error)


def by_layered_sem(request: Request, reference: Attempt, poles: int | None) -> tuple[Attempt, Expansion]:
    """Sum so many of the lowest poles, or as many as the tolerance needs."""
    attempt, whole = _to_tolerance(request, reference)
    if poles is None:
        return attempt, whole
    unit = frequency_unit(request.data.structure)
    every = poles_in(request.data, 1.2 * np.pi * (poles / 2 + 2) * unit, 6 * unit)
    counts = np.cumsum(np.r_[0, np.where(every.real > 0, 2, 1)])
    field, expansion = _expansion(request, every[: int(counts.searchsorted(poles))], every, whole.front)
    return measured(field, expansion, request.t, reference), expansion
