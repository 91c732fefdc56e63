"""A disc round each zero, certified in ball arithmetic."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Any, NamedTuple

import mpmath
import numpy as np
from flint import acb, arb

from numerics.arithmetic import CertificateError, precision
from numerics.conditions import BLOCK, AnalyticFunction, Condition, RowBounds, bounds_over, cluster_bits, row_value

_LARGEST_CLUSTER, _MOST_SECANTS = 6, 40
_BASINS = (2.0**-42, 2.0**-48)
# How many of an enclosure's bits may go to a small decay rate before it needs more.
_SPARE = 35


class Basin(NamedTuple):
    """A disc on a long row's plane, with bounds that hold all over it."""

    condition: Condition
    centre: acb
    radius: float
    bounds: RowBounds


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
        return widened(self.centre, self.radius)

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


def widened(centre: acb, radius: arb) -> acb:
    return acb(arb(centre.real, radius), arb(centre.imag, radius))


def guard_bits(condition: AnalyticFunction) -> int:
    return 64 + 4 * condition.size


def _converge(condition: AnalyticFunction, z: acb, bits: int, known: Sequence[Enclosure]) -> acb | None:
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
            ratio -= zero.multiplicity * inverse
            change += zero.multiplicity * inverse * inverse
        # From a blind start, plain Newton steps find their way better.
        step = (-1 / ratio.mid() if known and iteration < 12 else ratio.mid() / change.mid()).mid()
        if not step.is_finite():
            return None
        z = (z + step).mid()
        if abs(step) < abs(z) * arb((1, -bits)):
            return z
    return None


def _zeros_in_disc(condition: AnalyticFunction, centre: acb, radius: arb, largest: int) -> int:
    """Pellet's test: if the m-th Taylor term outweighs all the others on the circle, m zeros lie inside."""
    at_centre = condition.series(centre, largest + 1)
    over_disc = condition.series(widened(centre, radius), largest + 2)
    lower_terms = arb(0)
    for m in range(1, largest + 1):
        lower_terms += abs(at_centre[m - 1]) * radius ** (m - 1)
        if abs(at_centre[m]) * radius**m > lower_terms + over_disc[m + 1].abs_upper() * radius ** (m + 1):
            return m
    return 0


def basins(condition: AnalyticFunction, guesses: np.ndarray) -> list[Basin | None]:
    """For a long row, a small disc round each guess, if the derivative is not 0 in it."""
    found: list[Basin | None] = [None] * len(guesses)
    if not (isinstance(condition, Condition) and condition.is_long):
        return found
    for size in _BASINS:
        wanting = [n for n, basin in enumerate(found) if basin is None]
        z, radii = guesses[wanting], size * np.abs(guesses[wanting])
        # A disc is on the imaginary axis or clear of it, so that no zero there is taken for a mirror pair.
        centres = np.where(np.abs(z.real) < 2 * radii, 1j * z.imag, z)
        for n, centre, radius, bounds in zip(
            wanting, centres, radii, bounds_over(condition, centres, radii), strict=True
        ):
            if bounds and bounds.slope.rel_accuracy_bits() > 4:
                found[n] = Basin(condition, acb(complex(centre)), float(radius), bounds)
    return found


