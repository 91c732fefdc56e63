"""Derivatives, limits, integrals and sums of a function that can be evaluated to very many digits."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, reduce

from flint import acb, arb

from ._arithmetic import NoValue, Value, add, size

Function = Callable[[acb], Value]
# A point beside another is further from it than a derivative's step, so that a derivative can be one-sided.
STEP, BESIDE = arb(2) ** -110, arb(2) ** -90
INFINITY = acb(2) ** 100
_MOST_TERMS = 120


def is_infinite(value: acb) -> bool:
    return bool(abs(value) > INFINITY.real / 1e10)


def side_of(value: Value) -> int:
    """1 or −1 if it is just beside a round number, as 0⁺ is. Otherwise 0."""
    if not isinstance(value, acb):
        return 0
    offset = (value.real * 1000 - (value.real * 1000 + 0.5).mid().floor()) / 1000
    return (1 if offset > 0 else -1) if abs(abs(offset) - BESIDE) < BESIDE / 2 else 0


def derivative(function: Function, at: acb) -> Value:
    return add(function(at + STEP), -function(at - STEP)) * acb(1 / (2 * STEP))


def limit(function: Function, target: acb) -> Value | None:
    """None if two approaches do not agree."""
    if is_infinite(target):
        near, nearer = (function(target * arb(2) ** bits) for bits in (18, 28))
    else:
        near, nearer = (function(target + arb(2) ** -bits) for bits in (120, 130))
    return nearer if size(add(near, -nearer)) < 1e-15 * (1 + size(nearer)) else None


@cache
def _gauss(count: int) -> list[tuple[arb, arb]]:
    return [tuple(part.mid() for part in arb.legendre_p_root(count, n, weight=True)) for n in range(count)]


def _agree(coarse: Value, fine: Value, scale: arb, tolerance: float) -> bool:
    return bool(size(add(coarse, -fine)) <= tolerance * scale)


def _by_gauss(function: Function, low: acb, high: acb) -> Value | None:
    middle, half, before = (low + high) / 2, (high - low) / 2, None
    for count in (14, 28, 56, 112):
        terms = [function(middle + half * node) * (half * weight) for node, weight in _gauss(count)]
        total, scale = reduce(add, terms), sum(map(size, terms))
        # Doubling the points squares the error.
        if before is not None and _agree(before, total, scale, 1e-9):
            return total
        if before is not None and count == 56 and not _agree(before, total, scale, 1e-3):
            break
        before = total
    return None


def _by_trapezoids(function: Function, place: Callable[[arb], tuple[acb, acb]]) -> Value | None:
    """``place`` maps the whole line to the range, with its derivative, so that the ends fall off doubly fast."""

    def term(at: arb) -> Value:
        point, slope = place(at)
        return function(point) * slope

    step, reach = arb(1) / 2, 4
    if not max(size(term(arb(reach))), size(term(arb(-reach)))) < 1e-6 * max(size(term(step)), size(term(-step))):
        return None
    terms = [term(step * n) for n in range(-2 * reach, 2 * reach + 1)]
    if not max(size(terms[0]), size(terms[-1])) < 1e-14 * max(map(size, terms)):
        return None
    before = reduce(add, terms) * acb(step)
    for level in range(2, 7):
        step /= 2
        terms += [term(step * n) for n in range(1 - reach * 2**level, reach * 2**level, 2)]
        total = reduce(add, terms) * acb(step)
        if _agree(before, total, sum(map(size, terms)) * step, 1e-10):
            return total
        before = total
    return None


def integral(function: Function, low: acb, high: acb) -> Value | None:
    """None if it does not converge, or not quickly."""

    def outward(at: arb) -> tuple[acb, acb]:
        inner, slope = at.sinh() * 1.5, at.cosh() * 1.5
        if is_infinite(low) and is_infinite(high):
            return acb(inner.sinh()), acb(inner.cosh() * slope) * high.real.sgn()
        start, way = (low, high.real.sgn()) if is_infinite(high) else (high, low.real.sgn())
        return start + way * inner.exp(), acb(inner.exp() * slope) * (way if is_infinite(high) else -way)

    def inward(at: arb) -> tuple[acb, acb]:
        inner, half = at.sinh() * 1.5, (high - low) / 2
        return low + half * (1 + inner.tanh()), half * at.cosh() * 1.5 / inner.cosh() ** 2

    try:
        if is_infinite(low) or is_infinite(high):
            return _by_trapezoids(function, outward)
        total = _by_gauss(function, low, high)
        return _by_trapezoids(function, inward) if total is None else total
    except NoValue:
        return None


def series(function: Function, low: acb, high: acb) -> Value | None:
    """None unless it has few terms, or they fall quickly."""
    if is_infinite(low) or not abs(low - low.real.floor()) < 1e-30:
        return None
    first = int(low.real.floor().mid().unique_fmpz())
    if not is_infinite(high):
        count = (high - low + 1).real.mid()
        if not abs(count - (count + 0.5).floor()) < 1e-30 or not 0 <= count <= _MOST_TERMS:
            return None
        return reduce(add, (function(acb(first + n)) for n in range(int((count + 0.5).floor().unique_fmpz()))), acb(0))
    terms = [function(acb(first + n)) for n in range(16)]
    if not max(map(size, terms[-2:])) < 1e-3 * max(map(size, terms)):
        return None
    while len(terms) < _MOST_TERMS:
        terms.append(function(acb(first + len(terms))))
        if max(map(size, terms[-3:])) < 1e-22 * max(map(size, terms)):
            return reduce(add, terms)
    return None
