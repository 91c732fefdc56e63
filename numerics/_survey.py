"""Finding where a profile lives on the string, and fitting panels to it there.

The search does not depend on the output grid. It samples at every scale round each landmark.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from derive import InputError

from ._initial import Profile
from ._limits import MAX_MAGNITUDE
from ._panels import EPS, TERMS, Fitter, Function, Panels

_NEGLIGIBLE = 1e-16
_NEAREST, _FARTHEST = -70, 60  # powers of 2


def _probes(profile: Profile, nodes: np.ndarray, low: float, high: float) -> np.ndarray:
    centres = np.unique(np.r_[0, profile.landmarks, nodes[[0, -1]]])
    density = 256 if profile.opaque else 6 if len(centres) < 50 else 1
    offsets = 2 ** np.arange(_NEAREST + 0.37, _FARTHEST, 1 / density)
    near = [centre + side * offsets[offsets > 1e-12 * abs(centre)] for centre in centres for side in (-1, 1)]
    span = (low, high) if np.isfinite(high - low) else (nodes[0], nodes[-1])
    points = np.concatenate([*near, np.linspace(span[0], span[1], 20_001 if profile.opaque else 101)[1:-1]])
    return np.unique(points[(points > low) & (points < high)])


def _finite(function: Function, name: str) -> Function:
    def checked(x: np.ndarray) -> np.ndarray:
        values = function(x)
        if (bad := ~np.isfinite(values)).any():
            # A removable singularity, as in sin(x)/x, or ∞·0 far out in a tail.
            nudged = function(x[bad] * (1 + 8 * EPS) + 1e-100)
            values = values.copy()
            values[bad] = nudged
            if not np.isfinite(nudged).all():
                raise InputError(f"the initial {name} is not a finite real number at x = {x[bad][0]:.6g}")
        return values

    return checked


def _refuse_blow_up(x: np.ndarray, size: np.ndarray, name: str) -> None:
    top = int(size.argmax())
    if abs(x[top]) < 2.0 ** (_FARTHEST - 10):
        closeness = max(1e-9 * abs(x[top]), 2.0 ** (_NEAREST + 10))
        if size[np.abs(x - x[top]) > closeness].max(initial=0) < 0.7 * size[top]:
            raise InputError(f"the initial {name} is unbounded near x = {round(x[top], 9) + 0:.6g}")


def _readings(profile: Profile, name: str, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """|profile| at the probes. Overflow in a tail that has already died away is dropped."""
    size = np.abs(profile.function(x))
    known = np.flatnonzero(np.isfinite(size))
    if known.size:
        distance = x[known] - x[known][size[known].argmax()]
        outer = (distance <= distance[0] / 2, distance >= distance[-1] / 2)
        faded = [size[known][half].max() <= _NEGLIGIBLE * size[known].max() for half in outer]
        keep = slice(known[0] if faded[0] else 0, known[-1] + 1 if faded[1] else None)
        x, size = x[keep], size[keep]
    if np.isinf(size[[0, -1]]).any() and np.abs(x[[0, -1]][np.isinf(size[[0, -1]])]).max() > 1e15:
        raise _no_decay(name)
    return x, size if np.isfinite(size).all() else np.abs(_finite(profile.function, name)(x))


def _no_decay(name: str) -> InputError:
    return InputError(f"the initial {name} does not decay along the open string: it must tend to 0 far away")


def _spline_panels(profile: Profile, nodes: np.ndarray, low: float, high: float) -> Panels | None:
    low, high = max(low, profile.landmarks[0]), min(high, profile.landmarks[-1])
    if low >= high:
        return None
    edges = np.unique(np.clip(np.r_[profile.landmarks, nodes], low, high))
    panels = Panels.sample(profile.function, edges)
    panels.coefficients[:, 4:] = 0
    return panels


def survey(
    profile: Profile, name: str, nodes: np.ndarray, low: float, high: float, cutoff: float = _NEGLIGIBLE
) -> tuple[Panels | None, float]:
    """Panels for a profile on low < x < high, with edges at the nodes, and their largest error.

    Tails below ``cutoff`` times the peak are dropped.
    """
    if profile.samples is not None:
        return _spline_panels(profile, nodes, low, high), 0
    x, size = _readings(profile, name, _probes(profile, nodes, low, high))
    if not size.any():
        if profile.opaque and np.isinf(high - low):
            raise InputError(f"the initial {name} is 0 wherever it was sampled: give 0 itself, or its support")
        return None, 0
    peak = size.max()
    if size[np.abs(x) > 2.0 ** (_FARTHEST - 2)].max(initial=0) > _NEGLIGIBLE * peak:
        raise _no_decay(name)
    _refuse_blow_up(x, size, name)
    if peak > MAX_MAGNITUDE:
        raise InputError(f"the initial {name} reaches {peak:.2g}; the limit is {MAX_MAGNITUDE:g}")

    function = _finite(profile.function, name)
    alive = np.flatnonzero(size > cutoff * peak)
    padded = np.r_[low if np.isfinite(low) else x[0], x, high if np.isfinite(high) else x[-1]]
    # An oscillating tail may pass through zero at one probe, so the support reaches two beyond.
    start, stop = padded[max(alive[0] - 1, 0)], padded[min(alive[-1] + 3, len(padded) - 1)]
    inside = (x > start) & (x < stop)
    width = float(np.trapezoid(np.minimum(size[inside] / peak, 1) ** 2, x[inside])) or stop - start
    edges = np.unique(np.clip(np.r_[start, stop, nodes, profile.landmarks], start, stop))
    # Probes crowd round each landmark; one in each small cell is enough to check a fit against.
    _, spread = np.unique(np.round(x[inside] / width * 2000), return_index=True)
    marks = profile.landmarks[(profile.landmarks > start) & (profile.landmarks < stop)]
    close = (marks[:, None] + width * np.outer([-1, 1], 8.0 ** np.arange(-13, -3)).ravel()).ravel()
    checks = np.unique(np.r_[x[inside][spread], close])
    fitter = Fitter(function, 24 * EPS * peak, 32 * EPS * width, checks, np.zeros(0))
    panels, error = fitter.fit(edges)
    if panels.peak > 1e3 * peak:
        panels, error = replace(fitter, tolerance=24 * EPS * panels.peak).fit(edges)
    if error > 1e-3 * peak:
        raise InputError(
            f"the initial {name} has finer detail than the limit of {fitter.most_panels:,} panels can hold"
        )
    widths = np.diff(panels.edges)
    if widths.min() < 1e-4 * width and len(widths) < 3000:
        panels = fitter.merged(panels, nodes)
    return _without_tails(panels, cutoff), error


def _without_tails(panels: Panels, cutoff: float) -> Panels | None:
    """Zero the negligible panels, and cut the outer two back to where the function passes the cutoff."""
    level = cutoff * panels.peak
    panels.coefficients[np.abs(panels.coefficients).sum(axis=1) <= level] = 0
    kept = panels.between(-np.inf, np.inf)
    if kept is None or cutoff <= _NEGLIGIBLE:
        return kept
    x = np.linspace(kept.edges[:-1], kept.edges[1:], 4 * TERMS, axis=1).ravel()
    alive = np.flatnonzero(np.abs(kept(x)) > level)
    start, stop = x[max(alive[0] - 1, 0)], x[min(alive[-1] + 1, len(x) - 1)]
    return Panels.sample(kept, np.unique(np.clip(kept.edges, start, stop)))
