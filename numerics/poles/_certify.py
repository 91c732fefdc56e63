"""Certificates in ball arithmetic: the number of zeros in a box, and a disc round each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import mpmath
import sympy as sp
from flint import acb, arb

from numerics.base import CertificateError, precision

from ._condition import Condition

_LARGEST_CLUSTER = 6
_MOST_DISCS = 200_000


@dataclass(frozen=True)
class Enclosure:
    """A disc that holds exactly ``multiplicity`` zeros. Its radius is 2^−bits of its distance from 0."""

    centre: acb
    radius: arb
    multiplicity: int
    bits: int

    @classmethod
    def from_mpmath(cls, centre: Any, radius: Any, multiplicity: int) -> Enclosure:
        bits = mpmath.mag(centre) - mpmath.mag(radius)
        with precision(8 * bits + 100_000):
            return cls(acb(centre), arb(radius), multiplicity, bits)

    @cached_property
    def value(self) -> complex:
        return complex(self.centre)

    @property
    def square(self) -> acb:
        return _widened(self.centre, self.radius)

    def mirrored(self) -> Enclosure:
        with precision(self.centre.bits() + 64):
            centre = -self.centre.conjugate()
        return Enclosure(centre, self.radius, self.multiplicity, self.bits)


class Box(NamedTuple):
    left: float
    right: float
    bottom: float
    top: float

    def holds(self, z: complex) -> bool:
        return self.left < z.real < self.right and self.bottom < z.imag < self.top


def _widened(centre: acb, radius: arb) -> acb:
    return acb(arb(centre.real, radius), arb(centre.imag, radius))


def guard_bits(condition: Condition) -> int:
    return 64 + 4 * condition.size


def _cluster_bits(condition: Condition) -> int:
    """Zeros closer than this are reported as one multiple zero. Longer inputs can make closer pairs."""
    numbers = sp.Tuple(*condition.exact_delay, *(c for kind in condition.exact for entry in kind for c in entry))
    return 200 + 2 * max(int(r.p).bit_length() + int(r.q).bit_length() for r in numbers.atoms(sp.Rational))


def _converge(condition: Condition, z: acb, bits: int, known: Sequence[Enclosure]) -> acb | None:
    """Newton's method on D/D′, which is quadratic at a zero of any order. Known zeros are divided out."""
    half_plane, step = 1 if known else -1, acb(0)
    # Between two close zeros the iterate only doubles its distance from their midpoint at each step.
    for iteration in range(40 + bits):
        if iteration == 60 and not abs(step) < abs(z) * 1e-6:
            return None
        value, slope, half_curvature = condition.series(z, 3, half_plane)
        if value.contains(0):
            return z
        ratio = slope / value
        change = 2 * half_curvature / value - ratio * ratio
        for zero in known:
            inverse = 1 / (z - zero.centre)
            ratio, change = (
                ratio - zero.multiplicity * inverse,
                change + zero.multiplicity * inverse * inverse,
            )
        # From a blind start, plain Newton steps find their way better.
        step = (-1 / ratio.mid() if known and iteration < 12 else ratio.mid() / change.mid()).mid()
        if not step.is_finite():
            return None
        z = (z + step).mid()
        if abs(step) < abs(z) * arb((1, -bits)):
            return z
    return None


def _zeros_in_disc(condition: Condition, centre: acb, radius: arb, largest: int) -> int:
    """Pellet's test: if the m-th Taylor term outweighs all the others on the circle, m zeros lie inside."""
    at_centre = condition.series(centre, largest + 1)
    over_disc = condition.series(_widened(centre, radius), largest + 2)
    lower_terms = arb(0)
    for m in range(1, largest + 1):
        lower_terms += abs(at_centre[m - 1]) * radius ** (m - 1)
        if abs(at_centre[m]) * radius**m > lower_terms + over_disc[m + 1].abs_upper() * radius ** (m + 1):
            return m
    return 0


