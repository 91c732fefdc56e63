"""Solving the initial-value problem to a tolerance, by any method."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from derive import InputError, Problem

from ._attempt import Attempt, OutOfReach, Request
from ._certify import Enclosure
from ._data import data_of
from ._energy import Energy, energy_of
from ._gem import by_gem, require_lossless
from ._initial import Initial
from ._limits import MAX_OUTPUT_POINTS, real_vector, whole_number
from ._resolvent import by_resolvent
from ._resonances import resonances
from ._sem import Expansion, by_sem, holds
from ._standard import by_standard
from ._structure import structure_of
from ._waves import Field

METHODS = ("auto", "gem", "sem", "resolvent", "standard")
_LIFTED = "The GEM has too many poles to subtract here, so its contour was lifted: that is the resolvent method."
_MOST_CHOSEN_POLES = 10_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """u[t, x], with an estimate of max|error| / max|u|.

    ``valid`` marks where u holds. Only the SEM has points where it does not, and u is NaN at them.
    """

    problem: Problem = field(repr=False)
    x: np.ndarray = field(repr=False)
    t: np.ndarray = field(repr=False)
    u: np.ndarray = field(repr=False)
    method: str
    tolerance: float
    error_estimate: float
    notes: tuple[str, ...]
    expansion: Expansion | None = field(default=None, repr=False)
    _size: float = field(repr=False)
    _poles: int | None = field(repr=False)
    _velocity: Callable[[], np.ndarray] = field(repr=False)
    _energy: Callable[[], Energy] | None = field(repr=False)

    @property
    def converged(self) -> bool:
        return self.error_estimate <= self.tolerance

    @property
    def valid(self) -> np.ndarray:
        return holds(self.expansion, self.t) if self.expansion else np.ones(self.u.shape, dtype=bool)

    @cached_property
    def velocity(self) -> np.ndarray:
        """∂ₜu[t, x]. The error estimate does not cover it."""
        return np.where(self.valid, self._velocity(), np.nan)

    @cached_property
    def energy(self) -> Energy | None:
        """None for the SEM, which does not describe the whole string, and for a displacement with a jump."""
        return self._energy() if self._energy else None


class AccuracyError(ArithmeticError):
    """The tolerance was not met. ``solution`` holds the best that was reached, if anything was."""

    def __init__(self, message: str, solution: Solution | None = None) -> None:
        super().__init__(message)
        self.solution = solution


def output_grid(problem: Problem, x: Any, t: Any) -> tuple[np.ndarray, np.ndarray]:
    x, t = structure_of(problem).points_on_string(x), real_vector(t, "t")
    if t.min() < 0:
        raise InputError(f"output t = {t.min():g} is before the start, t = 0")
    if x.size * t.size > MAX_OUTPUT_POINTS:
        raise InputError(f"the output has {x.size * t.size:,} points; the limit is {MAX_OUTPUT_POINTS:,}")
    return x, t


def _best(request: Request, method: str) -> tuple[str, Attempt]:
    """The first of a method's ways that meets the tolerance, or else the closest."""
    ways: dict[str, list[tuple[str, Callable[[Request], Attempt]]]] = {
        # Lifting the GEM's contour, the other cure for sharp resonances, turns it into the resolvent.
        "gem": [("gem", by_gem), ("resolvent", by_resolvent)],
        "resolvent": [("resolvent", by_resolvent)],
        "standard": [("standard", by_standard)],
        # The resolvent is quickest for smooth solutions, and the standard method follows corners exactly.
        "auto": [
            ("resolvent", partial(by_resolvent, rough=False)),
            ("standard", by_standard),
            ("resolvent", by_resolvent),
        ],
    }
    if not request.data.scale:
        rest = Field(request.data.structure, {})
        return ways[method][0][0], Attempt(rest, rest(request.x, request.t), 0)
    attempts, reason = [], ""
    for name, way in ways[method]:
        try:
            attempts.append((name, way(request)))
        except OutOfReach as failure:
            reason = f"the {name} method cannot solve this: {failure}"
            continue
        if attempts[-1][1].settles(request) or method != "auto":
            return attempts[-1]
    if not attempts:
        raise AccuracyError(reason)
    return min(attempts, key=lambda pair: pair[1].error)


def _first_poles(problem: Problem, poles: int) -> list[Enclosure]:
    """The lowest resonances, until they and their mirror partners number ``poles``."""
    found, chosen, counted = resonances(problem, count=poles), [], 0
    if not found.certified:
        raise AccuracyError(" ".join(found.notes))
    for resonance in found:
        if counted < poles:
            chosen.append(resonance._enclosure()[1])
            counted += resonance.multiplicity * (1 if resonance.re == "0" else 2)
    return chosen


