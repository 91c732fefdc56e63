"""How far a long row's resonance function turns along a line, in discs of floats.

The function is a product of one factor for each node, found from a ratio of the two waves. Unlike the waves
themselves, a ratio loses no bits from node to node.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from flint import arb

from numerics.arithmetic import Discs

from ._condition import Condition
from ._row_matrices import evaluated, product, standing_stretches, tables_of

_MOST_ENTRIES = 300_000
_PARTS, _LEVELS, _MOST_SEGMENTS = 5, 16, 100_000
# So many levels are left to the travelling waves, which cost less.
_PLAIN_LEVELS = 2
# Below where the longest stretch gains this many factors of e, the rightward wave is the one to follow.
_DEEP = 8
Form = Callable[[Condition, Discs], Discs]


def _stepped(m: Discs, determinant: np.ndarray, ratio: Discs) -> tuple[Discs, Discs]:
    """What a matrix multiplies the second part of a state by, and the ratio of the first part to that afterwards."""
    centre, coupling = ratio.centre, m[1, 0]
    below = coupling * centre + m[1, 1]
    factor = below.widened(coupling.upper * ratio.rad)
    # A Möbius map moves two points apart by exactly this, so an error grows no faster than it truly can.
    spread = determinant * ratio.rad / (factor.lower * below.lower)
    return factor[None], ((m[0, 0] * centre + m[0, 1]) * below.inverse()).widened(spread)


def _determinants(m: Discs) -> np.ndarray:
    return (m[0, 0] * m[1, 1] + (m[0, 1] * m[1, 0]).scaled(-1)).upper


def _travelling_factors(condition: Condition, z: Discs) -> Discs:
    """What each node multiplies the leftward wave by, as [node, point]. Their product is the function."""
    values, _, rates, which, _ = tables_of(condition, False)
    m, travel = evaluated(values, z), (rates[:, None] * z[None]).exp()
    determinants, ratio, factors = _determinants(m), z.scaled(0), []
    for kind, delay in zip(condition.kinds, which, strict=True):
        factor, ratio = _stepped(m[:, :, kind], determinants[kind], ratio * travel[delay])
        factors.append(factor)
    return Discs.joined(factors)


def _deep_factors(condition: Condition, z: Discs) -> Discs:
    """The same for the rightward wave, less its growth with depth. Their product lacks a factor e^{2iωτ}."""
    values, _, rates, which, _ = tables_of(condition, False)
    m, travel = evaluated(values, z)[::-1, ::-1], (rates[:, None].scaled(-1) * z[None]).exp()
    determinants, first, last = _determinants(m), m[:, :, condition.kinds[0]], m[:, :, condition.kinds[-1]]
    ratio, factors = first[0, 0] * first[1, 0].inverse(), [first[1, 0][None]]
    for kind, delay in zip(condition.kinds[1:-1], which[1:-1], strict=True):
        factor, ratio = _stepped(m[:, :, kind], determinants[kind], ratio * travel[delay])
        factors.append(factor)
    return Discs.joined([*factors, (last[0, 0] * ratio * travel[which[-1]] + last[0, 1])[None]])


def _standing_factors(condition: Condition, z: Discs) -> Discs:
    """The same for the displacement."""
    values, _, rates, which, _ = tables_of(condition, True)
    m = evaluated(values, z)[::-1, ::-1]
    travel = (rates[:, None] * z[None]).exp()
    determinants, stretches = _determinants(m), standing_stretches(travel)
    # An anchor leaves no displacement to divide by, so the ratio begins a stretch later.
    first = product(stretches[:, :, which[1]], m[:, :, condition.kinds[0]])
    difference, total = (first[row, 1] + first[row, 0].scaled(-1) for row in (0, 1))
    ratio, factors = difference * total.inverse(), [total[None]]
    for kind, delay in zip(condition.kinds[1:-1], which[2:], strict=True):
        at_node, ratio = _stepped(m[:, :, kind], determinants[kind], ratio)
        along, ratio = _stepped(stretches[:, :, delay], travel[delay].upper, ratio)
        factors += [at_node, along]
    last = m[:, :, condition.kinds[-1]]
    leftward = last[1] + last[0].scaled(-1)
    return Discs.joined([*factors, (leftward[0] * ratio + leftward[1])[None]])


def _segment_turns(condition: Condition, starts: np.ndarray, stops: np.ndarray, form: Form) -> tuple[np.ndarray, ...]:
    """Each segment's change of argument, and a bound on the error in that: infinite unless no factor can vanish.

    The third array says where floats overflow at both ends, which shorter segments would not mend.
    """
    middles = (starts + stops) / 2
    reach = np.abs(stops - starts) * 0.501 + 1e-15 * np.abs(middles)
    factors = form(condition, Discs(np.r_[middles, starts, stops], np.r_[reach, 0 * reach, 0 * reach]))
    whole, *ends = np.split(factors.rad / factors.centre.lower, 3, axis=1)
    _, first, last = np.split(factors.mid, 3, axis=1)
    errors = (2 * (ends[0] + ends[1]) + 1e-9).sum(axis=0)
    errors = np.where((whole < 0.9).all(axis=0) & (errors < 1e-3), errors, np.inf)
    return np.angle(last / first).sum(axis=0), errors, ~np.isfinite(np.fmin(*np.sum(ends, axis=1)))


def _turns(condition: Condition, starts: np.ndarray, stops: np.ndarray, form: Form) -> list[np.ndarray]:
    size = 1 + _MOST_ENTRIES // condition.size // 3
    with np.errstate(all="ignore"):
        parts = [
            _segment_turns(condition, starts[n : n + size], stops[n : n + size], form)
            for n in range(0, len(starts), size)
        ]
    return [np.concatenate(part) for part in zip(*parts, strict=True)]


def _best_turns(condition: Condition, starts: np.ndarray, stops: np.ndarray, level: int) -> list[np.ndarray]:
    """Each segment is taken in the form that suits its depth, and then by standing waves if that fails."""
    turns, errors, overflowed = np.zeros(len(starts)), np.zeros(len(starts)), np.zeros(len(starts), dtype=bool)
    deep = np.maximum(starts.imag, stops.imag) * condition.delay.max() < -_DEEP
    for chosen, form in ((deep, _deep_factors), (~deep, _travelling_factors)):
        if chosen.any():
            turns[chosen], errors[chosen], overflowed[chosen] = _turns(condition, starts[chosen], stops[chosen], form)
    growth = 2 * condition.delay[1:-1].sum() * (stops - starts).real * deep
    turns, errors = turns + growth, errors + 1e-10 * np.abs(growth)
    if (left_over := np.isinf(errors) & ~overflowed).any() and level >= _PLAIN_LEVELS:
        turns[left_over], errors[left_over], _ = _turns(
            condition, starts[left_over], stops[left_over], _standing_factors
        )
    return [turns, errors, overflowed]


def turn_along(condition: Condition, start: complex, stop: complex) -> tuple[arb, list[tuple[complex, complex]]]:
    """The change in the argument of the function times e^{iωτ}, but for some segments that floats cannot settle."""
    edges = np.linspace(start, stop, 33)
    starts, stops, turn, error, unsettled = edges[:-1], edges[1:], 0.0, 0.0, []
    for level in range(_LEVELS + 1):
        turns, errors, overflowed = _best_turns(condition, starts, stops, level)
        settled = np.isfinite(errors)
        turn, error = turn + turns[settled].sum(), error + errors[settled].sum()
        unsettled.append((starts[overflowed], stops[overflowed]))
        starts, stops = starts[~settled & ~overflowed], stops[~settled & ~overflowed]
        if not starts.size or level == _LEVELS or _PARTS * starts.size > _MOST_SEGMENTS:
            break
        edges = np.linspace(starts, stops, _PARTS + 1, axis=1)
        starts, stops = edges[:, :-1].ravel(), edges[:, 1:].ravel()
    segments = np.hstack([*unsettled, (starts, stops)])
    starts, stops = segments[:, np.abs(segments[0] - start).argsort()]
    joined = starts[1:] == stops[:-1]
    left = zip(
        starts[np.r_[True, ~joined][: starts.size]].tolist(),
        stops[np.r_[~joined, True][: starts.size]].tolist(),
        strict=True,
    )
    return arb(float(turn), float(error)), list(left)