def enclose(condition: Condition, start: complex | acb, bits: int, known: Sequence[Enclosure] = ()) -> Enclosure | None:
    """Polish a guess, and prove how many zeros lie in a tiny disc round the result."""
    z, guard, stage_bits = acb(start), guard_bits(condition), bits
    # A row of equal elements can trap a mode in each of its gaps, all at one frequency.
    for largest in (1, _LARGEST_CLUSTER, *[condition.size] * (_LARGEST_CLUSTER < condition.size <= 40)):
        if largest > 1:
            bits += _cluster_bits(condition)
        with precision(largest * (bits + guard) + (bits if known else 0)):
            if largest > 1:
                # On the imaginary axis the iteration could never leave it to find a close pair.
                z = (z + z * acb(0.6, 0.8) * arb((1, -stage_bits))).mid()
            # Quadratic convergence squares the last step, and the test below does not rely on it.
            polished = _converge(condition, z, bits // 2 + 16 if largest == 1 else bits + 16, known)
            if polished is None and (known or largest > 1):
                return None
            z = z if polished is None else polished
            radius = (abs(z) * arb((1, -bits))).upper()
            if abs(z.real) < radius:
                # By mirror symmetry, a lone zero in a disc centred on the axis is on the axis.
                z = acb(0, z.imag)
            if radius > 0 and (multiplicity := _zeros_in_disc(condition, z, radius, largest)):
                return Enclosure(z, radius, multiplicity, bits)
    return None


def sharpen(condition: Condition, zero: Enclosure, bits: int) -> Enclosure:
    """The same zero in a smaller disc."""
    if bits <= zero.bits:
        return zero
    sharper = enclose(condition, zero.centre, bits)
    with precision(bits + 64):
        same = sharper and abs(sharper.centre - zero.centre) + sharper.radius < zero.radius
    if not sharper or not same or sharper.multiplicity != zero.multiplicity:
        raise CertificateError(f"the enclosure of the root near {zero.value:.6g} could not be narrowed")
    return sharper


class Counter:
    """The argument principle, along a chain of overlapping discs in each of which arg D moves under π/2."""

    def __init__(self, condition: Condition) -> None:
        self.condition = condition
        self._turns: dict[tuple[complex, complex], arb] = {}
        self._terms = 6 + condition.size // 2
        self._bits = 64 * (1 + condition.size // 16)
        self._discs = 0

    def count(self, box: Box) -> int:
        corners = [complex(x, y) for x, y in ((box.left, box.bottom), (box.right, box.bottom))]
        corners += [complex(box.right, box.top), complex(box.left, box.top)]
        turns = [self._edge(corners[n], corners[(n + 1) % 4]) for n in range(4)]
        with precision(128):
            winding = (sum(turns) / (2 * arb.pi())).unique_fmpz()
        if winding is None:
            raise CertificateError("the winding number is not a clear integer")
        return int(winding)

    def _edge(self, start: complex, stop: complex) -> arb:
        if (stop, start) in self._turns:
            return -self._turns[stop, start]
        if start.imag * stop.imag < 0:
            middle = complex(start.real, 0)
            return self._edge(start, middle) + self._edge(middle, stop)
        if (start, stop) not in self._turns:
            half_plane = 1 if start.imag + stop.imag > 0 else -1
            turn = self._walk(start, stop, half_plane)
            with precision(128):
                levelling = half_plane * self.condition.total_delay() * (arb(stop.real) - start.real)
                self._turns[start, stop] = turn - levelling
        return self._turns[start, stop]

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
        if self._discs > _MOST_DISCS:
            raise CertificateError("the contour needs too many steps")
        for bits in (self._bits * 2**n for n in range(8)):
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
                        wide = self.condition.series(_widened(acb(centre), arb(radius)), terms + 1, half_plane)
                    last = wide[terms].abs_upper() / size
                remainder = last * arb(radius) ** terms
                if first_try:
                    # Wide balls overestimate more along a longer chain; more terms make up for it.
                    self._terms = min(max(terms + (remainder > 1.5**terms) - (remainder < 1e-2), 5), 200)
                if stray + remainder < 0.95:
                    return radius
            radius *= 0.8
        raise CertificateError(f"a root lies on the contour near {centre:.6g}")
