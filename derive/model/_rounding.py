"""Positions that differ only because they were added up in floating point."""

from __future__ import annotations

import decimal
from collections.abc import Collection, Iterable

import sympy as sp

# A long running sum drifts by this many units in its last place.
_ULPS = 256


def _noise(value: sp.Expr, scale: float) -> float:
    """How far rounding may have moved a position. Only a decimal that fills a float can have been rounded."""
    if not value.is_Rational:
        return 0
    context = decimal.Context(prec=20)
    digits = context.normalize(context.divide(int(value.p), int(value.q))).as_tuple().digits
    if context.flags[decimal.Inexact] or len(digits) < 15 or not 1e-300 < abs(value) < 1e300:
        return 0
    # What is left after a cancellation, as in 0.1 + 0.2 − 0.3, keeps the last place of the larger terms.
    numerator, denominator = float(value).as_integer_ratio()
    return _ULPS * min((numerator & -numerator) / denominator, scale * 2.0**-53)


def coincidences(positions: Iterable[sp.Expr], apart: Collection[tuple[sp.Expr, sp.Expr]]) -> dict[sp.Expr, sp.Expr]:
    """For each position that rounding has parted from another, that other. The pairs in ``apart`` stay so.

    >>> coincidences([sp.Rational("0.30000000000000004"), sp.Rational("0.3"), sp.Rational("1e-30"), sp.S.Zero], [])
    {7500000000000001/25000000000000000: 3/10}
    """
    numbers = {value: float(value) for value in positions if value.is_number and value.is_finite}
    scale = max(map(abs, numbers.values()), default=0)
    noise = {value: _noise(value, scale) for value in numbers}
    groups: list[list[sp.Expr]] = []
    for value in sorted(numbers, key=numbers.__getitem__) if any(noise.values()) else ():
        if groups and all(
            abs(numbers[value] - numbers[other]) < max(noise[value], noise[other]) and (other, value) not in apart
            for other in groups[-1]
        ):
            groups[-1].append(value)
        else:
            groups.append([value])
    simplest = ((group, min(group, key=lambda value: (noise[value] > 0, len(str(value))))) for group in groups)
    return {value: chosen for group, chosen in simplest for value in group if value != chosen}
