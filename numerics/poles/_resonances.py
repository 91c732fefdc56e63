"""Certified lists of resonances, to any number of digits."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from flint import arb

from derive import InputError, Problem
from derive.algebra import exact
from numerics.base import (
    MAX_DIGITS,
    MAX_MAGNITUDE,
    MAX_POLES,
    AccuracyWarning,
    CertificateError,
    Tabular,
    ball,
    bits_for,
    decimal_text,
    guarded,
    mp,
    precision,
    public,
    rounded,
    structure_of,
    to_mpc,
    to_mpf,
    unenclosed,
    whole_number,
)

from ._certify import Enclosure, sharpen
from ._condition import Condition, condition_of
from ._depth import growth_rate
from ._modes import mode_at, mode_values
from ._roots import Roots, find_roots

_ENDLESS = {sp.oo, -sp.oo}


@dataclass(frozen=True)
class Resonance:
    """A resonance. ``re`` and ``im`` are correctly rounded decimals; the numbers are mpmath's.

    Exactly ``multiplicity`` roots lie within ``radius`` of ``frequency``.
    """

    re: str
    im: str
    multiplicity: int
    frequency: Any = field(repr=False)
    radius: Any = field(repr=False)
    _problem: Problem = field(repr=False, compare=False)
    _digits: int = field(repr=False, compare=False)

    def __complex__(self) -> complex:
        return complex(self.frequency)

    @property
    def quality_factor(self) -> Any:
        """Q = Re ω / (−2 Im ω)."""
        with guarded(self._digits):
            frequency = mp.convert(self.frequency)
            return public(frequency.real / (-2 * frequency.imag))

    def _enclosure(self) -> tuple[Condition, Enclosure]:
        condition = condition_of(structure_of(self._problem))
        return condition, Enclosure.from_mpmath(self.frequency, self.radius, self.multiplicity)

    @cached_property
    def normalisation(self) -> Any:
        """⟨Φ,Ψ⟩ for the mode that is 1 at the outermost element on the side of incidence.

        It is 0 at a multiple root, and NaN if the root is too deep for its digits to be found.
        """
        if self.multiplicity > 1:
            return mpmath.mpc(0)
        try:
            return to_mpc(mode_at(*self._enclosure(), bits_for(self._digits + 3)).normalisation)
        except CertificateError:
            return mpmath.mpc("nan")

    def mode(self, x: Any) -> np.ndarray:
        """φ(x) in that scaling, in floating point. Where it is too large for that, it is NaN, with a warning."""
        x = structure_of(self._problem).points_on_string(x)
        values = mode_values(*self._enclosure(), x)
        if (overflows := ~np.isfinite(values)).any():
            values[overflows] = np.nan
            warnings.warn(
                f"the mode overflows a float at x = {x[overflows][0]:g}, and is NaN there: a resonant mode grows "
                "exponentially with distance from the structure",
                AccuracyWarning,
                stacklevel=2,
            )
        return values


@dataclass(frozen=True)
class Resonances(Tabular):
    """A sequence of resonances, by real part and then slowest decay first.

    ``certified`` means that ball arithmetic has shown the list to be complete. ``notes`` says why not.
    """

    _items: tuple[Resonance, ...]
    certified: bool
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[Resonance]:
        return iter(self._items)

    def __getitem__(self, index: Any) -> Any:
        return self._items[index]

    @property
    def frequencies(self) -> np.ndarray:
        return np.array([complex(item) for item in self], dtype=complex)

    def _table(self) -> tuple[list[str], list[list[str]], str]:
        rows = [
            [r.re, r.im, str(r.multiplicity), decimal_text(r.quality_factor, min(6, r._digits)), _short(r)]
            for r in self
        ]
        verdict = "certified complete" if self.certified else "NOT certified"
        remark = " ".join([f"{len(self)} resonance{'s' * (len(self) != 1)}, {verdict}.", *self.notes])
        return ["Re ω", "Im ω", "multiplicity", "Q", "⟨Φ,Ψ⟩"], rows, remark


def _short(resonance: Resonance) -> str:
    value, digits = resonance.normalisation, min(6, resonance._digits)
    real, imaginary = decimal_text(value.real, digits), decimal_text(value.imag, digits)
    return f"{real} {'-' if imaginary[0] == '-' else '+'} {imaginary.lstrip('-')}i"


def box_bound(value: Any, name: str) -> sp.Expr:
    bound = exact(value, name)
    if not bound.is_number or not 0 <= bound <= MAX_MAGNITUDE:
        raise InputError(f"{name} must be a number from 0 to {MAX_MAGNITUDE:g}, not {value}")
    return bound


class _Listing:
    """Turns enclosures into resonances, narrowing each until its digits and its side of the box are sure."""

    def __init__(self, problem: Problem, digits: int) -> None:
        self.problem, self.digits = problem, digits
        self.condition = condition_of(structure_of(problem))
        self.bits = max(80, bits_for(digits) + 60)
        self.notes: list[str] = []

    def _narrowing(self, zero: Enclosure) -> Iterator[Enclosure]:
        yield zero
        for extra in (100, 300, 1000, 4000):
            zero = sharpen(self.condition, zero, zero.bits + extra)
            yield zero

    def within(self, zero: Enclosure, width: sp.Expr | None, depth: sp.Expr | None) -> bool:
        limits = [(n, bound) for n, bound in enumerate((width, depth)) if bound is not None]
        parts = (zero.value.real, -zero.value.imag)
        if all(parts[n] < float(bound) * (1 - 1e-12) or zero.centre.real == n == 0 for n, bound in limits):
            return True
        for narrow in self._narrowing(zero):
            with precision(narrow.bits + 64):
                square = narrow.square
                room = [ball(bound).real - (square.real, -square.imag)[n] for n, bound in limits]
                if zero.centre.real == 0 and width is not None:
                    room.pop(0)
                if any(gap < 0 for gap in room) or all(gap > 0 for gap in room):
                    return all(gap > 0 for gap in room)
        self.notes.append(f"The root at {zero.value:.6g} lies on the edge of the box, and is included.")
        return True

    def resonance(self, zero: Enclosure) -> Resonance:
        for narrow in self._narrowing(zero):
            with precision(narrow.bits + 64):
                parts = [self._decimal(part, narrow.radius) for part in (narrow.centre.real, narrow.centre.imag)]
            if narrow.centre.real == 0:
                parts[0] = "0", True
            if all(sure for _, sure in parts):
                break
        else:
            # Only an exact tie, such as 0.25 to one digit, should survive so much narrowing.
            if not abs(narrow.centre.imag) > narrow.radius * 10**self.digits:
                raise CertificateError(f"the decay rate of the root at {zero.value:.6g} is too small to resolve")
        frequency, radius = to_mpc(narrow.centre), to_mpf(narrow.radius)
        return Resonance(parts[0][0], parts[1][0], narrow.multiplicity, frequency, radius, self.problem, self.digits)

    def _decimal(self, centre: arb, radius: arb) -> tuple[str, bool]:
        low, high = (rounded(centre + side * 2 * radius, self.digits) for side in (-1, 1))
        return low, low == high

    def _shallow(self, zero: Enclosure, depth: sp.Expr | None, doubts: list[str]) -> bool:
        try:
            return self.within(zero, None, depth)
        except CertificateError as failure:
            doubts.append(f"{failure}, and it is not listed")
            return False

    def first(self, count: int, depth: sp.Expr | None) -> Roots:
        """Widen the box until it holds enough."""
        crossing = self.condition.structure.crossing_time
        spread = (growth_rate(self.condition) + crossing) / 2
        finite = spread <= 1e-12 * crossing
        width = 2 * self.condition.largest_node_root() if finite else (count + 0.7) * np.pi / spread
        doubts: list[str] = []
        for _ in range(8):
            roots = find_roots(self.condition, width, None if depth is None else float(depth), self.bits)
            zeros = [z for z in roots.zeros if z.value.real <= width and self._shallow(z, depth, doubts)]
            if finite or len(zeros) >= count or 2 * width * crossing / np.pi > MAX_POLES:
                break
            searched, width = width, 2 * width
        else:
            width = searched
        if len(zeros) < count:
            self.notes.append("There are no more." if finite else f"No more lie below frequency {width:.6g}.")
        return Roots(zeros, roots.doubt or next(iter(doubts), None))


@precision()
def resonances(
    problem: Problem,
    *,
    max_frequency: Any = None,
    max_decay: Any = None,
    count: int | None = None,
    digits: int = 15,
) -> Resonances:
    """Every ω ≠ 0 with 0 ≤ Re ω ≤ max_frequency and −max_decay ≤ Im ω ≤ 0, or else the first ``count``.

    With no ``max_decay`` there is no limit on the depth. Mirror partners −ω* are not listed.

    >>> from derive import Scatterer
    >>> found = resonances(Problem(scatterers=[Scatterer(0, mass=5, spring=80)]), count=1, digits=8)
    >>> found[0].re, found[0].im, found.certified
    ('3.9949969', '-0.20000000', True)
    """
    if (max_frequency is None) == (count is None):
        raise InputError("give either a maximum frequency or a count of resonances, but not both")
    listing = _Listing(problem, whole_number(digits, "digits", MAX_DIGITS))
    depth = None if max_decay is None else box_bound(max_decay, "the maximum decay")
    if count is None:
        width = box_bound(max_frequency, "the maximum frequency")
        roots = find_roots(listing.condition, float(width), None if depth is None else float(depth), listing.bits)
    else:
        roots = listing.first(whole_number(count, "count", MAX_POLES), depth)
    doubts, items = [roots.doubt] if roots.doubt else [], []
    for zero in roots.zeros:
        try:
            if count is not None or listing.within(zero, width, depth):
                items.append(listing.resonance(zero))
        except CertificateError as failure:
            doubts.append(f"{failure}, and it is not listed")
    # Real parts that agree to the working precision count as equal.
    with precision(listing.bits - 20):
        items.sort(key=lambda item: (mp.mpf(item.frequency.real), -mp.mpf(item.frequency.imag)))
    if trusted := {part for _, value in problem._quantities() for part in unenclosed(problem._value(value))} - _ENDLESS:
        doubts.append(f"ball arithmetic cannot evaluate {min(map(str, trusted))}, so its value is SymPy's")
    notes = [f"Not certified: {doubt}." for doubt in doubts] + listing.notes
    return Resonances(tuple(items[:count]), not doubts, tuple(dict.fromkeys(notes)))
