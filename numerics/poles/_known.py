"""The zeros that a search has enclosed so far."""

from __future__ import annotations

import bisect
from collections.abc import Iterator

import numpy as np
from flint import acb, arb

from numerics.arithmetic import precision
from numerics.conditions import AnalyticFunction

from ._certify import Box, Enclosure


class KnownZeros:
    """Each is kept once, in order of real part. Of two mirror partners, the one on the right is kept."""

    def __init__(self, condition: AnalyticFunction) -> None:
        self.condition = condition
        self.zeros: list[Enclosure] = []
        self._reals: list[float] = []

    def _between(self, low: float, high: float) -> list[Enclosure]:
        return self.zeros[bisect.bisect_left(self._reals, low) : bisect.bisect_right(self._reals, high)]

    def near(self, z: complex, distance: float) -> list[Enclosure]:
        return [zero for zero in self._between(z.real - distance, z.real + distance) if abs(zero.value - z) <= distance]

    def add(self, zero: Enclosure | None) -> bool:
        if zero is None:
            return False
        zero = zero.mirrored() if zero.value.real < 0 and self.condition.is_mirrored else zero
        with precision(zero.bits + 64):
            if any(other.square.overlaps(zero.square) for other in self.near(zero.value, 1e-12 * abs(zero.value))):
                return False
        index = bisect.bisect(self._reals, zero.value.real)
        self.zeros.insert(index, zero)
        self._reals.insert(index, zero.value.real)
        return True

    def values(self, around: float = 0, count: int | None = None) -> np.ndarray:
        """In floats, with repeats: all of them, or so many on each side of a real part.

        Mirror partners are among them if they reach to the imaginary axis.
        """
        middle = bisect.bisect(self._reals, around)
        first, last = (0, len(self.zeros)) if count is None else (max(middle - count, 0), middle + count)
        zeros = self.zeros[first:last]
        values = np.array([zero.value for zero in zeros for _ in range(zero.multiplicity)], dtype=complex)
        return np.r_[values, -values[values.real > 0].conj()] if self.condition.is_mirrored and not first else values

    def inside(self, box: Box) -> Iterator[Enclosure]:
        """The known zeros in a box, with mirror partners and the zero at the origin."""
        if self.condition.order_at_origin and box.holds(0j):
            yield Enclosure(acb(0), arb(0), self.condition.order_at_origin, 0)
        yield from (zero for zero in self._between(box.left, box.right) if box.holds(zero.value))
        if self.condition.is_mirrored:
            for zero in self._between(-box.right, -box.left):
                if zero.value.real and box.holds(-zero.value.conjugate()):
                    yield zero.mirrored()
