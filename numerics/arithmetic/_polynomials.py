"""Polynomials with exact rational coefficients, and how to evaluate one in floats without losing its digits."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, fmpq, fmpq_poly

from derive.algebra import sign

from ._balls import ball
from ._precision import precision

# The Laplace variable, s = −iω.
RATE = fmpq_poly([0, 1])
_ROOT_BITS = 160
Matrix = list[list[fmpq_poly]]


def horner(polynomial: Sequence[Any] | np.ndarray, z: Any) -> Any:
    """The coefficients run from the lowest power up."""
    total = polynomial[-1] if len(polynomial) else 0
    for coefficient in polynomial[-2::-1]:
        total = total * z + coefficient
    return total


def decimal_fraction(value: float) -> fmpq:
    """The decimal that a float prints as."""
    return fmpq(*Decimal(repr(float(value))).as_integer_ratio())


def nearest_fraction(value: sp.Expr, bits: int) -> fmpq:
    """A rational number as it is, and any other real one to so many bits."""
    if value.is_Rational:
        return fmpq(int(value.p), int(value.q))
    if sign(value) == 0:
        return fmpq(0)
    for factor in (2, 4, 16):
        with precision(factor * bits):
            enclosure = ball(value).real
        if enclosure.rel_accuracy_bits() > bits + 60:
            break
    with precision(bits):
        mantissa, exponent = (enclosure * 1).mid().man_exp()
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def as_float(value: fmpq) -> float:
    """Beyond the range of floats it is infinite."""
    try:
        return int(value.p) / int(value.q)
    except OverflowError:
        return np.inf if value > 0 else -np.inf


def roots_of(polynomial: fmpq_poly) -> list[tuple[acb, int]]:
    """Each root with its multiplicity, however close the roots lie. A real one is exactly real."""
    with precision(_ROOT_BITS):
        return [(root.mid(), copies) for root, copies in polynomial.complex_roots()]


def float_roots(polynomial: fmpq_poly) -> np.ndarray:
    return np.array([complex(root) for root, copies in roots_of(polynomial) for _ in range(copies)], dtype=complex)


def lowest_term(polynomial: fmpq_poly) -> tuple[int, fmpq]:
    """Its power and its coefficient."""
    return next(((n, c) for n, c in enumerate(polynomial.coeffs()) if c != 0), (0, fmpq(0)))


def solve_exactly(matrix: Matrix, right_sides: Matrix) -> tuple[fmpq_poly, Matrix]:
    """A common denominator, and the numerators of the solution for each right side, by Bareiss's elimination.

    The matrix is positive semi-definite for s > 0, so a pivot is 0 only where an unknown has no equation. That stays 0.
    """
    size = len(matrix)
    rows = [[*row, *(side[n] for side in right_sides)] for n, row in enumerate(matrix)]
    before = fmpq_poly([1])
    for k in range(size):
        if rows[k][k] == 0:
            rows[k] = [fmpq_poly([])] * len(rows[k])
            continue
        pivot = rows[k][k]
        for n, row in enumerate(rows):
            if n != k:
                rows[n] = [(pivot * mine - row[k] * above) // before for mine, above in zip(row, rows[k], strict=True)]
        before = pivot
    return before, [[row[size + n] for row in rows] for n in range(len(right_sides))]


class Factored:
    """A polynomial as a product over its roots. A sum of its powers would cancel near a crowd of them."""

    def __init__(self, polynomial: fmpq_poly) -> None:
        power, lowest = lowest_term(polynomial)
        if polynomial.degree() - power <= 2:
            self._coefficients, self._roots = [as_float(c) for c in polynomial.coeffs()], []
        else:
            roots = float_roots(polynomial)
            self._coefficients = [0.0] * power + [as_float(lowest)]
            self._roots = roots[(roots != 0) & np.isfinite(roots)].tolist()

    def __call__(self, s: Any) -> Any:
        value = horner(self._coefficients, s)
        for root in self._roots:
            value = value * ((root - s) / root)
        return value


class Ratio:
    """One polynomial over another, in lowest terms, to evaluate in floats."""

    def __init__(self, numerator: fmpq_poly, denominator: fmpq_poly) -> None:
        common = numerator.gcd(denominator)
        common *= lowest_term(denominator // common)[1]
        self._numerator, self._denominator = Factored(numerator // common), Factored(denominator // common)

    def __call__(self, s: np.ndarray) -> np.ndarray:
        return np.asarray(self._numerator(s) / self._denominator(s) + 0 * s)
