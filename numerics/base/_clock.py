"""How long a front takes along a structure, and how fast its nodes ring."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from ._structure import Structure


class Clock:
    """The arrays are by stretch. On a graded one ``slowness`` is the mean, so times are exact only at its ends."""

    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        self.delay = np.array([segment.delay for segment in structure.segments])
        self.slowness = np.array([segment.mean_slowness for segment in structure.segments])

    def travel_time(self, x: np.ndarray) -> np.ndarray:
        """The signed time that a wave takes from node 0 to x."""
        j = self._structure.stretch_of(x)
        return (np.cumsum(self.delay) - self.delay)[j] + (x - self._structure.start[j]) * self.slowness[j]

    def position_after(self, times: np.ndarray) -> np.ndarray:
        """The inverse of ``travel_time``, on the string."""
        arrivals = np.cumsum(self.delay)
        j = np.clip(
            arrivals[:-1].searchsorted(times), self._structure.stretch_numbers[0], self._structure.stretch_numbers[-1]
        )
        return np.asarray(
            np.clip(
                self._structure.start[j] + (times - (arrivals - self.delay)[j]) / self.slowness[j],
                *self._structure.ends,
            )
        )

    def remoteness(self, x: np.ndarray) -> float:
        """The largest distance from x = 0 of these points and the nodes, as a time. Its rounding blurs a wave."""
        return float(max(np.abs(x).max(initial=0), *np.abs(self._structure.position[[0, -1]])) * self.slowness.max())

    @cached_property
    def natural_frequencies(self) -> np.ndarray:
        """How fast each node rings with its neighbours held still, or 0 if it is damped too much for that."""
        frequencies = np.zeros(self._structure.size)
        for j, site in enumerate(self._structure.sites):
            if site.inertia.any():
                # A stretch is a spring to an element that outweighs it, and a dashpot to a lighter one.
                impedance, delay = self._structure.impedance[j : j + 2], self.delay[j : j + 2]
                taut = (delay > 0) & (site.weight > impedance * delay / 10)
                rates = site.rates((impedance[taut] / delay[taut]).sum(), impedance[~taut].sum())
                frequencies[j] = np.abs(rates[rates.imag != 0]).max(initial=0)
        return frequencies

    @property
    def fastest_ringing(self) -> float:
        return float(self.natural_frequencies.max())
