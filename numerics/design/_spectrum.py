"""r, t, the powers and the delay along the real axis, with extra rows across each sharp resonance."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
from flint import acb, acb_poly, arb

from derive import InputError, Problem
from numerics.arithmetic import CertificateError, ball, bits_for, precision, rounded, settled
from numerics.base import (
    MAX_DIGITS,
    Structure,
    Tabular,
    counted,
    kernels,
    natural_frequency,
    structure_of,
    whole_number,
)
from numerics.conditions import AnalyticFunction, Condition, resonance_function
from numerics.frequency import coefficients, scattering
from numerics.poles import box_bound, find_roots, guard_bits, sharpen

MAX_POINTS = 100_000
COLUMNS = ("omega", "r_re", "r_im", "t_re", "t_im", "reflected", "transmitted", "absorbed", "delay")


@dataclass(frozen=True, eq=False)
class Spectrum(Tabular):
    """Arrays over ``omega``. With one open end ``transmission`` is None, and nothing is ``transmitted``.

    The powers are fractions of the incident one. ``delay`` is d(arg t)/dω, or d(arg r)/dω if there is no t.
    ``rows`` holds the same as decimals, to the digits asked for, with the real and imaginary parts of r and t.
    """

    omega: np.ndarray
    reflection: np.ndarray
    transmission: np.ndarray | None
    reflected: np.ndarray
    transmitted: np.ndarray
    absorbed: np.ndarray
    delay: np.ndarray
    rows: tuple[tuple[str, ...], ...] = field(repr=False)
    notes: tuple[str, ...] = ()

    def _table(self) -> tuple[list[str], list[list[str]], str]:
        header = ["ω", "Re r", "Im r", "Re t", "Im t", *COLUMNS[5:]]
        shown = [n for n in range(len(header)) if self.transmission is not None or n not in (3, 4, 6)]
        return [header[n] for n in shown], [[row[n] for n in shown] for row in self.rows], " ".join(self.notes)


def across_peak(half_width: float, spacing: float) -> np.ndarray:
    """Offsets from a peak that an even grid would miss: equal steps of phase, and then its tails."""
    if not 0 < half_width < 2 * spacing:
        return np.zeros(0)
    side = half_width * np.r_[np.tan(np.arange(1, 8) * np.pi / 16), 10, 30, 100]
    side = side[side < 4 * spacing]
    return np.r_[-side[::-1], 0, side]


def _peaks(condition: AnalyticFunction, stop: float, spacing: float, notes: list[str]) -> Iterator[str]:
    """Each frequency has just the digits that it takes to place it on its peak."""
    try:
        roots = find_roots(condition, stop + spacing, 2 * spacing)
    except InputError as failure:
        notes.append(f"Sharp peaks may be missed: {failure}.")
        return
    notes += [f"Sharp peaks may be missed: {roots.doubt}."] if roots.doubt else []
    for pole in roots.zeros:
        try:
            for bits in (200, 500, 1000):
                pole = pole if abs(pole.centre.imag) > 1e6 * pole.radius else sharpen(condition, pole, bits)
        except CertificateError as failure:
            notes.append(f"A sharp peak may be missed: {failure}.")
        half_width = -pole.value.imag
        # A trapped mode makes no peak.
        for offset in across_peak(half_width, spacing) if half_width > 1e6 * pole.radius else ():
            with precision(pole.bits + 64):
                digits = 4 + int(np.log10(1 + pole.value.real / half_width))
                text = rounded(pole.centre.real + float(offset), digits)
            yield text


class _SpectrumRows:
    def __init__(self, problem: Problem, structure: Structure, digits: int) -> None:
        self.problem = problem
        self.structure = structure
        self.digits = digits
        self.condition = resonance_function(structure)
        self.two_ports = len(structure.channels) == 2
        self.lossless = structure.chain.lossless
        self.unit = float(natural_frequency(structure))
        self._constants: dict[int, Any] = {}

    def _coefficients(self, z: acb, bits: int) -> tuple[acb, acb]:
        """A uniform string's resonance function gives them soonest."""
        structure, condition = self.structure, self.condition
        if not isinstance(condition, Condition):
            return coefficients(structure, z, "ball")
        if bits not in self._constants:
            (near, last), kinds = structure.chain.outer_delays, condition.balls()[0]
            gain = math.prod(acb_poly(kinds[n][4]) for n in condition.kinds)
            self._constants[bits] = ball(-2 * last), ball(near - last + sum(condition.exact_delay)), gain
        back, across, gain = self._constants[bits]
        (outgoing, incoming), travel = condition.waves(z), kernels.travel("ball")
        return outgoing / incoming * travel(z, back), gain(z) / incoming * travel(z, across)

    def _delay(self, values: list[acb], step: arb) -> arb:
        """A difference of phases, widened by how much the next one differs. At a zero of t it gives the limit."""
        if values[-1].is_zero():
            return arb(0)
        first, second = ((after / before).arg() / step for before, after in pairwise(values))
        return first + arb(0, (4 * abs(second - first)).upper())

    def at(self, frequency: str) -> tuple[str, ...]:
        wanted = bits_for(self.digits + 3)
        exact = Fraction(Decimal(frequency))
        far, *_, near = self.structure.exact_impedance
        for attempt in range(5 if self.structure.is_uniform else 2):
            fine = (wanted + 60 + 4 * len(frequency)) << attempt
            # Near ω = 0, each spring cancels as many bits as ω is small.
            lost = self.condition.order_at_origin * (
                max(math.log2(self.unit / abs(float(exact))), 0) if exact else fine
            )
            bits = 128 * (int(3 * fine + lost + (guard_bits(self.condition) << attempt)) // 128 + 1)
            with precision(bits):
                z = acb(exact.numerator) / exact.denominator
                step = (z.real.mid() if exact else arb(self.unit)) * arb((1, -fine))
                (r, t), *beside = (self._coefficients(z + n * step, bits) for n in range(3))
                phases = [pair[self.two_ports] for pair in ((r, t), *beside)]
                if phases[0].contains(0):
                    phases = [*phases[1:], self._coefficients(z + 3 * step, bits)[self.two_ports]]
                if not r.is_finite():
                    # At ω = 0, and at a trapped mode, they are 0/0.
                    precise = scattering(self.problem, exact, digits=fine)
                    blur = arb(0, arb((1, -3 * fine)))
                    r, t = (acb(v or 0) * acb(1 + blur, blur) for v in (precise.reflection, precise.transmission))
                if not self.two_ports:
                    t = acb(0)
                reflected = (r * r.conjugate()).real
                transmitted = (t * t.conjugate() * ball(far / near)).real
                absorbed = arb(0) if self.lossless else 1 - reflected - transmitted
                values = [r, t, *map(acb, (reflected, transmitted, absorbed, self._delay(phases, step)))]
                known = [k for v in values if (k := settled(v, wanted, fine - 30)) is not None]
                if len(known) == len(values):
                    parts = [part for k in known[:2] for part in (k.real, k.imag)] + [k.real for k in known[2:]]
                    return frequency, *(rounded(part, self.digits) for part in parts)
        raise CertificateError(f"r and t at ω = {frequency} could not be found to {self.digits} digits")


@precision()
def spectrum(problem: Problem, start: Any, stop: Any, *, points: int = 201, digits: int = 15) -> Spectrum:
    """A table at ``points`` even frequencies, and at more across each resonance that is too sharp for those.

    >>> from derive import Scatterer
    >>> table = spectrum(Problem(scatterers=[Scatterer(0, mass=1000, spring=2000)]), 0, 2, points=5)
    >>> print(f"{table.transmitted.max():.3f}")
    1.000
    """
    structure = structure_of(problem).facing
    digits = whole_number(digits, "digits", MAX_DIGITS)
    if structure.closed:
        raise InputError("both ends of this string are closed, so it has no r or t: ask for its resonances")
    low, high = box_bound(start, "the first frequency"), box_bound(stop, "the last frequency")
    points = whole_number(points, "points", MAX_POINTS)
    if high < low or (points == 1 and high != low):
        raise InputError("the frequencies must rise from the first to the last, in two points or more")
    spacing, notes = (high - low) / max(points - 1, 1), list[str]()
    places = max(digits, 3 + int(np.log10(1 + float(high / spacing)))) if spacing else digits
    with precision(bits_for(places) + 64):
        first, step = ball(low).real, ball(spacing).real
        grid = [rounded(first + n * step, places) for n in range(points)]
    frequencies = {Decimal(text): text for text in grid}
    for text in _peaks(resonance_function(structure), float(high), float(spacing), notes) if spacing else ():
        if Decimal(grid[0]) < Decimal(text) < Decimal(grid[-1]):
            frequencies.setdefault(Decimal(text), text)
    for segment in structure.segments:
        segment.prepare(float(high))
    source = _SpectrumRows(problem, structure, digits)
    rows = tuple(source.at(frequencies[key]) for key in counted(sorted(frequencies), "Evaluating"))
    omega, *parts, reflected, transmitted, absorbed, delay = np.array(rows, dtype=float).T
    r = parts[0] + 1j * parts[1]
    t = parts[2] + 1j * parts[3] if source.two_ports else None
    return Spectrum(omega, r, t, reflected, transmitted, absorbed, delay, rows, tuple(dict.fromkeys(notes)))
