"""Steps of E y′ = A y + G′(t) by Radau collocation, which damps what it cannot resolve and allows a singular E."""

from __future__ import annotations

from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from numerics.fields import OutOfReach

from ._assembly import Assembly

STAGES = 12


class RadauRule(NamedTuple):
    """``points`` lie in (0, 1]. The running integral is unitary·triangle·unitary*, so the stages are solved in turn."""

    points: np.ndarray
    triangle: np.ndarray
    unitary: np.ndarray
    to_chebyshev: np.ndarray


@cache
def radau_rule() -> RadauRule:
    from scipy.linalg import schur

    polynomial = legendre.Legendre.basis(STAGES) - legendre.Legendre.basis(STAGES - 1)
    points = np.sort(polynomial.roots().real)
    points -= polynomial(points) / polynomial.deriv()(points)
    to_chebyshev = np.linalg.inv(chebyshev.chebvander(points, STAGES - 1))
    running = chebyshev.chebvander(points, STAGES) @ chebyshev.chebint(to_chebyshev, lbnd=-1) / 2
    triangle, unitary = schur(running, "complex")
    return RadauRule((points + 1) / 2, triangle, unitary, to_chebyshev)


def _balancing(matrix: Any) -> tuple[np.ndarray, np.ndarray]:
    """Scales for the rows and the columns that bring the largest entry of each near 1, whatever the units."""
    matrix = matrix.tocoo()
    scales = np.ones((2, matrix.shape[0]))
    for _ in range(12):
        largest, entries = np.zeros_like(scales), np.abs(matrix.data) * scales[0, matrix.row] * scales[1, matrix.col]
        np.maximum.at(largest[0], matrix.row, entries)
        np.maximum.at(largest[1], matrix.col, entries)
        scales /= np.sqrt(largest)
    rows, columns = np.exp2(np.round(np.log2(scales)))
    return rows, columns


class Stepper:
    """It makes so many ``corrections`` to each solve, for the rounding in the matrix that it factors."""

    def __init__(self, assembly: Assembly, corrections: int) -> None:
        self._left, self._right, self._rates = assembly.left, assembly.right, assembly.rates
        self._corrections = corrections
        self._factored = lru_cache(maxsize=3)(self._factor)

    def _factor(self, step: float) -> tuple[np.ndarray, np.ndarray, list[Any]]:
        from scipy import sparse
        from scipy.sparse.linalg import splu

        rows, columns = _balancing(abs(self._left) + step / STAGES * abs(self._right))
        if not np.isfinite([rows, columns]).all():
            raise OutOfReach("its values are too far apart for floating point")
        left, right = (sparse.diags(rows) @ matrix @ sparse.diags(columns) for matrix in (self._left, self._right))
        return (
            rows,
            columns,
            [splu((left - step * weight * right).tocsc()) for weight in radau_rule().triangle.diagonal()],
        )

    def stages(self, sides: np.ndarray, step: float) -> np.ndarray:
        """The Y, as [stage, unknown], for which E Y − ∫A Y is ``sides`` at each stage."""
        rule, (rows, columns, factors) = radau_rule(), self._factored(step)
        stages, rates = rule.unitary.conj().T @ sides, np.zeros(sides.shape, dtype=complex)
        for n in reversed(range(STAGES)):
            known = stages[n] + step * rule.triangle[n, n + 1 :] @ rates[n + 1 :]
            stages[n] = columns * factors[n].solve(rows * known)
            rates[n] = self._rates(stages[n])
            for _ in range(self._corrections):
                residual = known - self._left @ stages[n] + step * rule.triangle[n, n] * rates[n]
                stages[n] += columns * factors[n].solve(rows * residual)
                rates[n] = self._rates(stages[n])
        return np.asarray((rule.unitary @ stages).real)
