"""A problem's formulas in a small positive ε, and what a series in it comes to."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from derive.algebra import InputError, Terms, factored
from derive.model import Problem, chain_of, symbols_of
from derive.notes import Letters, Notes
from derive.theory import formulas_of
from derive.waves import omega

_MOST_NODES, _LONGEST_TIDIED = 6, 150
Definitions = Sequence[tuple[sp.Symbol, sp.Expr]]


class Worked(NamedTuple):
    """``terms`` may use the ``definitions``, and the letter of a limit that has no closed form.

    ``remainder`` is the first power of ε that is left out, or None if the series is exact.
    """

    terms: Terms
    remainder: sp.Rational | None
    notes: Notes
    definitions: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    unsolved: sp.Symbol | None = None


class Limit:
    """The parameter is ±ε, or ±1/ε if it ``is_large``. ``values`` has the other parameters' numbers."""

    def __init__(self, problem: Problem, parameter: sp.Symbol, is_large: bool) -> None:
        chain = chain_of(problem)
        if chain.is_graded:
            raise InputError("a series needs formulas in closed form, so it cannot be found with a graded layer")
        if len(chain.nodes) > _MOST_NODES:
            raise InputError(f"a series is too long to write out for more than {_MOST_NODES} nodes")
        self.problem, self.parameter, self.is_large = problem, parameter, is_large
        self.letters = Letters(problem, [chain])
        self.small = self.letters.declare(
            self.letters.symbol("epsilon", r"\epsilon", positive=True), domain="real", is_variable=True
        )
        self.side = -1 if parameter != omega and problem.parameters[parameter] < 0 else 1
        self.meaning = self.side * (1 / self.small if is_large else self.small)
        self.values = {s: problem.parameters[s] for s in symbols_of(problem) if s != parameter}

    def formula(self, name: str, fixed: bool = False) -> sp.Expr | None:
        """One of the problem's results in ε. If ``fixed``, the other parameters have their values."""
        formulas = formulas_of(self.problem)
        if (result := getattr(formulas, name)) is None:
            return None
        return formulas.inline(result).xreplace({self.parameter: self.meaning} | (self.values if fixed else {}))

    def in_parameter(self, e: sp.Expr) -> sp.Expr:
        size = self.side * self.parameter
        return e.replace(
            lambda p: p.is_Pow and p.base == self.small, lambda p: size ** (-p.exp if self.is_large else p.exp)
        ).xreplace({self.small: 1 / size if self.is_large else size})

    def new_notes(self, title: str) -> Notes:
        notes = Notes(self.letters)
        notes.section(title)
        notes.result("the series")
        notes.say(
            f"For a {'large' if self.is_large else 'small'} $<parameter>$, put $<parameter> = <meaning>$. Write "
            r"$\mathcal{T}_{n}$ for the terms of a series in $<small>$ up to the power $n$.",
            parameter=self.parameter, meaning=self.meaning, small=self.small,
        )  # fmt: skip
        return notes


def tidy(coefficient: sp.Expr) -> sp.Expr:
    """Factored, with its squares of sines and cosines combined, if that is shorter."""
    plain = factored(coefficient)
    squares = {wave**2: 1 - sp.sin(wave.args[0]) ** 2 for wave in plain.atoms(sp.cos)}
    if sp.count_ops(plain) > _LONGEST_TIDIED:
        return plain
    above, below = (factored(sp.expand(sp.expand(part).xreplace(squares))) for part in sp.fraction(plain))
    return min(plain, above / below, key=sp.count_ops)
