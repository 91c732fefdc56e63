"""Following resonances from one value of a parameter to the next, in steps too short to mistake one for another.

A step is taken only if each root moves by a small part of the distance to its nearest neighbour, and lands where
dω/dp predicts. Two roots close together are followed as a pair, by their mean and by q, the square of half their
difference, since those stay smooth where the roots collide.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from typing import NamedTuple

import numpy as np
from flint import acb, acb_poly, arb

from derive import InputError, Problem
from numerics.arithmetic import precision
from numerics.base import structure_of
from numerics.conditions import hidden_conditions, resonance_function
from numerics.poles import guard_bits

from ._turning import turning_points

_TERMS = 11
# Fractions of the distance to the nearest root that is not being followed with this one.
_STRIDE, _CLOSE = 0.3, 0.15
# A pair that comes this close and parts again may have touched.
_GRAZE = 1e-7
_MOST_EXPANSIONS = 40_000
Neighbours = Callable[[complex], np.ndarray]


class _TrackedRoot(NamedTuple):
    """A root, half the way to it from its nearest neighbour, and the distance of the next."""

    root: complex
    half: complex
    room: float
    slope: complex = 0

    @property
    def mean(self) -> complex:
        return self.root - self.half

    @property
    def paired(self) -> bool:
        return abs(self.half) < _CLOSE * self.room

    @property
    def mirrored(self) -> bool:
        """Whether the pair is its own mirror image: it lies across the imaginary axis, or along it."""
        return abs(self.mean.real) <= 1e-9 * abs(self.half) + 1e-15 * abs(self.root)


def _neighbours(problem: Problem) -> Neighbours:
    """The offsets from a point to its three nearest roots, from the Taylor series there."""
    structure = structure_of(problem)
    condition = resonance_function(structure)

    @cache
    def offsets(centre: complex) -> np.ndarray:
        if centre.real < 0 and structure.is_real:
            return -offsets(-centre.conjugate()).conj()
        with precision(128 + guard_bits(condition)):
            series = acb_poly(condition.series(acb(centre), _TERMS))
            for hidden, copies in hidden_conditions(structure):
                series *= acb_poly(hidden.series(acb(centre), _TERMS)) ** copies
            terms = [term.mid() for term in series.coeffs()[:_TERMS]]
            terms = [term * arb(abs(centre)) ** n for n, term in enumerate(terms)]
            largest = max(term.abs_upper() for term in terms)
            scaled = np.array([complex(term / largest) for term in terms])
        scaled = np.where(np.abs(scaled) > 1e-150, scaled, 0) if np.isfinite(scaled).all() else np.zeros(1)
        found = abs(centre) * np.roots(scaled[::-1])
        return np.r_[found[np.argsort(np.abs(found))], [1e30 * abs(centre)] * 3][:3]

    return offsets


def _place(neighbours: Neighbours, guess: complex) -> _TrackedRoot:
    first, second, third = neighbours(guess)
    return _TrackedRoot(guess + first, (first - second) / 2, min(abs(third), abs(guess)))


def _pair(neighbours: Neighbours, mean: complex) -> _TrackedRoot:
    """One of the two roots nearest to a point. The series is taken again about their mean, where it is best."""
    for _ in range(6):
        place, before = _place(neighbours, mean), mean
        if abs((mean := place.mean) - before) <= 0.1 * abs(place.half) + 1e-15 * abs(before):
            break
    return place


def _moved(old: _TrackedRoot, neighbours: Neighbours, step: float) -> tuple[_TrackedRoot, float, bool]:
    """Where a root has gone, what part of an allowed step that was, and whether it has met its mirror partner."""
    if not old.paired:
        guess = old.root + old.slope * step
        new = _place(neighbours, guess)
        gap = 2 * min(abs(old.half), abs(new.half)) or 1e-300
        strain = max(abs(new.root - old.root), 2 * abs(new.root - guess)) / (_STRIDE * gap)
        return new._replace(slope=(new.root - old.root) / step), strain, False
    new = _pair(neighbours, old.mean)
    room = min(old.room, new.room)
    before = old.half**2
    after = new.half**2
    strain, met = abs(new.mean - old.mean) / (_STRIDE * room), False
    if old.mirrored and new.mirrored:
        strain = max(strain, abs(after - before) / (_CLOSE * room) ** 2)
        # Either root continues either, so the one on the right is taken to become the upper one.
        met = (before.real > 0) != (after.real > 0)
    else:
        strain = max(strain, 2 * abs(after - before) / (abs(before) or 1e-300))
    towards = old.half * ((1j if before.real > 0 else -1j) if met else 1)
    half = new.half if (new.half / towards).real > 0 else -new.half
    return _TrackedRoot(new.mean + half, half or 1e-30 * towards, new.room), strain, met


def _bend(old: _TrackedRoot, new: _TrackedRoot, halfway: Neighbours) -> float:
    """How near a mirrored pair's q comes to hiding a turn within a step, and so perhaps two collisions."""
    middle = _pair(halfway, (old.mean + new.mean) / 2)
    before, between, after = ((place.half**2).real for place in (old, middle, new))
    clearance = min(abs(before), abs(after)) if before * after > 0 else 0
    allowed = max(abs(after - before) / 8, clearance / 2, (_GRAZE * old.room) ** 2)
    return float(np.sqrt(abs(between - (before + after) / 2) / allowed))


