"""A check, in ball arithmetic, of the order of the resonance function's zero at ω = 0. Every count rests on that order.

It may be as high as the nodes are many. But on the sum of the two waves and ω times their difference, each node's
matrix shows its own share of it, so a few terms of each series are enough.
"""

from __future__ import annotations

from functools import lru_cache

import flint
from flint import acb, acb_poly, acb_series

from derive.waves import Entries, walk
from numerics.arithmetic import precision

from ._analytic import cluster_bits
from ._condition import Condition, Polynomial

_OMEGA = acb_poly([0, 1])


def _lowest_power(terms: list[acb]) -> int:
    return next((n for n, term in enumerate(terms) if not term.contains(0)), 10**9)


def _without_common_power(entries: list[acb_poly]) -> tuple[int, list[list[acb]]]:
    """The entries are ω times the true ones."""
    power = min(_lowest_power(entry.coeffs()) for entry in entries)
    return power - 1, [entry.coeffs()[power:] for entry in entries]


def _node(kind: list[Polynomial], is_last: bool) -> tuple[int, list[list[acb]]]:
    p, q, r, s = map(acb_poly, kind[:4])
    if is_last:
        return _without_common_power([_OMEGA * (r + s), r - s, acb_poly([]), acb_poly([])])
    return _without_common_power(
        [_OMEGA * (p + q + r + s), p - q + r - s, _OMEGA**2 * (p + q - r - s), _OMEGA * (p - q - r + s)]
    )


def _order(condition: Condition) -> int:
    kinds, rates = condition.balls()
    matrices = {kind: _node(kinds[kind], False) for kind in set(condition.kinds[:-1])}
    nodes = [*(matrices[kind] for kind in condition.kinds[:-1]), _node(kinds[condition.kinds[-1]], True)]
    shared = sum(power for power, _ in nodes)
    terms = max(condition.order_at_origin - shared, 0) + 1
    flint.ctx.cap = terms + 1
    omega = acb_series([0, 1])

    def stretch(rate: acb) -> Entries:
        # The rightward wave gains this part of itself.
        gain = acb_series((2 * rate * omega).exp().coeffs()[1:]) / 2
        return 1 + omega * gain, gain, omega * omega * gain, 1 + omega * gain

    series = ([acb_series(entry) for entry in entries] for _, entries in nodes)
    *_, last = walk((acb_series([1]), -omega), map(stretch, rates[:-1]), series)
    return shared + _lowest_power(last.leaving[0].coeffs()[:terms])


@lru_cache(maxsize=32)
def has_its_order(condition: Condition) -> bool:
    """Whether the Taylor coefficient of the stated order is surely not 0, and each before it may be."""
    for bits in (cluster_bits(condition), 20_000):
        with precision(bits + 4 * condition.size):
            if _order(condition) == condition.order_at_origin:
                return True
    return False
