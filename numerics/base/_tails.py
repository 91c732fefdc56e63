"""The waves on a layer that never ends: by a series in e^{−λx} if it has one, or else from where nothing is left of it.

Neither is enclosed rigorously, so what rests on them is verified and not certified.
"""

from __future__ import annotations

import math
from functools import cached_property, lru_cache
from typing import Any

import flint
import numpy as np
import sympy as sp
from flint import acb, acb_series

from derive.algebra import InputError
from derive.model import departure_at, tail_series
from derive.waves import Entries, State, Stretch, Tail, x
from derive.waves import elements as el
from numerics.arithmetic import NotAnalytic, ball, inverse

from ._segment import Segment, layer_segment
from ._tail_series import Recurrence

_FARTHEST = 1500


class TailSegment(Segment):
    """Its states have x measured outwards, and are those of the waves that tend to e^{±ikξ} for the ``way`` ±1."""

    def __init__(self, stretch: Stretch) -> None:
        super().__init__(stretch)
        assert isinstance(stretch.medium, Tail)
        self.tail = tail = stretch.medium
        self.side, self._slowness, self._length = int(tail.side), float(tail.slowness), self.stop - self.start
        values = tail.values()
        formulas = (tail.tension, tail.side * tail.tension.diff(x), *values[1:4])
        series = tail_series(formulas, tail.origin, self.side)
        self._recurrence = series and Recurrence(tail, series)
        self._tension = tail.tension.xreplace({x: tail.origin})

    @lru_cache(maxsize=256)  # noqa: B019
    def _distance(self, bits: int, depth: float) -> sp.Expr | None:
        """Beyond this what is left of the layer changes a wave of this decay rate by less than 2^−bits."""

        def is_gone(distance: float) -> bool:
            left = departure_at(
                self.tail.material, self.tail.plain, float(self.tail.origin) + self.side * distance, 10 * self._length
            )
            return not left or bool(sp.log(left) + 2 * depth * self._slowness * distance < -0.7 * bits)

        lengths = (n for n in (math.ceil(1.25**k) for k in range(40)) if n < _FARTHEST)
        for n in lengths:
            # One place could be a zero of a layer that oscillates.
            if all(is_gone(n * self._length * more) for more in (1, 1.137, 1.71)):
                return n * self.stretch.length
        return None

    def _outward(self, distance: sp.Expr) -> Segment:
        material = self.tail.material.moved(-self.side * self.tail.origin, self.side)
        return layer_segment(Stretch(material, sp.S.Zero, distance))

    def _far_enough(self, bits: int, depth: float) -> Segment | None:
        steps = 2.0 ** (math.ceil(2 * math.log2(depth * self.delay)) / 2) if depth * self.delay > 1e-3 else 1e-3
        distance = self._distance(64 * math.ceil(bits / 64), steps / self.delay)
        return distance and self._outward(distance)

    @cached_property
    def whole(self) -> Segment:
        """As much of it as floating point can tell from the plain string."""
        if (distance := self._distance(56, 0)) is None:
            raise InputError(f"the layer beyond x = {float(self.tail.origin):g} decays too slowly to be followed")
        ends = sorted((self.tail.origin, self.tail.origin + self.side * distance))
        return layer_segment(Stretch(self.tail.material, *ends))

    def reaches(self, depth: float) -> bool:
        """Whether its outgoing wave can be continued so far below the real axis."""
        return bool(self._recurrence or self._far_enough(200, depth))

    def poles(self, depth: float) -> list[sp.Expr]:
        """Where, down to a depth, the outgoing wave may have one. ``wave`` divides them out if it is ``regular``."""
        if not self._recurrence:
            return []
        step = self._recurrence.series.rate / (2 * self.tail.slowness)
        return [-sp.I * n * step for n in range(1, int(depth / float(step)) + 1)]

    def wave(self, centre: acb, terms: int, way: int, regular: bool = False) -> State:
        if not centre.is_finite():
            raise NotAnalytic
        if self._recurrence:
            value, slope = self._recurrence.regular(centre, terms, way)
            omega = acb_series([centre, 1], prec=terms)
            scale = 1 if regular else inverse((self._recurrence.nu(omega, way) + 1).rgamma())
            return value * scale, slope * scale * ball(self._tension)
        if not (cut := self._far_enough(flint.ctx.prec, float((-way * centre.imag).upper()))):
            raise NotAnalytic
        matrix, omega = cut.series(centre, terms), acb_series([centre, 1], prec=terms) * acb(0, way)
        travel = (omega * ball(cut.stretch.length * self.tail.slowness)).exp()
        return _back_through(matrix, travel, travel * omega * ball(self.tail.impedance))

    def wave_in_floats(self, omega: np.ndarray, way: int) -> tuple[State, Any]:
        """The state, and about how much it magnifies rounding errors."""
        if self._recurrence:
            value, slope = self._recurrence.in_floats(omega, way)
            gaps = 2 * way * omega * self._slowness / self._recurrence.rate
            near_pole = 1 / np.abs(gaps + 1j * np.maximum(np.round(-gaps.imag), 1))
            return (value, slope * complex(self._tension)), 10 + near_pole + np.exp(np.abs(gaps) * self._is_heavy)
        depths = np.maximum(np.nan_to_num(-way * omega.imag), 0)
        cut = self._far_enough(56, float(depths.max())) or self._far_enough(56, 0)
        if cut is None:
            return (np.nan * omega, np.nan * omega), np.inf
        (matrix, phase), delay = cut.in_floats(omega), float(cut.stop) * self._slowness
        travel = np.exp(1j * way * omega * delay)
        state = _back_through(matrix, travel, travel * 1j * way * omega * float(self.tail.impedance))
        return state, phase * np.exp(2 * depths * delay) * (1 if self.reaches(float(depths.max())) else np.inf)

    @property
    def _is_heavy(self) -> float:
        """If its speed varies, the terms of its series grow with the frequency before they fall."""
        return 0.25 if sp.Tuple(self.tail.tension, self.tail.density).has(x) else 0

    def series(self, centre: acb, terms: int) -> Entries:
        waves = [self.wave(centre, terms, way) for way in (1, -1)]
        omega = acb_series([centre, 1], prec=terms) * acb(0, 1)
        inverse(omega)
        travel = (omega * ball(self.stretch.delay)).exp()
        return el.tail_matrix(self.side, omega * ball(self.tail.impedance), travel, *waves)

    def in_floats(self, omega: np.ndarray) -> tuple[Entries, Any]:
        (leaving, first), (arriving, second) = (self.wave_in_floats(omega, way) for way in (1, -1))
        matrix = el.tail_matrix(
            self.side, 1j * omega * float(self.tail.impedance), np.exp(1j * omega * self.delay), leaving, arriving
        )
        return matrix, first + second + 1 / np.abs(omega * self.delay)

    def outgoing_matrix(self, leaving: State, travel: Any) -> Entries:
        """What its matrix does that matters at a resonance, which is free of the arriving wave's poles."""
        phi, w = (part / travel for part in leaving)
        return (phi, 0, -w, 0) if self.side < 0 else (0, 0, -w, phi)

    def beyond(self, omega: complex, state: np.ndarray, places: np.ndarray) -> np.ndarray:
        """φ at some places on the tail, for the outgoing wave that has this state at its origin."""
        distances, outward = np.abs(places - float(self.tail.origin)), state * [1, self.side]
        end = self.whole.stretch.length
        if omega.imag < 0:
            return self._outward(sp.Rational(1.01 * max(distances.max(), float(end)))).along(omega, outward, distances)
        # One that dies away outwards is followed inwards.
        inward = layer_segment(Stretch(self._outward(end).stretch.medium.moved(sp.S.Zero, -1), -end, sp.S.Zero))
        start = np.array([1, -1j * omega * float(self.tail.impedance)])
        *values, at_origin = inward.along(omega, start, -np.r_[np.minimum(distances, float(end)), 0])
        return np.asarray(
            values * np.exp(1j * omega * self._slowness * np.maximum(distances - float(end), 0)) * state[0] / at_origin
        )


def _back_through(matrix: Entries, phi: Any, w: Any) -> State:
    m11, m12, m21, m22 = matrix
    return m22 * phi - m12 * w, m11 * w - m21 * phi


_tail_segment = lru_cache(maxsize=64)(TailSegment)


def segment_of(stretch: Stretch) -> Segment:
    return _tail_segment(stretch) if isinstance(stretch.medium, Tail) else layer_segment(stretch)
