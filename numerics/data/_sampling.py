"""Charting a function that can only be sampled. It is probed at every scale round the origin and the outer nodes."""

from __future__ import annotations

import numpy as np

from derive import InputError

from ._chart import Chart, no_decay, not_real, unbounded
from ._initial import Subject
from ._panels import EPS, Function

_NEGLIGIBLE = 1e-16
_NEAREST, _FARTHEST = -70, 60  # powers of 2
_PER_OCTAVE, _ACROSS = 256, 20_000


def _probes(nodes: np.ndarray, low: float, high: float) -> np.ndarray:
    offsets = 2 ** np.arange(_NEAREST + 0.37, _FARTHEST, 1 / _PER_OCTAVE)
    centres = np.unique(np.r_[0, nodes[[0, -1]]])
    near = [centre + side * offsets[offsets > 1e-12 * abs(centre)] for centre in centres for side in (-1, 1)]
    span = (low, high) if np.isfinite(high - low) else (nodes[0], nodes[-1])
    points = np.concatenate([*near, np.linspace(span[0], span[1], _ACROSS + 1)[1:-1]])
    return np.unique(points[(points > low) & (points < high)])


def _finite(function: Function, name: Subject) -> Function:
    def checked(x: np.ndarray) -> np.ndarray:
        values = function(x)
        if (bad := ~np.isfinite(values)).any():
            # A removable singularity, as in sin(x)/x, or ∞·0 far out in a tail.
            nudged = function(x[bad] * (1 + 8 * EPS) + 1e-100)
            values = values.copy()
            values[bad] = nudged
            if not np.isfinite(nudged).all():
                raise not_real(name, x[bad][0])
        return values

    return checked


def _refuse_blow_up(x: np.ndarray, size: np.ndarray, name: Subject) -> None:
    top = int(size.argmax())
    if abs(x[top]) < 2.0 ** (_FARTHEST - 10):
        closeness = max(1e-9 * abs(x[top]), 2.0 ** (_NEAREST + 10))
        if size[np.abs(x - x[top]) > closeness].max(initial=0) < 0.7 * size[top]:
            raise unbounded(name, x[top])


def _readings(function: Function, name: Subject, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """|function| at the probes. Overflow in a tail that has already died away is dropped."""
    size = np.abs(function(x))
    known = np.flatnonzero(np.isfinite(size))
    if known.size:
        distance = x[known] - x[known][size[known].argmax()]
        outer = (distance <= distance[0] / 2, distance >= distance[-1] / 2)
        faded = [size[known][half].max() <= _NEGLIGIBLE * size[known].max() for half in outer]
        keep = slice(known[0] if faded[0] else 0, known[-1] + 1 if faded[1] else None)
        x, size = x[keep], size[keep]
    if np.isinf(size[[0, -1]]).any() and np.abs(x[[0, -1]][np.isinf(size[[0, -1]])]).max() > 1e15:
        raise no_decay(name)
    return x, size if np.isfinite(size).all() else np.abs(_finite(function, name)(x))


def chart_function(
    function: Function, why: str, name: Subject, nodes: np.ndarray, low: float, high: float
) -> Chart | None:
    """None if the function is zero at every probe. ``why`` says why it cannot be bounded."""
    x, size = _readings(function, name, _probes(nodes, low, high))
    bounded = bool(np.isfinite(high - low))
    if not size.any():
        if not bounded:
            raise InputError(f"the {name} is 0 wherever it was sampled: give 0 itself, or its support")
        return None
    peak = size.max()
    if size[np.abs(x) > 2.0 ** (_FARTHEST - 2)].max(initial=0) > _NEGLIGIBLE * peak:
        raise no_decay(name)
    _refuse_blow_up(x, size, name)
    alive = np.flatnonzero(size > _NEGLIGIBLE * peak)
    padded = np.r_[low if np.isfinite(low) else x[0], x, high if np.isfinite(high) else x[-1]]
    # An oscillating tail may pass through zero at one probe, so the support reaches two beyond.
    start = padded[max(alive[0] - 1, 0)]
    stop = padded[min(alive[-1] + 3, len(padded) - 1)]
    inside = (x > start) & (x < stop)
    width = float(np.trapezoid((size[inside] / peak) ** 2, x[inside])) or stop - start
    # Probes crowd round each centre; one in each small cell is enough to check a fit against.
    _, spread = np.unique(np.round(x[inside] / width * 2000), return_index=True)
    narrow = f"1/{_ACROSS} of its support" if bounded else "1% of its distance from x = 0 and from the outer elements"
    assumed = f"The {name} {why}, so it was only sampled: it is assumed to have no feature narrower than {narrow}."
    return Chart(_finite(function, name), start, stop, np.zeros(0), x[inside][spread], width, assumed)
