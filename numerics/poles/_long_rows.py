"""The resonance function of a long row over many discs at once, in forms whose enclosures stay tight.

Multiplying the matrices one after another in ball arithmetic loses a few bits at each, which no precision makes up
for on a wide ball. A ratio of the two waves loses none, and a product tree loses them only once for each level.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from flint import acb, arb

from numerics.base import Discs, precision

from ._condition import Condition

_MOST_ENTRIES = 30_000
_SUMS = np.array([[1, 1], [1, -1]], dtype=object)
_PARTS, _LEVELS, _MOST_SEGMENTS = 5, 16, 100_000


@lru_cache(maxsize=8)
def _tables(condition: Condition, standing: bool) -> tuple[Discs, Discs, Discs, np.ndarray]:
    """The coefficients as [power, kind, row, column], those of the slopes, each distinct 2iτ, and each node's.

    With ``standing`` they act on the sum and the difference of the two waves.
    """
    with precision(128):
        polynomials, rates = condition.balls()
        terms = max(len(entry) for kind in polynomials for entry in kind[:4]) + 1
        padded = [[[*entry, *[acb(0)] * (terms - len(entry))] for entry in kind[:4]] for kind in polynomials]
        values = np.array(padded, dtype=object).transpose(2, 0, 1).reshape(terms, -1, 2, 2)
        values = _SUMS @ values @ _SUMS / 2 if standing else values
        slopes = values[1:] * np.arange(1, terms).astype(object)[:, None, None, None]
        distinct = {delay: 2 * rate for delay, rate in zip(condition.exact_delay, rates, strict=True)}
        places = {delay: n for n, delay in enumerate(distinct)}
        which = np.array([places[delay] for delay in condition.exact_delay[: condition.size]])
        return Discs.of(values[:-1]), Discs.of(slopes), Discs.of(list(distinct.values())), which


def _evaluated(coefficients: Discs, z: Discs) -> Discs:
    """As [kind, point, row, column]."""
    z = z[None, :, None, None]
    total = coefficients[-1][:, None] + z.scaled(0)
    for n in reversed(range(len(coefficients.mid) - 1)):
        total = total * z + coefficients[n][:, None]
    return total


def _factors(condition: Condition, z: Discs) -> Discs:
    """What each node multiplies the leftward wave by, as [node, point]. Their product is the function."""
    values, _, rates, which = _tables(condition, False)
    m, travel = _evaluated(values, z), (rates[:, None] * z[None]).exp()
    determinant = (m[..., 0, 0] * m[..., 1, 1] + (m[..., 0, 1] * m[..., 1, 0]).scaled(-1)).upper
    ratio, factors = z.scaled(0), []
    for kind, delay in zip(condition.kinds, which, strict=True):
        ratio = ratio * travel[delay]
        centre, here = ratio.centre, m[kind]
        coupling = here[:, 1, 0]
        below = coupling * centre + here[:, 1, 1]
        factor = below.widened(coupling.upper * ratio.rad)
        # A Möbius map moves two points apart by exactly this, so an error grows no faster than it truly can.
        spread = determinant[kind] * ratio.rad / (factor.lower * below.lower)
        ratio = ((here[:, 0, 0] * centre + here[:, 0, 1]) * below.inverse()).widened(spread)
        factors.append(factor[None])
    return Discs.joined(factors)


def _segment_turns(condition: Condition, starts: np.ndarray, stops: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each segment's change of argument, and a bound on the error in that: infinite unless no factor can vanish.

    The third array says where floats overflow at both ends, which shorter segments would not mend.
    """
    middles = (starts + stops) / 2
    reach = np.abs(stops - starts) * 0.501 + 1e-15 * np.abs(middles)
    factors = _factors(condition, Discs(np.r_[middles, starts, stops], np.r_[reach, 0 * reach, 0 * reach]))
    whole, *ends = np.split(factors.rad / factors.centre.lower, 3, axis=1)
    _, first, last = np.split(factors.mid, 3, axis=1)
    errors = (2 * (ends[0] + ends[1]) + 1e-9).sum(axis=0)
    errors = np.where((whole < 0.9).all(axis=0) & (errors < 1e-3), errors, np.inf)
    return np.angle(last / first).sum(axis=0), errors, ~np.isfinite(np.fmin(*np.sum(ends, axis=1)))


def turn_along(condition: Condition, start: complex, stop: complex) -> tuple[arb, list[tuple[complex, complex]]]:
    """The change in the argument of the function times e^{iωτ}, but for some segments that floats cannot settle."""
    edges = np.linspace(start, stop, 33)
    starts, stops, turn, error, unsettled = edges[:-1], edges[1:], 0.0, 0.0, []
    for level in range(_LEVELS + 1):
        size = 1 + 10 * _MOST_ENTRIES // condition.size // 3
        with np.errstate(all="ignore"):
            parts = [
                _segment_turns(condition, starts[n : n + size], stops[n : n + size])
                for n in range(0, len(starts), size)
            ]
        turns, errors, overflowed = (np.concatenate(part) for part in zip(*parts, strict=True))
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


def _product(later: Discs, earlier: Discs) -> Discs:
    return later[..., :1] * earlier[..., :1, :] + later[..., 1:] * earlier[..., 1:, :]


def _slopes(condition: Condition, z: Discs) -> tuple[Discs, np.ndarray]:
    """The derivative, less a power of two. Between strong scatterers, standing waves cancel least."""
    values, slopes, rates, which = _tables(condition, True)
    travel = (rates[:, None] * z[None]).exp()[..., None, None].scaled(np.full((2, 2), 0.5))
    stretch, rate = (
        travel + Discs(np.array([[0.5, -0.5], [-0.5, 0.5]], dtype=complex), 0),
        travel * rates[:, None, None, None],
    )
    node, change = (_evaluated(table, z)[condition.kinds] for table in (values, slopes))
    m, slope = _product(node, stretch[which]), _product(change, stretch[which]) + _product(node, rate[which])
    powers = np.full(len(z.mid), -1)
    while (count := len(m.mid)) > 1:
        exponents = np.frexp(m.size.max(axis=(2, 3), keepdims=True))[1]
        m, slope, powers = (
            m.scaled(2.0**-exponents),
            slope.scaled(2.0**-exponents),
            powers + exponents.sum(axis=0).ravel(),
        )
        early, late, rest = slice(0, count - 1, 2), slice(1, count, 2), slice(count - count % 2, count)
        slope = Discs.joined([_product(slope[late], m[early]) + _product(m[late], slope[early]), slope[rest]])
        m = Discs.joined([_product(m[late], m[early]), m[rest]])
    slope = slope[0].scaled(np.array([[1, -1], [-1, 1]]))
    return slope[:, 0, 0] + slope[:, 0, 1] + slope[:, 1, 0] + slope[:, 1, 1], powers


def slopes_over(condition: Condition, centres: np.ndarray, radii: np.ndarray) -> list[acb]:
    """For each disc, a ball that holds the derivative of the function times e^{iωτ} all over it."""
    found, size = [], 1 + _MOST_ENTRIES // condition.size
    for at in range(0, len(centres), size):
        with np.errstate(all="ignore"):
            slopes, powers = _slopes(condition, Discs(centres[at : at + size], radii[at : at + size]))
        known = np.isfinite(slopes.upper)
        found += [
            slopes.ball(n) * arb((1, int(power))) if known[n] else acb(arb.nan()) for n, power in enumerate(powers)
        ]
    return found
