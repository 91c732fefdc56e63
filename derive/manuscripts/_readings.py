"""One way to take a relation, as a claim that can be tried and proved."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import sympy as sp

from derive.algebra import InputError, is_zero, on_real_axis
from derive.model import Problem
from derive.notes import omega_n
from derive.proofs import Claim
from derive.text import as_plain_text, latex
from derive.theory import Formulas, omega

from ._ledger import Either
from ._scope import AT_RESONANCE, Scope

# At all real frequencies; with the resonances for its roots; at the resonances; or naming one of them.
Sense = Literal["identity", "resonance_condition", "at_resonances", "pole"]
_MOST_WRITTEN_OUT = 25


@dataclass(frozen=True, eq=False)
class Reading:
    """``settings`` are values for switches, signs, an index or parameters. ``changes`` replace definitions."""

    scope: Scope
    sense: Sense
    left: sp.Expr
    right: sp.Expr
    settings: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    changes: Mapping[sp.Dummy, sp.Expr] = field(default_factory=dict)

    def given(self, settings: Mapping[sp.Symbol, sp.Expr]) -> Reading:
        return replace(self, settings={**self.settings, **settings})

    def _set(self, e: sp.Expr, marks: bool) -> sp.Expr:
        switches = {s: self.settings.get(s, sp.S.Zero) for s in e.free_symbols if s in self.scope.ledger.switches}
        e = e.xreplace(switches)
        return (e if marks else e.xreplace({omega_n: omega, AT_RESONANCE: sp.S.One})).xreplace(self.settings)

    def with_usual_readings(self, e: sp.Expr) -> sp.Expr:
        """The expression with its definitions written out."""
        (e,), definitions = self._resolved(e)
        for symbol in list(definitions)[::-1][:_MOST_WRITTEN_OUT]:
            e = e.xreplace({symbol: definitions[symbol]})
        return e

    def _resolved(self, *sides: sp.Expr, marks: bool = False) -> tuple[list[sp.Expr], dict[sp.Dummy, sp.Expr]]:
        """The sides, and the definitions that they need in order, with each choice made."""
        ledger, chosen = self.scope.ledger, [self._set(side, marks) for side in sides]
        found: dict[sp.Dummy, sp.Expr] = {}
        ordered: dict[sp.Dummy, sp.Expr] = {}
        waiting = [s for side in chosen for s in side.free_symbols if s in ledger.values]
        while waiting:
            if (symbol := waiting[-1]) in found:
                ordered.setdefault(waiting.pop(), found[symbol])
            else:
                found[symbol] = self._set(self.changes.get(symbol, ledger.values[symbol]), marks)
                waiting += [s for s in found[symbol].free_symbols if s in ledger.values and s not in found]
        return chosen, ordered

    def leaves(self, *sides: sp.Expr) -> set[sp.Symbol]:
        chosen, definitions = self._resolved(*(sides or (self.left, self.right)), marks=True)
        return set(sp.Tuple(*chosen, *definitions.values()).free_symbols) - definitions.keys()

    @cached_property
    def unknowns(self) -> list[str]:
        return sorted(leaf.name[1:] for leaf in self.leaves() if leaf.name.startswith("?"))

    @property
    def definitions(self) -> list[sp.Dummy]:
        return list(self._resolved(self.left, self.right)[1])

    def is_identity_in_unknowns(self) -> bool:
        (gap,), definitions = self._resolved(self.left - self.right, marks=True)
        for symbol in list(definitions)[::-1][:_MOST_WRITTEN_OUT]:
            gap = gap.xreplace({symbol: definitions[symbol]})
        real = not gap.has(omega_n, AT_RESONANCE) and not gap.free_symbols & definitions.keys()
        return is_zero(on_real_axis(gap) if real else gap.xreplace({AT_RESONANCE: sp.S.One}))

    def _problem(self) -> Problem:
        problem = self.scope.problem
        if values := {s: self._set(v, False) for s, v in self.settings.items() if s in problem._symbols()}:
            return replace(problem, **problem._substituted(values))
        return problem

    @cached_property
    def claim(self) -> Claim | None:
        """None if the settings make no sense."""
        scope, ours, claimed, zero = self.scope, self.left, self.right, sp.S.Zero
        condition = scope.results["resonance_condition"]
        if self.sense == "resonance_condition":
            ours, claimed = condition, self.left - self.right
        elif self.sense == "pole":
            ours, claimed = zero, scope.ledger.at(condition, {omega: self.right})
        needed = {"resonance_condition": condition, "at_resonances": scope.denominator}.get(self.sense, zero)
        (ours, claimed, needed), definitions = self._resolved(ours, claimed, needed)
        if sp.Tuple(ours, claimed, *definitions.values()).has(sp.nan, sp.zoo):
            return None
        try:
            problem = self._problem()
        except InputError:
            return None
        formulas = Formulas(
            problem=problem, reflection=zero, transmission=None, resonance_condition=needed, normalisation=zero,
            definitions=tuple(definitions.items()),
        )  # fmt: skip
        return Claim(self.sense, ours, claimed, formulas)


def slips_in(e: sp.Expr) -> Iterator[tuple[sp.Expr, str]]:
    """The formula with one small change, and words for it."""
    e = e.replace(Either, lambda _, usual, other: usual)
    if e.has(sp.I):
        yield e.xreplace({sp.I: -sp.I}), "i were −i, as for the opposite time convention"
    yield -e, "its sign were changed"
    terms = [(part, term) for part in sp.preorder_traversal(e) if part.is_Add for term in part.args]
    phases = [(part, part.args[0]) for part in sp.preorder_traversal(e) if isinstance(part, sp.exp | sp.sin | sp.cos)]
    for factor, change in ((-1, "had the other sign"), (2, "were doubled"), (sp.S.Half, "were halved")):
        yield from [(factor * e, f"it {change}")] * (factor != -1)
        for part, term in (*terms, *phases):
            changed = part + (factor - 1) * term if part.is_Add else part.func(factor * term)
            yield e.xreplace({part: changed}), f"the term {_shown(term)} {change}"


def _shown(term: sp.Expr) -> str:
    names = {s: sp.Symbol(s.name.strip()) for s in term.atoms(sp.Dummy)} | {AT_RESONANCE: sp.S.One}
    text = as_plain_text(latex(term.xreplace(names))).removeprefix("-").strip()
    return text if len(text) < 50 else f"{text[:47]}…"
