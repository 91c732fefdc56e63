"""Trying the unproved lines that belong to one problem, at its values or at stand-ins for them."""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive import Problem, omega
from derive.model import symbols_of, with_values
from derive.notes import Notes
from derive.proofs import Line
from numerics.arithmetic import guarded, mp
from numerics.base import kernels, natural_frequency, precise_kernel, structure_of, to_mpmath
from numerics.frequency import Drive, respond

from ._theorems import Comparison

# A limit is taken at this part of the natural frequency, which is beyond any ratio of the problem's values.
_DIGITS, _TINY = 1200, sp.Rational(1, 10**300)


def printed_kernel(
    notes: Notes, problem: Problem, sides: list[sp.Expr], digits: int, *more: sp.Symbol
) -> kernels.Kernel:
    """A kernel for the sides of some lines, from the definitions that are printed with them. It takes ω first."""
    letters, (plain, definitions) = notes.letters, notes.evaluable(*sides)
    values = {letters.adopted.get(s, s): problem.parameters[s] for s in symbols_of(problem)}
    values |= {letters.T: with_values(problem, problem.tension), letters.mu: with_values(problem, problem.density)}
    values = {s: value for s, value in values.items() if s not in dict(definitions)}
    kernel = precise_kernel([omega, *more, *values], plain, digits, definitions)
    return lambda *arguments: kernel(*arguments, *values.values())


def _relative(left: Any, right: Any) -> float:
    return float(abs(left - right) / (max(abs(left), abs(right)) or 1))


class OwnLines:
    def __init__(self, notes: Notes, problem: Problem) -> None:
        self.notes, self.problem, self.structure = notes, problem, structure_of(problem)
        self._unit = natural_frequency(self.structure)

    def _values(self, frequency: Any, *sides: sp.Expr) -> list[Any]:
        return list(printed_kernel(self.notes, self.problem, list(sides), _DIGITS)(frequency))

    def number(self, line: Line) -> Comparison:
        """A value that is stated, or rounded to six digits."""
        with guarded(_DIGITS):
            return Comparison(_relative(*self._values(self._unit, line.left, line.right)), 1e-5)

    def _chebyshev(self, line: Line) -> Comparison:
        name = self.notes.letters.operator("chebyshevu", "").__name__
        polynomials = {f: sp.Dummy() for f in line.right.atoms(AppliedUndef) if f.func.__name__ == name}
        frequency = self._unit * sp.Rational(83, 100)
        values = [mp.chebyu(*self._values(frequency, *f.args)) for f in polynomials]
        sides = [line.left, line.right.xreplace(polynomials)]
        kernel = printed_kernel(self.notes, self.problem, sides, _DIGITS, *polynomials.values())
        return Comparison(_relative(*kernel(frequency, *values)), 1e-9)

    def _drift(self, line: Line) -> Comparison | None:
        """A unit impulse leaves the string at the limit of −iω times the response to a unit force."""
        if not line.right.has(sp.Subs):
            # The motion of a free string is in general letters, and is tried with the theorems.
            return None
        (right,) = self._values(self._unit, line.right.replace(sp.Subs, lambda *_: sp.S.One))
        slow = 1j * to_mpmath(self._unit * _TINY)
        j = self.structure.stretch_numbers[0]
        rightward, leftward = respond(self.structure, slow, Drive({}, {}, {0: mp.mpf(1)}), "mpmath")
        return Comparison(_relative(-1j * slow * (rightward[j] + leftward[j]), right), 1e-9)

    def _taylor(self, line: Line) -> Comparison:
        left, right, phase = self._values(self._unit * _TINY, line.left, line.right, self.notes["gap-phase"].left)
        return Comparison(float(abs(left - right) / abs(phase) ** 2), 1e-9)

    def _lowest_pole(self, line: Line) -> Comparison:
        """It is the root of the Taylor polynomial, whose constant term is −1, that has a positive real part."""
        (wavenumber,) = self._values(self._unit, line.right)
        (residual,) = self._values(
            wavenumber / to_mpmath(self.structure.uniform.exact_slowness[1]), self.notes["taylor"].right
        )
        return Comparison(float(abs(residual) if wavenumber.real > 0 else mp.inf), 1e-9)

    def tried(self, line: Line) -> Comparison | None:
        """None if it is not one of these kinds of line."""
        ways = {
            "chebyshev-displacement": self._chebyshev,
            "chebyshev-pull": self._chebyshev,
            "drift": self._drift,
            "taylor": self._taylor,
            "lowest-pole": self._lowest_pole,
        }
        way = ways.get(line.label.removeprefix(self.notes.prefix))
        with guarded(_DIGITS):
            return way(line) if way else None
