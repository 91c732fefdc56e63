"""Every zero of the resonance function in a box, with no guesses from the caller.

Floating point proposes zeros, and each is enclosed in ball arithmetic. The list
is complete when the enclosures add up to the certified count. Until then the box is subdivided.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from flint import acb, arb

from derive import InputError
from numerics.arithmetic import CertificateError, ball, precision
from numerics.base import MAX_POLES, counted
from numerics.conditions import AnalyticFunction, Condition, LayeredFunction, has_its_order

from ._boxes import box_round
from ._certify import Box, Enclosure, basins, enclose, enclose_simple, guard_bits, refined
from ._counting import ZeroCounter
from ._known import KnownZeros
from ._proposals import by_aberth, by_newton, by_rational_fit, by_taylor

# Odd fractions keep contours away from round numbers, where roots like to lie.
_MARGINS = (0.0137, 0.0291, 0.0443)
_MOST_BOXES, _LARGEST_CROWD = 20_000, 200
# Guesses this close are a crowd, which is taken whole if two of them are too close for floats to part.
_CROWD, _BLURRED = 1e-7, 1e-13
_SAMPLES = 300
_CUTS = (0.4813, 0.5379, 0.4327)


@dataclass(frozen=True)
class Roots:
    """Zeros with Re ω ≥ 0, by real part. ``doubt`` says why the list may be incomplete, if it may."""

    zeros: list[Enclosure]
    doubt: str | None


class _RootSearch:
    def __init__(self, condition: AnalyticFunction, bits: int) -> None:
        self.condition, self.bits = condition, bits
        self.counter = ZeroCounter(condition)
        self.known = KnownZeros(condition)
        self._random = np.random.default_rng(0)
        # How wide a box was when a crowd of each size was last looked for in vain.
        self._crowds: dict[int, float] = {}

    def propose(self, seeds: np.ndarray, box: Box, *, deflate: bool = False) -> None:
        # Only the nearer zeros are divided out, but enough to span a cluster, which has about one for each node.
        window = min(100 + 5 * self.condition.size, 1000) if deflate else 0
        for chunk in np.array_split(np.sort(seeds), len(seeds) // window + 1 if deflate else 1):
            known = self.known.values(chunk.real.mean() if chunk.size else 0, window)
            self._enclose(by_newton(self.condition, chunk, box, known))

    def _enclose(self, guesses: np.ndarray) -> None:
        """The guesses are in order."""
        guesses = np.array([z for z in guesses.tolist() if not self.known.near(z, 1e-9 * abs(z))], dtype=complex)
        alone, crowds = [], []
        for group in np.split(guesses, 1 + np.flatnonzero(np.abs(np.diff(guesses)) > _CROWD * np.abs(guesses[1:]))):
            if (np.abs(np.diff(group)) < _BLURRED * np.abs(group[1:])).any():
                crowds.append(group)
            else:
                alone += group.tolist()
        for basin, guess in counted(
            list(zip(basins(self.condition, np.array(alone)), alone, strict=True)), "Enclosing"
        ):
            zero = basin and refined(basin, basin.centre, self.bits)
            if zero:
                self.known.add(zero)
            else:
                self._add_doubtful(guess)
        for crowd in crowds:
            if not self._add_crowd(complex(crowd.mean()), len(crowd)):
                self.known.add(enclose(self.condition, complex(crowd.mean()), self.bits))

    def _add_doubtful(self, guess: complex) -> None:
        """On a long row, the general way is so dear that a simple zero and a close pair are tried first."""
        if self.condition.is_long:
            if zero := enclose_simple(self.condition, guess, self.bits):
                self.known.add(zero)
                return
            if self._add_crowd(guess, 2):
                return
        self.known.add(enclose(self.condition, guess, self.bits))

    def _add_crowd(self, near: complex, count: int) -> bool:
        least = 2 if self.condition.is_long else 3
        guesses = by_taylor(self.condition, near, count) if least <= count <= _LARGEST_CROWD else []
        before = len(self.known.zeros)
        for guess in counted(guesses, "Enclosing"):
            gap = min(abs(guess - other).mid() for other in guesses if other is not guess)
            if gap > 0:
                self.known.add(enclose_simple(self.condition, guess, self.bits, gap))
        return len(self.known.zeros) > before

    def missing(self, box: Box) -> int:
        # The contour keeps 1e-14 clear of every zero, so a centre inside means a disc inside.
        return self.counter.count(box) - sum(zero.multiplicity for zero in self.known.inside(box))

    def _scattered(self, box: Box, count: int) -> np.ndarray:
        """Random points of the box, as many in each decade of depth."""
        start = max(box.left, 0) if self.condition.is_mirrored else box.left
        depths = np.geomspace(0.1 / self.condition.crossing_time, -box.bottom, count) * self._random.random(count)
        depths *= self._random.choice([-1, 1], count) if self.condition.two_sided else 1
        return start + (box.right - start) * self._random.random(count) - 1j * depths

    def _look_behind_known(self, places: np.ndarray) -> None:
        """A zero that the fit puts on top of known ones is too close to them for floats to part."""
        groups = (self.known.near(z, 1e-5 * abs(z)) for z in places.tolist())
        counts = {group[0].value: sum(zero.multiplicity for zero in group) for group in groups if group}
        for place, count in counts.items():
            self._add_crowd(place, count + 1)

    def _fit_the_rest(self, box: Box, whole: Box) -> None:
        """Each fit finds some dozens. Where zeros are many for each node, plain seeds find them sooner."""
        rough, fruitless = np.zeros(0, dtype=complex), 0
        while 0 < (missing := self.missing(whole)) <= 100 + 6 * self.condition.size and fruitless < 2:
            # The fit is sharpest near its samples, so some lie round what the last one saw.
            around = np.repeat(rough, 4)
            around += 0.2 * np.abs(around.imag) * np.exp(2j * np.pi * self._random.random(len(around)))
            samples = np.r_[self._scattered(box, _SAMPLES), around]
            rough = by_rational_fit(self.condition, samples, box, self.known.values())
            self.propose(rough, box, deflate=True)
            if self.missing(whole) == missing:
                self._look_behind_known(rough)
            fruitless += self.missing(whole) == missing

    def complete(self, box: Box) -> None:
        crossing, nodes = self.condition.crossing_time, self.condition.size
        seeds = self.condition.node_roots() * (1 + 1e-9j)
        start = max(box.left, 0) if self.condition.is_mirrored else box.left
        # With its mirror image a box has no edge beside the imaginary axis, where overdamped zeros gather.
        whole = box._replace(left=-box.right) if start > box.left else box
        if isinstance(self.condition, Condition) and self.condition.is_long:
            self._enclose(by_aberth(self.condition, box))
            self._fit_the_rest(box, whole)
            if not self.missing(whole):
                return
            # Its nodes' roots are mostly alike.
            seeds = seeds[:: 1 + len(seeds) // 30]
        has_most = self.condition.is_long and bool(self.known.zeros)
        if crossing and not has_most:
            row = np.linspace(start, box.right, int(2 * (box.right - start) * crossing / np.pi) + 4 + 2 * nodes)
            seeds = np.r_[seeds, row + (row[1] - start) / 3 - 0.2j / crossing]
        seeds = np.r_[seeds, seeds.conj()] if self.condition.two_sided else seeds
        self.propose(seeds, box, deflate=has_most)
        missing, fruitless = self.missing(whole), 0
        # Seeds beside the known zeros find those that hide in clusters, and deep seeds the stragglers.
        while missing and fruitless < 3 and crossing:
            values = np.array([zero.value for zero in self.known.zeros], dtype=complex)
            gaps = np.diff(np.r_[start, values.real, box.right])
            beside = values + np.minimum(gaps[:-1], gaps[1:]) * np.exp(2j * np.pi * self._random.random(len(values)))
            self.propose(np.r_[beside, self._scattered(box, 20 + len(values) // 2)], box, deflate=True)
            before, missing = missing, self.missing(whole)
            # A round costs as much as the zeros are many, so the last few of many are left to subdivision.
            fruitless += before - missing <= len(values) // 100
        if self.condition.is_long:
            self._fit_the_rest(box, whole)
        if self.missing(whole):
            self._subdivide(box)

    def _subdivide(self, whole: Box) -> None:
        boxes = [whole]
        for _ in range(_MOST_BOXES // self.condition.size + 30 * abs(self.missing(whole))):
            if not boxes:
                return
            box = boxes.pop()
            missing = self.missing(box)
            if missing < 0:
                raise CertificateError("more roots were enclosed than counted")
            if missing:
                boxes.extend([box] if self._hunt(box, missing) else self._halves(box))
        raise CertificateError("some counted roots were not found")

    def _part_crowd(self, box: Box, count: int) -> bool:
        """Look for all the zeros in a box that is small beside the usual gap between them."""
        width = abs(complex(box.right - box.left, box.top - box.bottom))
        middle = complex(box.left + box.right, box.bottom + box.top) / 2
        is_small = width * self.condition.crossing_time < 1 and width < abs(middle) / 10
        if not is_small or self._crowds.get(count, np.inf) < 100 * width:
            return False
        if not (was_found := self._add_crowd(middle, count)):
            self._crowds[count] = width
        return was_found

    def _hunt(self, box: Box, missing: int) -> bool:
        """Look for a crowd of zeros, or else for one more from the middle of a box that holds few."""
        known = list(self.known.inside(box))
        if missing > 2 and self._part_crowd(box, missing + sum(zero.multiplicity for zero in known)):
            return True
        # Each step of a long row's iteration is dear, and wanders in a crowd.
        if len(known) > 8 or (missing > 8 and self.condition.is_long):
            return False
        top = box.top if self.condition.two_sided else min(box.top, 0)
        middle = complex(box.left + 0.53 * (box.right - box.left), (box.bottom + top) / 2)
        bits = max([self.bits, *(zero.bits for zero in known)])
        # A zero of order 0 far away asks for the cautious iteration even when none is known.
        known = known or [Enclosure(acb(0, 1e300), arb(0), 0, 0)]
        zero = enclose(self.condition, middle, bits, known)
        return zero is not None and box.holds(zero.value) and self.known.add(zero)

    def _halves(self, box: Box) -> list[Box]:
        for cut in _CUTS:
            if box.right - box.left > box.top - box.bottom:
                line = box.left + cut * (box.right - box.left)
                halves = [box._replace(right=line), box._replace(left=line)]
            else:
                line = box.bottom + cut * (box.top - box.bottom)
                halves = [box._replace(top=line), box._replace(bottom=line)]
            try:
                for half in halves:
                    self.counter.count(half)
            except CertificateError:
                continue
            return halves
        raise CertificateError(f"roots near {complex(box.left, box.bottom):.6g} could not be separated")


@precision()
def find_roots(condition: AnalyticFunction, width: float, depth: float | None, bits: int = 80, low: float = 0) -> Roots:
    """The zeros in a box slightly larger than low ≤ Re ω ≤ width, Im ω ≥ −depth. None means any depth."""
    crossing = condition.crossing_time
    if (count := (width - min(low, 0)) * crossing / np.pi) > MAX_POLES:
        raise InputError(f"about {count:.3g} resonances lie below frequency {width:g}; the limit is {MAX_POLES}")
    if isinstance(condition, Condition) and not has_its_order(condition):
        return Roots([], "the order of the root at ω = 0 could not be confirmed")
    search, doubt = None, None
    known: list[tuple[Enclosure, int]] = []
    for margin in _MARGINS:
        box, doubt = box_round(condition, low, width, depth, margin)
        if search is None:
            reach = 1.1 * abs(complex(max(box.right, -box.left), max(box.top, -box.bottom))) + 2 / (crossing or 1)
            search = _RootSearch(condition.within(reach) if isinstance(condition, LayeredFunction) else condition, bits)
            if isinstance(condition, LayeredFunction):
                condition.prepare(reach)
                at_poles = condition.at_poles_of_tails(-1.2 * box.bottom, bits + guard_bits(condition))
                with precision(4 * bits + 400):
                    known = [
                        (Enclosure(ball(z).mid(), arb((1, -4 * bits)), n, 4 * bits), poles)
                        for z, n, poles in at_poles
                        if n
                    ]
                for zero, _ in known:
                    search.known.add(zero)
        try:
            search.complete(box)
            break
        except CertificateError as failure:
            doubt = str(failure)
    assert search
    # Dividing out a tail's pole has added to the order of any zero there.
    zeros = [zero for zero in search.known.zeros if not any(zero is other for other, _ in known)]
    zeros += [
        replace(zero, multiplicity=zero.multiplicity - poles) for zero, poles in known if zero.multiplicity > poles
    ]
    return Roots(sorted(zeros, key=lambda zero: zero.value.real), doubt)
