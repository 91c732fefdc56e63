"""Formulas in x along a stretch, as floats. They are charted in ball arithmetic, so that no feature is overlooked."""

from __future__ import annotations

import math

import numpy as np
import sympy as sp
from flint import acb, acb_series, arb
from numpy.polynomial import chebyshev

from derive.waves import x
from numerics.arithmetic import NotAnalytic, ball, coefficients_of, precision, series_of

_TERMS = 26
# On a disc so many times wider than its panel, a formula is analytic and at most so many times its largest value.
_DISC, _GROWTH = 4, 100
_MOST_PANELS, _FINEST = 3000, 1e-13


def _value(formula: sp.Expr, places: acb) -> acb:
    return coefficients_of(series_of(formula, x, {x: acb_series([places], prec=1)}, {}), 1)[0]


def _magnitude(formula: sp.Expr, known: dict[sp.Expr, acb]) -> float:
    """Its size if nothing in it cancelled."""
    if formula.is_Add or formula.is_Mul:
        parts = [_magnitude(part, known) for part in formula.args]
        return sum(parts) if formula.is_Add else math.prod(parts)
    return abs(complex(ball(formula, known)))


def _is_tame(formula: sp.Expr, middle: float, half: float, size: float) -> bool:
    around = acb(arb(middle, _DISC * half), arb(0, _DISC * half))
    try:
        return bool(abs(_value(formula, around)) <= _GROWTH * max(size, float(abs(_value(formula, acb(middle))).mid())))
    except NotAnalytic:
        return False


class Singular(ArithmeticError):
    """A formula cannot be charted near a ``place``."""

    def __init__(self, place: float) -> None:
        self.place = place


@precision(80)
def smooth_edges(formula: sp.Expr, start: float, stop: float) -> np.ndarray:
    """Edges of panels on each of which the formula is a polynomial to rounding error."""
    if not formula.has(x):
        return np.array([start, stop])
    probes = (_magnitude(formula, {x: acb(place)}) for place in np.linspace(start, stop, 17).tolist())
    # One probe may have fallen on a pole, or beside it.
    size = float(np.median([probe if math.isfinite(probe) else 0 for probe in probes]))
    edges, waiting = [start], [stop]
    while waiting:
        middle, half = (edges[-1] + waiting[-1]) / 2, (waiting[-1] - edges[-1]) / 2
        if _is_tame(formula, middle, half, size):
            edges.append(waiting.pop())
            size = max(size, abs(complex(_value(formula, acb(middle)))))
        elif half < _FINEST * max(stop - start, abs(middle)) or len(edges) > _MOST_PANELS:
            raise Singular(middle)
        else:
            waiting.append(middle)
    return np.array(edges)


class SmoothFunction:
    """It is complex only if its formula is."""

    @precision(80)
    def __init__(self, formula: sp.Expr, start: float, stop: float) -> None:
        self.edges = smooth_edges(formula, start, stop)
        unit = chebyshev.chebpts1(_TERMS if formula.has(x) else 1)
        self.places = (self.edges[:-1, None] * (1 - unit) + self.edges[1:, None] * (1 + unit)) / 2
        values = np.array([[complex(_value(formula, acb(place))) for place in row] for row in self.places.tolist()])
        self.values = values if formula.has(sp.I) else values.real
        self._coefficients = np.linalg.solve(chebyshev.chebvander(unit, len(unit) - 1), self.values.T)

    def __call__(self, places: np.ndarray) -> np.ndarray:
        rows = self.edges[1:-1].searchsorted(places)
        low, high = self.edges[rows], self.edges[rows + 1]
        local = ((places - low) - (high - places)) / (high - low)
        return np.asarray(chebyshev.chebval(local, self._coefficients[:, rows], tensor=False))
