"""What is attached at one node, as numbers: the matrices of its law, and the polynomials of its load."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from itertools import zip_longest
from typing import Any

import numpy as np
import sympy as sp

from derive import InputError
from derive.algebra import sign
from derive.model import Node
from derive.theory import Load, load_of

from ._precision import precision


def horner(polynomial: Sequence[Any] | np.ndarray, z: Any) -> Any:
    """The coefficients run from the lowest power up."""
    total = polynomial[-1] if len(polynomial) else 0
    for coefficient in polynomial[-2::-1]:
        total = total * z + coefficient
    return total


def true_degree(polynomial: Sequence[sp.Expr]) -> tuple[sp.Expr, ...]:
    coefficients = [c if c.is_Rational or sign(c) != 0 else sp.S.Zero for c in map(sp.S, polynomial)]
    while coefficients and coefficients[-1] == 0:
        coefficients.pop()
    return tuple(coefficients)


class Site:
    """Coordinate 0 is the string's displacement. ``exact`` holds P and then the shape, in powers of −iω."""

    def __init__(self, load: Load) -> None:
        self.load, self.size = load, len(load.shape)
        self.inertia, self.friction, self.stiffness = (np.array(form, dtype=float) for form in load.law.forms)
        # With Q(0) = 1, the sizes of the coefficients depend on the unit of time alone.
        unit = load.denominator[0] if load.denominator else sp.S.One
        if unit == 0:
            raise InputError("an element's coordinates can move together with no energy, at these values")
        self.exact = [true_degree([c / unit for c in p]) for p in (load.numerator, *load.shape)]
        self.hidden = true_degree(load.hidden)
        self.floats = [[float(c) for c in polynomial] for polynomial in self.exact]
        self.anchored = not load.denominator

    def fraction(self, omega: Any, number: Callable[[sp.Expr], Any] | None = None) -> tuple[Any, Any]:
        """P and Q, in floating point unless ``number`` makes another kind."""
        polynomials = self.floats[:2] if number is None else [[number(c) for c in p] for p in self.exact[:2]]
        rate = -1j * omega if len(polynomials[0]) > 1 or self.size > 1 else None
        return horner(polynomials[0], rate), horner(polynomials[1], rate)

    def shape(self, omega: np.ndarray) -> np.ndarray:
        return np.array([horner(polynomial, -1j * omega) + 0 * omega for polynomial in self.floats[1:]])

    def rates(self, stiffness: float, drag: float) -> np.ndarray:
        """The s of each free motion e^{st}, when the string acts as this stiffness and drag."""
        pull, scale = self.floats[:2]
        whole = [p + stiffness * q + drag * r for p, q, r in zip_longest(pull, scale, (0, *scale), fillvalue=0)]
        polynomials = whole, [float(c) for c in self.hidden]
        return np.concatenate([np.roots(p[::-1]) for p in polynomials if len(p) > 1] + [np.zeros(0)])

    @cached_property
    def weight(self) -> float:
        """Its inertia when it is moved slowly, or fast if that is more."""
        slow = np.array([polynomial[0] if polynomial else 0 for polynomial in self.floats[1:]])
        return float(max(slow @ self.inertia @ slow, self.inertia[0, 0]))

    @property
    @lru_cache(maxsize=8192)  # noqa: B019
    @precision()
    def freedom(self) -> tuple[np.ndarray, np.ndarray]:
        """Matrices that take the independent coordinates to all of them, and back.

        One with neither inertia nor friction is not independent: it is always where its forces balance.
        """
        if self.size == 1:
            return np.ones((1, 1 - self.anchored)), np.ones((1 - self.anchored, 1))
        inertia, friction, stiffness = map(sp.Matrix, self.load.law.forms)
        basis = sp.eye(self.size)
        moving = (inertia + friction)[1:, 1:]
        easy = moving.is_diagonal() and all(moving.diagonal())
        slack = [] if easy else [sp.Matrix([0, *v]) for v in moving.nullspace(simplify=True)]
        dependent = [max(n for n in range(self.size) if v[n] != 0) for v in slack]
        kept = [n for n in range(self.anchored, self.size) if n not in dependent]
        if not slack:
            return np.eye(self.size)[:, kept], np.eye(self.size)[kept]
        back = sp.Matrix.hstack(basis[:, [n for n in range(self.size) if n not in dependent]], *slack).inv()
        if elastic := [v for v in slack if any(stiffness * v)]:
            null = sp.Matrix.hstack(*elastic)
            basis -= null * (null.T * stiffness * null).inv() * null.T * stiffness
        forth = np.array(basis, dtype=float)[:, kept]
        return forth, np.array(back, dtype=float)[int(self.anchored) : int(self.anchored) + len(kept)]


@lru_cache(maxsize=8192)
def _site(load: Load) -> Site:
    return Site(load)


def site_of(node: Node) -> Site:
    return _site(load_of(node))
