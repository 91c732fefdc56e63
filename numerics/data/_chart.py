"""Charting a formula along the whole string in interval arithmetic, so that no part of it can be overlooked.

The string is cut into cells until each is one of these:

- dead: the formula is negligible all over it;
- plain: it is constant to rounding error, or analytic and of moderate size in a complex neighbourhood. It can then
  hold no feature much narrower than the cell, and a few samples tell all;
- a sliver between neighbouring floats, which holds a corner, a jump or a singularity.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import acb, arb

from derive import InputError
from numerics.arithmetic import ball, precision
from numerics.base import MAX_MAGNITUDE

from ._initial import Subject
from ._intervals import BITS, Interval, bound_nearby, size, switches
from ._panels import EPS, TERMS, Function, chebyshev_rule, points_in

NEGLIGIBLE = 1e-17
_NEAREST, _FARTHEST = 1e-20 / MAX_MAGNITUDE, 100 * MAX_MAGNITUDE
_GROWTH = 1000
# In cells, times the number of operations in the formula.
_MOST_WORK = 100_000
_MOST_BALLS = 60_000


class _Piece(NamedTuple):
    start: float
    stop: float
    formula: sp.Expr
    bound: arb
    sliver: bool = False


@dataclass(frozen=True)
class Chart:
    """Where a profile lives. Between ``breaks`` it is smooth, and ``probes`` fall on each of its features.

    ``assumed`` says what had to be taken on trust. ``spikes`` are (x, size) of features too narrow for floats.
    """

    function: Function
    start: float
    stop: float
    breaks: np.ndarray
    probes: np.ndarray
    finest: float
    assumed: str = ""
    spikes: tuple[tuple[float, float], ...] = ()


class NoDecay(InputError):
    """Only a finite part of the profile can be held."""


def no_decay(name: Subject) -> InputError:
    return NoDecay(f"the {name} does not decay along the open string")


def unbounded(name: Subject, x: float) -> InputError:
    return InputError(f"the {name} is unbounded near {name.variable} = {round(x, 9) + 0:.6g}")


def not_real(name: Subject, x: float) -> InputError:
    return InputError(f"the {name} is not a finite real number at {name.variable} = {x:.6g}")


def _middle(start: float, stop: float) -> float:
    """Halfway along, or halfway in orders of magnitude. Sizes near 1 are tried first."""
    if stop <= 0:
        return -_middle(-stop, -start)
    if start < 0:
        return 0.0
    if start < 1 < stop and stop > 8 * start:
        return 1.0
    if stop <= 8 * start:
        return start + (stop - start) / 2
    between = math.sqrt(max(start, _NEAREST)) * math.sqrt(stop)
    return min(between, 8 * start * start) if start >= 1 else max(between, stop * stop / 8)


def _bits_near(distance: float) -> int:
    """Terms may cancel to a power of x, as in (1 − cos x)/x², so there are more bits close to 0."""
    return BITS + 256 * int(max(-math.log2(max(distance, _NEAREST)), 0) // 50)


class _Charting:
    def __init__(self, x: sp.Symbol, name: Subject) -> None:
        self.x, self.name = x, name
        self.peak = arb(0)
        self.pieces: list[_Piece] = []
        self.unsettled: list[_Piece] = []
        self._unreal: list[tuple[_Piece, arb]] = []
        self._queue: list[tuple[float, int, _Piece, arb]] = []
        self._order = count()

    def value(self, formula: sp.Expr, point: float) -> acb:
        return ball(formula, {self.x: acb(point)})

    def _open(self, formula: sp.Expr, start: float, stop: float) -> None:
        with precision(_bits_near(max(-start, stop))):
            cell = Interval(self.x, start, stop)
            formula = cell.decided(formula)
            if formula.has(sp.nan, sp.zoo):
                raise not_real(self.name, _middle(start, stop))
            low, high = cell.range(formula)
        piece = _Piece(start, stop, formula, size((low, high)))
        # The largest first, until the peak is known. Then each in turn, so that no one place takes all the time.
        turn = next(self._order)
        urgency = -float(min(piece.bound, arb(1e300))) if turn < 600 else turn
        heapq.heappush(self._queue, (urgency, turn, piece, high - low))

    def run(self, formula: sp.Expr, low: float, high: float) -> None:
        for start, stop in pairwise([low, 0.0, high] if low < 0 < high else [low, high]):
            self._open(formula, start, stop)
        for _ in range(_MOST_WORK // (3 + sp.count_ops(formula)) + 2000):
            if not self._queue and not self._reopen_unreal():
                return
            *_, piece, spread = heapq.heappop(self._queue)
            with precision(_bits_near(max(-piece.start, piece.stop))):
                cuts = self._examine(piece, spread)
            for start, stop in pairwise(sorted({piece.start, *cuts, piece.stop})) if cuts else ():
                self._open(piece.formula, start, stop)
        self._reopen_unreal()
        self.unsettled = [piece for *_, piece, _ in self._queue if not self.dead(piece)]
        self.pieces += [piece for *_, piece, _ in self._queue]

    def _reopen_unreal(self) -> bool:
        """Now that the peak is known, refuse a formula that is not real where it matters, or look closer."""
        waiting, self._unreal = self._unreal, []
        for piece, imaginary in waiting:
            middle = _middle(piece.start, piece.stop)
            if imaginary > 10 * NEGLIGIBLE * self.peak:
                raise not_real(self.name, middle)
            for start, stop in ((piece.start, middle), (middle, piece.stop)):
                self._open(piece.formula, start, stop)
        return bool(self._queue)

    def dead(self, piece: _Piece) -> bool:
        return bool(piece.bound <= max((NEGLIGIBLE * self.peak).mid(), arb(1e-300)))

    def _examine(self, piece: _Piece, spread: arb) -> list[float]:
        """Keep a piece, or say where to cut it."""
        start, stop, formula, bound, _ = piece
        middle = _middle(start, stop)
        if not self.dead(piece):
            if not start < middle < stop or max(-start, stop) <= 8 * _NEAREST:
                self.pieces.append(piece._replace(sliver=True))
                return []
            if (here := self.value(formula, middle)).is_finite():
                self.peak = max(self.peak, here.abs_lower())
            if self.peak > 1e50 * MAX_MAGNITUDE:
                raise unbounded(self.name, middle) if abs(middle) < 1e-50 else self._too_large(middle)
            if switches(formula):
                return self._crossing(piece) or [middle]
            if abs(here.imag) > 0:
                self._unreal.append((piece, here.imag.abs_lower()))
                return []
            flat = spread <= NEGLIGIBLE * self.peak
            if not flat and not bound_nearby(formula, self.x, start, stop) < min(
                (_GROWTH * max(self.peak, bound)).mid(), arb(1e300)
            ):
                return [middle]
        self.pieces.append(piece)
        return []

    def _too_large(self, x: float) -> InputError:
        return InputError(
            f"the {self.name} is larger than the limit of {MAX_MAGNITUDE:g} near {self.name.variable} = {x:.6g}"
        )

    def _crossing(self, piece: _Piece) -> list[float]:
        """Neighbouring floats between which a switch moves, if its two ends show one."""
        for gap in Interval(self.x, piece.start, piece.stop).gaps(piece.formula):
            start, stop = piece.start, piece.stop
            first = self.value(gap, start).real
            if first * self.value(gap, stop).real < 0:
                while start < (middle := _middle(start, stop)) < stop and max(-start, stop) > 8 * _NEAREST:
                    if (side := first * self.value(gap, middle).real) == 0:
                        return [middle]
                    start, stop = (middle, stop) if side > 0 else (start, middle)
                return [start, stop]
        return []

    def refuse_pole(self, whole: sp.Expr) -> None:
        """Poles without end, as of tan x, leave no time to reach any one. Follow the nearest down."""
        endless = [piece for piece in self.unsettled if not piece.bound < 1e300]
        if not endless:
            return
        piece = min(endless, key=lambda piece: abs(piece.start))
        start, stop = piece.start, piece.stop
        while start < (middle := _middle(start, stop)) < stop and max(-start, stop) > 8 * _NEAREST:
            bounded = size(Interval(self.x, start, middle).range(piece.formula)) < 1e300
            start, stop = (middle, stop) if bounded else (start, middle)
        self.spike(whole, piece._replace(start=start, stop=stop))

    def spike(self, whole: sp.Expr, sliver: _Piece) -> float:
        """How far the formula may rise within a sliver above its size just outside."""
        with precision(_bits_near(max(-sliver.start, sliver.stop))):
            return self._spike(whole, sliver)

    def _spike(self, whole: sp.Expr, sliver: _Piece) -> float:
        width = sliver.stop - sliver.start
        near, far = (
            [self.value(whole, point) for point in (sliver.start - step * width, sliver.stop + step * width)]
            for step in (1, 1e6)
        )
        near, far = (max([arb(0), *(v.abs_upper() for v in values if v.is_finite())]) for values in (near, far))
        if not sliver.bound < 1e300:
            if near > 1.02 * far and near > NEGLIGIBLE * self.peak:
                raise unbounded(self.name, sliver.start)
            return 0.0
        if switches(sliver.formula) or sliver.bound - far < 1e-4 * self.peak:
            return 0.0
        # A bound may only be loose, as beside 0/0, so the summit is looked for between the floats.
        start, stop = arb(sliver.start), arb(sliver.stop)
        for _ in range(250):
            middle = ((start + stop) / 2).mid()
            left, right = (
                size(Interval(self.x, *half).range(sliver.formula)) for half in ((start, middle), (middle, stop))
            )
            start, stop = (start, middle) if left > right else (middle, stop)
        summit = self.value(sliver.formula, start)
        return float((summit.abs_lower() - far).mid()) if summit.is_finite() else 0.0


class _Evaluator:
    """The formula in floating point, but in ball arithmetic wherever floats overflow or cancel."""

    def __init__(self, charting: _Charting, kernel: Function) -> None:
        self._charting, self._kernel, self._pieces = charting, kernel, charting.pieces
        self._edges = np.array([piece.start for piece in self._pieces[1:]])
        # A fit asks for its probes again and again.
        self._kept = lru_cache(maxsize=_MOST_BALLS)(self._in_balls)
        self._dead = np.array([charting.dead(piece) for piece in self._pieces])
        self._delicate = np.array([piece.sliver and not switches(piece.formula) for piece in self._pieces])

    def distrust(self, rows: np.ndarray, probes: np.ndarray) -> None:
        """Mark the pieces where floats do worse than the rounding of x explains. Balls of 53 bits show that."""
        values = self._kernel(probes.ravel()).reshape(probes.shape)
        with np.errstate(all="ignore"), precision(53):
            slopes = np.abs(np.diff(values) / np.diff(probes)).max(axis=1)
            peak = float(self._charting.peak)
            allowed = np.minimum(16 * EPS * (peak + 2 * np.abs(probes).max(axis=1) * slopes), 1e-5 * peak)
            for row, points, floats, limit in zip(rows, probes, values, allowed, strict=True):
                for n in (0, TERMS // 2, -1):
                    error = self._charting.value(self._pieces[row].formula, float(points[n])) - float(floats[n])
                    self._delicate[row] |= not error.abs_upper() <= float(limit)

    def _in_balls(self, row: int, point: float) -> float:
        formula = self._pieces[row].formula
        level = NEGLIGIBLE * self._charting.peak
        bits = _bits_near(abs(point))
        with precision(bits):
            value = self._charting.value(formula, point)
        for more in (bits + 2 * BITS, bits + 7 * BITS):
            # Beside a removable singularity, or on it.
            if not value.rad() < level:
                with precision(more):
                    value = self._charting.value(formula, arb(point) + arb((1, -BITS)))
        if not (value.is_finite() and abs(value.imag) <= level):
            raise not_real(self._charting.name, point)
        return float(value.real)

    @precision(BITS)
    def _precise(self, rows: np.ndarray, x: np.ndarray) -> list[float]:
        if len(x) > _MOST_BALLS:
            raise InputError(f"the {self._charting.name} has finer detail than floating point can evaluate")
        return list(map(self._kept, rows.tolist(), x.tolist()))

    def __call__(self, x: np.ndarray) -> np.ndarray:
        rows = self._edges.searchsorted(x)
        values = np.where(self._dead[rows], 0, self._kernel(x))
        if (careful := (self._delicate & ~self._dead)[rows] | ~np.isfinite(values)).any():
            values[careful] = self._precise(rows[careful], x[careful])
        return values


def _refuse_growth(charting: _Charting, formula: sp.Expr, low: float, high: float) -> None:
    """Data that is still there at the far ends of the range of floats is taken not to decay."""
    for end in (end for end in (low, high) if np.isinf(end)):
        for point in np.sign(end) * _FARTHEST * np.array([1, 0.7183]):
            piece = Interval(charting.x, point, point).decided(formula)
            if (
                not charting.value(piece, point).abs_lower() < 1e-60
                or Interval(charting.x, point, point).range(piece)[0] > 1
            ):
                raise no_decay(charting.name)


@lru_cache(maxsize=32)
@precision(BITS)
def chart_formula(
    formula: sp.Expr, x: sp.Symbol, kernel: Function, name: Subject, low: float, high: float
) -> Chart | None:
    """None if the formula is zero on low < x < high. ``kernel`` evaluates it in floating point."""
    charting = _Charting(x, name)
    _refuse_growth(charting, formula, low, high)
    charting.run(formula, float(max(low, -_FARTHEST)), float(min(high, _FARTHEST)))
    charting.pieces.sort(key=lambda piece: piece.start)
    pieces = charting.pieces
    slivers = [piece for piece in pieces if piece.sliver and not charting.dead(piece)]
    spikes = [(piece.start, charting.spike(formula, piece)) for piece in slivers]
    rows = np.array([n for n, piece in enumerate(pieces) if not (piece.sliver or charting.dead(piece))], dtype=int)
    spikes = [(at, height) for at, height in spikes if height > max(1e-4 * float(charting.peak), 1e-300)]
    if not rows.size:
        if spikes:
            raise InputError(f"the {name} near {name.variable} = {spikes[0][0]:.6g} is too narrow for floating point")
        return None
    charting.refuse_pole(formula)
    starts, stops = (np.array([pieces[n][end] for n in rows]) for end in (0, 1))
    if max(-starts[0], stops[-1]) > MAX_MAGNITUDE:
        raise no_decay(name)
    probes = points_in(starts, stops, chebyshev_rule(TERMS)[0])
    function = _Evaluator(charting, kernel)
    hurried = {piece.start for piece in charting.unsettled}
    settled = np.array([start not in hurried for start in starts.tolist()])
    function.distrust(rows[settled], probes[settled])
    breaks = [
        right.start
        for left, right in pairwise(pieces)
        if not left.sliver and (right.sliver or left.formula != right.formula)
    ]
    assumed = ""
    if charting.unsettled:
        first, last = min(p.start for p in charting.unsettled), max(p.stop for p in charting.unsettled)
        assumed = (
            f"Interval arithmetic could not settle the {name} between {name.variable} = {first:.3g} and {last:.3g}, so "
            "it was only sampled there: a narrow feature may have been missed."
        )
    finest = float((stops - starts).min())
    return Chart(function, starts[0], stops[-1], np.array(breaks), probes.ravel(), finest, assumed, tuple(spikes))
