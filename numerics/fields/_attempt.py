"""What every time-domain method is asked, and what it answers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from numerics.data import EPS, Data

from ._waves import FOLLOWED, Field

# Errors are rougher than the data, so a barrier may let through so many times more of them.
_ERRORS_PASS = 30


class OutOfReach(Exception):
    """A method cannot take the request on within its limits. The message says why."""


@dataclass(frozen=True)
class Request:
    """``order`` is 0 for u and 1 for the velocity."""

    data: Data
    x: np.ndarray
    t: np.ndarray
    tolerance: float
    order: int = 0

    @property
    def scale(self) -> float:
        """The size to expect of what is asked for."""
        return self.data.speed if self.order else self.data.scale

    @property
    def crossings(self) -> float:
        """How many steps the standard method needs. A motion that repeats itself is followed only so far."""
        data = self.data
        return data.structure.uniform.crossings(max(min(self.t.max(), FOLLOWED * data.period) - data.lull, 0))

    @cached_property
    def _at_start(self) -> np.ndarray:
        return self.data.at_start(self.x, self.order)

    def values(self, field: Field, from_data: bool = True) -> np.ndarray:
        """The output. A method that is one-sided in time takes it ``from_data`` at t = 0."""
        values = field(self.x, self.t, self.order)
        if from_data and (self.t == 0).any():
            values[self.t == 0] = self._at_start
        return values

    def passing(self, field: Field, stretches: np.ndarray) -> float:
        """The part of the data's size, and so of its errors, that comes through to these stretches."""
        if field.tally is None:
            return 1.0
        return min(1.0, _ERRORS_PASS * float(field.tally.heights[stretches].max()) / self.data.scale)

    def data_error(self, field: Field, stretches: np.ndarray) -> float:
        """What the fit and the cut tails of the data leave on these stretches."""
        error = self.data.error(float(self.t.max()), self.order)
        passing = min(1.0, self.passing(field, stretches) / self._arrived(stretches))
        # A tail that was cut off may lie beyond whatever holds the rest back.
        return error * max(passing, 0.02 if self.data.has_cut_tails else 0)

    def _arrived(self, stretches: np.ndarray) -> float:
        """The least part of any force's push that has had time to reach these stretches.

        A force that grows is felt far away only as it was long ago, but its fit is as wrong then as at its peak.
        """
        structure, least = self.data.structure, 1.0
        clock = structure.clock.travel_time(structure.position)
        ends = clock[np.clip(np.r_[stretches - 1, stretches], 0, structure.size - 1)]
        for j, signal, _ in self.data.forces:
            push = signal.antiderivative()
            times = np.minimum(push.edges, self.t.max() - np.abs(ends - clock[j]).min())
            least = min(least, peak_of(push(times)) / (peak_of(push(push.edges)) or 1))
        return max(least, 1e-300)

    def shared_error(self, field: Field, peak: float) -> float:
        """What no second run can show: the errors of the data, and the rounding of x ∓ ct."""
        data, last = self.data, float(self.t.max())
        error = self.data_error(field, data.structure.stretch_of(self.x))
        slip = 2 * EPS * (last + data.structure.clock.remoteness(self.x))
        abrupt = bool(self.order or data.torn)
        if not abrupt and slip * data.speed < self.tolerance * peak / 100:
            return error + slip * data.speed
        # Within rounding of a jump u is the mean of its sides. Once that zone is wide, it is a doubt and no convention.
        wide = abrupt and slip > 1e-10 * data.duration
        return error + field.change_within(self.x, self.t, self.order, 1000 * EPS if wide else 2 * EPS)


@dataclass(frozen=True)
class Attempt:
    """``error`` estimates the largest absolute error in u. ``whole`` is max|u|, if u is only a faint part.

    ``floor`` is the part of the error that no more work can remove. ``fields`` are two independent runs, if they
    hold at all times and not only at the output.
    """

    field: Field
    u: np.ndarray
    error: float
    whole: float = 0
    floor: float = 0
    fields: tuple[Field, ...] = ()

    @cached_property
    def peak(self) -> float:
        return peak_of(self.u)

    def is_silent(self, request: Request) -> bool:
        """Whether u cannot be told from 0, though its error is next to nothing beside the waves that pass."""
        return bool(self.peak <= 3 * self.error <= 3e-11 * self._passing_size(request) * 100**request.order)

    def _passing_size(self, request: Request) -> float:
        # A lurch that is over at once is no measure of the motion that follows it.
        scale = min(request.scale, 100 * request.data.string_speed) if request.order else request.scale
        return scale * request.passing(self.field, request.data.structure.stretch_of(request.x))

    def yardstick(self, request: Request) -> float:
        """What errors are measured against: max|u|, or the size of the waves that pass if no motion shows."""
        return self.whole or ((self._passing_size(request) or 1.0) if self.is_silent(request) else self.peak)

    def relative_error(self, request: Request) -> float:
        yardstick = self.yardstick(request)
        if yardstick == self.peak:
            # The true max|u| may be smaller than ours by the error.
            yardstick = max(yardstick - self.error, 1e-16 * yardstick, 1e-300)
        error = float(self.error) / float(yardstick)
        return float(error) if np.isfinite(error) else np.inf

    def meets(self, request: Request) -> bool:
        return self.relative_error(request) <= request.tolerance

    def settles(self, request: Request) -> bool:
        """Whether more work is pointless: the tolerance is met, or rounding is all that is left."""
        rounding = 5e-13 * request.scale * 10**request.order
        return self.meets(request) or self.error <= max(rounding, 1.5 * self.floor)


def peak_of(values: np.ndarray) -> float:
    return float(max(values.max(initial=0), -values.min(initial=0)))


def largest_difference(first: np.ndarray, second: np.ndarray) -> float:
    """Taken in blocks, since one more array as large as the output may not fit."""
    rows = 1 + 2**20 * len(first) // (first.size or 1)
    differences = (first[at : at + rows] - second[at : at + rows] for at in range(0, len(first), rows))
    return max((peak_of(part) if np.isfinite(part.sum()) else np.inf for part in differences), default=0.0)