@dataclass
class Journey:
    """``arrivals`` says where each root went. ``lost`` ones could not be followed, and the rest left the box."""

    arrivals: dict[int, _TrackedRoot] = field(default_factory=dict)
    lost: set[int] = field(default_factory=set)
    collisions: list[tuple[float, complex]] = field(default_factory=list)
    # The values at which a pair was very close.
    grazes: list[float] = field(default_factory=list)


@dataclass(frozen=True)
class Family:
    """A problem with one parameter left free. Roots are followed until they are well outside the box."""

    problem: Problem
    parameter: str
    width: float
    depth: float
    low: float = 0

    def at(self, value: float) -> Problem:
        return self.problem.with_parameters(**{self.parameter: value})

    def _collision(self, start: float, stop: float, near: complex) -> tuple[float, complex]:
        from scipy.optimize import brentq

        @cache
        def pair(value: float) -> _TrackedRoot:
            return _pair(_neighbours(self.at(value)), near)

        def square(value: float) -> float:
            return float((pair(value).half ** 2).real)

        if square(start) * square(stop) < 0:
            value = brentq(square, start, stop, xtol=1e-15 * abs(stop - start), disp=False)
        else:
            value = min(start, stop, key=lambda end: abs(square(end)))
        return value, complex(0, pair(value).mean.imag)

    def _is_far_outside(self, place: _TrackedRoot) -> bool:
        size = abs(place.root.real)
        is_beside = size > 1.3 * max(self.width, -self.low) + place.room / 9 or size < 0.9 * self.low
        return is_beside or -place.root.imag > 1.3 * self.depth

    def follow(self, start: float, stop: float, roots: np.ndarray) -> Journey:
        passage, here, step = Journey(), start, 1e-6 * (stop - start)
        neighbours, places = _neighbours(self.at(start)), {}
        for n, root in enumerate(roots.tolist()):
            place = _place(neighbours, root)._replace(root=root)
            if (copies := np.flatnonzero(roots == root)).size > 1:
                place = place._replace(half=1e-30 * abs(root) * (1 if n == copies[0] else -1))
            places[n] = place
        work = 0
        growth = np.inf
        stops = [*turning_points(self.problem, self.parameter, start, stop), stop]
        while places and here != stop:
            stops = stops[1:] if stops[0] == here else stops
            planned = step
            there = stops[0] if abs(step) >= abs(stops[0] - here) else here + step
            work += len(places) + 10
            try:
                if there == here or work > _MOST_EXPANSIONS + 100 * len(roots):
                    break
                neighbours = _neighbours(self.at(there))
                pairs = [n for n, place in places.items() if place.paired and place.mirrored]
                halfway = _neighbours(self.at((here + there) / 2)) if pairs else neighbours
            except InputError:
                break
            with np.errstate(all="ignore"):
                moves = {n: _moved(place, neighbours, there - here) for n, place in places.items()}
                bends = {n: _bend(places[n], moves[n][0], halfway) for n in pairs}
            strains = {
                n: float(np.nan_to_num(max(move[1], bends.get(n, 0)), nan=1e9, posinf=1e9)) for n, move in moves.items()
            }
            worst, step = max(strains.values()), there - here
            shortest = abs(step) <= max(1e-13 * abs(here), 1e-18 * abs(stop - start))
            if worst > 1 and not shortest:
                step *= max(0.6 / worst, 0.02)
                continue
            passage.lost |= {n for n, strain in strains.items() if strain > (0.4 if shortest else 1)}
            places = {n: move[0] for n, move in moves.items() if n not in passage.lost}
            for n, place in list(places.items()):
                if moves[n][2] and place.half.real + place.half.imag > 0:
                    passage.collisions.append(self._collision(here, there, place.mean))
                if n in pairs and abs(place.half) < 10 * _GRAZE * place.room:
                    passage.grazes.append(there)
                if self._is_far_outside(place):
                    del places[n]
            # The first step is only to find dω/dp.
            step *= min(0.7 / max(worst, 1e-300), growth, 0.5 * abs((stop - start) / step)) if not shortest else 3
            if there == stops[0] and worst < 0.1:
                # A step that a turning point cut short says little of how long the next may be.
                step = max(step, planned, key=abs)
            here, growth = there, 3
        if here == stop:
            passage.arrivals = places
        else:
            passage.lost |= places.keys()
        return passage


