"""The derivative of a long row's resonance function, by multiplying its matrices in pairs.

One after another, balls lose a few bits at each node, which no precision makes up for on a wide one. A tree loses
them only once for each level. In floats it needs few array operations, however few the points.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import acb, arb

from numerics.arithmetic import Discs, horner

from ._condition import Condition
from ._row_matrices import evaluated, halves_of, product, standing_stretches, tables_of
from ._row_values import BLOCK_LEVELS

# Nodes times points, taken at once.
_MOST_ENTRIES = 30_000
_STRONG = 1000


@dataclass(frozen=True)
class RowBounds:
    """All over a disc: a ball for the derivative, and the most that each block of nodes magnifies a state."""

    slope: acb
    gains: list[arb]


def _paired(m: Any, slope: Any, joined: Callable[..., Any], count: int) -> tuple[Any, Any]:
    """One level of the tree. An odd one out is kept as it is."""
    early, late = np.s_[:, :, 0 : count - 1 : 2], np.s_[:, :, 1:count:2]
    pairs, slopes = product(m[late], m[early]), product(slope[late], m[early]) + product(m[late], slope[early])
    if count % 2:
        return joined([pairs, m[:, :, -1:]], axis=2), joined([slopes, slope[:, :, -1:]], axis=2)
    return pairs, slopes


def _chunks(condition: Condition, points: int) -> list[slice]:
    size = 1 + _MOST_ENTRIES // condition.size
    return [slice(at, at + size) for at in range(0, points, size)]


def _leftward(standing: Any) -> Any:
    """The last entry of the travelling matrix, times two."""
    return standing[0, 0] + standing[1, 1] + (standing[0, 1] + standing[1, 0]).scaled(-1)


def _bounds(condition: Condition, z: Discs) -> list[RowBounds | None]:
    values, slopes, rates, which, kinds = tables_of(condition, True)
    travel = (rates[:, None] * z).exp()
    stretch, rate = standing_stretches(travel).taken(which, 2), halves_of(travel * rates[:, None]).taken(which, 2)
    node, change = evaluated(values, z).taken(kinds, 2), evaluated(slopes, z).taken(kinds, 2)
    m, slope = product(node, stretch), product(change, stretch) + product(node, rate)
    powers = np.zeros(m.mid.shape[2:], dtype=int)
    for level in range((condition.size - 1).bit_length()):
        exponents = np.frexp(m.size.max(axis=(0, 1)))[1]
        m, slope = _paired(m.scaled(2.0**-exponents), slope.scaled(2.0**-exponents), Discs.joined, len(powers))
        powers = np.add.reduceat(powers + exponents, np.arange(0, len(powers), 2))
        if level < BLOCK_LEVELS:
            # Frobenius's norm, and a little for its rounding.
            norms, norm_powers = np.sqrt((m.upper**2).sum(axis=(0, 1))) * 1.001, powers
    whole = _leftward(slope)[0]
    found: list[RowBounds | None] = [None] * len(z.mid)
    for n in np.flatnonzero(np.isfinite(whole.upper) & np.isfinite(norms).all(axis=0)):
        blocks = zip(norms[:, n].tolist(), norm_powers[:, n].tolist(), strict=True)
        gains = [norm * arb((1, power)) for norm, power in blocks]
        found[n] = RowBounds(whole.ball(n) * arb((1, int(powers[0, n]) - 1)), gains)
    return found


def bounds_over(condition: Condition, centres: np.ndarray, radii: np.ndarray) -> list[RowBounds | None]:
    """For the function times e^{iωτ}, over each disc. It is None where floats overflow."""
    with np.errstate(all="ignore"):
        parts = [_bounds(condition, Discs(centres[part], radii[part])) for part in _chunks(condition, len(centres))]
    return [bounds for part in parts for bounds in part]


def _has_strong_scatterers(condition: Condition, frequency: float) -> bool:
    """Whether the two waves cancel so nearly at some node that floats would lose their sum."""
    m = np.abs(horner(tables_of(condition, True).values.mid, complex(frequency)))[:, :, condition.kinds[1:-1]]
    return bool((m[1, 0] > _STRONG * m[0, 0]).any())


def _logarithmic_slope(condition: Condition, z: np.ndarray, standing: bool) -> np.ndarray:
    values, slopes, rates, which, kinds = tables_of(condition, standing)
    # Each stretch is divided by the larger of its two travel factors, so that nothing overflows.
    side = np.where(z.imag > 0, 1, -1)
    exponent = rates.mid[:, None] * (side * z)
    small = np.exp(exponent)
    rightward, leftward = np.where(side > 0, small, 1)[which], np.where(side > 0, 1, small)[which]
    rate = rates.mid[which, None] * rightward
    node, change = (horner(table.mid.take(kinds, axis=3), z) for table in (values, slopes))
    if standing:
        gain = side * np.expm1(exponent)[which]
        moved, moved_change = ((matrix[:, :1] + matrix[:, 1:]) / 2 for matrix in (node, change))
        m = node * leftward + moved * gain
        slope = change * leftward + (moved_change * gain + moved * rate)
    else:
        travel = np.array([rightward, leftward])
        m, slope = node * travel, change * travel
        slope[:, 0] += node[:, 0] * rate
    while (count := m.shape[2]) > 1:
        scale = 1 / (np.abs(m.real) + np.abs(m.imag)).sum(axis=(0, 1))
        m, slope = _paired(m * scale, slope * scale, np.concatenate, count)
    if standing:
        m, slope = (matrix[0, 0] + matrix[1, 1] - matrix[0, 1] - matrix[1, 0] for matrix in (m, slope))
        return np.asarray(slope[0] / m[0])
    return np.asarray(slope[1, 1, 0] / m[1, 1, 0])


def row_slope(condition: Condition, frequency: float) -> Callable[[np.ndarray], np.ndarray]:
    """``Condition.logarithmic_slope``, in the form that suits a long row near such a frequency."""
    standing = _has_strong_scatterers(condition, frequency)

    def slope(z: np.ndarray) -> np.ndarray:
        parts = [_logarithmic_slope(condition, z[part], standing) for part in _chunks(condition, len(z))]
        return np.concatenate([z[:0], *parts]) - 1j * condition.crossing_time - condition.order_at_origin / z

    return slope
