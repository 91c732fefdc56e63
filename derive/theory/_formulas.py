"""The results for one problem, in the compact form that is computed with."""

from __future__ import annotations

from dataclasses import dataclass, field

import sympy as sp

from derive.model import Problem, symbols_of
from derive.text import look


@dataclass(frozen=True, kw_only=True)
class Formulas:
    """Expressions in ``omega``, the problem's symbols and the names in ``definitions``.

    The wave comes from the left if that end is open, and phases refer to x = 0. The normalisation
    ⟨Φ,Ψ⟩ holds at a resonance, for the mode that is 1 at the outermost element on that side.
    """

    problem: Problem = field(repr=False)
    reflection: sp.Expr | None
    transmission: sp.Expr | None
    resonance_condition: sp.Expr
    normalisation: sp.Expr
    definitions: tuple[tuple[sp.Symbol, sp.Expr], ...]

    def inline(self, expression: sp.Expr) -> sp.Expr:
        """Write an expression without the definitions. Its size doubles with each element."""
        values: dict[sp.Symbol, sp.Expr] = {}
        needed, used = expression.free_symbols, self.definitions[:0]
        for name, value in reversed(self.definitions):
            if name in needed:
                needed, used = needed | value.free_symbols, ((name, value), *used)
        for name, value in used:
            values[name] = value.xreplace(values)
        return expression.xreplace(values)


def results_of(formulas: Formulas) -> dict[str, sp.Expr | None]:
    return {
        "r": formulas.reflection,
        "t": formulas.transmission,
        "resonance_condition": formulas.resonance_condition,
        "normalisation": formulas.normalisation,
    }


class Definitions:
    """Names the intermediate results of a recursion, avoiding the problem's own names."""

    def __init__(self, problem: Problem) -> None:
        self._taken = {look(name) for name in (*problem.parameters, *map(str, symbols_of(problem)))}
        self._names: dict[sp.Expr, sp.Symbol] = {}

    def __call__(self, kind: str, index: int | str, value: sp.Expr) -> sp.Expr:
        if value.is_Atom or (value.is_number and kind != "Z"):
            return value
        name = f"{kind}_{index}"
        while look(name) in self._taken:
            name += "a"
        return self._names.setdefault(value, sp.Symbol(name))

    def items(self) -> tuple[tuple[sp.Symbol, sp.Expr], ...]:
        return tuple((name, value) for value, name in self._names.items())
