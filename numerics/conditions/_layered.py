"""The resonance function of a chain with any media: D = iωZφ − w at the last node, for the outgoing solution."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from copy import copy
from functools import lru_cache
from itertools import pairwise
from typing import Any

import flint
import numpy as np
import sympy as sp
from flint import acb, acb_series, arb

from derive.algebra import InputError
from derive.waves import Entries, State, Visit, walk, x
from numerics.arithmetic import NotAnalytic, ball, coefficients_of, horner, precision
from numerics.base import Segment, Structure, TailSegment, kernels

from ._analytic import AnalyticFunction
from ._condition import condition_of

_MOST_ORDER, _MOST_CELLS = 12, 20_000
# What vanishes to so many bits is taken to be 0, and that is said.
_ZERO_BITS = 380


class LayeredFunction(AnalyticFunction):
    """With ``leaving``, it is the numerator of r instead. It is analytic but at the laws' ``singular`` points."""

    def __init__(self, structure: Structure, leaving: bool = False) -> None:
        if leaving:
            structure.require_no_tails("the zeros of r")
        self.structure, self.leaving = structure, leaving
        self.size, self.crossing_time = structure.size, structure.crossing_time
        self.bits_lost = 2 * self.size
        self.is_mirrored, self.two_sided = structure.is_real, leaving or structure.may_gain
        self.may_gain = structure.may_gain and not leaving
        self.real = structure.closed and structure.chain.lossless and not structure.may_gain
        self.singular = np.concatenate([law.singular for law in structure.laws])
        self.segments, self._reach = structure.segments[1:-1], np.inf
        self.order_at_origin, self.is_order_sure = self._order()

    def prepare(self, reach: float) -> None:
        """It is about to be wanted in balls at many points within a distance of 0."""
        for segment in self.segments:
            segment.prepare(reach)

    def within(self, reach: float) -> LayeredFunction:
        """The same, but with no value far beyond a distance from 0, where an iteration that has gone astray is dear."""
        confined = copy(self)
        confined._reach = reach  # noqa: SLF001
        return confined

    def exact_values(self) -> sp.Tuple:
        chain = self.structure.chain
        loads = (c for site in self.structure.sites for polynomial in site.exact for c in polynomial)
        return sp.Tuple(*(node.at for node in chain.nodes), *(v for m in chain.media for v in m.values()), *loads)

    def total_delay(self) -> arb:
        return arb(self.crossing_time)

    def visits(self, z: Any, matrices: Iterable[Entries], number: Callable[[sp.Expr], Any] | None) -> list[Visit]:
        """The states at each node, in any kind of number. Each node multiplies them by its Q."""
        structure = self.structure
        if structure.chain.open_left:
            start = kernels.formula("state")(z, (number or float)(structure.exact_impedance[0]), 0, 1)
        else:
            start = (0, 1) if structure.anchored[0] else (1, 0)
        fractions = ((0, 1) if site.anchored else site.fraction(z, number) for site in structure.sites)
        nodes = (kernels.formula("node_matrix")(*fraction) for fraction in fractions)
        return list(walk(start, (None, *matrices), nodes))

    def _at_the_end(self, z: Any, state: State, number: Callable[[sp.Expr], Any]) -> Any:
        if self.structure.anchored[-1]:
            return state[0]
        leaving, arriving = kernels.formula("leaving_and_arriving")(
            z, number(self.structure.exact_impedance[-1]), *state
        )
        return leaving if self.leaving else arriving

    def _series_of(self, segment: Segment, centre: acb, terms: int, regular: bool) -> Entries:
        if not isinstance(segment, TailSegment):
            return segment.series(centre, terms)
        wave = segment.wave(centre, terms, 1, regular)
        travel = (acb_series([centre, 1], prec=terms) * acb(0, 1) * ball(segment.stretch.delay)).exp()
        return segment.outgoing_matrix(wave, travel)

    def _floats_of(self, segment: Segment, z: np.ndarray) -> Entries:
        if not isinstance(segment, TailSegment):
            return segment.in_floats(z)[0]
        return segment.outgoing_matrix(segment.wave_in_floats(z, 1)[0], np.exp(1j * z * segment.delay))

    def series_visits(self, centre: acb, terms: int, regular: bool = True) -> list[Visit]:
        """It raises NotAnalytic if a law may be singular in the ball. If ``regular``, the tails' poles are left out."""
        matrices = [self._series_of(segment, centre, terms, regular) for segment in self.segments]
        flint.ctx.cap = terms
        return self.visits(acb_series([centre, 1], prec=terms), matrices, ball)

    def series(self, centre: acb, terms: int, half_plane: int = -1) -> list[acb]:
        try:
            if not abs(centre.mid()) < self._reach:
                raise NotAnalytic
            last = self.series_visits(centre, terms)[-1].leaving
        except NotAnalytic:
            return [acb(arb.nan(), arb.nan())] * terms
        z = acb_series([centre, 1], prec=terms)
        level = (z * acb(0, half_plane * self.crossing_time)).exp()
        return coefficients_of(self._at_the_end(z, last, ball) * level, terms)

    def logarithmic_slope(self, z: np.ndarray) -> np.ndarray:
        z = np.where(np.abs(z) < self._reach, z, np.nan)
        step = 1e-7 * np.minimum(np.abs(z), 1 / self.crossing_time)
        both = np.r_[z, z + step]
        last = self.visits(both, (self._floats_of(segment, both) for segment in self.segments), None)[-1].leaving
        here, beside = np.split(self._at_the_end(both, last, float), 2)
        return np.asarray((beside / here - 1) / step - self.order_at_origin / z)

    def at_poles_of_tails(self, depth: float, bits: int) -> list[tuple[sp.Expr, int, int]]:
        """Where, down to a depth, poles of tails were divided out; the order of the zero there; and how many were."""
        found = []
        for place, poles in Counter(pole for tail in self.structure.tails for pole in tail.poles(depth)).items():
            with precision(bits):
                coefficients = self.series(ball(place), poles + 3)
            found.append((place, next((n for n, c in enumerate(coefficients) if not c.contains(0)), 0), poles))
        return found

    def node_roots(self) -> np.ndarray:
        structure = self.structure
        rates = (site.rates(0, sum(structure.sides(j))) for j, site in enumerate(structure.sites))
        return 1j * np.concatenate([np.zeros(0), *rates])

    def _order(self) -> tuple[int, bool]:
        """That of the zero at ω = 0, and whether it is sure. Balls cannot show that a coefficient is exactly 0."""
        structure = self.structure
        if (self.singular == 0).any():
            return 0, True
        known = 0 if structure.pinned else 2 if structure.is_free else 1
        for bits, terms in ((100, known + 1), (_ZERO_BITS, _MOST_ORDER)):
            with precision(bits):
                coefficients = self.series(acb(0), terms)
            order = next((n for n, c in enumerate(coefficients) if n >= known and not c.contains(0)), None)
            if order is not None:
                return order, order == known
        if self.leaving:
            raise InputError("nothing here is seen to reflect, so r has no zeros to list")
        return known, False

    @precision(64)
    def is_analytic_in(self, left: float, right: float, bottom: float, top: float) -> bool:
        """Whether no denominator of a law vanishes anywhere in a box, at any place."""
        for segment in self.segments:
            for polynomial in (ratio.below for ratio in segment.ratios if len(ratio.below) > 1):
                waiting: list[Spans] = [
                    (span, (left, right), (bottom, top)) for span in pairwise(segment.edges.tolist())
                ]
                for _ in range(_MOST_CELLS):
                    if not waiting:
                        break
                    waiting += _unsettled_halves(polynomial, waiting.pop())
                else:
                    return False
        return True


Spans = tuple[tuple[float, ...], ...]


def _unsettled_halves(polynomial: Sequence[sp.Expr], spans: Spans) -> list[Spans]:
    """Nothing if it is not 0 over these spans of x, Re ω and Im ω. Otherwise they are halved where that helps most."""

    def value(places: arb, real: arb, imaginary: arb) -> acb:
        return acb(horner([ball(c, {x: acb(places)}) for c in polynomial], acb(real, imaginary)))

    balls = [arb(low).union(arb(high)) for low, high in spans]
    if not value(*balls).contains(0):
        return []
    spreads = [float(value(*(b if m == n else b.mid() for m, b in enumerate(balls))).rad()) for n in range(3)]
    n = int(np.argmax(spreads))
    low, high = spans[n]
    return [(*spans[:n], half, *spans[n + 1 :]) for half in ((low, (low + high) / 2), ((low + high) / 2, high))]


@lru_cache(maxsize=32)
@precision()
def _layered(structure: Structure) -> LayeredFunction:
    return LayeredFunction(structure)


def resonance_function(structure: Structure) -> AnalyticFunction:
    return condition_of(structure) if structure.is_uniform else _layered(structure)
