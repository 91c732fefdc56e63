"""Choosing among the methods until one meets the tolerance."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from numerics.arithmetic import AccuracyError
from numerics.data import Start, data_of
from numerics.fields import Attempt, Field, OutOfReach, Request, largest_difference
from numerics.layered import by_layered_gem, by_layered_resolvent, by_spectral_elements
from numerics.methods import by_gem, by_resolvent, by_standard

Ways = dict[str, list[tuple[str, Callable[[Request], Attempt]]]]
_WAYS: Ways = {
    # Lifting the GEM's contour, the other cure for sharp resonances, turns it into the resolvent.
    "gem": [("gem", by_gem), ("resolvent", by_resolvent)],
    "resolvent": [("resolvent", by_resolvent)],
    "standard": [("standard", by_standard)],
    # The resolvent is quickest for smooth solutions, and the standard method follows corners exactly.
    "auto": [("resolvent", partial(by_resolvent, rough=False)), ("standard", by_standard), ("resolvent", by_resolvent)],
}


def _against(reference: Attempt, attempt: Attempt) -> Attempt:
    return replace(attempt, error=largest_difference(attempt.u, reference.u) + reference.error)


def _reference(request: Request, method: str) -> Attempt:
    try:
        return best_attempt(replace(request, tolerance=max(request.tolerance / 5, 1e-12)), method)[1]
    except AccuracyError as failure:
        raise OutOfReach(f"there is nothing to measure it against, since {failure}") from None


def _layered_resolvent(request: Request) -> Attempt:
    attempt = by_layered_resolvent(request)
    # No bound on the growth is known at every frequency, so a pole might lie above the contour.
    return _against(_reference(request, "standard"), attempt) if request.data.structure.may_gain else attempt


_LAYERED_WAYS: Ways = {
    "gem": [("gem", lambda request: by_layered_gem(request, _reference(request, "auto")))],
    "resolvent": [("resolvent", _layered_resolvent)],
    "standard": [("standard", by_spectral_elements)],
    # The elements are quickest for smooth solutions, and the resolvent keeps the error of a corner near it.
    "auto": [("standard", partial(by_spectral_elements, rough=False)), ("resolvent", by_layered_resolvent)],
}
# Beyond this the standard method takes seconds, so the resolvent is tried first even on a rough solution.
_MANY_CROSSINGS = 3000


def _ways(request: Request, method: str) -> list[tuple[str, Callable[[Request], Attempt]]]:
    structure = request.data.structure
    if not structure.is_plain:
        return _LAYERED_WAYS["standard" if method == "auto" and structure.may_gain else method]
    return _WAYS[method][:0:-1] if method == "auto" and request.crossings > _MANY_CROSSINGS else _WAYS[method]


def best_attempt(request: Request, method: str) -> tuple[str, Attempt]:
    """The first of a method's ways that meets the tolerance, or else the closest."""
    if not request.data.scale:
        rest = Field(request.data.structure, {})
        return _WAYS[method][0][0], Attempt(rest, np.zeros((len(request.t), len(request.x))), 0, fields=(rest, rest))
    attempts, reason = [], ""
    for name, way in _ways(request, method):
        try:
            attempts.append((name, way(request)))
        except OutOfReach as failure:
            reason = f"the {name} method cannot solve this: {failure}"
            continue
        # What the standard method leaves is rounding, which is no smaller in an expansion.
        if attempts[-1][1].settles(request) or method != "auto" or way is by_standard:
            break
    if not attempts:
        raise AccuracyError(reason)
    return attempts[-1] if attempts[-1][1].meets(request) else min(attempts, key=lambda pair: pair[1].error)


def closer_look(start: Start, request: Request, first: Attempt) -> tuple[Request, Attempt] | None:
    """Solve again for a faint output, in time and from only the data that can reach it, so errors scale with it."""
    if not start.structure.is_plain:
        return None
    silent = first.is_silent(request)
    if not request.scale or first.peak > 1e-2 * request.scale or (first.meets(request) and not silent):
        return None
    near = replace(request, data=data_of(start, seen_part_of=request.data))
    if near.scale > request.scale / 10:
        if first.field.tally:
            return None
        near = request
    try:
        _, second = best_attempt(near, "standard")
    except AccuracyError:
        return None
    return (near, second) if silent or second.relative_error(near) < first.relative_error(request) else None
