"""The singularity expansion method: a sum over the poles, which holds behind a front."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from numerics.fields import Attempt, Field, Request, Ringing, Wave, bandwidth, largest_difference
from numerics.poles import Enclosure

from ._front import front
from ._residues import Poles, affordable_frequency, all_roots, whole_motion

# Deeper poles than this many factors of e across the data would overflow. They are left out, and the
# front is put back until they have decayed.
_RANGE, _DECAY = 300, 40
# So many poles are tried whatever their prospects.
_PATIENCE = 400


@dataclass(frozen=True)
class Expansion:
    """The SEM's terms: u ≈ static + drift·t + Σ amplitude·φ(x)·e^{−iωt}, plus the mirror partners' conjugates.

    φ is ``Resonance.mode``. A pole in a merged or nearly merged pair has no amplitude of its own, and
    shows NaN. The sum holds where t ≥ ``front``, which has one value for each output x.
    ``unmasked`` is the sum at every output point, including those where it is wrong.
    """

    frequencies: np.ndarray
    amplitudes: np.ndarray
    static: float
    front: np.ndarray
    unmasked: np.ndarray
    drift: float = 0


def _sum(request: Request, poles: Poles, begins: np.ndarray) -> tuple[Field, Expansion]:
    data = request.data
    with np.errstate(over="ignore", invalid="ignore"):
        residues = poles.excited_by(data)
    static, drift = whole_motion(data)
    waves: dict[tuple[int, int], Wave] = {}
    for (j, direction), amplitude in residues.amplitudes.items():
        # The entry times of a stretch's two waves add up to 2t less its delay.
        constant = 0 if (j, -direction) in waves else static + drift * data.structure.uniform.delay[j] / 2
        waves[j, direction] = Ringing(residues.omega, amplitude, constant, drift / 2)
    field = Field(data.structure, waves)
    frequencies = np.array([zero.value for zero in poles.zeros], dtype=complex)
    with np.errstate(over="ignore", invalid="ignore"):
        unmasked = field(request.x, request.t)
    return field, Expansion(frequencies, residues.at_outer_node, static, begins, unmasked, drift)


def holds(expansion: Expansion, t: np.ndarray) -> np.ndarray:
    return np.asarray(t[:, None] >= expansion.front * (1 - 1e-12))


def measured(field: Field, expansion: Expansion, t: np.ndarray, reference: Attempt) -> Attempt:
    """The sum at the output points where it holds, with its error there."""
    valid = holds(expansion, t)
    error = largest_difference(expansion.unmasked[valid], reference.u[valid]) + reference.error
    return Attempt(field, expansion.unmasked[valid], error)


def by_sem(request: Request, reference: Attempt, chosen: list[Enclosure] | None) -> tuple[Attempt, Expansion]:
    """Sum the chosen poles, or as many as the tolerance needs. The error is measured against ``reference``."""
    data = request.data
    structure, begins = data.structure, front(data, request.x)

    def judged(poles: Poles, delay: float) -> tuple[Attempt, Expansion]:
        field, expansion = _sum(request, poles, begins + delay)
        return measured(field, expansion, request.t, reference), expansion

    if chosen is not None:
        return judged(Poles.of(data, chosen), 0)
    extent = data.extent
    most, previous = affordable_frequency(data), np.inf
    wanted = max(bandwidth(data, request.tolerance * data.scale) / 4, 12 / extent) if structure.crossing_time else most
    # With nothing to show, or data that asks for more poles than can be had, a short search comes first.
    if wanted > most or not (request.t.max() >= begins * (1 - 1e-12)).any():
        wanted = min(wanted, most / 2.5**3)
    before, frequency = 0.0, wanted
    while True:
        zeros = all_roots(data, frequency, None)
        kept = [zero for zero in zeros if -zero.value.imag * extent <= _RANGE]
        dropped = [-zero.value.imag for zero in zeros if -zero.value.imag * extent > _RANGE]
        attempt, expansion = judged(Poles.of(data, kept), _DECAY / min(dropped, default=np.inf))
        # More poles cannot undo an error in the reference, or that of cutting off the data's tails.
        stalled = previous / 1.5 < attempt.error < 1000 * request.tolerance * data.scale
        floor = 4 * (reference.error + data.error(request.t.max()))
        if not attempt.u.size or attempt.meets(request) or frequency >= most or stalled or attempt.error < floor:
            return attempt, expansion
        factor = 2.5
        if len(zeros) > _PATIENCE and before:
            # Rough data's error falls as a power of the frequency, which shows how much more is needed.
            power = np.log(previous / attempt.error) / np.log(frequency / before)
            excess = np.log(attempt.relative_error(request) / request.tolerance)
            if excess - np.log(2) > power * np.log(most / frequency):
                return attempt, expansion
            factor = 1.25 * np.exp(min(excess / power, 1.5)) if power > 0 else factor
        before = frequency
        frequency = min(factor * frequency, most)
        previous = attempt.error
