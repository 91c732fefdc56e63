"""Trying a claim in ball arithmetic, in search of a counterexample."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice

import mpmath
import numpy as np
import sympy as sp
from flint import acb, arb

from derive import InputError, Problem, omega
from derive.model import chain_of, symbols_of
from derive.proofs import AT_RESONANCES, Claim
from numerics.arithmetic import ball, precision, to_mpc
from numerics.base import natural_frequency, structure_of
from numerics.poles import Resonances, enclosure_of, has_unit_norm, resonances

from ._checks import decimal

QUICK_DIGITS = 60
_SWITCHES = (sp.Heaviside, sp.sign, sp.Max, sp.Min, sp.Piecewise, sp.floor, sp.ceiling)
_CONVENTION = "as it would be with the time factor exp(+iωt); gemsem uses exp(−iωt)"


@dataclass(frozen=True)
class _ClaimPoint:
    """Parameter values, and a ball that holds a frequency."""

    problem: Problem
    frequency: acb

    def __str__(self) -> str:
        values = [f"{name} = {value}" for name, value in self.problem.parameters.items()]
        return ", ".join([*values, f"omega = {_text(self.frequency)}"])


def _text(value: acb) -> str:
    number = to_mpc(acb(*(0 if part.contains(0) else part for part in (value.real, value.imag))))
    return str(mpmath.nstr(number if number.imag else number.real, 10)).strip("()").replace("j", "i")


def _differs(difference: acb) -> bool:
    return bool(difference.is_finite() and not difference.contains(0))


def _visible(part: sp.Expr, value: acb, level: arb) -> bool:
    return bool((value.contains(0) and not isinstance(part, sp.exp)) or level < abs(value) < 1 / level)


def _admitted(problem: Problem, trials: Iterator[dict[str, sp.Expr]]) -> Iterator[Problem]:
    """The problem at those values of its parameters that leave its elements in the same order."""
    layout = chain_of(problem)
    for values in trials:
        try:
            variant = replace(problem, parameters=values)
            if chain_of(variant) == layout and structure_of(variant):
                yield variant
        except InputError:
            continue


def _near_values(given: dict[str, sp.Expr]) -> Iterator[dict[str, sp.Expr]]:
    source = random.Random(1)
    for trial in range(200):
        spread = sp.Rational(1, 100 * 10 ** (trial // 40))
        yield {name: v * (1 + spread * source.choice([*range(-35, -3), *range(4, 60)])) for name, v in given.items()}


def _far_values(given: dict[str, sp.Expr], landmarks: list[sp.Rational]) -> Iterator[dict[str, sp.Expr]]:
    """One parameter at a time, far to each side and beside each landmark. Then all of them at once."""
    source = random.Random(2)
    for power in (3, -3, 9, -9):
        yield from (given | {name: v * sp.Integer(10) ** power} for name, v in given.items())
    for mark in landmarks:
        yield from (given | {name: sp.sign(v) * mark} for name, v in given.items())
    for _ in range(20 if given else 0):
        yield {name: v * sp.Rational(7, 5) ** source.randint(-20, 20) for name, v in given.items()}


def _starting_values(problem: Problem, symbols: Iterable[sp.Symbol]) -> tuple[tuple[str, sp.Expr], ...]:
    return tuple((s.name, problem.parameters.get(s.name) or sp.S(-1 if s.is_negative else 1)) for s in symbols)


@lru_cache(maxsize=32)
def _near_problems(problem: Problem, given: tuple[tuple[str, sp.Expr], ...]) -> list[Problem]:
    return list(islice(_admitted(problem, _near_values(dict(given))), 3 if given else 1))


def with_plain_values(problem: Problem) -> Problem | None:
    """The problem, with a stand-in for any value that is missing or 0, if one can be found that keeps its order."""
    symbols = symbols_of(problem)
    if all(problem.parameters.get(s.name) for s in symbols):
        return problem
    return next(iter(_near_problems(problem, _starting_values(problem, symbols))), None)


@lru_cache(maxsize=64)
def _lowest(problem: Problem, count: int, digits: int) -> Resonances:
    return resonances(problem, count=count, digits=digits)


class ClaimTrial:
    def __init__(self, claim: Claim) -> None:
        derivation = claim.formulas
        self.derivation, self.quantity, self.claim, self.ours = derivation, claim.subject, claim.claimed, claim.ours
        self.definitions, problem = claim.definitions(), derivation.problem
        self._sides = sp.Tuple(self.claim) if self.quantity in AT_RESONANCES else sp.Tuple(self.claim, self.ours)
        defined = {omega, *(name for name, _ in self.definitions)}
        used = sp.Tuple(self.claim, self.ours, *(value for _, value in self.definitions)).free_symbols
        self.symbols = sorted({*symbols_of(problem), *used} - defined, key=str)
        self.problems = _near_problems(problem, _starting_values(problem, self.symbols))

    def values(self, point: _ClaimPoint, conjugated: bool = False) -> dict[sp.Expr, acb]:
        known = {s: ball(point.problem.parameters[s]) for s in self.symbols}
        known[omega] = point.frequency.conjugate() if conjugated else point.frequency
        for name, definition in self.definitions:
            known[name] = ball(definition, known)
        return known

    def value(self, expression: sp.Expr, point: _ClaimPoint, conjugated: bool = False) -> acb:
        """With ``conjugated``, the expression with i and −i exchanged."""
        value = ball(expression, self.values(point, conjugated))
        return value.conjugate() if conjugated else value

    def _landmarks(self) -> list[sp.Rational]:
        """Sizes just to each side of the claim's own constants, where a root or an angle may change branch."""
        constants = sorted({abs(c) ** n for c in self._sides.atoms(sp.Rational) if c for n in (1, -1)})
        sizes = [c for c in constants if 1e-90 < c < 1e90]
        return [c * sp.Rational(n, 1009) for c in sizes[:: len(sizes) // 12 + 1] for n in (1000, 1018)]

    def points(self, digits: int, wide: bool = False) -> list[list[_ClaimPoint]]:
        """For each set of parameter values, some resonances or some real frequencies."""
        problems = self.problems
        if wide and problems:
            landmarks = [] if self.quantity in AT_RESONANCES else self._landmarks()
            far = _far_values(dict(problems[0].parameters), landmarks)
            problems = [*problems[:1], *_admitted(problems[0], far)]
        if self.quantity in AT_RESONANCES:
            all_count = self.quantity == "resonance_condition"
            found = (_lowest(p, 12 if wide and not n else 4, digits) for n, p in enumerate(problems))
            zeros = [
                (p, [enclosure_of(r) for r in listing if all_count or not has_unit_norm(r)])
                for p, listing in zip(problems, found, strict=True)
            ]
            return [[_ClaimPoint(p, z.square) for zero in some for z in (zero, zero.mirrored())] for p, some in zeros]
        multiples = [sp.Rational(n, 100) for n in (73, 191, 1013, -37)]
        groups = [[_ClaimPoint(p, ball(natural_frequency(structure_of(p)) * m)) for m in multiples] for p in problems]
        if wide and problems:
            unit = natural_frequency(structure_of(problems[0]))
            sizes = [unit * sp.Rational(17, 10) ** n for n in range(-52, 53) if abs(n) < 12 or n % 4 == 0]
            groups.append(
                [_ClaimPoint(problems[0], ball(s * side)) for side in (1, -1) for s in sizes + self._landmarks()]
            )
        return groups

    def _difference(self, point: _ClaimPoint) -> tuple[acb, acb, dict[sp.Expr, acb]]:
        known = self.values(point)
        ours = acb(0) if self.quantity == "resonance_condition" else ball(self.ours, known)
        return ball(self.claim, known), ours, known

    def seems_true(self) -> bool:
        """Whether the sides agree at a few points near the given values. It is quick, and shows nothing for sure."""
        with precision(300):
            groups = self.points(QUICK_DIGITS)
            points = [point for group in groups for point in group if point.frequency.real >= 0]
            gaps = (claimed - ours for claimed, ours, _ in map(self._difference, points[:: 1 + len(points) // 5]))
            finite = 0
            for gap in gaps:
                if _differs(gap):
                    return False
                finite += bool(gap.is_finite() and abs(gap) < 1e-10)
            return bool(finite) or bool(groups and not points and self.quantity == "resonance_condition")

    def refutation(self, digits: int, wide: bool = False) -> tuple[str | None, str]:
        """A residual and what is wrong. The text is empty if no point tells the formulas apart."""
        with precision(4 * digits + 100):
            groups = self.points(digits, wide)
            for point in sorted((point for group in groups for point in group), key=lambda p: p.frequency.real < 0):
                claimed, ours, _ = self._difference(point)
                if _differs(claimed - ours):
                    gap = decimal(abs(to_mpc(claimed - ours)))
                    what = "At the resonance" if self.quantity in AT_RESONANCES else "At"
                    found = f"{what} {point} the claim gives {_text(claimed)}, not {_text(ours)}: they differ by {gap}."
                    why = "It holds at each positive frequency tried." if point.frequency.real < 0 else ""
                    return gap, f"{found} {why or ('' if wide else self._resemblance(groups))}".strip()
        return None, ""

    def agreements(self, digits: int) -> int:
        """At how many widely spread points the sides agree to half these digits. 0 if that shows too little.

        It shows nothing of a switch, which may lie between the points, or of a term too small to be seen at any.
        """
        if self._sides.has(*_SWITCHES):
            return 0
        with precision(4 * digits + 100):
            points = [point for group in self.points(digits, True) for point in group]
            level, agreed = arb(10) ** -(digits // 2), 0
            unseen = {part for side in self._sides for part in sp.preorder_traversal(side) if isinstance(part, sp.Expr)}
            for point in points:
                claimed, ours, known = self._difference(point)
                if _differs(claimed - ours):
                    return 0
                if abs(claimed - ours) < level * max(abs(ours).mid(), arb(1)):
                    agreed += 1
                    unseen = {p for p in unseen if p in known and not _visible(p, known[p], level)}
        return agreed if agreed >= 0.9 * len(points) and not unseen else 0

    def _resemblance(self, groups: list[list[_ClaimPoint]]) -> str:
        points = [point for group in groups for point in group]
        if self.quantity == "resonance_condition":
            mirrored = [self.value(self.claim, p, conjugated=True) for p in points]
            vanishes = all(value.is_finite() and value.contains(0) for value in mirrored)
            return f"Its roots are the conjugates of ours, {_CONVENTION}." if vanishes else ""
        for conjugated in (False, True):
            ratios = [self.value(self.claim, p, conjugated) / self.value(self.ours, p) for p in points]
            ratios = [ratio.conjugate() for ratio in ratios] if conjugated else ratios
            if not all(ratio.is_finite() and not ratio.contains(0) for ratio in ratios):
                continue
            start = "It is the complex conjugate of ours" if conjugated else "It differs from ours only by"
            for factor, words in ((1, (None, "")), (-1, (" a sign", " with the opposite sign"))):
                if all(ratio.overlaps(acb(factor)) for ratio in ratios):
                    return f"{start}{words[conjugated]}" + (f", {_CONVENTION}." if conjugated else ".")
            size = len(groups[0])
            if size > 1 and all(ratio.overlaps(ratios[n - n % size]) for n, ratio in enumerate(ratios)):
                near_one = abs(ratios[0] - 1) < 1e-6
                factor_text = f"1 + {_text(ratios[0] - 1)}" if near_one else _text(ratios[0])
                if not all(ratio.overlaps(ratios[0]) for ratio in ratios):
                    factor_text += " here, which depends on the parameters but not on omega"
                return f"{start}{' times' if conjugated else ''} a constant factor, {factor_text}."
        return ""

    def is_finite(self) -> bool:
        with precision(300):
            groups = self.points(QUICK_DIGITS)
            sides = self._sides
            return all(
                any(all(self.value(s, p).is_finite() for s in sides) for p in group) for group in groups if group
            )

    def extra_root(self, problem: Problem) -> str:
        """A zero of claim/D, shown by its winding number."""
        unit = float(natural_frequency(structure_of(problem)))

        def ratio(z: complex) -> complex:
            known = self.values(_ClaimPoint(problem, acb(complex(z))))
            return complex(ball(self.claim, known) / ball(self.ours, known))

        with precision(300), np.errstate(all="ignore"):
            starts = np.outer([0.3, 1, 3, 10], np.exp(1j * np.arange(0.2, 6.2, 1.1))).ravel() * unit
            if all(ratio(z) == 0 for z in starts[:3]):
                return f"The claim is zero at every frequency, as at {_ClaimPoint(problem, acb(unit))}."
            for z in starts:
                for _ in range(50):
                    step = np.divide(1e-7 * z * (here := ratio(z)), ratio(z * (1 + 1e-7)) - here)
                    if not np.isfinite(step) or abs(step) < 1e-7 * abs(z) or not 1e-9 < abs(z) / unit < 1e6:
                        break
                    z -= step
                circle = np.array([ratio(z * (1 + 1e-4 * w)) for w in np.exp(2j * np.pi * np.arange(65) / 64)])
                turns = np.angle(circle[1:] / circle[:-1])
                if np.abs(turns).max() < 1 and turns.sum() > np.pi:
                    return (
                        "It is ours times a factor that vanishes, at "
                        f"{_ClaimPoint(problem, acb(complex(np.round(z / unit, 5) * unit)))}."
                    )
        return ""
