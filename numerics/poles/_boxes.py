"""The box whose edge the count of roots is taken round. It is a little larger than the one that was asked for."""

from __future__ import annotations

import numpy as np

from derive.algebra import InputError
from numerics.conditions import AnalyticFunction, Condition, LayeredFunction, depth_bound, height_bound

from ._certify import Box

# With no bound on the depth, the search goes down by so many factors of e across the structure.
_DEPTH_OF_UNIFORM, DEPTH_OF_LAYERED = 50, 6


def _sides(low: float, width: float, margin: float, unit: float) -> tuple[float, float]:
    right = width + margin * (min(abs(width), 20 * unit) or unit)
    return low - margin * min(right - low, 20 * unit), right


def _of_uniform(
    condition: Condition, low: float, width: float, depth: float | None, margin: float
) -> tuple[Box, str | None]:
    unit = 1 / condition.crossing_time if condition.crossing_time else condition.largest_node_root() or 1
    left, right = _sides(low, width, margin, unit)

    def beyond(floor: float | None, limit: float | None) -> float:
        reach = min(floor or np.inf, np.inf if limit is None else limit)
        return _DEPTH_OF_UNIFORM * unit if np.isinf(reach) else reach + margin * (reach or unit)

    floor = depth_bound(condition, right)
    is_bounded = floor is not None or depth is not None
    # Well above the axis no part of a long row rings, so the steps there can be long.
    top = (2 + margin) * unit * (condition.size if condition.is_long else 1)
    if condition.two_sided:
        ceiling, height = depth_bound(condition.turned, right), None if condition.may_gain else depth
        top, is_bounded = beyond(ceiling, height), is_bounded and (ceiling is not None or height is not None)
    doubt = None if is_bounded else "no depth could be shown to lie beyond every root"
    return Box(left, right, -beyond(floor, depth), top), doubt


def _refuse_singular_points(function: LayeredFunction, box: Box) -> None:
    points = function.singular
    inside = (
        (points.real >= box.left) & (points.real <= box.right) & (points.imag >= box.bottom) & (points.imag <= box.top)
    )
    if inside.any():
        point = points[inside][np.argmax(points[inside].real)]
        shown = f"{point.real + 0:.6g} {'-' if point.imag <= 0 else '+'} {abs(point.imag):.6g}i"
        raise InputError(
            f"resonances gather without end at omega = {shown}, where a layer's law is singular, so no box that holds "
            "that point can be listed: choose a minimum frequency or a maximum decay that leaves it out"
        )


def _of_layered(
    function: LayeredFunction, low: float, width: float, depth: float | None, margin: float
) -> tuple[Box, str | None]:
    unit, doubts = 1 / function.crossing_time, []
    if function.real or (function.structure.closed and function.structure.chain.lossless and depth is None):
        # Such a string's roots lie on the axes, and are symmetric about the real one.
        depth = height_bound(function.structure, 0) if function.two_sided else 0
    if depth is None:
        depth = DEPTH_OF_LAYERED * unit
        doubts.append(
            f"these layers give no bound on the depth, so only Im ω ≥ −{depth:.3g} was searched: give a maximum decay"
        )
    height: float | None = depth if function.leaving else 0
    if function.two_sided and not function.leaving:
        height = height_bound(function.structure, 1.05 * max(width, -low) + unit)
    if height is None:
        height = max(depth, DEPTH_OF_LAYERED * unit)
        doubts.append(f"no bound on the growth could be shown, so only Im ω ≤ {height:.3g} was searched")
    asked = Box(low, width, -depth, height)
    _refuse_singular_points(function, asked)
    points = function.singular
    gaps = np.max([low - points.real, points.real - width, -depth - points.imag, points.imag - height], axis=0)
    room = gaps.min(initial=np.inf) / 3
    left, right = _sides(low, width, margin, unit)
    more = [
        min(gap, room * margin / 0.05)
        for gap in (low - left, right - width, margin * (depth or 20 * unit), (0.5 + margin) * unit)
    ]
    box = Box(low - more[0], width + more[1], -depth - more[2], height + more[3])
    if not function.is_analytic_in(*box):
        doubts.append("a layer's law may be singular in the box")
    if not all(tail.reaches(-box.bottom) for tail in function.structure.tails):
        raise InputError(
            f"a layer that reaches infinity decays too slowly for its waves to be continued to Im ω = −{depth:g}, and "
            "is not a ratio of polynomials in one exponential: choose a smaller maximum decay"
        )
    if not function.is_order_sure and box.holds(0j) and not function.structure.tails:
        doubts.append("a root lies within 1e-100 of ω = 0, and was taken to be 0")
    return box, next(iter(doubts), None)


def box_round(
    function: AnalyticFunction, low: float, width: float, depth: float | None, margin: float
) -> tuple[Box, str | None]:
    """The box, and why it may miss some roots."""
    if isinstance(function, LayeredFunction):
        return _of_layered(function, low, width, depth, margin)
    assert isinstance(function, Condition)
    return _of_uniform(function, low, width, depth, margin)
