"""Whether a layer's law makes sense all along it, and what kind of law it is."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import acb, acb_series, arb

from derive.algebra import InputError
from derive.waves import InstantLaw, Uniform, instant_law, ratio_in, x
from derive.waves import elements as el
from numerics.arithmetic import coefficients_of, precision, series_of, without_series
from numerics.odes import Singular

from ._segment import Segment

_MOST_INTERVALS = 4000


class LawKind(NamedTuple):
    """One that ``is_real`` has a real form in time. One that ``may_gain`` has a negative spring or a negative loss.

    ``singular`` has the frequencies at which p or q is infinite: all of them, or those at some places if it is graded.
    """

    is_real: bool
    may_gain: bool
    has_memory: bool
    singular: np.ndarray


def _refusal(segment: Segment, fault: str) -> InputError:
    return InputError(f"the layer between x = {segment.start:g} and {segment.stop:g} {fault}")


def _rounded(segment: Segment, place: float) -> str:
    length = segment.stop - segment.start
    return f"{round(place / length, 7) * length + 0:.6g}"


@precision(80)
def _where_not_positive(segment: Segment, formula: sp.Expr) -> float | None:
    """A place near which its real part cannot be shown to be above 0."""
    waiting = list(pairwise(segment.function(formula).edges.tolist()))
    for _ in range(_MOST_INTERVALS):
        if not waiting:
            return None
        low, high = waiting.pop()
        middle, whole = (low + high) / 2, acb(arb(low).union(arb(high)))
        centre, (_, slope) = (
            coefficients_of(series_of(formula, x, {x: acb_series([place, 1], prec=2)}, {}), 2)
            for place in (acb(middle), whole)
        )
        if not centre[0].real > 0 or high - low < 1e-12 * (segment.stop - segment.start):
            return middle
        if not (centre[0] + slope * (whole - middle)).real > 0:
            waiting += [(low, middle), (middle, high)]
    return waiting[-1][0]


def _places(segment: Segment) -> np.ndarray:
    if not segment.stretch.medium.is_graded:
        return np.array([segment.start])
    return np.unique(np.linspace(segment.edges[:-1], segment.edges[1:], 25))


def _roots(segment: Segment, polynomial: Sequence[sp.Expr], places: np.ndarray) -> np.ndarray:
    if len(polynomial) == 1:
        return np.zeros(0, dtype=complex)
    rows = np.transpose([segment.function(c)(places) for c in polynomial[::-1]])
    return np.concatenate([np.roots(row) for row in np.unique(rows, axis=0)]).astype(complex)


def _check_values(segment: Segment, law: InstantLaw) -> None:
    medium = segment.stretch.medium
    given = {item.name: getattr(medium, item.name) for item in fields(medium)}  # type: ignore[arg-type]
    for name, value in given.items():
        for part in (c for polynomial in ratio_in(value, el.omega) for c in polynomial):
            if unknown := without_series(part, x):
                raise _refusal(segment, f"has {unknown[0]} in its {name}, which cannot be expanded in a series")
            try:
                segment.function(part)
            except Singular as fault:
                words = (
                    f"has a {name} that is singular, not real or too sharp near x = {_rounded(segment, fault.place)}"
                )
                raise _refusal(segment, words) from None
    for name in ("tension", "density"):
        if (place := _where_not_positive(segment, getattr(law, name))) is not None:
            where = f" at x = {_rounded(segment, place)}" if getattr(law, name).has(x) else ""
            when = " at high frequencies" if given.get(name, sp.S.Zero).has(el.omega) else ""
            raise _refusal(segment, f"needs a positive {name}{when}, and does not have one{where}")


def _is_negative_somewhere(values: np.ndarray) -> np.ndarray:
    return np.asarray(values < -1e-13 * np.abs(values).max())


def _kind(segment: Segment) -> LawKind:
    try:
        law = instant_law(segment.stretch.medium)
    except InputError as fault:
        raise _refusal(segment, f"cannot be used: {fault}") from None
    _check_values(segment, law)
    places, (p, q) = _places(segment), segment.ratios
    is_real = not segment.stretch.medium.has_complex_constants
    if (negative := _is_negative_somewhere(segment.function(law.viscosity)(places).real)).any():
        where = f" at x = {_rounded(segment, places[negative][0])}" if law.viscosity.has(x) else ""
        raise _refusal(segment, f"has a negative viscosity{where}, so that short waves would grow without limit")
    singular = np.concatenate([_roots(segment, ratio.below, places) for ratio in (p, q)])
    poles = np.r_[singular, _roots(segment, p.above, places)]
    if is_real and (above := poles[poles.imag > 1e-7 * np.abs(poles)]).size:
        raise _refusal(
            segment,
            f"is not causal: its law is singular at omega = {complex(above[0]):.6g}, above the real axis. The time "
            "factor is exp(-i*omega*t), so a loss is written as in 1/(4 - omega^2 - 0.3*i*omega)".replace("j,", "i,"),
        )
    # A passive law has no negative spring, and absorbs at every real frequency.
    sizes = np.r_[np.abs(poles[poles != 0]), 1 / segment.delay]
    omega = np.r_[
        np.geomspace(1e-6 * sizes.min(), 1e6 * sizes.max(), 200), 1.0001 * np.abs(poles.real[poles.real != 0])[:200]
    ]
    with np.errstate(all="ignore"):
        inverse_tension, load = segment.laws(omega, places)
    gains = (inverse_tension.imag < -1e-13 * np.abs(inverse_tension)) | (
        load.imag > 1e-13 * np.abs(load).max(axis=1, keepdims=True)
    )
    has_memory = any(any(ratio.above) for ratio in law.memory)
    at_rest = ratio_in(segment.stretch.medium.coefficients[1], el.omega)
    spring = at_rest.above[0] / at_rest.below[0] if at_rest.below[0] != 0 else law.spring
    is_well = _is_negative_somewhere(segment.function(spring)(places).real).any()
    return LawKind(is_real, bool(gains.any() or is_well or not is_real), has_memory, singular)


PLAIN_LAW = LawKind(True, False, False, np.zeros(0, dtype=complex))
_known_kind = lru_cache(maxsize=1024)(_kind)


def law_kind(segment: Segment) -> LawKind:
    """It raises InputError if the law makes no sense."""
    return PLAIN_LAW if isinstance(segment.stretch.medium, Uniform) else _known_kind(segment.whole)