def refined(basin: Basin, start: acb, bits: int) -> Enclosure | None:
    """The interval Newton test: if z − D(z)/D′ lies in the basin for every D′ there, so does just one zero, at it.

    Secants pick the next z. A sharp resonance is followed until its decay rate has its share of the bits too.
    """
    condition, slope = basin.condition, basin.bounds.slope
    z = start
    before = None
    cancelled = _bits_in(prod(basin.bounds.gains) / abs(slope * basin.centre).upper())
    guard = 32 + 2 * min(BLOCK, condition.size) + max(cancelled, 0)
    wanted = bits
    for _ in range(40):
        # Few distinct precisions, since the coefficients are worked out for each.
        with precision(128 * ((wanted + guard) // 128 + 1)):
            value = row_value(condition, z, basin.bounds.gains)
            step = value / slope
            found, size = z - step, abs(z).lower()
            centre = found.mid() if basin.centre.real != 0 else acb(0, found.imag.mid())
            radius = abs(found - centre).upper()
            if not (abs(centre - basin.centre) + 16 * radius < basin.radius and abs(z - basin.centre) < basin.radius):
                if value.rel_accuracy_bits() > 4 or guard > 64 + 40 * condition.size:
                    return None
                guard = 3 * guard // 2
                continue
            reached = _bits_in(size / (radius + size * arb((1, -wanted - guard))))
            if not condition.real:
                wanted = bits + min(max(_bits_in(size / (abs(centre.imag) + radius)) - _SPARE, 0), 24 * condition.size)
            if reached >= wanted:
                return Enclosure(centre, (abs(centre) * arb((1, -reached))).upper(), 1, reached)
            if value.rel_accuracy_bits() < 40:
                guard, before = guard + 128, None
            if before and (secant := value.mid() * (z - before[0]) / (value.mid() - before[1])).is_finite():
                centre = (z - secant).mid()
            z, before = centre, (z, value.mid())
    return None


def _bits_in(ratio: arb) -> int:
    """At most its logarithm, less a bit to spare."""
    mantissa, exponent = ratio.lower().man_exp()
    return int(mantissa).bit_length() + int(exponent) - 2


def _bits_lost_near(condition: AnalyticFunction, z: acb, close: int) -> int:
    """How many bits of a zero's position the balls lose here. Between strong scatterers that is many at each."""
    for bits in (256 * (close // 256 + 1) * 4**n for n in range(6)):
        with precision(bits):
            value = condition.value(z)
            change = condition.value((z * (1 + arb((1, -close)))).mid()) - value
            if change.rel_accuracy_bits() > 4:
                break
    return max(bits - close - change.rel_accuracy_bits(), 0) if change.rel_accuracy_bits() > 4 else 0


def _by_secants(condition: AnalyticFunction, z: acb, bits: int, close: int) -> acb | None:
    """A simple zero of a long row, from values alone, which cost far less than its series."""
    before = (z * (1 + acb(1, 0 if condition.real else 1) * arb((1, -close - 10)))).mid()
    earlier = condition.value(before).mid()
    for _ in range(_MOST_SECANTS):
        value = condition.value(z)
        step = (value.mid() * (z - before) / (value.mid() - earlier)).mid()
        if value.contains(0) or abs(step) < abs(z) * arb((1, -bits)):
            return z
        if not abs(step) < abs(z):
            return None
        before, earlier, z = z, value.mid(), (z - step).mid()
    return None


def _certified(condition: AnalyticFunction, z: acb, bits: int, largest: int) -> Enclosure | None:
    radius = (abs(z) * arb((1, -bits))).upper()
    if condition.is_mirrored and abs(z.real) < radius:
        # By mirror symmetry, a lone zero in a disc centred on the axis is on the axis.
        z = acb(0, z.imag)
    multiplicity = _zeros_in_disc(condition, z, radius, largest) if radius > 0 else 0
    return Enclosure(z, radius, multiplicity, bits) if multiplicity else None


def enclose_simple(
    condition: AnalyticFunction, start: complex | acb, bits: int, gap: arb | None = None
) -> Enclosure | None:
    """A quick way for a long row, which needs a good guess and gives up on a multiple zero.

    ``gap`` is about the distance to the next zero, if that is very small.
    """
    close = 60 if gap is None else max(60, 20 + _bits_in(abs(acb(start)) / gap))
    lost = _bits_lost_near(condition, acb(start), close)
    # Over a wider disc, the balls grow too fast to show anything.
    bits = max(bits, lost // 2 + close + 40)
    with precision(256 * ((bits + lost + 64) // 256 + 1)):
        polished = _by_secants(condition, acb(start), bits + 16, close)
        return None if polished is None else _certified(condition, polished, bits, 1)


def enclose(
    condition: AnalyticFunction, start: complex | acb, bits: int, known: Sequence[Enclosure] = ()
) -> Enclosure | None:
    """Polish a guess, and prove how many zeros lie in a tiny disc round the result."""
    if condition.is_long and not known and (simple := enclose_simple(condition, start, bits)):
        return simple
    # Over a wider disc, the balls of a long row grow too fast to show anything.
    bits = max(bits, 60 + 3 * condition.size if condition.is_long else 60)
    z, guard, stage_bits = acb(start), guard_bits(condition), bits
    multiplicities = [1, _LARGEST_CLUSTER]
    if _LARGEST_CLUSTER < condition.size <= 40:
        # A row of equal elements can trap a mode in each of its gaps, all at one frequency.
        multiplicities.append(condition.size)
    for largest in multiplicities:
        if largest > 1:
            bits += cluster_bits(condition)
        with precision(largest * (bits + guard) + (bits if known else 0)):
            if largest > 1:
                # On the imaginary axis the iteration could never leave it to find a close pair.
                z = (z + z * acb(0.6, 0.8) * arb((1, -stage_bits))).mid()
            # Quadratic convergence squares the last step, and the test below does not rely on it.
            polished = _converge(condition, z, bits // 2 + 16 if largest == 1 else bits + 16, known)
            if polished is None and (known or largest > 1):
                return None
            z = z if polished is None else polished
            if found := _certified(condition, z, bits, largest):
                return found
    return None


def sharpen(condition: AnalyticFunction, zero: Enclosure, bits: int) -> Enclosure:
    """The same zero in a smaller disc."""
    if bits <= zero.bits:
        return zero
    (basin,) = basins(condition, np.array([zero.value]))
    sharper = (basin and refined(basin, zero.centre, bits)) or enclose(condition, zero.centre, bits)
    with precision(bits + 64):
        same = sharper and abs(sharper.centre - zero.centre) + sharper.radius < zero.radius
    if not sharper or not same or sharper.multiplicity != zero.multiplicity:
        raise CertificateError(f"the enclosure of the root near {zero.value:.6g} could not be narrowed")
    return sharper
