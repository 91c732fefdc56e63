"""The series of a resonance, one power at a time. Numbers only choose the branch: each step is then proved."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Protocol

import sympy as sp

from derive.algebra import NoSeries, Terms, UpTo, factored, is_zero, lowest_term_of, summed
from derive.notes import at
from derive.proofs import Use
from derive.waves import omega

from ._limit import Definitions, Limit, Worked, tidy

# A longer coefficient is left as a name in those after it.
_LONGEST, _MOST_STEPS = 120, 40


class Guide(Protocol):
    """The resonance, followed numerically towards the limit."""

    def leading(self, known: sp.Expr) -> tuple[sp.Rational, complex] | None:
        """The power and the coefficient with which it departs from a series with numbers in it, if it does."""

    def is_its_limit(self, value: sp.Expr) -> bool: ...

    def limit(self) -> sp.Expr: ...

    def number(self, e: sp.Expr, definitions: Definitions, unsolved: sp.Symbol | None) -> Any:
        """A formula at the case's values, where ``unsolved`` stands for the limit."""


class _OnlyAtTheseValues(Exception):
    """Something cancels for the parameters' values, and not for all."""


def _roots_of(factor: sp.Expr, unknown: sp.Symbol) -> list[sp.Expr]:
    if not factor.is_polynomial(unknown):
        return []
    polynomial = sp.Poly(factor, unknown)
    return list(sp.roots(polynomial)) if polynomial.degree() <= 2 or len(polynomial.terms()) == 2 else []


def _factors(e: sp.Expr, unknown: sp.Symbol) -> list[tuple[sp.Expr, sp.Expr]]:
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(factored(e)))
    return [(base, power) for base, power in powers if base.has(unknown) and power.is_positive]


