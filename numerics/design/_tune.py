"""Parameters that put a resonance, a zero of r or a double pole where it is wanted."""

from __future__ import annotations

import random
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, get_args

import sympy as sp
from flint import arb

from derive import InputError, Problem
from derive.model import symbols_of
from derive.text import did_you_mean
from numerics.arithmetic import AccuracyError, ball, decimal_text, precision, rounded, to_mpc, to_mpf
from numerics.base import MAX_DIGITS, MAX_MAGNITUDE, Tabular, exact_complex, structure_of, whole_number
from numerics.poles import not_certified, working_bits

from ._goals import Goal, GoalEquations, Kind, varying_chain
from ._newton import enclosed, newton

# The work allowed for fresh starts, in steps of the formulas.
_MOST_STARTS, _WORK = 60, 200_000


@dataclass(frozen=True, eq=False)
class Tuning(Tabular):
    """``parameters`` holds the new values as decimals, and ``problem`` has them. ``re`` and ``im`` are those of ω.

    If ``certified``, ball arithmetic has shown an exact solution to lie within ``radius`` of the values before they
    were rounded, and of ``frequency``. Those two are mpmath numbers.
    """

    parameters: Mapping[str, str]
    re: str
    im: str
    certified: bool
    problem: Problem = field(repr=False)
    frequency: Any = field(repr=False)
    radius: Any = field(repr=False)
    notes: tuple[str, ...] = ()

    def _table(self) -> tuple[list[str], list[list[str]], str]:
        rows = [*map(list, self.parameters.items()), ["Re ω", self.re], ["Im ω", self.im]]
        verdict = (
            f"Certified to {decimal_text(self.radius, 1)}, before rounding." if self.certified else "NOT certified."
        )
        return ["", "value"], rows, " ".join([verdict, *self.notes])


def _goal(wishes: Mapping[Kind, Any], unknowns: int) -> Goal:
    given = [(kind, value) for kind, value in wishes.items() if value is not None]
    if len(given) != 1:
        raise InputError("give one goal: a resonance, a frequency of no reflection, a double pole or a threshold")
    kind = given[0][0]
    frequency = exact_complex(given[0][1], "the goal's frequency")
    if not 1 / MAX_MAGNITUDE <= abs(complex(frequency)) <= MAX_MAGNITUDE:
        raise InputError(f"the goal's frequency must be of size between {1 / MAX_MAGNITUDE:g} and {MAX_MAGNITUDE:g}")
    if kind == "threshold" and sp.im(frequency) != 0:
        raise InputError("a threshold is where a resonance is real, so give a real frequency near it")
    if kind == "double_pole" and unknowns == 1 and abs(sp.re(frequency)) <= abs(sp.im(frequency)):
        frequency = sp.I * sp.im(frequency)
    return Goal(kind, frequency)


def _refuse_the_impossible(equations: GoalEquations, may_gain: bool) -> None:
    goal, chain, given = equations.goal, equations.chain, len(equations.symbols)
    if goal.kind == "no_reflection" and chain.closed:
        raise InputError("both ends of this string are closed, so it has no reflection")
    if idle := equations.idle():
        raise InputError(f"{idle[0]} has no effect on this goal: vary another parameter")
    if (needed := equations.parameters_needed) != given:
        advice = ", or one if it is on the imaginary axis" if goal.kind == "double_pole" and needed == 2 else ""
        raise InputError(f"{goal} takes {('one parameter', 'two parameters')[needed - 1]} to vary{advice}, not {given}")
    height = sp.im(goal.frequency)
    if goal.kind == "resonance" and height > 0 and not may_gain:
        raise AccuracyError("there is no solution: nothing here gains energy, so a resonance has Im ω ≤ 0")
    if goal.kind == "resonance" and chain.closed and chain.lossless and height != 0 and not may_gain:
        raise AccuracyError("there is no solution: a closed string with no damping has only real frequencies")
    if goal.kind == "no_reflection" and chain.lossless and height == 0 and chain.open_left != chain.open_right:
        raise AccuracyError("there is no solution: with one end closed and no damping, everything is reflected")


