"""Guesses at the zeros, in floating point. Nothing here is trusted."""

from __future__ import annotations

import numpy as np

from ._certify import Box
from ._condition import Condition

_MOST_TOGETHER = 5000


def _distinct(z: np.ndarray, box: Box) -> np.ndarray:
    z = np.sort(np.abs(z.real) + 1j * z.imag)
    z = z[(z.real < box.right) & (z.imag > box.bottom) & (z.imag < box.top) & (np.abs(z) > 0)]
    return z[np.abs(np.diff(z, prepend=np.inf)) > 1e-8 * np.abs(z)]


def _repulsion(z: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Σ 1/(z − other), but for z itself."""
    parts = (z[at : at + 200, None] - others for at in range(0, len(z), 200))
    return np.concatenate([(1 / np.where(gaps == 0, np.inf, gaps)).sum(axis=1) for gaps in parts])


def _step(slope: np.ndarray, z: np.ndarray, crossing: float) -> tuple[np.ndarray, np.ndarray]:
    """The next points, and which have settled."""
    step = np.nan_to_num(1 / slope, nan=0, posinf=0, neginf=0)
    z = z - step / np.maximum(1, np.abs(step) / (4 / crossing + np.abs(z.imag) / 2 if crossing else np.inf))
    return z, np.abs(step) <= 1e-10 * np.abs(z)


def by_newton(condition: Condition, seeds: np.ndarray, box: Box, known: np.ndarray) -> np.ndarray:
    """The distinct points in the box to which the seeds converge, with the known zeros divided out."""
    z, found = seeds.astype(complex), []
    with np.errstate(all="ignore"):
        for _ in range(60):
            slope = condition.logarithmic_slope(z) - (_repulsion(z, known) if known.size and z.size else 0)
            z, settled = _step(slope, z, condition.crossing_time)
            found.append(z[settled])
            if not (z := z[~settled]).size:
                break
    return _distinct(np.concatenate(found), box)


def by_aberth(condition: Condition, box: Box) -> np.ndarray:
    """All the zeros near the real axis at once. Each is repelled by the others, so that no two find the same one.

    Just above the axis the function's phase falls by π at each zero, which shows where to start them.
    """
    crossing = condition.crossing_time
    near, far = 9 / crossing, 1.1 * box.right + 12 / crossing
    if far * crossing > np.pi * _MOST_TOGETHER:
        return np.zeros(0, dtype=complex)
    with np.errstate(all="ignore"):
        line, lift = np.linspace(0, far, int(2 * far * crossing) + 2), 1 / crossing
        density = np.nan_to_num(np.maximum(-condition.logarithmic_slope(line + 1j * lift).imag / np.pi, 0))
        passed = np.r_[0, np.cumsum(density[1:] + density[:-1]) * line[1] / 2]
        places = np.interp(np.arange(0.4, min(passed[-1], _MOST_TOGETHER)), passed, line)
        # Those near 0 have mirror partners that move on their own, so that a zero on the axis can be reached.
        mirrored = np.r_[np.zeros((places < near).sum(), dtype=bool), places >= near]
        z = np.r_[-1.1 * places[places < near], places]
        z = z - 0.3j * lift * (1 + np.arange(len(z)) % 3 / 2)
        moving = np.arange(len(z))
        for _ in range(60):
            if not (z.real[moving] < box.right).any():
                break
            here = z[moving]
            beyond = crossing / np.pi * np.log((far - here) / (far + here))
            slope = condition.logarithmic_slope(here) - _repulsion(here, np.r_[z, -z[mirrored].conj()]) - beyond
            z[moving], settled = _step(slope, here, crossing)
            moving = moving[~settled]
    return _distinct(np.delete(z, moving), box)
