"""From enclosures to decimals: each is narrowed until its digits, and its side of the box, are sure."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from flint import acb, arb

from derive import InputError
from derive.algebra import exact, sign
from numerics.arithmetic import CertificateError, ball, bits_for, mp, precision, rounded, to_mpc, to_mpf
from numerics.base import MAX_MAGNITUDE, Structure
from numerics.conditions import AnalyticFunction, Condition

from ._certify import Enclosure, sharpen


@dataclass(frozen=True)
class Root:
    """``re`` and ``im`` are correctly rounded decimals; the numbers are mpmath's.

    Exactly ``multiplicity`` roots lie within ``radius`` of ``frequency``.
    """

    re: str
    im: str
    multiplicity: int
    frequency: Any = field(repr=False)
    radius: Any = field(repr=False)

    def __complex__(self) -> complex:
        return complex(self.frequency)


def box_bound(value: Any, name: str) -> sp.Expr:
    bound = exact(value, name)
    if not bound.is_number or not 0 <= bound <= MAX_MAGNITUDE:
        raise InputError(f"{name} must be a number from 0 to {MAX_MAGNITUDE:g}, not {value}")
    return bound


def lower_bound(value: Any, structure: Structure) -> sp.Expr:
    """It may be negative only if the roots there are not the mirror images of others."""
    if value is None:
        return sp.S.Zero
    if structure.is_real or sign(exact(value, "the minimum frequency")) != -1:
        return box_bound(value, "the minimum frequency")
    return -box_bound(-exact(value, "the minimum frequency"), "the size of the minimum frequency")


def working_bits(digits: int) -> int:
    return max(80, bits_for(digits) + 60)


def in_order(roots: list[Any], digits: int) -> list[Any]:
    """By real part, and then from the top down. Real parts that agree to the working precision count as equal."""
    with precision(working_bits(digits) - 20, in_mpmath_too=True):
        return sorted(roots, key=lambda root: (mp.mpf(root.frequency.real), -mp.mpf(root.frequency.imag)))


def not_certified(structure: Structure, doubts: list[str]) -> list[str]:
    if structure.on_trust:
        doubts = [*doubts, f"ball arithmetic cannot evaluate {structure.on_trust}, so its value is SymPy's"]
    return [f"Not certified: {doubt}." for doubt in dict.fromkeys(doubts)]


@contextmanager
def unlisted_on_failure(doubts: list[str]) -> Iterator[None]:
    try:
        yield
    except CertificateError as failure:
        doubts.append(f"{failure}, and it is not listed")


class Listing:
    """``is_real`` says whether a zero is known to be exactly real, which balls alone can never show."""

    def __init__(
        self, condition: AnalyticFunction, digits: int, is_real: Callable[[Enclosure], bool], may_be_real: bool = True
    ) -> None:
        self.condition, self.digits, self.bits = condition, digits, working_bits(digits)
        self._known_real, self._may_be_real = is_real, may_be_real
        self.notes: list[str] = []

    def _is_real(self, zero: Enclosure) -> bool:
        return self.condition.real or (zero.square.imag.contains(0) and self._known_real(zero))

    def narrowing(self, zero: Enclosure) -> Iterator[Enclosure]:
        yield zero
        # Taylor steps to thousands of bits take too long.
        for extra in (100, 300, 1000, 4000) if isinstance(self.condition, Condition) else (100, 200):
            zero = sharpen(self.condition, zero, zero.bits + extra)
            yield zero

    def within(self, zero: Enclosure, width: sp.Expr | None, depth: sp.Expr | None, low: sp.Expr = sp.S.Zero) -> bool:
        """Whether low ≤ Re ω ≤ width and |Im ω| ≤ depth. A growing resonance has no limit above."""

        def room(real: Any, imaginary: Any, number: Callable[[sp.Expr], Any], is_real: bool) -> list[Any]:
            gaps = [] if width is None or (zero.centre.real == 0 and width >= 0) else [number(width) - real]
            if low != 0 or not self.condition.is_mirrored:
                gaps.append(real - number(low))
            if depth is not None and not is_real:
                gaps.append(number(depth) + (imaginary if self.condition.may_gain else -abs(imaginary)))
            return gaps

        if all(gap > 1e-12 * abs(zero.value) for gap in room(zero.value.real, zero.value.imag, float, False)):
            return True
        for narrow in self.narrowing(zero):
            with precision(narrow.bits + 64):
                square = narrow.square
                gaps = room(square.real, square.imag, lambda bound: ball(bound).real, self._is_real(narrow))
                if any(gap < 0 for gap in gaps) or all(gap > 0 for gap in gaps):
                    return all(gap > 0 for gap in gaps)
        self.notes.append(f"The root at {zero.value:.6g} lies on the edge of the box, and is included.")
        return True

    def root(self, zero: Enclosure) -> Root:
        for narrow in self.narrowing(zero):
            with precision(narrow.bits + 64):
                parts = [self._decimal(part, narrow.radius) for part in (narrow.centre.real, narrow.centre.imag)]
                real = self._is_real(narrow)
            if real:
                parts[1] = "0", True
            if narrow.centre.real == 0:
                parts[0] = "0", True
            if all(sure for _, sure in parts):
                break
        else:
            # Only an exact tie, such as 0.25 to one digit, should survive so much narrowing.
            if not (real or abs(narrow.centre.imag) > narrow.radius * 10**self.digits):
                if not self._may_be_real:
                    raise CertificateError(f"the decay rate of the root at {zero.value:.6g} is too small to resolve")
                real, parts[1] = True, ("0", False)
                self.notes.append(f"The root at {zero.value.real:.6g} is real to {narrow.bits * 3 // 10} digits.")
        frequency = to_mpc(acb(narrow.centre.real) if real else narrow.centre)
        return Root(parts[0][0], parts[1][0], narrow.multiplicity, frequency, to_mpf(narrow.radius))

    def _decimal(self, centre: arb, radius: arb) -> tuple[str, bool]:
        low, high = (rounded(centre + side * 2 * radius, self.digits) for side in (-1, 1))
        return low, low == high