class _TuningSearch:
    def __init__(self, problem: Problem, names: Sequence[str], goal: Goal, digits: int) -> None:
        self.problem, self.names, self.goal, self.digits = problem, names, goal, digits
        self.equations = GoalEquations(problem, names, goal)
        self.guard = 64 + 4 * len(self.equations.chain.nodes)
        self.rejected: list[str] = []
        near = ball(goal.frequency)
        parts = [near.real if way == 1 else near.imag for way in self.equations.directions]
        # A passive structure stays so, unless only gain can meet the goal.
        self.may_gain = structure_of(problem).may_gain or goal.kind == "threshold"
        self.with_gain: list[arb] | None = None
        self.start = [value.mid() for value in (*(ball(problem.parameters[name]).real for name in names), *parts)]
        self.sizes = [abs(value) if value != 0 else arb(1) for value in self.start]

    def _starts(self) -> Iterator[list[arb]]:
        """The case's values, and then others ever further from them."""
        yield self.start
        source = random.Random(0)
        for n in range(1, _MOST_STARTS + 1):
            if self.equations.work > _WORK:
                return
            decades = 3 * (n / _MOST_STARTS) ** 2 + 0.05
            moved = [
                (size if value == 0 else value) * 10 ** source.uniform(-decades, decades)
                for value, size in zip(self.start, self.sizes, strict=True)
            ]
            yield [value.mid() for value in moved[: len(self.names)]] + self.start[len(self.names) :]

    def problem_at(self, values: Sequence[arb], digits: int) -> Problem:
        texts = (rounded(value, digits) for value in values)
        return self.problem.with_parameters(
            **{n: Fraction(Decimal(t)) for n, t in zip(self.names, texts, strict=False)}
        )

    def _certified(self, equations: GoalEquations, guess: list[arb]) -> list[arb] | None:
        bits = working_bits(self.digits) + self.guard
        units = [size * 1e-20 for size in self.sizes]
        with precision(2 * bits + self.guard):
            centre = newton(equations.at, guess, units, bits + 20)
            radii = [
                ((abs(value) + unit) * arb((1, -bits))).upper()
                for value, unit in zip(centre or guess, units, strict=True)
            ]
            box = centre and enclosed(equations.at, centre, radii)
            return box if box and not equations.is_degenerate(box) else None

    def _physical(self, guess: list[arb]) -> list[arb] | None:
        """A certified box, by the formulas of the problem that has its values. Elements may have changed places."""
        equations = self.equations
        for _ in range(3):
            if not (box := self._certified(equations, guess)):
                return None
            guess = [arb(0) if value.contains(0) else value.mid() for value in box]
            shown = ", ".join(f"{n} = {rounded(v, 6)}" for n, v in zip(self.names, guess, strict=False))
            try:
                structure = structure_of(tuned := self.problem_at(guess, self.digits + 10))
            except InputError as fault:
                self.rejected.append(f"{shown} would do, but {re.split(', (?:but|not) ', str(fault))[0]}")
                return None
            if varying_chain(tuned, self.names) == equations.chain:
                if self.may_gain or not structure.may_gain:
                    return box
                self.with_gain = self.with_gain or box
                self.rejected.append(
                    f"{shown} would do, but a spring or a damping cannot be negative in a passive structure"
                )
                return None
            equations = GoalEquations(tuned, self.names, self.goal)
            if equations.parameters_needed != len(self.names):
                return None
        return None

    def solution(self) -> list[arb]:
        tried: list[list[arb]] = []
        for start, by_ratio in ((start, way) for start in self._starts() for way in (False, True)):
            with precision(128 + self.guard):
                guess = newton(self.equations.at, start, [size * 1e-9 for size in self.sizes], 40, by_ratio)
                if not guess or any(
                    all(abs(a - b) <= 1e-9 * abs(a) for a, b in zip(guess, old, strict=True)) for old in tried
                ):
                    continue
            if box := self._physical(guess):
                return box
            tried.append(guess)
        if self.with_gain and self.goal.kind == "resonance" and sp.im(self.goal.frequency) == 0:
            return self.with_gain
        reason = (
            self.rejected[0]
            if self.rejected
            else "Newton's method settled on none, from the case's values or from others"
        )
        raise AccuracyError(f"no physical solution was found for {self.goal}: {reason}")


@precision()
def tune(
    problem: Problem,
    vary: Any,
    *,
    resonance: Any = None,
    no_reflection: Any = None,
    double_pole: Any = None,
    threshold: Any = None,
    digits: int = 15,
) -> Tuning:
    """Values of the parameters in ``vary`` that meet one goal, starting from those that the problem has.

    The goal is a ``resonance`` at a complex frequency, ``no_reflection`` at one, or a ``double_pole`` near one.
    Each takes two parameters, or one where a symmetry does half the work. A ``threshold`` takes one, which brings a
    resonance to the real axis near that frequency.

    >>> from derive import Scatterer
    >>> k = sp.Symbol("k", positive=True)
    >>> problem = Problem(scatterers=[Scatterer(0, mass=4, spring=k)], parameters={k: 9})
    >>> tune(problem, "k", double_pole=-1j, digits=4).parameters
    {'k': '0.2500'}
    """
    structure, digits = structure_of(problem), whole_number(digits, "digits", MAX_DIGITS)
    if not isinstance(vary, str | sp.Symbol | list | tuple):
        raise InputError("vary must be a parameter's name, or a list of names")
    names = list(map(str, vary)) if isinstance(vary, list | tuple) else [str(vary)]
    known = [s.name for s in symbols_of(problem)]
    for name in names:
        if name not in known:
            raise InputError(
                f"the structure has no parameter {name!r}{did_you_mean(name, known)}; it has "
                f"{', '.join(known) or 'none'}"
            )
        if names.count(name) > 1:
            raise InputError(f"{name} is to be varied twice")
    structure.require_no_tails("tuned parameters")
    wishes = resonance, no_reflection, double_pole, threshold
    goal = _goal(dict(zip(get_args(Kind), wishes, strict=True)), len(names))
    search = _TuningSearch(problem, names, goal, digits)
    _refuse_the_impossible(search.equations, structure.may_gain)
    box = search.solution()
    with precision(2 * working_bits(digits)):
        values = [arb(0) if value.contains(0) else value for value in box]
        radius = max(value.rad() for value in box)
        frequency = search.equations.frequency(values)
    notes = [f"{n} is 0 to within {rounded(v.rad(), 1)}." for n, v in zip(names, box, strict=False) if v.contains(0)]
    doubts = not_certified(structure, [])
    return Tuning(
        {name: rounded(value, digits) for name, value in zip(names, values, strict=False)},
        rounded(frequency.real, digits),
        rounded(frequency.imag, digits),
        not doubts,
        search.problem_at(values, digits),
        to_mpc(frequency),
        to_mpf(2 * radius),
        (*doubts, *notes),
    )
