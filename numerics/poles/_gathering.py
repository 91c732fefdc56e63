"""One list from the roots of several factors. Two are one root only if narrowing their discs cannot part them."""

from __future__ import annotations

from bisect import bisect_left, insort
from dataclasses import dataclass

import sympy as sp

from derive.algebra import is_zero
from numerics.arithmetic import precision
from numerics.conditions import AnalyticFunction, Condition

from ._certify import Enclosure
from ._decimals import Listing


@dataclass
class Gathered:
    """A root of the first factor that has it, with its multiplicity in them all."""

    listing: Listing
    zero: Enclosure
    multiplicity: int


def _overlap(first: Enclosure, second: Enclosure) -> bool:
    with precision(max(first.bits, second.bits) + 64):
        return bool(first.square.overlaps(second.square))


def _share_a_root(first: AnalyticFunction, second: AnalyticFunction) -> bool:
    """Whether both are polynomials, and exact algebra shows that they have a root in common."""
    if not (isinstance(first, Condition) and isinstance(second, Condition) and first.size == second.size == 1):
        return False
    omega = sp.Dummy()
    polynomials = [sp.Poly(each.exact[each.kinds[0]][3][::-1], omega) for each in (first, second)]
    return is_zero(sp.resultant(*polynomials).as_expr())


def _are_one(known: Gathered, new: Gathered) -> bool:
    """Two that are parted keep the discs that part them."""
    discs = zip(known.listing.narrowing(known.zero), new.listing.narrowing(new.zero), strict=True)
    for first, second in discs:
        if not _overlap(first, second):
            known.zero, new.zero = first, second
            return False
    if not _share_a_root(known.listing.condition, new.listing.condition):
        digits = min(first.bits, second.bits) * 3 // 10
        known.listing.notes.append(f"Roots at {known.zero.value:.6g} agree to {digits} digits, and are listed as one.")
    return True


class Gathering:
    def __init__(self) -> None:
        self.roots: list[Gathered] = []

    def add(self, listing: Listing, zero: Enclosure, copies: int) -> None:
        new = Gathered(listing, zero, copies * zero.multiplicity)
        reach = 1e-12 * abs(zero.value)
        low, high = (bisect_left(self.roots, zero.value.real + side * reach, key=_real_part) for side in (-1, 1))
        for known in self.roots[low:high]:
            if known.listing is not listing and _are_one(known, new):
                known.multiplicity += new.multiplicity
                return
        insort(self.roots, new, key=_real_part)


def _real_part(root: Gathered) -> float:
    return root.zero.value.real
