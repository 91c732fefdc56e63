"""A problem and its data in exact times and ball arithmetic. Both methods start from this."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate

import numpy as np
import sympy as sp
from flint import acb, arb, arb_poly

from derive import Problem
from derive.model import place_of, with_values
from numerics.arithmetic import AccuracyError, ball
from numerics.base import structure_of
from numerics.data import Initial, start_of

_NOT_ANALYTIC = (
    sp.Piecewise, sp.Abs, sp.sign, sp.Heaviside, sp.Max, sp.Min, sp.floor, sp.ceiling, sp.re, sp.im, sp.arg, sp.atan2,
    sp.conjugate,
)  # fmt: skip
_MOST_PANELS = 4000
# A panel's series converges in a disc this many widths in radius, and may be 10^_GROWTH times larger there.
_RADIUS, _GROWTH = 5, 12
# The most radians of a node's own motion in one step.
PHASE = 6


def too_rough(reason: str) -> AccuracyError:
    return AccuracyError(f"the data is too rough for many digits: {reason}. Without digits it is solved to about 1e-11")


def too_long() -> AccuracyError:
    return AccuracyError("so many digits are out of reach at so late a time, or for so stiff an element: ask for less")


def number(value: Fraction | sp.Expr) -> arb:
    return arb(value.numerator) / value.denominator if isinstance(value, Fraction) else ball(value).real


@dataclass(frozen=True)
class Panel:
    """A part of a stretch, in travel time from node 0. ``f`` and ``g`` are series about its middle, or None for 0."""

    start: Fraction
    stop: Fraction
    f: arb_poly | None
    g: arb_poly | None
    # How many digits of them matter.
    digits: float = 0


class ExactSetup:
    """Times are fractions, so that ties are exact. A position is given by its travel time from node 0."""

    def __init__(self, problem: Problem, initial: Initial, digits: int, size: float, points: list[sp.Expr]) -> None:
        self.structure = structure = structure_of(problem)
        self.digits, self.terms = digits, int((digits + _GROWTH) / 0.6)
        self.negligible = arb(size) * arb(10) ** -(digits + 3)
        # A long decimal may come as close to an irrational number as its length allows.
        numbers = sp.Tuple(*points, *structure.uniform.exact_delay, *structure.uniform.exact_slowness).atoms(
            sp.Rational
        )
        self._tie_digits = digits + 30 + max(int(n.p).bit_length() + int(n.q).bit_length() for n in numbers) // 3
        self.places = [self.fraction(node.at) for node in structure.chain.nodes]
        self.slowness = [self.fraction(s) for s in structure.uniform.exact_slowness]
        self.impedance = [number(z) for z in structure.exact_impedance]
        self.arrivals = [*accumulate(map(self.fraction, structure.uniform.exact_delay[:-1]))]
        rates = (
            np.abs(site.rates(0, sum(structure.sides(j)))).max(initial=0) for j, site in enumerate(structure.sites)
        )
        self.rate = float(max(rates))
        self.x = sp.Symbol("x", real=True)
        self._read(problem, initial)

    def fraction(self, value: sp.Expr) -> Fraction:
        """Each irrational factor is rounded alone, and always alike, so that sums which are equal stay equal."""
        total = sp.S.Zero
        for term in sp.Add.make_args(sp.expand(sp.radsimp(sp.sqrtdenest(value)))):
            multiple, factor = term.as_coeff_Mul(rational=True)
            total += multiple * sp.Rational(str(factor.evalf(self._tie_digits)))
        return Fraction(int(total.p), int(total.q))

    def _read(self, problem: Problem, initial: Initial) -> None:
        start, structure = start_of(problem, initial), self.structure
        if initial.support is not None:
            raise too_rough("it is cut off at the ends of its support")
        formulas = []
        for subject, profile in start.profiles.items():
            if profile and not profile.formula:
                raise too_rough(f"the {subject} {profile.opaque or 'is sampled'}")
            formulas.append(profile.formula[0] if profile and profile.formula else sp.S.Zero)
            if formulas[-1].has(*_NOT_ANALYTIC):
                raise too_rough(f"the {subject} has a corner or a jump")
        f, g = formulas
        self.formulas = {
            j: (f, g - start.direction * f.diff(self.x) / structure.uniform.exact_slowness[j])
            for j in structure.stretch_numbers
        }
        self.states = [[[arb(0)] * site.size for _ in range(2)] for site in structure.sites]
        for j, state in enumerate(self.states):
            sides = [self.data(k, self.arrivals[j]) for k in (j, j + 1) if k in self.formulas]
            for n in (0, 1) if not structure.anchored[j] else ():
                state[n][0] = sum((side[n] for side in sides), arb(0)) / len(sides)
        for at, speed in initial.impulses.items():
            for j in (j for j in start.struck if structure.chain.nodes[j].at == place_of(problem, at)):
                self.states[j][1][0] = number(with_values(problem, speed))
        for name, values in initial.coordinates.items():
            j, n = structure.coordinates[name]
            self.states[j][0][n], self.states[j][1][n] = (number(with_values(problem, value)) for value in values)

    def _origin(self, j: int) -> int:
        return max(j - 1, 0)

    def located(self, x: sp.Expr) -> tuple[int, Fraction]:
        """The stretch that a point is on, and its travel time."""
        place, stretches = self.fraction(x), self.structure.stretch_numbers
        j = min(max(sum(node < place for node in self.places), stretches[0]), stretches[-1])
        distance = x - self.structure.chain.nodes[self._origin(j)].at
        return j, self.arrivals[self._origin(j)] + self.fraction(distance * self.structure.uniform.exact_slowness[j])

    def data(self, j: int, time: Fraction | arb | acb) -> tuple[arb, arb]:
        """f and g at a travel time."""
        f, g = self._complex_data(j, acb(number(time) if isinstance(time, Fraction) else time))
        return f.real, g.real

    def _complex_data(self, j: int, time: acb) -> tuple[acb, acb]:
        node = self._origin(j)
        known = {self.x: number(self.places[node]) + (time - number(self.arrivals[node])) / number(self.slowness[j])}
        f, g = self.formulas[j]
        return ball(f, known), ball(g, known)

    def _panel(self, j: int, start: Fraction, stop: Fraction) -> Panel | None:
        """None if it is too wide. A bound on a whole disc lets no narrow feature slip between the samples."""
        middle, width = number((start + stop) / 2), number(stop - start)
        along = self._complex_data(j, acb(arb(middle, width / 2)))
        weights = arb(1), number(max(self.arrivals[-1], abs(start), abs(stop)))
        if all(abs(value) * weight < self.negligible for value, weight in zip(along, weights, strict=True)):
            return Panel(start, stop, None, None)
        if float(stop - start) * self.rate > PHASE:
            return None
        radius = _RADIUS * width
        around = self._complex_data(j, acb(arb(middle, radius), arb(0, radius)))
        ceiling = self.negligible * arb(10) ** (self.digits + _GROWTH)
        if not all(abs(value) * weight < ceiling for value, weight in zip(around, (1, width), strict=True)):
            return None
        count = 2 * ((self.terms + 9) // 2)
        half = [
            self._complex_data(j, middle + radius * acb(arb(2 * n) / count).exp_pi_i()) for n in range(count // 2 + 1)
        ]
        series = []
        for n, true in enumerate(self.data(j, stop)):
            values = [pair[n] for pair in half] + [pair[n].conjugate() for pair in half[-2:0:-1]]
            series.append(
                arb_poly([(c.real / count / radius**k).mid() for k, c in enumerate(acb.dft(values)[: self.terms])])
            )
            if not abs((series[-1](width / 2) - true).mid()) * (width if n else 1) < 100 * self.negligible:
                return None
        size = max(abs(value).upper() * weight for value, weight in zip(along, weights, strict=True))
        return Panel(
            start, stop, series[0], series[1], min(float((size / self.negligible).log().mid()) / 2.3, self.digits + 3)
        )

    def panels(self, j: int, start: Fraction, stop: Fraction) -> list[Panel]:
        if start >= stop:
            return []
        found, waiting, tried = [], [(start, stop)], 0
        while waiting:
            low, high = waiting.pop()
            if panel := self._panel(j, low, high):
                found.append(panel)
                continue
            if (tried := tried + 1) > _MOST_PANELS:
                raise too_long()
            if high - low < (stop - start) / 2**45:
                raise too_rough("it is not analytic along the string")
            # Edges at round times give the fewest distinct times once the delays are added.
            step = Fraction(2) ** int(np.floor(np.log2(float(high - low)) - 1))
            cut = step * round((low + high) / 2 / step)
            waiting += [(cut, high), (low, cut)]
        return found
