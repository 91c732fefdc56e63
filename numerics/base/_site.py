"""What is attached at one node, as numbers: the polynomials of its load, and its law."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp
from flint import fmpq_poly

from derive import InputError
from derive.algebra import sign
from derive.model import Node
from derive.theory import Load, load_of
from numerics.arithmetic import RATE, Factored, decimal_fraction, float_roots, horner, nearest_fraction, precision

from ._mechanism import Mechanism, dot


def true_degree(polynomial: Sequence[sp.Expr]) -> tuple[sp.Expr, ...]:
    coefficients = [c if c.is_Rational or sign(c) != 0 else sp.S.Zero for c in map(sp.S, polynomial)]
    while coefficients and coefficients[-1] == 0:
        coefficients.pop()
    return tuple(coefficients)


class Site:
    """Coordinate 0 is the string's displacement. ``exact`` holds P and then the shape, in powers of −iω.

    The matrices of floats say what is there, and how large. Nothing is worked out from them: see ``mechanism``.
    """

    def __init__(self, load: Load) -> None:
        self.load, self.size = load, len(load.shape)
        self.inertia, self.friction, self.stiffness = (np.array(form, dtype=float) for form in load.law.forms)
        # With Q(0) = 1, the sizes of the coefficients depend on the unit of time alone.
        unit = load.denominator[0] if load.denominator else sp.S.One
        if unit == 0 and load.law.may_gain:
            raise InputError("an element has a coordinate that the string pulls on, but that no spring holds back")
        if unit == 0:
            raise InputError("an element's coordinates can move together with no energy, at these values")
        self.exact = [true_degree([c / unit for c in p]) for p in (load.numerator, *load.shape)]
        self.hidden = true_degree(load.hidden)
        self.floats = [[float(c) for c in polynomial] for polynomial in self.exact]
        self.anchored = not load.denominator
        self.may_gain = load.law.may_gain

    # A cached_property has a lock of its own in Python 3.11, which could deadlock with that of the precision.
    @property
    @lru_cache(maxsize=8192)  # noqa: B019
    @precision()
    def mechanism(self) -> Mechanism:
        return Mechanism(self.load.law, self.anchored)

    @property
    @lru_cache(maxsize=8192)  # noqa: B019
    @precision()
    def polynomials(self) -> list[fmpq_poly]:
        """P, the shape and the hidden factor, in rational numbers."""
        bits = self.mechanism.bits
        return [fmpq_poly([nearest_fraction(c, bits) for c in p]) for p in (*self.exact, self.hidden)]

    @property
    @lru_cache(maxsize=8192)  # noqa: B019
    def _factored(self) -> list[Factored]:
        return [Factored(polynomial) for polynomial in self.polynomials[:2]]

    def fraction(self, omega: Any, number: Callable[[sp.Expr], Any] | None = None) -> tuple[Any, Any]:
        """P and Q, in floating point unless ``number`` makes another kind."""
        rate = -1j * omega if len(self.exact[0]) > 1 or self.size > 1 else None
        if number is None and max(map(len, self.exact[:2])) > 3:
            return self._factored[0](rate), self._factored[1](rate)
        polynomials = self.floats[:2] if number is None else [[number(c) for c in p] for p in self.exact[:2]]
        return horner(polynomials[0], rate), horner(polynomials[1], rate)

    @property
    def gearings(self) -> list[fmpq_poly]:
        """Each reading of the shape. The first is Q."""
        return [dot(reading, self.polynomials[1:-1]) for reading in self.mechanism.readings]

    def passed_on(self, state: np.ndarray) -> fmpq_poly:
        """Q times the force on the string that stands for the node's start."""
        return dot(self.polynomials[1:-1], self.mechanism.source(state))

    @lru_cache(maxsize=8192)  # noqa: B019
    def rates(self, stiffness: float, drag: float) -> np.ndarray:
        """The s of each free motion e^{st}, when the string acts as this stiffness and drag."""
        pull, scale, *_, hidden = self.polynomials
        whole = pull + (decimal_fraction(stiffness) + decimal_fraction(drag) * RATE) * scale
        return np.r_[float_roots(whole), float_roots(hidden)]

    @cached_property
    def weight(self) -> float:
        """Its inertia when it is moved slowly, or fast if that is more."""
        slow = np.array([polynomial[0] if polynomial else 0 for polynomial in self.floats[1:]])
        return float(max(slow @ self.inertia @ slow, self.inertia[0, 0]))


@lru_cache(maxsize=8192)
def _site(load: Load) -> Site:
    return Site(load)


def site_of(node: Node) -> Site:
    return _site(load_of(node))
