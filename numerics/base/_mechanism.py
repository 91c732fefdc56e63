"""An element's law in exact rational numbers, with each energy as a sum of squares.

A matrix of floats cannot hold 10¹²(q − u)² + 0.3q², so whatever follows from a law is worked out exactly and rounded
last. A *reading* is a linear form in the coordinates: each coordinate itself, and then what each square is of. The
energies are found from the readings, in which nothing cancels.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import fmpq, fmpq_poly

from derive.algebra import sign
from derive.model import Law
from numerics.arithmetic import RATE, Matrix, as_float, decimal_fraction, nearest_fraction, solve_exactly

from . import _kernels

Vector = tuple[fmpq, ...]


class Square(NamedTuple):
    weight: float
    reading: int


def _completed_squares(form: Sequence[Sequence[sp.Expr]]) -> list[tuple[sp.Expr, list[sp.Expr]]]:
    """Weights and linear forms, with the string's displacement left till last."""
    rest, squares = [list(row) for row in form], []
    for n in reversed(range(len(rest))):
        weight, row = rest[n][n], rest[n][: n + 1]
        if sign(weight) == 0:
            couplings = [abs(entry) for entry in row[:n] if sign(entry) != 0]
            if not couplings:
                continue
            # Only a form that can be negative has this. A square is added, and taken away again.
            weight = row[n] = couplings[0]
            squares.append((-weight, [sp.Integer(int(m == n)) for m in range(len(rest))]))
        vector = [entry / weight for entry in row]
        squares.append((weight, vector + [sp.S.Zero] * (len(rest) - n - 1)))
        for i in range(n):
            rest[i] = [rest[i][j] - row[i] * vector[j] for j in range(n)]
    return squares


def dot(first: Sequence[Any], second: Sequence[Any]) -> Any:
    return sum((a * b for a, b in zip(first, second, strict=True)), fmpq_poly([]))


def exact_state(state: np.ndarray) -> tuple[list[fmpq], list[fmpq]]:
    """A node's coordinates and velocities."""
    return [decimal_fraction(value) for value in state[0]], [decimal_fraction(value) for value in state[1]]


class Mechanism:
    """An irrational weight or gearing is taken to ``bits``. The forms are rebuilt from the squares, to keep rank."""

    def __init__(self, law: Law, anchored: bool) -> None:
        self.size, self.anchored = len(law.inertia), anchored
        numbers = sp.Tuple(*(entry for form in law.forms for row in form for entry in row)).atoms(sp.Rational)
        self.bits = 400 + 4 * max(int(n.p).bit_length() + int(n.q).bit_length() for n in numbers)
        self.readings: list[Vector] = [tuple(fmpq(int(m == n)) for m in range(self.size)) for n in range(self.size)]
        self.inertia, self.kinetic = self._reduced(law.inertia)
        self.friction, self.dissipation = self._reduced(law.friction)
        self.stiffness, self.potential = self._reduced(law.stiffness)

    def _reduced(self, form: Sequence[Sequence[sp.Expr]]) -> tuple[list[list[fmpq]], list[Square]]:
        matrix = [[fmpq(0)] * self.size for _ in range(self.size)]
        squares = []
        for exact_weight, exact_vector in _completed_squares(form):
            weight = nearest_fraction(exact_weight, self.bits)
            vector = tuple(nearest_fraction(entry, self.bits) for entry in exact_vector)
            if vector not in self.readings:
                self.readings.append(vector)
            squares.append(Square(as_float(weight), self.readings.index(vector)))
            for i, j in np.ndindex(self.size, self.size):
                matrix[i][j] += weight * vector[i] * vector[j]
        return matrix, squares

    def solve(self, matrix: Matrix, forces: Matrix, held: bool = False) -> tuple[fmpq_poly, Matrix]:
        """A denominator, and each reading's numerator under each set of forces. If ``held``, the string stays at 0."""
        first = int(held or self.anchored)
        denominator, solutions = solve_exactly([row[first:] for row in matrix[first:]], [f[first:] for f in forces])
        return denominator, [[dot(reading[first:], q) for reading in self.readings] for q in solutions]

    def matrix(self, drag: float = 0) -> Matrix:
        """Lagrange's equations for e^{st}, where the string sets this drag against the node's velocity."""
        load = _kernels.formula("load_at_rate")
        rows = zip(self.inertia, self.friction, self.stiffness, strict=True)
        matrix = [[load(RATE, *entry) for entry in zip(*row, strict=True)] for row in rows]
        matrix[0][0] += load(RATE, 0, decimal_fraction(drag), 0)
        return matrix

    def source(self, state: np.ndarray, drag: float = 0) -> list[fmpq_poly]:
        """The forces that stand for a start, in the Laplace transform."""
        source, (f, g) = _kernels.formula("source_at_rate"), exact_state(state)
        forces = [
            sum((source(RATE, *entry) for entry in zip(inertia, friction, f, g, strict=True)), fmpq_poly([]))
            for inertia, friction in zip(self.inertia, self.friction, strict=True)
        ]
        forces[0] += source(RATE, 0, decimal_fraction(drag), f[0], 0)
        return forces

    def released(self, state: np.ndarray, drag: float) -> tuple[fmpq_poly, list[fmpq_poly]]:
        """The readings' transforms when the node is let go, with nothing but level string beside it."""
        denominator, (numerators,) = self.solve(self.matrix(drag), [self.source(state, drag)])
        return denominator, numerators

    def at_start(self, state: np.ndarray) -> np.ndarray:
        """The readings and their velocities. What has neither inertia nor friction goes to where its forces balance."""
        if self.size == 1:
            return state
        matrix, (f, g) = self.matrix(), exact_state(state)
        forces = [RATE * force - row[0] * f[0] for force, row in zip(self.source(state), matrix, strict=True)]
        denominator, (numerators,) = self.solve(matrix, [forces], held=True)
        # The initial value theorem.
        top = denominator.degree()
        places = [n[top] / denominator[top] + r[0] * f[0] for n, r in zip(numerators, self.readings, strict=True)]
        speeds = [dot(reading, g)[0] for reading in self.readings]
        return np.array([[as_float(value) for value in row] for row in (places, speeds)])
