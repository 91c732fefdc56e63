"""The matrices of a long row at many points at once, as [row, column, kind or node, point].

With ``standing`` they act on the sum and the difference of the two waves. Between strong scatterers that lie close,
the waves themselves would all but cancel.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from flint import acb

from numerics.arithmetic import Discs, precision

from ._analytic import cluster_bits
from ._condition import Condition

_SUMS = np.array([[1, 1], [1, -1]], dtype=object)


class Tables(NamedTuple):
    """Coefficients as [power, row, column, kind, 1], each distinct 2iτ, and each node's delay and kind."""

    values: Discs
    slopes: Discs
    rates: Discs
    which: np.ndarray
    kinds: np.ndarray


@lru_cache(maxsize=8)
def tables_of(condition: Condition, standing: bool) -> Tables:
    with precision(cluster_bits(condition)):
        polynomials, rates = condition.balls()
        terms = max(len(entry) for kind in polynomials for entry in kind[:4]) + 1
        padded = [[[*entry, *[acb(0)] * (terms - len(entry))] for entry in kind[:4]] for kind in polynomials]
        values = np.array(padded, dtype=object).transpose(2, 0, 1).reshape(terms, -1, 2, 2)
        values = _SUMS @ values @ _SUMS / 2 if standing else values
        values = np.ascontiguousarray(values.transpose(0, 2, 3, 1))[..., None]
        # A row of constant matrices still has one term in its slopes.
        slopes = (values[1:] * np.arange(1, terms).astype(object)[:, None, None, None, None])[: max(terms - 2, 1)]
        distinct = {delay: 2 * rate for delay, rate in zip(condition.exact_delay, rates, strict=True)}
        places = {delay: n for n, delay in enumerate(distinct)}
        which = np.array([places[delay] for delay in condition.exact_delay[: condition.size]])
        kinds = np.array(condition.kinds)
        return Tables(Discs.of(values[:-1]), Discs.of(slopes), Discs.of([*distinct.values()]), which, kinds)


def evaluated(coefficients: Discs, z: Discs) -> Discs:
    total = coefficients[-1]
    if len(coefficients.mid) == 1:
        return total + z.scaled(0)
    for n in reversed(range(len(coefficients.mid) - 1)):
        total = total * z + coefficients[n]
    return total


def halves_of(travel: Discs) -> Discs:
    """The part of a stretch's standing matrix that has the travel factor in it."""
    return travel.scaled(np.full((2, 2, 1, 1), 0.5))


def standing_stretches(travel: Discs) -> Discs:
    return halves_of(travel) + Discs(np.array([[0.5, -0.5], [-0.5, 0.5]], dtype=complex)[..., None, None], 0)


def product(later: Any, earlier: Any) -> Any:
    """Of discs, or of plain arrays."""
    return later[:, :1] * earlier[:1] + later[:, 1:] * earlier[1:]
