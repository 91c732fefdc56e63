"""What every time-domain method is asked, and what it answers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ._data import Data
from ._waves import Field


class OutOfReach(Exception):
    """A method cannot take the request on within its limits. The message says why."""


@dataclass(frozen=True)
class Request:
    data: Data
    x: np.ndarray
    t: np.ndarray
    tolerance: float

    def starting_from_data(self, u: np.ndarray) -> np.ndarray:
        """u with the data itself at t = 0, for a method that is one-sided in time."""
        if (self.t == 0).any():
            u[self.t == 0] = self.data.displacement(self.x)
        return u


@dataclass(frozen=True)
class Attempt:
    """``error`` estimates the largest absolute error in u. ``whole`` is max|u|, if u is only a faint part."""

    field: Field
    u: np.ndarray
    error: float
    whole: float = 0

    @cached_property
    def peak(self) -> float:
        return float(max(self.u.max(initial=0), -self.u.min(initial=0)))

    def yardstick(self, request: Request) -> float:
        """What errors are measured against: max|u|, or the data's size where u cannot be told from 0."""
        scale = request.data.scale
        silent = self.peak <= 10 * self.error <= 1e-10 * scale or self.peak <= 1e-13 * scale
        return self.whole or ((scale or 1.0) if silent else self.peak)

    def relative_error(self, request: Request) -> float:
        error = self.error / self.yardstick(request)
        return float(error) if np.isfinite(error) else np.inf

    def meets(self, request: Request) -> bool:
        return self.relative_error(request) <= request.tolerance

    def settles(self, request: Request) -> bool:
        """Whether more work is pointless: the tolerance is met, or rounding is all that is left."""
        return self.meets(request) or self.error <= 5e-13 * request.data.scale


def largest_difference(first: np.ndarray, second: np.ndarray) -> float:
    difference = first - second
    largest = float(max(difference.max(initial=0), -difference.min(initial=0)))
    return largest if np.isfinite(difference.sum()) else np.inf
