"""Solving the initial-value problem to a tolerance, by any method."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from derive import InputError, Problem
from derive.algebra import plain_number
from numerics.arithmetic import AccuracyError
from numerics.base import MAX_OUTPUT_POINTS, Structure, real_vector, structure_of, whole_number
from numerics.data import Force, Initial, Start, data_of, start_of
from numerics.fields import Attempt, Field, OutOfReach, Request, largest_difference, peak_of
from numerics.layered import by_layered_sem
from numerics.methods import Expansion, by_sem, holds, require_gem
from numerics.poles import Enclosure, enclosure_of, listed, origin_of

from ._choice import best_attempt, closer_look
from ._inner_motion import best_coordinates, best_energy
from ._solution import Solution, shortfall

METHODS = ("auto", "gem", "sem", "resolvent", "standard")
_LIFTED = "The GEM has too many poles to subtract here, so its contour was lifted: that is the resolvent method."
_AT_REST = "The initial data is zero everywhere on the string, so nothing moves."
_TOO_FAINT = "The motion at the output points is too faint for an expansion, so the standard method was used."
_MOST_CHOSEN_POLES = 10_000


def output_grid(structure: Structure, x: Any, t: Any) -> tuple[np.ndarray, np.ndarray]:
    x, t = structure.points_on_string(x), real_vector(t, "t")
    if t.min() < 0:
        raise InputError(f"output t = {t.min():g} is before the start, t = 0")
    if x.size * t.size > MAX_OUTPUT_POINTS:
        raise InputError(f"the output has {x.size * t.size:,} points; the limit is {MAX_OUTPUT_POINTS:,}")
    return x, t


def _first_poles(structure: Structure, poles: int) -> list[Enclosure]:
    """The lowest resonances, until they and their mirror partners number ``poles``."""
    found = listed(structure, None, None, poles, 15)
    chosen = []
    counted = 0
    if not found.certified:
        raise AccuracyError(" ".join(found.notes))
    for resonance in found:
        if counted < poles and not origin_of(resonance).is_hidden:
            chosen.append(enclosure_of(resonance))
            counted += resonance.multiplicity * (1 if resonance.re == "0" else 2)
    return chosen


def _expand(start: Start, request: Request, poles: int | None) -> tuple[Attempt, Expansion]:
    is_plain = start.structure.is_plain
    chosen = _first_poles(start.structure, poles) if poles and is_plain else None
    # The front depends on where the data ends, so tails too small to matter are cut off.
    for margin in (3e-3, 3e-6):
        _, reference = best_attempt(replace(request, tolerance=max(30 * margin * request.tolerance, 1e-12)), "auto")
        data = data_of(start, max(request.tolerance * margin, 1e-16))
        try:
            if is_plain:
                attempt, expansion = by_sem(replace(request, data=data), reference, chosen)
            else:
                attempt, expansion = by_layered_sem(replace(request, data=data), reference, poles)
        except OutOfReach as failure:
            raise AccuracyError(f"the sem method cannot solve this: {failure}") from None
        left_by_tails = 100 * (reference.error + data.error(request.t.max()))
        if poles or not attempt.u.size or attempt.meets(request):
            break
        if attempt.error > min(left_by_tails, 1000 * request.tolerance * data.scale):
            break
    left = peak_of(reference.u[holds(expansion, request.t)])
    if not poles and not attempt.meets(request) and left < 1e-2 * reference.peak:
        attempt = replace(attempt, whole=reference.peak)
    return attempt, expansion


def _sharpest(start: Start, request: Request, method: str) -> tuple[str, Attempt, Request, Attempt]:
    """The method used and its attempt; then the request and attempt to report, which a faint output may change."""
    used, attempt = best_attempt(request, method)
    # That no motion shows is never left to an expansion, whose errors are alike everywhere.
    if (method in ("auto", "standard") or attempt.is_silent(request)) and (
        closer := closer_look(start, request, attempt)
    ):
        agrees = method not in ("auto", "standard") and closer[1].is_silent(closer[0])
        return used if agrees else "standard", attempt, *closer
    return used, attempt, request, attempt


def _velocity(start: Start, request: Request, method: str) -> tuple[np.ndarray, float]:
    """The velocity and its estimate. A method that falls short gives way to auto."""
    best = np.broadcast_to(np.nan, (len(request.t), len(request.x))), np.inf
    for way in dict.fromkeys((method, "auto")):
        with suppress(AccuracyError):
            *_, answered, attempt = _sharpest(start, replace(request, order=1), way)
            best = min((attempt.u, attempt.relative_error(answered)), best, key=lambda pair: pair[1])
        if best[1] <= request.tolerance:
            break
    return best


def _modal_velocity(start: Start, request: Request, modes: Field, valid: np.ndarray) -> tuple[np.ndarray, float]:
    """The SEM's own velocity, measured against auto's as its u is."""
    reference, error = _velocity(start, replace(request, tolerance=request.tolerance / 10), "auto")
    with np.errstate(over="ignore", invalid="ignore"):
        velocity = modes(request.x, request.t, 1)
    whole, size = peak_of(reference), peak_of(reference[valid])
    # The true size may be smaller than the reference's by its error.
    size = (size if size > 1e-2 * whole else whole) - error * whole
    size = max(size, 1e-13 * request.data.string_speed) or 1.0
    return velocity, (largest_difference(velocity[valid], reference[valid]) + error * whole) / size


def _notes(request: Request, attempt: Attempt, expansion: Expansion | None) -> list[str]:
    notes = []
    if attempt.whole:
        notes.append("Little motion is left in the SEM's region, so the error is relative to max|u| at all the points.")
    elif attempt.u.size and attempt.is_silent(request):
        notes.append(
            f"No motion shows at the output points: |u| is at most {attempt.peak + attempt.error:.1e} there, and the "
            "error is relative to the size of the waves that pass."
        )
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


def _require_applicable(method: str, start: Start, request: Request) -> None:
    others = "use the resolvent or the standard method"
    if method in ("gem", "sem") and any(law.singular.size for law in start.structure.laws):
        raise InputError(
            f"the {method.upper()} does not apply to a viscous or dispersive layer, whose resonances gather without "
            f"end at the singular points of its law: {others}"
        )
    if method == "gem":
        require_gem(start.structure)
        if start.signals:
            raise InputError(f"the GEM expands a motion that is left to itself: with a force, {others}")
    if method == "sem" and request.data.sight:
        raise InputError(f"the SEM holds only once all the data has arrived, and this never ends: {others}")
    if method == "sem" and any(
        s.edges[-1] > start.duration for _, s, _ in data_of(start, request.tolerance / 300).forces
    ):
        raise InputError(f"the SEM holds only once the forces have stopped, and one still acts: {others}")


def solve(
    problem: Problem,
    initial: Initial | None,
    x: Any,
    t: Any,
    *,
    forces: Sequence[Force] = (),
    method: str = "auto",
    tolerance: float = 1e-8,
    poles: int | None = None,
    strict: bool = True,
) -> Solution:
    """u at the points x and times t, with max|error| / max|u| at most ``tolerance``.

    With ``forces``, ``initial`` may be None for a string at rest.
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
    tolerance, *others = real_vector(plain_number(tolerance), "the tolerance").tolist()
    if others or not 0 < tolerance < 1:
        raise InputError(f"the tolerance must lie between 0 and 1, not {tolerance}")
    if poles is not None and method != "sem":
        raise InputError("a number of poles can be chosen only for the sem method")
    x, t = output_grid(structure_of(problem), x, t)
    start = start_of(problem, initial, forces, x, t)
    if method == "sem":
        structure_of(problem).require_no_tails("the SEM's sum")
    request = Request(data_of(start), x, t, float(tolerance))
    _require_applicable(method, start, request)
    asked, expansion = method, None
    if method == "sem":
        poles = None if poles is None else whole_number(poles, "poles", _MOST_CHOSEN_POLES)
        attempt, expansion = _expand(start, request, poles)
        answered, energy = request, None
        coordinates = partial(best_coordinates, request, Attempt(attempt.field, attempt.u[:0], np.inf))
        velocity = partial(_modal_velocity, start, request, attempt.field, holds(expansion, t))
    else:
        method, whole, answered, attempt = _sharpest(start, request, method)
        bare = replace(whole, u=whole.u[:0])
        energy = None if request.data.torn else partial(best_energy, request, bare)
        coordinates = partial(best_coordinates, request, bare)
        # An expansion of a rough motion has a rougher velocity still.
        velocity = partial(_velocity, start, request, asked if whole.fields or not start.structure.is_plain else "auto")
    notes = [*request.data.notes, *(_notes(answered, attempt, expansion) if request.data.scale else [_AT_REST])]
    if asked not in ("auto", method):
        notes.append(_TOO_FAINT if method == "standard" else _LIFTED)
    solution = Solution(
        problem=problem,
        x=x,
        t=t,
        u=np.where(holds(expansion, t), expansion.unmasked, np.nan) if expansion else attempt.u,
        method=method,
        tolerance=request.tolerance,
        error_estimate=attempt.relative_error(answered) if attempt.u.size else np.inf,
        notes=tuple(notes),
        expansion=expansion,
        forces=(forces,) if isinstance(forces, Force) else tuple(forces),
        _size=attempt.yardstick(answered),
        _poles=poles,
        _velocity=velocity,
        _energy=energy,
        _coordinates=coordinates,
    )
    if strict and not solution.converged:
        raise AccuracyError(shortfall(solution), solution)
    return solution
