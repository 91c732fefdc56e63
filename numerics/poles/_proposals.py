"""Guesses at the zeros, in floating point. Nothing here is trusted."""

from __future__ import annotations

from functools import partial

import numpy as np
from flint import acb, acb_poly

from numerics.arithmetic import precision
from numerics.conditions import AnalyticFunction, Condition, has_strong_scatterers, standing_slope

from ._certify import Box

_MOST_TOGETHER = 5000
# Guesses close in on a crowd of zeros only slowly. The work is in nodes times guesses.
_MOST_ROUNDS, _MOST_WORK = 3000, 30_000_000
_MOST_CENTRINGS, _SPARE_TERMS, _MOST_BITS = 16, 8, 2**15


def _distinct(z: np.ndarray, box: Box, apart: float = 1e-8, is_mirrored: bool = True) -> np.ndarray:
    z = np.sort(np.abs(z.real) + 1j * z.imag if is_mirrored else z)
    z = z[(z.real > box.left) & (z.real < box.right) & (z.imag > box.bottom) & (z.imag < box.top) & (np.abs(z) > 0)]
    return z[np.abs(np.diff(z, prepend=np.inf)) > apart * np.abs(z)]


def _repulsion(z: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Σ 1/(z − other), but for z itself."""
    parts = (z[at : at + 200, None] - others for at in range(0, len(z), 200))
    return np.concatenate([(1 / np.where(gaps == 0, np.inf, gaps)).sum(axis=1) for gaps in parts])


def _step(slope: np.ndarray, z: np.ndarray, crossing: float) -> tuple[np.ndarray, np.ndarray]:
    """The next points, and which have settled."""
    step = np.nan_to_num(1 / slope, nan=0, posinf=0, neginf=0)
    z = z - step / np.maximum(1, np.abs(step) / (4 / crossing + np.abs(z.imag) / 2 if crossing else np.inf))
    return z, np.abs(step) <= 1e-10 * np.abs(z)


def by_newton(condition: AnalyticFunction, seeds: np.ndarray, box: Box, known: np.ndarray) -> np.ndarray:
    """The distinct points in the box to which the seeds converge, with the known zeros divided out."""
    z, found = seeds.astype(complex), []
    with np.errstate(all="ignore"):
        for _ in range(60):
            slope = condition.logarithmic_slope(z) - (_repulsion(z, known) if known.size and z.size else 0)
            z, settled = _step(slope, z, condition.crossing_time)
            found.append(z[settled])
            if not (z := z[~settled]).size:
                break
    return _distinct(np.concatenate(found), box, is_mirrored=condition.is_mirrored)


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
        work, slope = 0, condition.logarithmic_slope
        if has_strong_scatterers(condition, 0.61 * box.right):
            slope = partial(standing_slope, condition)
        for rounds in range(_MOST_ROUNDS):
            if not (z.real[moving] < box.right).any() or (rounds >= 60 and work > _MOST_WORK):
                break
            here, work = z[moving], work + condition.size * (len(moving) + 200)
            beyond = crossing / np.pi * np.log((far - here) / (far + here))
            repulsion = _repulsion(here, np.r_[z, -z[mirrored].conj()])
            z[moving], is_small = _step(slope(here) - repulsion - beyond, here, crossing)
            # In a crowd, a step must also be small beside the gaps.
            steps = np.abs(z[moving] - here)
            moving = moving[~is_small | ((steps * np.abs(repulsion) > 1e-2) & (steps > 1e-15 * np.abs(here)))]
    return _distinct(np.delete(z, moving), box, -1)


def by_taylor(condition: AnalyticFunction, near: complex, count: int) -> list[acb]:
    """A crowd of so many zeros, too close for floats to part, from the Taylor series about their mean."""
    centre, bits = acb(near), 256
    for _ in range(_MOST_CENTRINGS):
        with precision(bits):
            series = condition.series(centre, count + _SPARE_TERMS)
            if series[0].rel_accuracy_bits() < 100 + 3 * count:
                bits = min(2 * bits, _MOST_BITS)
                continue
            terms = [term.mid() for term in series]
            shift = (-terms[count - 1] / terms[count] / count).mid()
            spread = max(abs(term / terms[count]).root(count - n).mid() for n, term in enumerate(terms[:count]))
            if not (shift.is_finite() and spread > 0):
                return []
            if abs(shift) < spread / (4 * count):
                scaled = acb_poly([(term / terms[count] * spread ** (n - count)).mid() for n, term in enumerate(terms)])
                return [(centre + spread * root).mid() for root in _smallest_roots(scaled, count)]
            centre = (centre + shift).mid()
    return []


def _smallest_roots(polynomial: acb_poly, count: int) -> list[acb]:
    try:
        roots = polynomial.roots(tol=1e-12, maxprec=400 + 16 * count)
    except ValueError:
        return []
    return sorted(roots, key=lambda root: abs(root).mid())[:count]
