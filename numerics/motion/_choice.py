"""Choosing among the methods until one meets the tolerance."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from numerics.base import AccuracyError
from numerics.data import Start, data_of
from numerics.fields import Attempt, Field, OutOfReach, Request
from numerics.methods import by_gem, by_resolvent, by_standard

_WAYS: dict[str, list[tuple[str, Callable[[Request], Attempt]]]] = {
    # Lifting the GEM's contour, the other cure for sharp resonances, turns it into the resolvent.
    "gem": [("gem", by_gem), ("resolvent", by_resolvent)],
    "resolvent": [("resolvent", by_resolvent)],
    "standard": [("standard", by_standard)],
    # The resolvent is quickest for smooth solutions, and the standard method follows corners exactly.
    "auto": [("resolvent", partial(by_resolvent, rough=False)), ("standard", by_standard), ("resolvent", by_resolvent)],
}
# Beyond this the standard method takes seconds, so the resolvent is tried first even on a rough solution.
_MANY_CROSSINGS = 3000


def best_attempt(request: Request, method: str) -> tuple[str, Attempt]:
    """The first of a method's ways that meets the tolerance, or else the closest."""
    if not request.data.scale:
        rest = Field(request.data.structure, {})
        return _WAYS[method][0][0], Attempt(rest, rest(request.x, request.t), 0, fields=(rest, rest))
    attempts, reason = [], ""
    ways = _WAYS[method]
    if method == "auto" and request.crossings > _MANY_CROSSINGS:
        ways = ways[:0:-1]
    for name, way in ways:
        try:
            attempts.append((name, way(request)))
        except OutOfReach as failure:
            reason = f"the {name} method cannot solve this: {failure}"
            continue
        # What the standard method leaves is rounding, which is no smaller in an expansion.
        if attempts[-1][1].settles(request) or method != "auto" or name == "standard":
            break
    if not attempts:
        raise AccuracyError(reason)
    return attempts[-1] if attempts[-1][1].meets(request) else min(attempts, key=lambda pair: pair[1].error)


def closer_look(start: Start, request: Request, first: Attempt) -> tuple[Request, Attempt] | None:
    """Solve again for a faint output, in time and from only the data that can reach it, so errors scale with it."""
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
