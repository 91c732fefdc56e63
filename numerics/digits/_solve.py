"""Running both methods, with more working digits until they agree."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

import flint
import numpy as np
import sympy as sp
from flint import arb

from derive import InputError, Problem
from derive.algebra import exact
from derive.model import with_values
from numerics.arithmetic import AccuracyError, bits_for, precision, rounded
from numerics.base import Tabular, structure_of, whole_number
from numerics.data import Initial, data_of, start_of
from numerics.motion import output_grid

from ._marching import by_marching
from ._rays import bits_lost, by_rays, terms_needed
from ._setup import ExactSetup

MOST_DIGITS, MOST_POINTS = 300, 400
_SPARE_DIGITS, _MOST_LOST = 6, 120


@dataclass(frozen=True)
class PreciseSolution(Tabular):
    """Decimal strings, with u[t][x]. ``error_estimate`` is max|error| / max|u|, from two methods' difference."""

    x: tuple[str, ...]
    t: tuple[str, ...]
    u: tuple[tuple[str, ...], ...]
    error_estimate: str
    methods: tuple[str, ...]
    converged: bool

    def _table(self) -> tuple[list[str], list[list[str]], str]:
        rows = [[t, x, u] for t, row in zip(self.t, self.u, strict=True) for x, u in zip(self.x, row, strict=True)]
        return (
            ["t", "x", "u"],
            rows,
            f"By {' and '.join(self.methods)}; estimated error {self.error_estimate} of max|u|.",
        )


def _exact_points(values: Any, name: str, problem: Problem) -> list[sp.Expr]:
    points = [with_values(problem, exact(value, name)) for value in np.ravel(np.array(values, dtype=object))]
    if not all(point.is_number for point in points):
        raise InputError(f"{name} uses a parameter that has no value")
    return points


def _at_start(setup: ExactSetup, j: int, place: Fraction) -> arb:
    on_node = place in setup.arrivals
    return setup.states[setup.arrivals.index(place)][0][0] if on_node else setup.data(j, place)[0]


def _both(
    problem: Problem, initial: Initial, x: list[sp.Expr], t: list[sp.Expr], digits: int, size: float
) -> list[list[arb]]:
    """Each method's values, by time and then by place."""
    with precision(bits_for(digits + 40)):
        setup = ExactSetup(problem, initial, digits, size, [*x, *t])
        points, times = [setup.located(place) for place in x], [setup.fraction(time) for time in t]
        start = [_at_start(setup, *point) for point in points]
        later = [time for time in times if time]
        if not later:
            return [start * len(times)] * 2
        reach = max(later) * Fraction(513, 512)
        lost = bits_lost(setup, reach)
        places = [*setup.arrivals, *(place for _, place in points)]
        spans = [min(places) - reach, *setup.arrivals, max(places) + reach]
        panels = {j: setup.panels(j, spans[j], spans[j + 1]) for j in setup.structure.stretch_numbers}
        flint.ctx.cap = setup.terms
        fields = [by_marching(setup, panels, points, later)]
    with precision(bits_for(digits + 15) + lost):
        flint.ctx.cap = terms_needed(setup, reach, reach)
        fields.append(by_rays(ExactSetup(problem, initial, digits, size, [*x, *t]), panels, points, later))
    return [[u for time in times for u in (field[later.index(time)] if time else start)] for field in fields]


def _decimal(value: arb, last_place: int) -> str:
    text = Decimal(rounded(value, 1500)).quantize(Decimal((0, (1,), last_place)), context=Context(prec=2000))
    return format(text, "g") if text else "0"


def _coordinate(value: sp.Expr, digits: int) -> str:
    return format(Decimal(str(value.evalf(digits + 5))).normalize(Context(prec=digits + 5)), "f")


@precision()
def solve_to_digits(
    problem: Problem, initial: Initial, x: Any, t: Any, digits: int, *, strict: bool = True
) -> PreciseSolution:
    """u at a few points, with an error below 10^−digits of max|u|. The data must be analytic formulas.

    >>> from derive import x
    >>> solve_to_digits(Problem(), Initial(sp.exp(-(x**2))), [0], [1], 25).u
    (('0.367879441171442321595523770',),)
    """
    digits, structure = whole_number(digits, "digits", MOST_DIGITS), structure_of(problem)
    structure.require_plain("the motion to many digits")
    x, t = (_exact_points(values, name, problem) for values, name in ((x, "x"), (t, "t")))
    output_grid(structure, list(map(float, x)), list(map(float, t)))
    if len(x) * len(t) > MOST_POINTS:
        raise InputError(f"digits are for at most {MOST_POINTS} points, not {len(x) * len(t):,}: choose a few x and t")
    size = data_of(start_of(problem, initial, (), x, list(map(float, t)))).scale or 1.0
    working, before = digits + _SPARE_DIGITS, arb.pos_inf()
    while True:
        ours, theirs = _both(problem, initial, x, t, working, size)
        with precision(bits_for(working + 20)):
            error = max(abs(a - b).mid() for a, b in zip(ours, theirs, strict=True)) + size * arb(10) ** -working
            peak = max(abs(u).mid() for u in ours)
            short = digits + 1 + float((error / (peak + error)).log().mid()) / math.log(10)
            is_still = working > digits + _MOST_LOST and peak < 10 * error
        if short <= 0 or is_still or working > digits + _MOST_LOST or not error < before / 10:
            break
        working = working + math.ceil(short + 3 if short < digits else working)
        before = error
    # Where nothing shows even so far down, the data's size is the measure.
    measure = arb(size) if is_still else peak + error
    last_place = math.floor(float(measure.log().mid()) / math.log(10)) - digits - 1
    values = [_decimal(u, last_place) for u in ours]
    estimate = (error + arb(10) ** last_place / 2) / measure
    solution = PreciseSolution(
        tuple(_coordinate(place, digits) for place in x),
        tuple(_coordinate(time, digits) for time in t),
        tuple(tuple(values[n : n + len(x)]) for n in range(0, len(values), len(x))),
        rounded(estimate * 1.06, 2),
        ("standard", "rays"),
        bool(estimate < arb(10) ** -digits),
    )
    if strict and not solution.converged:
        raise AccuracyError(
            f"{digits} digits were not reached: the methods differ by {solution.error_estimate}", solution
        )
    return solution
