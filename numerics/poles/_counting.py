"""The number of zeros in a box, certified by the argument principle."""

from __future__ import annotations

from itertools import pairwise

from flint import acb, arb

from numerics.arithmetic import CertificateError, precision
from numerics.conditions import AnalyticFunction, Condition, turn_along

from ._certify import Box, widened

# A disc costs about the square of the number of nodes.
_MOST_DISCS, _MOST_WORK = 200_000, 20_000_000


class ZeroCounter:
    """The argument principle, along a chain of overlapping discs in each of which arg D moves under π/2."""

    def __init__(self, condition: AnalyticFunction) -> None:
        self.condition = condition
        self._turns: dict[tuple[complex, complex], arb] = {}
        self._terms = 6 + condition.size // 2
        self._bits = 64 * (1 + condition.size // 16)
        self._discs = 0

    def count(self, box: Box) -> int:
        is_symmetric = self.condition.is_mirrored and box.left == -box.right
        left = 0.0 if is_symmetric else box.left
        corners = [complex(left, box.bottom), complex(box.right, box.bottom)]
        corners += [complex(box.right, box.top), complex(left, box.top)]
        turns = [self._edge(start, stop) for start, stop in pairwise(corners)]
        if is_symmetric:
            # The function turns as far along the mirror image of a path, walked backwards.
            turns = [*turns, *turns]
        else:
            turns.append(self._edge(corners[3], corners[0]))
        with precision(128):
            winding = (sum(turns) / (2 * arb.pi())).unique_fmpz()
        if winding is None:
            raise CertificateError("the winding number is not a clear integer")
        return int(winding)

    def _edge(self, start: complex, stop: complex) -> arb:
        if (stop, start) in self._turns:
            return -self._turns[stop, start]
        if (start, stop) not in self._turns:
            turn, left = arb(0), [(start, stop)]
            if isinstance(self.condition, Condition) and self.condition.is_long:
                turn, left = turn_along(self.condition, start, stop)
            walked = [self._walked(*segment) for segment in left]
            with precision(128):
                settled = arb(stop.real) - start.real - sum((arb(b.real) - a.real for a, b in left), arb(0))
                self._turns[start, stop] = turn - self.condition.total_delay() * settled + sum(walked, arb(0))
        return self._turns[start, stop]

    def _walked(self, start: complex, stop: complex) -> arb:
        if start.imag * stop.imag < 0:
            middle = complex(start.real, 0)
            return self._walked(start, middle) + self._walked(middle, stop)
        half_plane = 1 if start.imag + stop.imag > 0 else -1
        turn = self._walk(start, stop, half_plane)
        with precision(128):
            return turn - half_plane * self.condition.total_delay() * (arb(stop.real) - start.real)

    def _walk(self, start: complex, stop: complex, half_plane: int) -> arb:
        direction = (stop - start) / abs(stop - start)
        here, turn = start, arb(0)
        value, reach = self._disc(start, abs(stop - start), half_plane)
        while here != stop:
            step = 1.7 * reach
            while True:
                there = stop if step >= abs(stop - here) else here + step * direction
                next_value, next_reach = self._disc(there, 2 * reach, half_plane)
                if abs(there - here) < 0.999 * (reach + next_reach):
                    break
                step = 0.95 * reach
            if there == here:
                raise CertificateError(f"a root lies on the contour near {here:.6g}")
            with precision(128):
                turn += (next_value / value).arg()
            here, value, reach = there, next_value, next_reach
        return turn

    def _disc(self, centre: complex, wanted: float, half_plane: int) -> tuple[acb, float]:
        """The function's value, and a radius within which it strays by less than that value."""
        self._discs += 1
        if self._discs > min(_MOST_DISCS, 200 + _MOST_WORK // self.condition.size**2):
            raise CertificateError("the contour needs too many steps")
        for bits in (self._bits * 2**n for n in range(8 if isinstance(self.condition, Condition) else 3)):
            with precision(bits):
                series = self.condition.series(acb(centre), self._terms, half_plane)
                if series[0].rel_accuracy_bits() > 30:
                    return series[0], self._reach(centre, series, wanted, half_plane)
        raise CertificateError(f"a root lies on the contour at {centre:.6g}")

    def _reach(self, centre: complex, series: list[acb], radius: float, half_plane: int) -> float:
        terms, size = len(series), series[0].abs_lower()
        weights = [c.abs_upper() / size for c in series[:0:-1]]
        if (slope := float(weights[-1])) > 0:
            radius = min(radius, 0.75 / slope)
        last = None
        while radius > max(abs(centre) * 1e-14, 1e-300):
            stray = arb(0)
            for weight in weights:
                stray = (stray + weight) * radius
            if stray < 0.85:
                first_try = last is None
                if last is None or last * arb(radius) ** terms > 4**terms or not last.is_finite():
                    with precision(64):
                        wide = self.condition.series(widened(acb(centre), arb(radius)), terms + 1, half_plane)
                    last = wide[terms].abs_upper() / size
                remainder = last * arb(radius) ** terms
                if first_try:
                    # Wide balls overestimate more along a longer chain; more terms make up for it.
                    self._terms = min(max(terms + (remainder > 1.5**terms) - (remainder < 1e-2), 5), 200)
                if stray + remainder < 0.95:
                    return radius
            radius *= 0.8
        raise CertificateError(f"a root lies on the contour near {centre:.6g}")
