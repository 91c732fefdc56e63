"""Poles in floating point, and sums of their residues, for any media."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from numerics.base import Structure, natural_frequency
from numerics.conditions import LayeredFunction, resonance_function
from numerics.data import Data
from numerics.fields import Field, Request, Sources
from numerics.poles import Box, by_newton

from ._growth import growth_of
from ._outside import is_inside, open_ends
from ._transform import Forcing, Transform, forcing_of

_RING = np.exp(2j * np.pi * (np.arange(30) + 0.5) / 30)


def at_points(data: Data, x: np.ndarray, omega: np.ndarray, forcing: Forcing, whole: bool) -> np.ndarray:
    """The transform as [x, ω]. Unless ``whole``, only its poles are right beyond the outer nodes."""
    ends = open_ends(data)
    inside, values = is_inside(ends, x), np.empty((len(x), len(omega)), dtype=complex)
    found = Transform(data, x[inside]).at(omega, forcing)
    values[inside] = found[:-2]
    for end in ends:
        phase, arriving = (
            np.outer(end.delays(x[end.holds(x)]), 1j * omega),
            forcing.arriving[end.stretch] if whole else 0,
        )
        values[end.holds(x)] = (found[-1 if end.stretch else -2] - arriving) * np.exp(phase) + arriving * np.exp(-phase)
    return values


@dataclass(frozen=True)
class ModeSum(Field):
    """Each ring's residue, by the trapezoid rule round it, which serves for a pole of any order."""

    data: Data | None = None
    rings: tuple[tuple[complex, float], ...] = ()

    def terms(self, x: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each ring: its frequencies, and their amplitudes as [x, ω]. Mirror partners are left out."""
        assert self.data
        terms = []
        for centre, radius in self.rings:
            omega = centre + radius * _RING
            values = at_points(self.data, x, omega, forcing_of(Sources(self.data, omega), open_ends(self.data)), False)
            terms.append((omega, -1j * radius * _RING / len(_RING) * values))
        return terms

    def __call__(self, x: np.ndarray, t: np.ndarray, order: int = 0) -> np.ndarray:
        total = np.zeros((len(t), len(x)))
        for (centre, _), (omega, amplitudes) in zip(self.rings, self.terms(x), strict=True):
            waves = np.exp(-1j * np.outer(t, omega)) * (-1j * omega) ** order
            total += (2 if centre.real else 1) * (waves @ amplitudes.T).real
        return total


def mode_sum(request: Request, poles: list[complex], others: np.ndarray) -> ModeSum:
    """``others`` are frequencies that the rings must keep clear of."""
    data, everyone = request.data, np.r_[poles, others, -np.conj(poles), 0]
    scale = data.extent + request.t.max() + data.structure.clock.remoteness(request.x)
    gaps = [np.abs(everyone - pole) for pole in poles]
    rings = [
        (pole, min(gap[gap > 0].min(initial=np.inf) / 3, 0.5 / scale)) for pole, gap in zip(poles, gaps, strict=True)
    ]
    return ModeSum(data.structure, {}, data=data, rings=tuple(rings))


def frequency_unit(structure: Structure) -> float:
    return 1 / structure.crossing_time if structure.crossing_time else float(natural_frequency(structure))


def poles_in(data: Data, width: float, depth: float) -> np.ndarray:
    """Those in a box, by real part, in floating point. Any that is missed shows in the error."""
    structure, function = data.structure, resonance_function(data.structure)
    unit = frequency_unit(structure)
    box = Box(-unit, width + 1e-6 * unit, -depth - 1e-9 * unit, 2 * growth_of(data) + 1e-9 * unit)
    if isinstance(function, LayeredFunction):
        function = function.within(1.5 * abs(complex(width, max(depth, box.top))) + 4 * unit)
    row = np.linspace(0, width, int(1.5 * width / (np.pi * unit)) + 3) + 0.13 * unit
    axis = np.linspace(box.bottom, box.top, 8) * 1j + 1e-3 * unit
    seeds, found = np.r_[row - 0.2j * unit, row - 0.5j * depth, axis, function.node_roots()], np.zeros(0, dtype=complex)
    for _ in range(3):
        more = by_newton(function, seeds, box, np.r_[found, -found[found.real > 0].conj()])
        before = len(found)
        for root in more:
            if np.abs(found - root).min(initial=np.inf) > 1e-7 * abs(root) and abs(root) > 1e-7 * unit:
                found = np.r_[found, root if root.real > 1e-8 * abs(root) else 1j * root.imag]
        if len(found) == before:
            break
    return found[np.lexsort((-found.imag, found.real))]
