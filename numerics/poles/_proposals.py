"""Guesses at the zeros, in floating point. Nothing here is trusted."""

from __future__ import annotations

import warnings
from collections.abc import Callable

import numpy as np
from flint import acb, acb_poly

from numerics.arithmetic import precision
from numerics.conditions import AnalyticFunction, Condition, row_slope

from ._certify import Box

_MOST_TOGETHER = 5000
# Guesses close in on a crowd of zeros only slowly. The work is in nodes times guesses.
_MOST_ROUNDS, _MOST_WORK = 3000, 30_000_000
_FEW, _MOST_FITTED = 24, 60
Slope = Callable[[np.ndarray], np.ndarray]
_MOST_CENTRINGS, _SPARE_TERMS = 24, 8
_BITS_FOR_EACH, _MOST_BITS = 2**12, 2**15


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


def _slope_in(condition: AnalyticFunction, box: Box) -> Slope:
    if isinstance(condition, Condition) and condition.is_long:
        return row_slope(condition, 0.61 * box.right)
    return condition.logarithmic_slope


def by_newton(condition: AnalyticFunction, seeds: np.ndarray, box: Box, known: np.ndarray) -> np.ndarray:
    """The distinct points in the box to which the seeds converge, with the known zeros divided out."""
    z, found, slope = seeds.astype(complex), [], _slope_in(condition, box)
    with np.errstate(all="ignore"):
        for _ in range(60):
            repulsion = _repulsion(z, known) if known.size and z.size else 0
            z, settled = _step(slope(z) - repulsion, z, condition.crossing_time)
            found.append(z[settled])
            if not (z := z[~settled]).size:
                break
    return _distinct(np.concatenate(found), box, is_mirrored=condition.is_mirrored)


def by_rational_fit(condition: AnalyticFunction, samples: np.ndarray, box: Box, known: np.ndarray) -> np.ndarray:
    """Rough places of the zeros that are not known. They are the poles, of residue 1, that are left in D′/D.

    Newton's method finds such a zero only from close by, since the rest of a long row's D′/D is large. A fit sees it
    from afar.
    """
    from scipy.interpolate import AAA
    from threadpoolctl import threadpool_limits

    # Its matrices are so small that threads make it ten times slower.
    with np.errstate(all="ignore"), warnings.catch_warnings(), threadpool_limits(1, "blas"):
        # It warns when it stops short of its tolerance, and a rough fit is of use too.
        warnings.simplefilter("ignore")
        left = _slope_in(condition, box)(samples) - _repulsion(samples, known)
        try:
            fit = AAA(samples, left, rtol=1e-11, max_terms=_MOST_FITTED, clean_up=False)
            poles = fit.poles()[np.abs(fit.residues()) > 0.3]
        except (ValueError, np.linalg.LinAlgError):
            # The values overflowed.
            return samples[:0]
    return _distinct(poles, box._replace(left=-np.inf), is_mirrored=condition.is_mirrored)


def _starting_points(condition: Condition, slope: Slope, far: float) -> np.ndarray:
    """One for each zero near the real axis. Just above it the function's phase falls by π at each."""
    lift = 2 / condition.crossing_time
    line = np.linspace(0, far, int(far / lift) + 2)
    density = np.nan_to_num(np.maximum(-slope(line + 1j * lift).imag / np.pi, 0))
    passed = np.r_[0, np.cumsum(density[1:] + density[:-1]) * line[1] / 2]
    places = np.interp(np.arange(0.4, min(passed[-1], _MOST_TOGETHER)), passed, line)
    return places - 0.15j * lift * (1 + np.arange(len(places)) % 3 / 2)


def by_aberth(condition: Condition, box: Box) -> np.ndarray:
    """Most of the zeros at once. Each is repelled by the others, so that no two find the same one."""
    crossing, slope = condition.crossing_time, _slope_in(condition, box)
    near, far = 9 / crossing, 1.1 * box.right + 12 / crossing
    if far * crossing > np.pi * _MOST_TOGETHER:
        return np.zeros(0, dtype=complex)
    with np.errstate(all="ignore"):
        z = _starting_points(condition, slope, far)
        # Those near 0 have mirror partners that move on their own, so that a zero on the axis can be reached.
        partners = -1.1 * z[z.real < near].conj()
        mirrored = np.r_[np.zeros(len(partners), dtype=bool), z.real >= near]
        z = np.r_[partners, z]
        moving, work, strides = np.arange(len(z)), 0, list[float]()
        for rounds in range(_MOST_ROUNDS):
            if not (z.real[moving] < box.right).any() or (rounds >= 60 and work > _MOST_WORK):
                break
            # Closing in on a crowd of n, steps shrink by 2/n each round. Guesses that do far worse are wandering.
            patience = 12 if len(moving) <= _FEW else 60
            if rounds >= patience and strides[-1] > (1 - 0.5 / len(moving)) ** 8 * strides[-9]:
                break
            here, work = z[moving], work + condition.size * (len(moving) + 10)
            beyond = crossing / np.pi * np.log((far - here) / (far + here))
            repulsion = _repulsion(here, np.r_[z, -z[mirrored].conj()])
            z[moving], is_small = _step(slope(here) - repulsion - beyond, here, crossing)
            # In a crowd, a step must also be small beside the gaps.
            steps = np.abs(z[moving] - here)
            strides.append(np.median(steps))
            moving = moving[~is_small | ((steps * np.abs(repulsion) > 1e-2) & (steps > 1e-15 * np.abs(here)))]
    z = np.delete(z, moving)
    # A partner that found the image of another's zero would make that look like a crowd.
    is_image = [w.real < 0 and np.abs(z[z.real > 0] + w.conjugate()).min(initial=np.inf) < 1e-9 * abs(w) for w in z]
    return _distinct(z[~np.array(is_image, dtype=bool)], box, -1)


def by_taylor(condition: AnalyticFunction, near: complex, count: int) -> list[acb]:
    """A crowd of so many zeros, too close for floats to part, from the Taylor series about their mean."""
    centre, bits = acb(near), 256
    for _ in range(_MOST_CENTRINGS):
        with precision(bits):
            series = condition.series(centre, count + _SPARE_TERMS)
            if series[0].rel_accuracy_bits() < 100 + 3 * count:
                bits *= 2
                if bits > min(_BITS_FOR_EACH * count, _MOST_BITS):
                    return []
                continue
            terms = [term.mid() for term in series]
            shift = (-terms[count - 1] / terms[count] / count).mid()
            spread = max(abs(term / terms[count]).root(count - n).mid() for n, term in enumerate(terms[:count]))
            if not (shift.is_finite() and spread > 0):
                return []
            if abs(shift) < spread / (4 * count):
                scaled = [(term / terms[count] * spread ** (n - count)).mid() for n, term in enumerate(terms)]
                # Terms too small to matter would only add roots too large to find.
                while abs(scaled[-1]) < 1e-20:
                    scaled.pop()
                return [(centre + spread * root).mid() for root in _smallest_roots(acb_poly(scaled), count)]
            centre = (centre + shift).mid()
    return []


def _smallest_roots(polynomial: acb_poly, count: int) -> list[acb]:
    try:
        roots = polynomial.roots(tol=1e-12, maxprec=400 + 16 * count)
    except ValueError:
        return []
    return sorted(roots, key=lambda root: abs(root).mid())[:count]
