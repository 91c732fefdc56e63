"""Trying a relation at points that satisfy some premises."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from enum import Enum, auto
from fractions import Fraction

import mpmath
from flint import acb, arb

from derive.documents import Name
from derive.manuscripts import RESONANCE, Premise, Sense, System
from derive.notation import Term, is_zero, symbol, term
from numerics.arithmetic import to_mpc

from ._arithmetic import BRANCHED, NoValue, Value, add, entries, is_negative, settled, size
from ._points import Budget, Entry, Point
from ._solving import solved

DIGITS, QUADRATURE_DIGITS = 20, 13
_POINTS, _BRANCHED_POINTS, _MOST_SEEDS = 4, 6, 24
_WORK_TO_SOLVE, _WORK_TO_EVALUATE = 4000, 40_000
_SMALL = arb(2) ** -20


class Outcome(Enum):
    HOLDS = auto()
    # To the last decimal place that is written.
    HOLDS_ROUNDED = auto()
    # For some signs, branches or points, and not for others.
    HOLDS_SOMETIMES = auto()
    FAILS = auto()
    UNKNOWN = auto()


def shown(value: Value, is_conjugated: bool = False) -> str:
    def text(entry: acb) -> str:
        number = (
            to_mpc(settled(entry.conjugate() if is_conjugated else entry)) if size(entry) > 1e-40 else mpmath.mpc(0)
        )
        return str(mpmath.nstr(number if number.imag else number.real, 6)).strip("()").replace("j", "i")

    return text(value) if isinstance(value, acb) else f"({', '.join(map(text, entries(value)))})"


class Trial:
    def __init__(
        self, premises: Sequence[Premise], sense: Sense, arrays: frozenset[Name], budget: Budget,
        sizes: Mapping[Name, acb], are_real: bool = False,
    ) -> None:  # fmt: skip
        self.premises, self.sense, self.budget, self.sizes, self.are_real = premises, sense, budget, sizes, are_real
        self.system = System(premises, sense.terms, arrays)
        self.has_branches = not self.system.features.isdisjoint((*BRANCHED, "cases"))
        self._fair: list[Point] = []
        self._unfair: list[Point] = []
        self._seed = self._failures = 0
        # Whether a sum or an integral had to be imitated, at the first point.
        self.is_formal = False

    def _draw(self) -> None:
        """A point is fair if every root in it is of a positive number, as the author most likely means."""
        start = Point(self.system, self._seed, self.budget, self.sizes, self.are_real)
        self._seed += 1
        try:
            with self.budget.at_most(
                _WORK_TO_SOLVE * (20 if any(p.place is None for p in self.system.unsolved) else 1)
            ):
                point = solved(start)
            if point is None:
                raise NoValue
            # Afresh, so that it notes all that it meets.
            point = Point(self.system, start.seed, self.budget, self.sizes, self.are_real, point.solved)
            with self.budget.at_most(_WORK_TO_EVALUATE):
                for side in self.sense.terms:
                    point(side)
        except NoValue:
            self._failures += 1
            return
        if not self._fair and not self._unfair:
            self.is_formal = point.is_formal
        elif point.is_formal != self.is_formal:
            self._failures += 1
            return
        is_odd = any(isinstance(u, Entry) and is_negative(settled(value)) for u, value in point.solved.items())
        is_odd &= bool(self.system.features & {"root", "log", "Abs"})
        (self._unfair if point.is_off_branch or is_odd else self._fair).append(point)

    def _has_more(self) -> bool:
        found = len(self._fair) + len(self._unfair)
        patience = 2 if len(self.system.equations) == 1 or "cases" in self.system.features else 1
        if RESONANCE in self.system.free_names(*(side for pair in self.system.equations for side in pair)):
            return self._failures < 6 + 2 * found and self._seed < _MOST_SEEDS
        return (
            self._seed < (_MOST_SEEDS if self._fair else 3 if self.system.equations else 8)
            and self._failures < patience + 2 * found
        )

    def points(self, count: int) -> Iterator[Point]:
        """Fair ones, or others if there are none."""
        for n in range(count):
            while len(self._fair) <= n and self._has_more():
                self._draw()
            points = self._fair or self._unfair
            if n < len(points):
                yield points[n]

    @property
    def point(self) -> Point | None:
        return next(self.points(1), None)

    def _bulk(self, point: Point, value: Term, depth: int = 0) -> arb:
        """How large it would be if nothing in it cancelled, which sets its rounding error."""
        if value.kind == "sum":
            return sum((self._bulk(point, part, depth) for part in value.parts), arb(0))
        if value.kind in ("product", "matrix"):
            total = arb(1)
            for part in value.parts:
                bulk = self._bulk(point, part, depth)
                total = total * bulk if value.kind == "product" else max(total, bulk)
            return total
        if value.kind == "name" and value.label in self.system.definitions and depth < 4:
            return self._bulk(point, self.system.definitions[value.label].value, depth + 1)
        if value.kind == "power" and value.parts[1].kind == "number" and value.parts[1].label > 0:
            return self._bulk(point, value.parts[0], depth) ** float(value.parts[1].label)
        is_plain = value.kind in ("number", "rounded", "unit", "name", "power", "constant")
        return size(point(value)) if is_plain else max(size(point(value)), arb(1))

    def _is_within_order(self, point: Point, left: Term, right: Term) -> bool:
        """Whether the gap falls as fast as the O() in it."""
        order = next(part for side in (right, left) for part in side.walk() if part.kind == "order").parts[0]
        names = sorted(self.system.free_names(order))

        def ratios(factor: arb) -> tuple[arb, arb]:
            bound = {name: point(term("name", name)) * factor for name in names}
            bulk = size(point(order, bound))
            return size(add(point(left, bound), -point(right, bound))) / bulk, bulk

        small = _SMALL if ratios(_SMALL)[1] < size(point(order)) else 1 / _SMALL
        return bool(names) and bool(ratios(small**2)[0] <= 100 * ratios(small)[0] + 1e-40)

    def agrees(self, point: Point, left: Term, right: Term) -> bool:
        if "order" in left.features or "order" in right.features:
            return self._is_within_order(point, left, right)
        first, second = point(left), point(right)
        gap = size(add(first, -second))
        tolerance = 10.0 ** -(QUADRATURE_DIGITS if point.has_quadrature else DIGITS)
        if gap <= tolerance * size(first) or gap.is_zero():
            return True
        if is_zero(right) and Entry(RESONANCE) in point.solved:
            nearby = point.moved({Entry(RESONANCE): point.solved[Entry(RESONANCE)] * 1.001})
            return bool(gap <= tolerance * size(nearby(left)))
        return bool(gap < 1e-6 and gap <= tolerance * (self._bulk(point, left) + self._bulk(point, right)))

    def agrees_rounded(self, point: Point, left: Term, right: Term) -> bool:
        """Whether the gap is no more than a change in the last place of each decimal would make."""
        has_unit = "unit" in right.features or ("e" in right.features and not right.names)
        numbers = {part for side in (left, right) for part in side.walk() if part.kind == "rounded"}
        if not numbers and (has_unit or not right.names):
            numbers = {
                p for p in list(right.walk())[:3] if p.kind == "number" and abs(p.label) >= (2 if has_unit else 100)
            }
        gap = settled(point(left) - point(right))
        across = arb(0)
        down = arb(0)
        for old in sorted(numbers, key=repr)[:8]:
            value, place = old.label if old.kind == "rounded" else (old.label, _last_place(old.label))
            new = term("number", value + place)
            sides = [side.changed({old: new}.get) for side in (left, right)]
            change = point(sides[0]) - point(sides[1]) - gap
            across, down = across + abs(change.real), down + abs(change.imag)
        return bool(numbers) and bool(abs(gap.real) <= across * 1.001 + 1e-99 and abs(gap.imag) <= down * 1.001 + 1e-99)

    def _lists_roots(self, point: Point, sense: Sense) -> bool:
        """Whether r = a, or each sign of r = a ± b, is a root of the equations, though the point may have another."""
        unknown = sense.terms[0]
        if unknown.kind != "name" or unknown.label in self.system.definitions:
            return False
        if unknown.label not in self.system.free_names(*(side for pair in self.system.equations for side in pair)):
            return False
        if any(left is not unknown or unknown.label in right.names for left, right in sense.pairs):
            return False
        roots = [point.moved({**point.solved, Entry(unknown.label): point(right)}) for _, right in sense.pairs]
        return all(self.agrees(root, *equation) for root in roots for equation in self.system.equations)

    def _outcome_at(self, point: Point, sense: Sense) -> Outcome:
        try:
            results = [self.agrees(point, *pair) for pair in sense.pairs]
            if all(results):
                return Outcome.HOLDS
            if any(results):
                return Outcome.HOLDS if self._lists_roots(point, sense) else Outcome.HOLDS_SOMETIMES
            if self._lists_roots(point, sense):
                return Outcome.HOLDS_SOMETIMES
            has_decimals = "rounded" in sense.features or not sense.terms[1].names
            is_plain = has_decimals and not sense.features & {"matrix", "order"} and not self.system.arrays
            if is_plain and all(self.agrees_rounded(point, *pair) for pair in sense.pairs):
                return Outcome.HOLDS_ROUNDED if not point.met else Outcome.HOLDS_SOMETIMES
            # Beside a double root, Newton's method leaves an error that is small but not negligible.
            gap = size(add(point(sense.terms[0]), -point(sense.terms[1])))
            is_unclear = bool(point.solved) and gap < 1e-7 * sum(self._bulk(point, side) for side in sense.pairs[0])
        except NoValue:
            return Outcome.UNKNOWN
        return Outcome.UNKNOWN if is_unclear else Outcome.FAILS

    def outcome(self, sense: Sense | None = None, is_thorough: bool = False) -> Outcome:
        """Unless it ``is_thorough``, failure at the first point is the end."""
        sense = sense or self.sense
        count = _BRANCHED_POINTS if self.has_branches or self.system.whole else _POINTS
        found = []
        for point in self.points(count):
            found.append(self._outcome_at(point, sense))
            if found[0] in (Outcome.FAILS, Outcome.UNKNOWN) and not (is_thorough and count > _POINTS):
                return found[0]
        if len(set(found)) == 1 and (len(found) > 1 or found[0] is not Outcome.HOLDS):
            return found[0]
        is_ever_so = any(outcome not in (Outcome.FAILS, Outcome.UNKNOWN) for outcome in found)
        return Outcome.HOLDS_SOMETIMES if is_ever_so else Outcome.UNKNOWN

    def has_stray_name(self, side: int) -> bool:
        """Whether the left (0) or right (1) side varies with a name that the other side knows nothing of."""
        point, system = self.point, self.system
        assert point
        value = self.sense.pairs[0][side]
        other = self.sense.pairs[0][1 - side]
        tied = system.free_names(*(each for pair in system.equations for each in pair))
        strays = system.free_names(value) - system.reach(other) - tied - system.whole - system.coordinates
        with suppress(NoValue):
            before = point(value)
            for entry in [Entry(name) for name in sorted(strays) if Entry(name) in point.met][:3]:
                after = point.moved({entry: point.met[entry] * 1.01})(value)
                if size(add(after, -before)) > 1e-9 * size(before) > 1e-30:
                    return True
        return False

    def is_vacuous(self, sense: Sense) -> bool:
        """Whether both sides are 0, though neither is written so."""
        left, right = sense.pairs[0]
        point = self.point
        if point is None or is_zero(left) or is_zero(right) or "order" in sense.features:
            return False
        return bool(size(point(left)) < 1e-18 * self._bulk(point, left) or size(point(left)).is_zero())

    def is_degenerate(self) -> bool:
        """Whether premises make a name 0 by reading one of them backwards, or by solving equations."""
        point, system = self.point, self.system
        for name, definition in system.definitions.items():
            premise = definition.premise
            is_forced = definition.value is not premise.right or (system.equations and not premise.is_supposed)
            if point and is_forced and definition.value.names and not any(map(is_zero, self.sense.terms)):
                with suppress(NoValue):
                    if (
                        size(point(symbol(name))) < 1e-22 * self._bulk(point, definition.value)
                        or size(point(symbol(name))).is_zero()
                    ):
                        return True
        return False

    def counterexample(self, is_conjugated: bool = False) -> str:
        point = self.point
        assert point is not None
        left, right = next((pair for pair in self.sense.pairs if not self.agrees(point, *pair)), self.sense.pairs[0])
        if "order" in self.sense.features:
            return "The difference of its sides does not fall as fast as it says."
        free = sorted(self.system.free_names(left, right) - self.system.arrays - self.system.variables.keys(), key=str)
        values = [
            f"{name} = {shown(point.met[Entry(name)], is_conjugated)}" for name in free if Entry(name) in point.met
        ]
        sides = (
            f"the left side is {shown(point(left), is_conjugated)} and the right {shown(point(right), is_conjugated)}"
        )
        if any(not isinstance(unknown, Entry) for unknown in point.met) or self.system.arrays or self.is_formal:
            sides += ", with examples in place of what is arbitrary"
        return f"At {', '.join(values)}, {sides}." if values else f"{sides[0].upper()}{sides[1:]}."


def _last_place(value: Fraction) -> Fraction:
    """Of a whole number, whose final zeros may only fill places."""
    digits = str(abs(value.numerator))
    return Fraction(10) ** min(len(digits) - len(digits.rstrip("0")), max(len(digits) - 2, 0))
