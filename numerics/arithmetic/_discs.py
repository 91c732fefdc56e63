"""Ball arithmetic on whole arrays, in double precision. Each result is a disc that surely holds the true value.

It relies only on IEEE rounding of +, −, ×, ÷ and √. Whatever overflows becomes a disc that shows nothing.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import acb, arb

_EPS = 2.0**-52
# Enough for the roundings in working out a radius or a modulus, and for any underflow.
_UP, _DOWN, _TINY = 1 + 16 * _EPS, 1 - 16 * _EPS, 1e-150
_TERMS = 13


class Discs:
    """``size`` is at least the modulus of ``mid``."""

    __slots__ = ("mid", "rad", "size")

    def __init__(self, mid: np.ndarray, rad: Any, rounding: float = 0, size: np.ndarray | None = None) -> None:
        """``rounding`` is the relative error in ``mid``."""
        self.mid = mid
        self.size = np.sqrt(mid.real**2 + mid.imag**2) * _UP + _TINY if size is None else size
        self.rad = (rad + rounding * self.size) * _UP + 1e-300 if size is None else rad

    @classmethod
    def of(cls, balls: Any) -> Discs:
        balls = np.array(balls, dtype=object)
        mid = np.array([complex(b) for b in balls.flat]).reshape(balls.shape)
        return cls(mid, np.array([float(b.rad()) for b in balls.flat]).reshape(balls.shape), 2 * _EPS)

    def __getitem__(self, index: Any) -> Discs:
        return Discs(self.mid[index], self.rad[index], size=self.size[index])

    def taken(self, indices: np.ndarray, axis: int) -> Discs:
        """Unlike indexing, this keeps the last axis contiguous, which is much faster to work with."""
        return Discs(self.mid.take(indices, axis), self.rad.take(indices, axis), size=self.size.take(indices, axis))

    @classmethod
    def joined(cls, parts: Sequence[Discs], axis: int = 0) -> Discs:
        mid, rad, size = zip(*((part.mid, part.rad, part.size) for part in parts), strict=True)
        return cls(np.concatenate(mid, axis), np.concatenate(rad, axis), size=np.concatenate(size, axis))

    @property
    def centre(self) -> Discs:
        return Discs(self.mid, np.zeros_like(self.rad), size=self.size)

    @property
    def upper(self) -> np.ndarray:
        return (self.size + self.rad) * _UP

    @property
    def lower(self) -> np.ndarray:
        return np.maximum(self.size * _DOWN**2 - 2 * _TINY - self.rad * _UP, 0) * _DOWN

    def widened(self, more: np.ndarray) -> Discs:
        return Discs(self.mid, (self.rad + more) * _UP, size=self.size)

    def scaled(self, power_of_two: Any) -> Discs:
        return Discs(self.mid * power_of_two, self.rad * np.abs(power_of_two))

    def __add__(self, other: Discs) -> Discs:
        return Discs(self.mid + other.mid, self.rad + other.rad, _EPS)

    def __mul__(self, other: Discs) -> Discs:
        return Discs(self.mid * other.mid, self.size * other.rad + self.rad * (other.size + other.rad), 2 * _EPS)

    def inverse(self) -> Discs:
        mid = self.mid.conj() * (1 / (self.mid.real**2 + self.mid.imag**2))
        return Discs(mid, self.rad / (self.lower * self.centre.lower), 4 * _EPS)

    def exp(self) -> Discs:
        """Taylor's series at the centre, after halving it until that is short, and then squaring."""
        # Over a wide disc only the modulus is bounded, by its value furthest right.
        wide = self.rad >= 0.5
        mid, rad = np.where(wide, self.mid.real + self.rad, self.mid), np.where(wide, 2 * _EPS * self.upper, self.rad)
        largest = float(np.abs(mid).max(where=np.isfinite(mid), initial=0))
        halvings = max(math.frexp(largest * _UP)[1] + 2, 0)
        small, total = mid * 2.0**-halvings, np.ones_like(mid)
        for n in range(_TERMS, 0, -1):
            total = 1 + total * small * (1 / n)
        # As |small| ≤ 1/4, the tail and the roundings are well within this.
        result = Discs(total, 8 * _EPS)
        for _ in range(halvings):
            result = result * result
        # e^r − 1 ≤ r/(1 − r).
        result = result.widened(result.upper * rad / np.maximum(_DOWN - rad, 0))
        return Discs(np.where(wide, 0, result.mid), np.where(wide, result.upper, result.rad)) if wide.any() else result

    def ball(self, index: Any) -> acb:
        radius = float(self.rad[index])
        return acb(complex(self.mid[index])) + acb(arb(0, radius), arb(0, radius))
