"""A derivation: the results for one problem, with the steps that lead to them."""

from __future__ import annotations

from dataclasses import dataclass, field

import sympy as sp

from derive.model import Problem
from derive.text import Label, latex


@dataclass(frozen=True)
class Step:
    """A remark, in which $…$ marks mathematics, and the (left, right) equations that it introduces."""

    topic: str
    text: str
    equations: tuple[tuple[sp.Expr, sp.Expr], ...] = ()


@dataclass(frozen=True, kw_only=True)
class Derivation:
    """Expressions in ``omega``, the problem's symbols and the names in ``definitions``.

    The wave comes from the left if that end is open, and phases refer to x = 0. The normalisation
    ⟨Φ,Ψ⟩ holds at a resonance, for the mode that is 1 at the outermost element on that side.
    """

    problem: Problem = field(repr=False)
    reflection: sp.Expr
    transmission: sp.Expr | None
    resonance_condition: sp.Expr
    normalisation: sp.Expr
    definitions: tuple[tuple[sp.Symbol, sp.Expr], ...]
    steps: tuple[Step, ...] = field(repr=False)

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

    def _results(self) -> dict[str, sp.Expr | None]:
        return {
            "r": self.reflection,
            "t": self.transmission,
            "resonance_condition": self.resonance_condition,
            "normalisation": self.normalisation,
        }

    def _equations(self) -> list[tuple[sp.Expr, sp.Expr]]:
        results = [(LABELS[name], value) for name, value in self._results().items() if value is not None]
        names = self.problem._renaming()
        apart = {s: sp.Symbol(names[s.name]) for s in self.problem._symbols() if s.name in names}
        return [(left, right.xreplace(apart)) for left, right in (*self.definitions, *results)]

    def _repr_latex_(self) -> str:
        body = r" \\ ".join(f"{latex(left)} &= {latex(right)}" for left, right in self._equations())
        return rf"$$\begin{{aligned}}{body}\end{{aligned}}$$"


LABELS = {
    "r": Label(r"r(\omega)"),
    "t": Label(r"t(\omega)"),
    "resonance_condition": Label(r"D(\omega)"),
    "normalisation": Label(r"\langle \Phi, \Psi \rangle"),
}
