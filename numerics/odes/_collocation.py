"""φ′ = p w + drift and w′ = q φ − force on short cells, by Gauss collocation, at many frequencies at once."""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

POINTS = 20
# The most radians across a cell, for φ to be a polynomial to rounding error on it.
CELL_PHASE = 7


class GaussRule(NamedTuple):
    """On [0, 1]. ``running`` takes a function's values at the points to its integral up to each."""

    points: np.ndarray
    weights: np.ndarray
    running: np.ndarray
    to_legendre: np.ndarray


@cache
def gauss_rule() -> GaussRule:
    points, weights = legendre.leggauss(POINTS)
    to_legendre = np.linalg.inv(legendre.legvander(points, POINTS - 1))
    running = legendre.legvander(points, POINTS) @ legendre.legint(to_legendre, lbnd=-1) / 2
    return GaussRule((points + 1) / 2, weights / 2, running, to_legendre)


class CellSolutions(NamedTuple):
    """The last axis is for the start (1, 0), the start (0, 1), and the sources with the start (0, 0) if there are any.

    ``phi`` and ``w`` are at the points, and ``ends`` is the state at the end of the cell.
    """

    phi: np.ndarray
    w: np.ndarray
    ends: np.ndarray


def solve_cells(p: np.ndarray, q: np.ndarray, drift: Any = None, force: Any = None) -> CellSolutions:
    """Each argument has been multiplied by the cell's width, and has the points for its last axis."""
    rule = gauss_rule()
    columns = 2 if force is None else 3
    phi_start, w_start = np.eye(2, columns)
    pushes = np.zeros((2, *p.shape, columns), dtype=complex)
    if force is not None:
        pushes[0, ..., 2], pushes[1, ..., 2] = drift, -force
    of_w, of_phi = rule.running * p[..., None, :], rule.running * q[..., None, :]
    free_w = w_start + rule.running @ pushes[1]
    phi = np.linalg.solve(np.eye(POINTS) - of_w @ of_phi, phi_start + rule.running @ pushes[0] + of_w @ free_w)
    w = free_w + of_phi @ phi
    slopes = p[..., None] * w + pushes[0], q[..., None] * phi + pushes[1]
    ends = np.stack(
        [start + rule.weights @ slope for start, slope in zip((phi_start, w_start), slopes, strict=True)], -2
    )
    return CellSolutions(phi, w, ends)
