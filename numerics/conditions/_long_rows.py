"""The resonance function of a long row over many discs at once, in forms whose enclosures stay tight.

Multiplying the matrices one after another in ball arithmetic loses a few bits at each, which no precision makes up
for on a wide ball. A ratio of the two waves loses none, and a product tree loses them only once for each level.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from flint import acb, arb

from numerics.arithmetic import Discs, horner, precision

from ._analytic import cluster_bits
from ._condition import Condition

_MOST_ENTRIES = 30_000
_SUMS = np.array([[1, 1], [1, -1]], dtype=object)
_PARTS, _LEVELS, _MOST_SEGMENTS = 5, 16, 100_000
# So many levels are left to the travelling waves, which cost less.
_PLAIN_LEVELS = 2
_STRONG = 1000
Form = Callable[[Condition, Discs], Discs]


@lru_cache(maxsize=8)
def _tables(condition: Condition, standing: bool) -> tuple[Discs, Discs, Discs, np.ndarray]:
    """The coefficients as [power, kind, row, column], those of the slopes, each distinct 2iτ, and each node's.

    With ``standing`` they act on the sum and the difference of the two waves.
    """
    with precision(cluster_bits(condition)):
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


def _stepped(m: Discs, determinant: np.ndarray, ratio: Discs) -> tuple[Discs, Discs]:
    """What a matrix multiplies the second part of a state by, and the ratio of the first part to that afterwards."""
    centre, coupling = ratio.centre, m[:, 1, 0]
    below = coupling * centre + m[:, 1, 1]
    factor = below.widened(coupling.upper * ratio.rad)
    # A Möbius map moves two points apart by exactly this, so an error grows no faster than it truly can.
    spread = determinant * ratio.rad / (factor.lower * below.lower)
    return factor[None], ((m[:, 0, 0] * centre + m[:, 0, 1]) * below.inverse()).widened(spread)


def _determinants(m: Discs) -> np.ndarray:
    return (m[..., 0, 0] * m[..., 1, 1] + (m[..., 0, 1] * m[..., 1, 0]).scaled(-1)).upper


def _travelling_factors(condition: Condition, z: Discs) -> Discs:
    """What each node multiplies the leftward wave by, as [node, point]. Their product is the function."""
    values, _, rates, which = _tables(condition, False)
    m, travel = _evaluated(values, z), (rates[:, None] * z[None]).exp()
    determinants, ratio, factors = _determinants(m), z.scaled(0), []
    for kind, delay in zip(condition.kinds, which, strict=True):
        factor, ratio = _stepped(m[kind], determinants[kind], ratio * travel[delay])
        factors.append(factor)
    return Discs.joined(factors)


def _standing_stretches(travel: Discs) -> Discs:
    halves = travel[..., None, None].scaled(np.full((2, 2), 0.5))
    return halves + Discs(np.array([[0.5, -0.5], [-0.5, 0.5]], dtype=complex), 0)


def _standing_factors(condition: Condition, z: Discs) -> Discs:
    """The same for the displacement. Between strong scatterers that lie close, the two waves would all but cancel."""
    values, _, rates, which = _tables(condition, True)
    m = _evaluated(values, z)[..., ::-1, ::-1]
    travel = (rates[:, None] * z[None]).exp()
    determinants, stretches = _determinants(m), _standing_stretches(travel)
    # An anchor leaves no displacement to divide by, so the ratio begins a stretch later.
    first = _product(stretches[which[1]], m[condition.kinds[0]])
    difference, total = (first[:, row, 1] + first[:, row, 0].scaled(-1) for row in (0, 1))
    ratio, factors = difference * total.inverse(), [total[None]]
    for kind, delay in zip(condition.kinds[1:-1], which[2:], strict=True):
        at_node, ratio = _stepped(m[kind], determinants[kind], ratio)
        along, ratio = _stepped(stretches[delay], travel[delay].upper, ratio)
        factors += [at_node, along]
    last = m[condition.kinds[-1]]
    leftward = last[:, 1] + last[:, 0].scaled(-1)
    return Discs.joined([*factors, (leftward[:, 0] * ratio + leftward[:, 1])[None]])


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
    size = 1 + 10 * _MOST_ENTRIES // condition.size // 3
    with np.errstate(all="ignore"):
        parts = [
            _segment_turns(condition, starts[n : n + size], stops[n : n + size], form)
            for n in range(0, len(starts), size)
        ]
    return [np.concatenate(part) for part in zip(*parts, strict=True)]


def turn_along(condition: Condition, start: complex, stop: complex) -> tuple[arb, list[tuple[complex, complex]]]:
    """The change in the argument of the function times e^{iωτ}, but for some segments that floats cannot settle."""
    edges = np.linspace(start, stop, 33)
    starts, stops, turn, error, unsettled = edges[:-1], edges[1:], 0.0, 0.0, []
    for level in range(_LEVELS + 1):
        turns, errors, overflowed = _turns(condition, starts, stops, _travelling_factors)
        if (left_over := np.isinf(errors) & ~overflowed).any() and level >= _PLAIN_LEVELS:
            found = _turns(condition, starts[left_over], stops[left_over], _standing_factors)
            turns[left_over], errors[left_over] = found[:2]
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
    travel = (rates[:, None] * z[None]).exp()
    stretch = _standing_stretches(travel)
    rate = (travel * rates[:, None])[..., None, None].scaled(np.full((2, 2), 0.5))
    node, change = (_evaluated(table, z)[condition.kinds] for table in (values, slopes))
    m = _product(node, stretch[which])
    slope = _product(change, stretch[which]) + _product(node, rate[which])
    powers = np.full(len(z.mid), -1)
    while (count := len(m.mid)) > 1:
        exponents = np.frexp(m.size.max(axis=(2, 3), keepdims=True))[1]
        m, slope = m.scaled(2.0**-exponents), slope.scaled(2.0**-exponents)
        powers = powers + exponents.sum(axis=0).ravel()
        early = slice(0, count - 1, 2)
        late = slice(1, count, 2)
        rest = slice(count - count % 2, count)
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


def has_strong_scatterers(condition: Condition, frequency: float) -> bool:
    """Whether the two waves cancel so nearly at some node that floats would lose their sum."""
    m = np.abs(horner(_tables(condition, True)[0].mid, complex(frequency)))[condition.kinds[1:-1]]
    return bool((m[:, 1, 0] > _STRONG * m[:, 0, 0]).any())


def standing_slope(condition: Condition, z: np.ndarray) -> np.ndarray:
    """``Condition.logarithmic_slope`` near the real axis, from the sum and the difference of the two waves."""
    values, slopes, rates, which = _tables(condition, True)
    m, dm = (horner(table.mid[..., None], z) + 0 * z for table in (values, slopes))
    gains = np.expm1(rates.mid[:, None] * z) / 2
    state = np.array([np.ones_like(z), -np.ones_like(z)])
    change = np.zeros((2, len(z)), dtype=complex)
    for kind, delay in zip(condition.kinds, which, strict=True):
        twice_rightward = state[0] + state[1]
        change += gains[delay] * (change[0] + change[1]) + rates.mid[delay] * (gains[delay] + 0.5) * twice_rightward
        state += gains[delay] * twice_rightward
        change = (m[kind] * change + dm[kind] * state).sum(axis=1)
        state = (m[kind] * state).sum(axis=1)
        scale = 1 / np.abs(state).sum(axis=0)
        state, change = state * scale, change * scale
    whole = (change[0] - change[1]) / (state[0] - state[1])
    return np.asarray(whole - 1j * condition.crossing_time - condition.order_at_origin / z)