class _Steps:
    def __init__(self, limit: Limit, guide: Guide, fixed: bool) -> None:
        self.limit, self.guide, self.small, self.letters = limit, guide, limit.small, limit.letters
        condition = limit.formula("resonance_condition", fixed)
        assert condition is not None
        self.condition = sp.fraction(sp.together(condition))[0]
        self.notes = limit.new_notes("A series for a resonance")
        self.F = self.letters.declare(self.letters.function("F", "F", omega, self.small))
        self.notes.say(
            "With the values put in, the resonances are the roots of" if fixed else "The resonances are the roots of"
        )
        self.notes.define("condition", self.F, self.condition)
        self.terms: Terms = {}
        self.shown = sp.S.Zero
        self.labels: list[str] = []
        self.definitions: list[tuple[sp.Symbol, sp.Expr]] = []
        # A step rests on the short values before it, and on the equation that each named value solves.
        self.written_out = ["condition"]
        self.vanishing: list[Use] = []
        self.unsolved: sp.Symbol | None = None
        # With such a limit, the lowest power of F vanishes only by the equation that it solves.
        self.floor: sp.Expr = -sp.oo

    def _valued(self, e: sp.Expr) -> sp.Expr:
        for name, value in reversed(self.definitions):
            e = e.xreplace({name: value})
        return e.xreplace(self.limit.values | ({self.unsolved: self.guide.limit()} if self.unsolved else {}))

    def _size(self, e: sp.Expr) -> float:
        return float(abs(self.guide.number(e, self.definitions, self.unsolved)))

    def _at(self, e: sp.Expr, more: sp.Expr = sp.S.Zero) -> sp.Expr:
        return e.xreplace({omega: summed(self.terms, self.small) + more})

    def _letter(self) -> sp.Symbol:
        n = 1 + sum(label.startswith("coefficient") for label in self.labels)
        return self.letters.declare(self.letters.symbol(f"a_{n}", f"a_{{{n}}}", complex=True))

    def _closed_limits(self, equation: sp.Expr) -> Iterator[sp.Expr]:
        for factor, _ in _factors(equation, omega):
            yield from _roots_of(factor, omega)
            waves = [wave for wave in factor.atoms(sp.sin, sp.cos) if wave.has(omega)]
            if factor in waves and not (delay := factor.args[0] / omega).has(omega):
                quarters = 2 * self._valued(delay) * self.guide.limit() / sp.pi
                yield round(complex(quarters).real) * sp.pi / (2 * delay)

    def begin(self) -> None:
        """Find where a resonance tends to, if that is finite and not 0."""
        notes, lowest = self.notes, lowest_term_of(self.condition, self.small)
        if lowest is None:
            raise NoSeries("the resonance condition has no leading term")
        power, equation = lowest
        start = self.letters.declare(self.letters.symbol("omega_0", r"\omega_{0}", complex=True))
        notes.say("Its lowest power is")
        notes.prove("lowest", UpTo(self.F, self.small, power), factored(equation) * self.small**power, "condition")
        value = next((v for v in self._closed_limits(equation) if self.guide.is_its_limit(self._valued(v))), None)
        if value is None:
            notes.say("The resonance tends to a root $<start>$ of that, which has no closed form:", start=start)
            notes.given("limit", at(factored(equation), omega=start), 0)
            self.unsolved, self.floor = start, power
            self.vanishing.append(notes.use("limit", self.small**power))
        else:
            notes.say("The resonance tends to the root")
            self.labels.append(notes.define("limit", start, value).label)
            self.written_out.append("limit")
            at_limit = UpTo(at(self.F, omega=start), self.small, power)
            notes.prove("limit-solves", at_limit, 0, *self.written_out, beside=True)
        self.terms[sp.S.Zero], self.shown = start if value is None else value, start

    def _record(self, power: sp.Rational, level: sp.Rational, equation: sp.Expr, value: sp.Expr) -> None:
        notes, letter, n = self.notes, self._letter(), len(self.terms)
        self.shown += letter * self.small**power
        left = UpTo(at(self.F, omega=self.shown), self.small, level)
        notes.say(
            "The next term balances the lowest power that is left," if n else "It moves with the power that balances"
        )
        notes.prove(f"balance-{n}", left, equation * self.small**level, *self.written_out, *self.vanishing)
        notes.say("which vanishes for")
        self.labels.append(label := notes.define(f"coefficient-{n}", letter, value).label)
        notes.prove(f"balanced-{n}", equation, 0, *self.written_out, label, hidden=True)
        if self.unsolved or self.definitions or sp.count_ops(value) > _LONGEST:
            self.definitions.append((letter, value))
            self.vanishing.append(notes.use(f"balanced-{n}", self.small**level))
            value = letter
        else:
            self.written_out.append(label)
        self.terms[power] = value

    def _slope(self) -> tuple[sp.Rational, sp.Expr] | None:
        """The lowest term of ∂F/∂ω, once the branch is parted from all others so that no later term changes it."""
        unknown, last = sp.Dummy(), max(self.terms)
        # If a change in the last term makes no lower power, no smaller change can reach the lowest.
        found = lowest_term_of(self._at(self.condition.diff(omega), unknown * self.small**last), self.small)
        if found is None or is_zero(slope := found[1].xreplace({unknown: sp.S.Zero})):
            return None
        if self._size(slope) <= 1e-40 * max(self._size(part) for part in sp.Add.make_args(sp.expand_mul(slope))):
            raise _OnlyAtTheseValues
        return found[0], slope

    def _branch(self, power: sp.Rational, size: complex) -> None:
        """A step at which several resonances part."""
        letter = self._letter()
        found = lowest_term_of(self._at(self.condition, letter * self.small**power), self.small)
        if found is None or self.unsolved:
            raise NoSeries("several resonances meet in the limit, at a frequency that has no closed form")
        roots = [root for factor, _ in _factors(found[1], letter) for root in _roots_of(factor, letter)]
        value = next((root for root in roots if abs(complex(self._valued(root)) / size - 1) < 1e-3), None)
        if value is None:
            raise _OnlyAtTheseValues
        self._record(power, found[0], sp.collect(sp.expand(found[1]), letter, factored), value)

    def run(self, order: sp.Rational) -> sp.Rational | None:
        """Take steps up to a power, and return the next."""
        slope, level = None, self.floor
        for _ in range(_MOST_STEPS):
            slope = slope or (self._slope() if self.terms else None)
            if slope is None:
                if (departure := self.guide.leading(self._valued(summed(self.terms, self.small)))) is None:
                    if not is_zero(self._at(self.condition)):
                        raise _OnlyAtTheseValues
                    return None
                if departure[0] > order:
                    return departure[0]
                if departure[0] == 0 and not self.terms:
                    self.begin()
                    level = self.floor
                else:
                    self._branch(*departure)
                continue
            level = max(level, slope[0] + max(self.terms))
            residual = self._at(self.condition)
            if (found := None if is_zero(residual) else lowest_term_of(residual, self.small, level)) is None:
                return None
            level, power = found[0], found[0] - slope[0]
            if self.definitions and power > order and self._size(found[1] / slope[1]) < 1e-45:
                continue
            if power > order:
                return power
            rest, factor = tidy(found[1]), tidy(slope[1])
            self._record(power, level, factor * self._letter() + rest, tidy(-rest / factor))
        raise NoSeries("the series needs too many steps")


def series_of_resonance(limit: Limit, guide: Guide, order: sp.Rational) -> Worked:
    """The other parameters stay symbolic, unless the series holds only at their values."""
    for fixed in (False, True):
        steps = _Steps(limit, guide, fixed)
        try:
            remainder = steps.run(order)
        except _OnlyAtTheseValues:
            continue
        steps.notes.say(
            "So" if remainder is None else "So, but for terms of the order of $<rest>$,",
            rest=limit.in_parameter(limit.small ** (remainder or 0)),
        )
        steps.notes.approximate("series", omega, limit.in_parameter(summed(steps.terms, limit.small)), *steps.labels)
        return Worked(steps.terms, remainder, steps.notes, tuple(steps.definitions), steps.unsolved)
    raise NoSeries("the leading coefficient of this resonance has no closed form")
