"""From enclosures to decimals: each is narrowed until its digits, and its side of the box, are sure."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from flint import acb, arb

from derive import InputError
from derive.algebra import exact
from numerics.base import (
    MAX_MAGNITUDE,
    CertificateError,
    Structure,
    ball,
    bits_for,
    mp,
    precision,
    rounded,
    to_mpc,
    to_mpf,
)

from ._certify import Enclosure, sharpen
from ._condition import Condition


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
        self, condition: Condition, digits: int, is_real: Callable[[Enclosure], bool], may_be_real: bool = True
    ) -> None:
        self.condition, self.digits, self.bits = condition, digits, working_bits(digits)
        self._known_real, self._may_be_real = is_real, may_be_real
        self.notes: list[str] = []

    def _is_real(self, zero: Enclosure) -> bool:
        return self.condition.real or (zero.square.imag.contains(0) and self._known_real(zero))

    def narrowing(self, zero: Enclosure) -> Iterator[Enclosure]:
        yield zero
        for extra in (100, 300, 1000, 4000):
            zero = sharpen(self.condition, zero, zero.bits + extra)
            yield zero

    def within(self, zero: Enclosure, width: sp.Expr | None, depth: sp.Expr | None) -> bool:
        limits = [(n, bound) for n, bound in enumerate((width, depth)) if bound is not None]
        parts = (zero.value.real, abs(zero.value.imag))
        if all(parts[n] < float(bound) * (1 - 1e-12) or zero.centre.real == n == 0 for n, bound in limits):
            return True
        for narrow in self.narrowing(zero):
            with precision(narrow.bits + 64):
                square = narrow.square
                room = [ball(bound).real - (square.real, abs(square.imag))[n] for n, bound in limits]
                if depth is not None and self._is_real(narrow):
                    room.pop()
                if zero.centre.real == 0 and width is not None:
                    room.pop(0)
                if any(gap < 0 for gap in room) or all(gap > 0 for gap in room):
                    return all(gap > 0 for gap in room)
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