def _matches(passage: Journey, starts: np.ndarray, ends: np.ndarray) -> set[tuple[complex, complex]]:
    matched = set()
    for n, place in passage.arrivals.items() if ends.size else ():
        nearest = ends[np.abs(ends - place.root).argmin()]
        if abs(nearest - place.root) <= 0.1 * abs(place.half) + 1e-14 * abs(nearest) or (ends == nearest).sum() > 1:
            matched |= {(starts[n], nearest)} if abs(nearest - place.root) < 0.1 * place.room else set()
    return matched


class Link(NamedTuple):
    """Which root continues which, as indices. ``broken`` says that some may continue others unknown to us."""

    pairs: list[tuple[int, int]]
    collisions: list[tuple[float, complex]]
    broken: bool
    grazes: list[float]


def link(family: Family, ends: tuple[float, float], before: np.ndarray, after: np.ndarray) -> Link:
    forward = family.follow(*ends, before)
    matched = _matches(forward, before, after)
    collisions = forward.collisions
    broken = False
    if {end for _, end in matched} != set(after):
        # A root that has come into the box may have deflected one of ours unseen, so both directions must agree.
        backward = family.follow(*ends[::-1], after)
        returned = {(start, end) for end, start in _matches(backward, after, before)}
        broken = matched != returned or bool(forward.lost and backward.lost)
        matched, collisions = matched & returned, collisions + backward.collisions
    pairs: dict[int, int] = {}
    for start, end in sorted(matched, key=lambda pair: (pair[0].real, pair[0].imag, pair[1].real, pair[1].imag)):
        free = (n for n in np.flatnonzero(before == start).tolist() if n not in pairs)
        open_ends = (n for n in np.flatnonzero(after == end).tolist() if n not in pairs.values())
        pairs.update(islice(zip(free, open_ends, strict=False), 1))
    return Link(list(pairs.items()), collisions, broken, forward.grazes)
