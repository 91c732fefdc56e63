"""A slowly graded row, seen as a different periodic row at each place."""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from derive import InputError
from derive.theory import bloch_cosine, cell_matrix
from derive.waves import elements as el
from derive.waves import omega
from numerics.base import Structure, lambdified

_FEWEST_CELLS = 6


class Grading(NamedTuple):
    """``decay[cell, frequency]`` is Im qP, which is 0 in a band of a lossless row. ``edges`` bound the cells."""

    edges: np.ndarray
    decay: np.ndarray


@cache
def _cosine(size: int) -> Any:
    letters = [sp.symbols("theta Z P Q", cls=sp.Dummy) for _ in range(size)]
    stretches = [el.stretch_matrix(theta, Z) for theta, Z, _, _ in letters]
    formula = bloch_cosine(*cell_matrix(stretches, [(P, Q) for _, _, P, Q in letters], lambda kind, j, value: value))
    return lambdified([omega, *(letter for link in letters for letter in link)], formula)


def nodes_per_cell(structure: Structure) -> int:
    """How many nodes make a cell, if every quantity changes one way along the row. Otherwise 0."""
    if not structure.is_uniform:
        return 0
    for size in (1, 2, 3):
        if structure.size < size * _FEWEST_CELLS or structure.size % size or any(structure.anchored):
            continue
        for first in range(size):
            nodes = range(first, structure.size, size)
            forms = [np.r_[s.inertia, s.friction, s.stiffness].ravel() for s in (structure.sites[j] for j in nodes)]
            stretches = [(structure.uniform.delay[j], structure.impedance[j]) for j in nodes if j]
            if len({len(form) for form in forms}) > 1 or not (_is_monotone(forms) and _is_monotone(stretches)):
                break
        else:
            return size
    return 0


def _is_monotone(rows: list[Any]) -> bool:
    steps, slack = np.diff(rows, axis=0), 1e-12 * np.abs(rows).max(axis=0)
    return bool(((steps >= -slack).all(axis=0) | (steps <= slack).all(axis=0)).all())


def grading(structure: Structure, frequencies: np.ndarray) -> Grading:
    size, decay = nodes_per_cell(structure), []
    if not size:
        raise InputError(
            f"local gaps need an open row of {_FEWEST_CELLS} cells or more, which change steadily along it"
        )
    for first in range(0, structure.size, size):
        values: list[Any] = []
        for j in range(first, first + size):
            # The first cell borrows the stretch before the second.
            stretch = j or size
            values += [frequencies * structure.uniform.delay[stretch], structure.impedance[stretch]]
            values += structure.sites[j].fraction(frequencies)
        with np.errstate(all="ignore"):
            decay.append(np.abs(np.arccos(_cosine(size)(frequencies + 0j, *values)).imag))
    centres = structure.position.reshape(-1, size).mean(axis=1)
    middles = (centres[1:] + centres[:-1]) / 2
    return Grading(np.r_[2 * centres[0] - middles[0], middles, 2 * centres[-1] - middles[-1]], np.array(decay))
