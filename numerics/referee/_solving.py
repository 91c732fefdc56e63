"""Moving a point until it satisfies its system's equations, without making anything vanish that need not."""

from __future__ import annotations

from collections.abc import Callable
from itertools import islice

import numpy as np
from flint import acb, arb

from derive.manuscripts import RESONANCE
from derive.notation import OMEGA, is_zero

from ._arithmetic import NoValue, add, entries, size
from ._points import Entry, Jet, Point, Unknown

_NUDGE = arb(2) ** -70
_MOST_TRIED, _MOST_STEPS = 20, 60
_MOST_NONLINEAR = 2
_TINY = 1e-12


def _residuals(point: Point) -> list[acb]:
    return [entry for left, right in point.system.equations for entry in entries(add(point(left), -point(right)))]


def _floats(values: list[acb]) -> np.ndarray:
    found = np.array([complex(value) for value in values])
    if not np.isfinite(found).all():
        raise NoValue("a premise overflows")
    return found


def _slope(point: Point, unknown: Unknown, value: acb, residuals: list[acb], step: arb = _NUDGE) -> np.ndarray:
    moved = _residuals(point.moved({unknown: value + step}))
    return _floats([(after - before) / step for after, before in zip(moved, residuals, strict=True)])


def _preference(point: Point) -> Callable[[Unknown], tuple[object, ...]]:
    """Solve for what the author would: amplitudes and highest derivatives, and never for a coordinate."""
    system = point.system
    left, right = (system.reach(side) for side in system.subjects[:2])

    def rank(unknown: Unknown) -> tuple[object, ...]:
        if isinstance(unknown, Jet):
            name = unknown.function[0]
            return (0 if sum(unknown.orders) else 1), -sum(unknown.orders), name in right, name not in left
        name = unknown.name
        if name == RESONANCE:
            return -1, 0, False, False
        if name == OMEGA and point.sizes:
            return 1, False, False, False
        group = 4 if name in point.sizes else 3 if name in system.coordinates | system.whole else 1
        return group, name not in system.complex, name in right, not name.letter.isupper()

    return rank


def _chosen(point: Point, residuals: list[acb], banned: set[Unknown]) -> tuple[list[Unknown], np.ndarray]:
    """As many unknowns as there are independent equations; if it can be, ones in which they are linear."""
    met, rank = dict(point.met), _preference(point)
    chosen: list[Unknown] = []
    columns: list[np.ndarray] = []
    later: list[tuple[object, bool, int, Unknown, np.ndarray]] = []

    def take(unknown: Unknown, column: np.ndarray) -> None:
        trial = np.transpose([*columns, column])
        trial = trial / np.abs(trial).max(axis=0)
        if not columns or np.linalg.matrix_rank(trial, 1e-9) > len(columns):
            chosen.append(unknown)
            columns.append(column)

    for unknown in islice(sorted(met.keys() - banned, key=lambda u: (rank(u), repr(u))), _MOST_TRIED):
        if len(chosen) == len(residuals):
            break
        column = _slope(point, unknown, met[unknown], residuals)
        if np.abs(column).max() < 1e-15 * np.abs(_floats(residuals)).max():
            continue
        try:
            is_linear = np.allclose(_slope(point, unknown, met[unknown], residuals, arb(0.37)), column, 1e-9, 0)
        except NoValue:
            is_linear = False
        if (is_linear and rank(unknown)[0] in (0, 1)) or unknown == Entry(RESONANCE):
            take(unknown, column)
        else:
            later.append((rank(unknown)[0], not is_linear, len(later), unknown, column))
    linear = len(chosen)
    for *_, unknown, column in sorted(later):
        if len(chosen) < min(len(residuals), linear + _MOST_NONLINEAR):
            take(unknown, column)
    return chosen, np.transpose(columns)


def _newton(start: Point, unknowns: list[Unknown], slopes: np.ndarray, off_axis: bool) -> Point | None:
    values = {unknown: start.met[unknown] for unknown in unknowns}
    if off_axis:
        values = {unknown: value * acb(1, -0.3) for unknown, value in values.items()}
    before, least, stalled = np.inf, np.inf, 0
    for count in range(_MOST_STEPS):
        point = start.moved(values)
        residuals = _residuals(point)
        floats = _floats(residuals)
        error = np.abs(floats).max()
        if error < 1e-28 * min(np.abs(slopes).max(), 1e3 * np.abs(slopes).max(axis=1).min() or np.inf):
            return point
        least, stalled = min(least, error), 0 if error < 0.7 * least else stalled + 1
        if stalled > (8 if Entry(RESONANCE) in unknowns else 3):
            return None
        if count and len(unknowns) < len(residuals) and error > 0.5 * before:
            return None
        if (count or off_axis) and error > 1e-10 * before:
            slopes = np.transpose([_slope(point, unknown, values[unknown], residuals) for unknown in unknowns])
        weights = 1 / np.maximum(np.abs(slopes).max(axis=1), 1e-200)
        steps = np.linalg.lstsq(slopes * weights[:, None], -floats * weights, rcond=None)[0]
        values = {u: (values[u] + acb(step)).mid() for u, step in zip(unknowns, steps.tolist(), strict=True)}
        before = error
    return None


def _vanished(point: Point) -> list[Unknown]:
    """Premises that force a name to 0, or that hold only as 0 = 0, would prove anything."""
    lost = [u for u, value in point.solved.items() if isinstance(u, Entry) and not _TINY < abs(value) < 1 / _TINY]
    is_trivial = any(
        size(point(left)) < _TINY**2 and not is_zero(left) and not is_zero(right) and left.kind != "derivative"
        for left, right in point.system.equations
    )
    return list(point.solved) if is_trivial and not lost else list(lost)


@np.errstate(all="ignore")
def solved(start: Point) -> Point | None:
    """None if no fair solution is found from here."""
    if not start.system.equations:
        return start
    try:
        residuals = _residuals(start)
        sizes = [size(start(side)) for pair in start.system.equations for side in pair]
        if max(map(size, residuals)) <= 1e-25 * max(sizes):
            return start
        banned: set[Unknown] = set()
        for _ in range(3):
            unknowns, slopes = _chosen(start, residuals, banned)
            if not unknowns:
                break
            is_resonant = Entry(RESONANCE) in unknowns
            point = _newton(
                start, unknowns, slopes, is_resonant or (start.seed % 3 == 2 and "i" in start.system.features)
            )
            if point is None:
                break
            if not (lost := _vanished(point)):
                return point
            banned.add(lost[-1])
    except (NoValue, np.linalg.LinAlgError):
        pass
    return None
