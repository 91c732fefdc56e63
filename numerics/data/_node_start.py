"""How far a node's coordinates can be expected to move, within the time for which they are watched."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import fmpq_poly

from numerics.arithmetic import RATE, Factored, as_float, decimal_fraction
from numerics.base import Site


def _largest(numerators: list[fmpq_poly], denominator: fmpq_poly, site: Site, drag: float, time: float) -> np.ndarray:
    """The largest size of each ratio at the node's own rates, or at 1/time if that is faster."""
    rates = np.maximum(np.r_[0, np.abs(site.rates(0, drag))], 1 / time if time else 0)
    points = [decimal_fraction(rate) for rate in np.unique(rates[(rates > 0) & np.isfinite(rates)])]
    return np.array([max((abs(as_float(n(s) / denominator(s))) for s in points), default=0) for n in numerators])


@dataclass(frozen=True, eq=False)
class NodeStart:
    """``state`` has a node's coordinates and their velocities, as they were given."""

    site: Site
    state: np.ndarray
    drag: float
    time: float

    @cached_property
    def readings(self) -> np.ndarray:
        return self.site.mechanism.at_start(self.state)

    @cached_property
    def passed_on(self) -> Factored:
        """Q times the force on the string that stands for this start, as a function of −iω."""
        return Factored(self.site.passed_on(self.state))

    @cached_property
    def _sizes(self) -> np.ndarray:
        site, (places, speeds) = self.site, self.readings[:, : self.site.size]
        if site.size == 1 and not site.stiffness.any() and not site.inertia[0, 0] * speeds[0]:
            return np.abs(np.r_[places, speeds])
        denominator, numerators = site.mechanism.released(self.state, self.drag)
        # s times a transform is about the motion at the time 1/s.
        moved = [RATE * numerator for numerator in numerators[: site.size]]
        velocity = RATE * (moved[0] - denominator * decimal_fraction(places[0]))
        sizes = _largest([*moved, velocity], denominator, site, self.drag, self.time)
        return np.maximum(sizes, np.abs(np.r_[places, speeds[0]]))

    @property
    def swings(self) -> np.ndarray:
        """About how far this start alone moves each coordinate."""
        return self._sizes[:-1]

    @property
    def speed(self) -> float:
        """About how fast it moves the string."""
        return float(self._sizes[-1])


def gearings(site: Site, drag: float, time: float) -> np.ndarray:
    """About how far a wave of unit height moves each coordinate."""
    push = [2 * decimal_fraction(drag) * RATE, *(fmpq_poly([]) for _ in range(site.size - 1))]
    denominator, (numerators,) = site.mechanism.solve(site.mechanism.matrix(drag), [push])
    return _largest(numerators[: site.size], denominator, site, drag, time)
