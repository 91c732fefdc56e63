"""A structure whose stretches are all uniform, so that waves travel along them unchanged."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ._segment import floats

if TYPE_CHECKING:
    from ._structure import Structure


class UniformString:
    """On stretch j the field is rightward[j] e^{ik(x − start[j])} + leftward[j] e^{−ik(x − stop[j])}.

    Each wave is thus measured where it enters, and is never amplified when Im ω ≥ 0. The arrays are by stretch.
    """

    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        self.media = [medium.uniform for medium in structure.chain.media]
        self.exact_slowness = [medium.slowness for medium in self.media]
        self.exact_delay = [stretch.delay for stretch in structure.chain.stretches]
        self.tension = floats(medium.tension for medium in self.media)
        self.density = floats(medium.density for medium in self.media)
        self.slowness = structure.clock.slowness
        self.delay = structure.clock.delay

    @property
    def period(self) -> float:
        """After how long one stretch with bare, closed ends repeats itself, but for any drift."""
        structure = self._structure
        if not (structure.closed and structure.size == 2 and all(node.law.bare for node in structure.chain.nodes)):
            return np.inf
        return structure.crossing_time * (2 if structure.anchored[0] == structure.anchored[1] else 4)

    def crossings(self, duration: float) -> float:
        """How many times the inner stretches, all told, can be crossed in so long."""
        return float((duration / self.delay[1:-1]).sum()) if self.delay[1:-1].all() else np.inf