def _expand(
    problem: Problem, initial: Initial, request: Request, chosen: list[Enclosure] | None
) -> tuple[Attempt, Expansion]:
    # The front depends on where the data ends, so tails too small to matter are cut off.
    for margin in (3e-3, 3e-6):
        _, reference = _best(replace(request, tolerance=max(30 * margin * request.tolerance, 1e-12)), "auto")
        data = data_of(problem, initial, max(min(request.tolerance, 1e-6) * margin, 1e-16))
        try:
            attempt, expansion = by_sem(replace(request, data=data), reference, chosen)
        except OutOfReach as failure:
            raise AccuracyError(f"the sem method cannot solve this: {failure}") from None
        if chosen is not None or attempt.meets(request) or attempt.error > 1000 * request.tolerance * data.scale:
            break
    if chosen is None and not attempt.meets(request) and attempt.peak < 1e-2 * reference.peak:
        attempt = replace(attempt, whole=reference.peak)
    return attempt, expansion


def _notes(request: Request, attempt: Attempt, expansion: Expansion | None) -> list[str]:
    notes = list(request.data.notes)
    if not request.data.scale:
        notes.append("The initial data is zero everywhere on the string, so nothing moves.")
    elif attempt.whole:
        notes.append("Little motion is left in the SEM's region, so the error is relative to max|u| at all the points.")
    elif attempt.u.size and attempt.yardstick(request) > attempt.peak:
        notes.append("No motion shows at the output points, so the error is relative to the initial data's size.")
    elif attempt.u.size and attempt.peak < 1e-4 * request.data.scale and not attempt.meets(request):
        notes.append(
            f"At the output points |u| is at most {attempt.peak:.1e}; the absolute error is {attempt.error:.1e}."
        )
    if expansion and (outside := np.count_nonzero(~holds(expansion, request.t))):
        notes.append(
            f"{outside} of the {expansion.unmasked.size} output points lie outside the region where the SEM holds, "
            f"and u is NaN there. The region begins at t = {expansion.front.min():.4g}, and spreads at the wave speed."
        )
    return notes


def solve(
    problem: Problem,
    initial: Initial,
    x: Any,
    t: Any,
    *,
    method: str = "auto",
    tolerance: float = 1e-8,
    poles: int | None = None,
    strict: bool = True,
) -> Solution:
    """u at the points x and times t, with max|error| / max|u| at most ``tolerance``.

    ``method`` is "auto", "gem", "sem", "resolvent" or "standard". ``poles`` fixes how many poles the
    SEM sums, counting mirror partners. If the tolerance is not met this raises ``AccuracyError``,
    unless ``strict`` is false: then ``converged`` on the result says so.

    >>> import sympy as sp
    >>> from derive import x
    >>> solution = solve(Problem(), Initial(sp.exp(-(x**2))), x=[0, 3], t=[3])
    >>> solution.u.round(6)
    array([[1.23e-04, 5.00e-01]])
    """
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    if not 0 < real_vector(tolerance, "the tolerance")[0] < 1:
        raise InputError(f"the tolerance must lie between 0 and 1, not {tolerance}")
    if poles is not None and method != "sem":
        raise InputError("a number of poles can be chosen only for the sem method")
    x, t = output_grid(problem, x, t)
    if method == "gem":
        require_lossless(structure_of(problem))
    request = Request(data_of(problem, initial), x, t, float(tolerance))
    asked, expansion = method, None
    if method == "sem":
        chosen = None if poles is None else _first_poles(problem, whole_number(poles, "poles", _MOST_CHOSEN_POLES))
        attempt, expansion = _expand(problem, initial, request, chosen)
    else:
        method, attempt = _best(request, method)
    solution = Solution(
        problem=problem,
        x=x,
        t=t,
        u=np.where(holds(expansion, t), expansion.unmasked, np.nan) if expansion else attempt.u,
        method=method,
        tolerance=request.tolerance,
        error_estimate=attempt.relative_error(request) if attempt.u.size else np.inf,
        notes=(*_notes(request, attempt, expansion), *[_LIFTED] * (asked not in ("auto", method))),
        expansion=expansion,
        _size=attempt.yardstick(request),
        _poles=poles,
        _velocity=partial(attempt.field, x, t, 1),
        _energy=None if expansion or request.data.torn else partial(energy_of, request.data, attempt.field, t),
    )
    if strict and not solution.converged:
        raise AccuracyError(shortfall(solution), solution)
    return solution


def shortfall(solution: Solution) -> str:
    if not solution.valid.any():
        return "the SEM holds at none of the output points: ask for later times, or use another method"
    return (
        f"the tolerance {solution.tolerance:g} was not met: the {solution.method} method reached an "
        f"estimated {solution.error_estimate:.1e}"
    )


def relative_error(u: Any, reference: Any) -> np.ndarray:
    """The paper's error measure at each time: the 2-norm over x of the difference, over the reference's."""
    u, reference = (np.asarray(getattr(field, "u", field), dtype=float) for field in (u, reference))
    if u.shape != reference.shape:
        raise InputError(f"the two fields have different shapes, {u.shape} and {reference.shape}")
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.asarray(np.linalg.norm(u - reference, axis=-1) / np.linalg.norm(reference, axis=-1))
