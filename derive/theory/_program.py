"""Formulas too long to write out, held as named steps, and their exact derivatives."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import sympy as sp

from derive.algebra import InputError


class Program:
    """Each of the ``steps`` is a formula in those before it."""

    def __init__(self) -> None:
        self.steps: dict[sp.Symbol, sp.Expr] = {}
        self._names: dict[sp.Expr, sp.Symbol] = {}

    def named(self, kind: str, index: int, value: sp.Expr) -> sp.Expr:
        if value.is_Atom:
            return value
        if value not in self._names:
            self._names[value] = sp.Dummy(kind)
            self.steps[self._names[value]] = value
        return self._names[value]

    def gradient(self, formula: sp.Expr, variables: Sequence[sp.Symbol]) -> list[sp.Expr]:
        """The chain rule, taken from the last step back, so that many variables cost no more than one."""
        varying = set(variables)
        for name, value in self.steps.items():
            if value.free_symbols & varying:
                varying.add(name)
        shares: dict[sp.Symbol, list[sp.Expr]] = defaultdict(list)

        def share_out(value: sp.Expr, weight: sp.Expr) -> None:
            for symbol in value.free_symbols & varying:
                if (slope := value.diff(symbol)).has(sp.Derivative, sp.DiracDelta):
                    raise InputError(f"{symbol.name} is inside a function that has no derivative to use")
                shares[symbol].append(weight * slope)

        share_out(formula, sp.S.One)
        for name, value in reversed(list(self.steps.items())):
            if name in shares:
                share_out(value, self.named("weight", 0, sp.Add(*shares.pop(name))))
        return [self.named("slope", 0, sp.Add(*shares[variable])) for variable in variables]

    def written_out(self, formula: sp.Expr) -> sp.Expr:
        for name, value in reversed(self.steps.items()):
            formula = formula.xreplace({name: value})
        return formula
