"""Certified lists of resonances, to any number of digits."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb

from derive import InputError, Problem
from derive.algebra import exact
from derive.theory import fitting_frequencies, still_frequencies, trapped_modes
from numerics.base import (
    MAX_DIGITS,
    MAX_MAGNITUDE,
    MAX_POLES,
    CertificateError,
    Structure,
    ball,
    bits_for,
    guarded,
    mp,
    precision,
    rounded,
    structure_of,
    to_mpc,
    to_mpf,
    whole_number,
)

from ._certify import Enclosure, sharpen
from ._condition import Condition, condition_of, hidden_conditions
from ._depth import growth_rate
from ._listed import Resonance, Resonances
from ._roots import Roots, find_roots


def box_bound(value: Any, name: str) -> sp.Expr:
    bound = exact(value, name)
    if not bound.is_number or not 0 <= bound <= MAX_MAGNITUDE:
        raise InputError(f"{name} must be a number from 0 to {MAX_MAGNITUDE:g}, not {value}")
    return bound


class _Listing:
    """Turns enclosures into resonances, narrowing each until its digits and its side of the box are sure."""

    def __init__(self, structure: Structure, condition: Condition, digits: int) -> None:
        self.structure, self.condition, self.digits = structure, condition, digits
        self.hidden = condition is not condition_of(structure)
        self.bits = max(80, bits_for(digits) + 60)
        self.notes: list[str] = []
        self.searched = np.inf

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
                if depth is not None and self._is_real(narrow):
                    room.pop()
                if zero.centre.real == 0 and width is not None:
                    room.pop(0)
                if any(gap < 0 for gap in room) or all(gap > 0 for gap in room):
                    return all(gap > 0 for gap in room)
        self.notes.append(f"The root at {zero.value:.6g} lies on the edge of the box, and is included.")
        return True

    def _is_real(self, zero: Enclosure) -> bool:
        """Whether a zero is known to be exactly real, which balls alone can never show."""
        if self.condition.real or self.hidden or not zero.square.imag.contains(0):
            return self.condition.real
        chain = self.structure.chain
        known = (*still_frequencies(chain), *fitting_frequencies(chain, zero.value.real))
        inside = (f for f in known if zero.square.contains(ball(f).real))
        return any(trapped_modes(chain, frequency) == zero.multiplicity for frequency in inside)

    def resonance(self, zero: Enclosure) -> Resonance:
        for narrow in self._narrowing(zero):
            with precision(narrow.bits + 64):
                parts = [self._decimal(part, narrow.radius) for part in (narrow.centre.real, narrow.centre.imag)]
                trapped = self._is_real(narrow)
            if trapped:
                parts[1] = "0", True
            if narrow.centre.real == 0:
                parts[0] = "0", True
            if all(sure for _, sure in parts):
                break
        else:
            # Only an exact tie, such as 0.25 to one digit, should survive so much narrowing.
            if not abs(narrow.centre.imag) > narrow.radius * 10**self.digits:
                if not self.structure.can_trap:
                    raise CertificateError(f"the decay rate of the root at {zero.value:.6g} is too small to resolve")
                trapped, parts[1] = True, ("0", False)
                self.notes.append(f"The root at {zero.value.real:.6g} is real to {narrow.bits * 3 // 10} digits.")
        frequency = to_mpc(acb(narrow.centre.real) if trapped else narrow.centre)
        numbers = narrow.multiplicity, frequency, to_mpf(narrow.radius)
        return Resonance(parts[0][0], parts[1][0], *numbers, self.structure, self.digits, trapped, self.hidden)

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
        crossing = self.condition.crossing_time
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
        self.searched = np.inf if finite else width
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
    digits = whole_number(digits, "digits", MAX_DIGITS)
    depth = None if max_decay is None else box_bound(max_decay, "the maximum decay")
    if count is not None:
        return listed(structure_of(problem), None, depth, whole_number(count, "count", MAX_POLES), digits)
    return listed(structure_of(problem), box_bound(max_frequency, "the maximum frequency"), depth, None, digits)


def _coincide(first: Resonance, second: Resonance) -> bool:
    with guarded(first._digits + 30):
        return bool(abs(mp.convert(first.frequency) - second.frequency) <= mp.convert(first.radius) + second.radius)


@precision()
def listed(
    structure: Structure, width: sp.Expr | None, depth: sp.Expr | None, count: int | None, digits: int
) -> Resonances:
    """The resonances of the string, with those hidden inside its elements."""
    items: list[Resonance] = []
    notes: list[str] = []
    doubts, searched = [], np.inf
    for condition, copies in ((condition_of(structure), 1), *hidden_conditions(structure)):
        listing = _Listing(structure, condition, digits)
        if count is None:
            roots = find_roots(condition, float(width or 0), None if depth is None else float(depth), listing.bits)
        else:
            roots = listing.first(count, depth)
        doubts += [roots.doubt] if roots.doubt else []
        for zero in roots.zeros:
            try:
                if count is not None or listing.within(zero, width, depth):
                    item = listing.resonance(zero)
                    # A hidden motion may share its frequency with another.
                    twins = (n for n, other in enumerate(items) if item._hidden and _coincide(item, other))
                    if (key := next(twins, None)) is None:
                        key = len(items)
                        items.append(replace(item, multiplicity=0))
                    same = items[key]
                    items[key] = replace(same, multiplicity=same.multiplicity + copies * item.multiplicity)
            except CertificateError as failure:
                doubts.append(f"{failure}, and it is not listed")
        notes, searched = notes + listing.notes, min(searched, listing.searched)
    # Real parts that agree to the working precision count as equal.
    with precision(listing.bits - 20, in_mpmath_too=True):
        found = sorted(items, key=lambda item: (mp.mpf(item.frequency.real), -mp.mpf(item.frequency.imag)))
    found = [item for item in found if item.frequency.real <= searched]
    if count is not None and len(found) < count:
        notes.append("There are no more." if np.isinf(searched) else f"No more lie below frequency {searched:.6g}.")
    if structure.is_free:
        notes.append("ω = 0 is a double root too: the string can move as a whole.")
    if structure.on_trust:
        doubts.append(f"ball arithmetic cannot evaluate {structure.on_trust}, so its value is SymPy's")
    notes = [f"Not certified: {doubt}." for doubt in doubts] + notes
    return Resonances(tuple(found[:count]), not doubts, tuple(dict.fromkeys(notes)), structure.units)
