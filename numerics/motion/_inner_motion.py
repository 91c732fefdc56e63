"""The energies and the inner coordinates, each to the tolerance, from pairs of ever finer fields."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from numerics.arithmetic import AccuracyError
from numerics.data import gearings
from numerics.fields import (
    Attempt,
    Energy,
    Field,
    FourierWave,
    OutOfReach,
    Request,
    doubtful_share,
    doubtful_start,
    energy_difference,
    energy_of,
    imbalance,
    share_of_energy,
    with_infinities,
)
from numerics.layered import layered_coordinates, layered_energy
from numerics.methods import resolvent_fields, standard_fields, stepping_errors

from ._trapped_energy import trapped_energy

Result = TypeVar("Result")


def _holds_inner_motion(request: Request, field: Field) -> bool:
    """A spectrum that is long enough for u may be too short for what goes on inside an element."""
    data = request.data
    if not data.scale or not data.structure.coordinates or field.tally:
        return True
    if not field.find_readings or any(start.site.size > 1 for start in data.starts.values()):
        return False
    return 1.5 * data.structure.clock.fastest_ringing < (field.bandwidth or 0)


def _series_of_pairs(request: Request, first: Attempt) -> Iterator[Iterator[tuple[Field, ...]]]:
    if first.fields and _holds_inner_motion(request, first.field):
        yield iter([first.fields])
    yield pairwise(standard_fields(request))
    yield pairwise(resolvent_fields(request))


def _best(
    request: Request, first: Attempt, judged: Callable[[Field, Field], tuple[Result, float]], enough: float
) -> tuple[Result, float] | None:
    """The result with the least estimate. Each series is left once it gains nothing more."""
    best = None
    for pairs in _series_of_pairs(request, first):
        before, was_refined = np.inf, False
        try:
            for coarse, fine in pairs:
                found = judged(coarse, fine)
                best = found if best is None or found[1] < best[1] else best
                if best[1] <= enough:
                    return best
                was_refined = fine is not first.field
                if not found[1] < before / 2:
                    break
                before = found[1]
        except OutOfReach:
            pass
        # What the standard method leaves is no smaller in an expansion.
        if was_refined:
            break
    return best


def best_energy(request: Request, first: Attempt) -> Energy:
    """Energies whose balance, and whose change from one run to a finer one, are within the tolerance."""
    if not request.data.structure.is_plain:
        return layered_energy(request)
    data, floor = request.data, doubtful_share(request.data) + 1e-13
    known: list[tuple[Field, Energy]] = []

    def energy_in(field: Field) -> Energy:
        if not known or known[0][0] is not field:
            known[:] = [(field, energy_of(data, field, request.t))]
        return known[0][1]

    def judged(rival: Field, field: Field) -> tuple[Energy, float]:
        coarse, fine = energy_in(rival), energy_in(field)
        shared = floor + share_of_energy(fine, np.array(doubtful_start(data)))
        return fine, 2 * imbalance(fine) + 2 * energy_difference(fine, coarse) + shared

    best = _best(replace(request, order=1), first, judged, max(request.tolerance, 3 * floor, 1e-11))
    if best is None:
        raise AccuracyError("the energies cannot be found: the motion is too fine, over so long a time")
    energy, estimate = best
    return with_infinities(data, replace(energy, error_estimate=estimate, trapped=trapped_energy(data, energy.initial)))


def best_coordinates(request: Request, first: Attempt) -> tuple[np.ndarray, float]:
    """The inner coordinates as [t, coordinate], and the largest error of any over its own largest value."""
    data, t, structure = request.data, request.t, request.data.structure
    if not structure.is_plain:
        return layered_coordinates(request)
    places = list(structure.coordinates.values())
    if not places or not data.scale:
        return np.zeros((len(t), len(places))), 0
    by_node = {j: gearings(structure.sites[j], data.drag(j), float(t.max())) for j, _ in places}
    geared = np.array([by_node[j][n] for j, n in places])
    start = np.array([data.starts[j].readings[0, n] if j in data.starts else 0 for j, n in places])
    swings = np.array([data.starts[j].swings[n] if j in data.starts else 0 for j, n in places])

    def values_in(field: Field) -> np.ndarray:
        return np.where(t[:, None] > 0, np.transpose([field.reading(*place)(t) for place in places]), start)

    def beside(field: Field, j: int) -> tuple[float, float]:
        """The height of the waves that reach a node, and the error in them that two runs share."""
        stretches = np.array([j, j + 1])
        error = request.data_error(field, stretches)
        if field.tally is None:
            return data.scale, first.error if field is first.field else error + 1e-13 * data.scale
        # Ringing that was left out could have driven an element at its own frequency all along.
        error += stepping_errors(field, stretches)[0] + field.tally.left_out[1] * t.max()
        return data.scale * request.passing(field, stretches), error

    def judged(rival: Field, field: Field) -> tuple[np.ndarray, float]:
        fine = values_in(field)
        heights, shared = np.transpose([beside(field, j) for j, _ in places])
        errors = 3 * np.abs(fine - values_in(rival)).max(axis=0) + geared * shared + 1e-14 * swings
        # A spectrum is cut off where the string's waves allow, which may be too soon for a coordinate.
        readings = [field.reading(*place) for place in places]
        errors += [wave.missing_tail() if isinstance(wave, FourierWave) else 0 for wave in readings]
        peaks = np.abs(fine).max(axis=0)
        sizes = np.maximum(geared * heights, swings)
        # One in which no motion shows is measured against the size that it had, or would have had.
        is_silent = (peaks <= 3 * errors) & (errors <= 1e-11 * sizes)
        yardsticks = np.where(is_silent, sizes, np.maximum(peaks - errors, 1e-16 * errors))
        return fine, float(np.nan_to_num(errors / np.maximum(yardsticks, 1e-300), nan=np.inf).max())

    best = _best(request, first, judged, max(request.tolerance, 1e-11))
    return best or (np.full((len(t), len(places)), np.nan), np.inf)
