"""Checking a line from the lines that it cites, and no others.

The line is reduced to obligations, each an algebraic expression that must be exactly zero. Beyond algebra, the prover
knows only that derivatives, sums and integrals are linear and may be exchanged, how to integrate an exponential
over a finite range, and Taylor's series. It takes whatever it divides by not to vanish identically.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.algebra import (
    Dot,
    Inner,
    Jump,
    NoSeries,
    Number,
    Pair,
    Total,
    UpTo,
    calculated,
    component,
    is_vector,
    is_zero,
    summed,
    terms_up_to,
    without_dots,
)

from ._declarations import PLACE, bound_by
from ._instances import at_values, fact_from
from ._line import Line, Use, context_of
from ._operators import by_operator
from ._scope import Fact, Misuse, Scope

_MOST_PASSES = 12_000
_ENCLOSING = (Total, sp.Integral, sp.Sum, sp.Subs, sp.Derivative, Jump)


class _Proof:
    def __init__(self, line: Line, cited: Mapping[str, Line]) -> None:
        self.line = line
        self.scope = Scope.of(line)
        self.declared = context_of(line).declared
        hints, left = context_of(line).hints, line.left
        if context_of(line).continues:
            above = Fact.of(cited[hints[0].label])
            if above.left != left or not self.scope.admits(above):
                raise Misuse
            hints, left = hints[1:], above.right
        self.goal, self.equations = left - line.right, []
        self._for_terms: dict[Any, list[Fact]] = {}
        self._for_functions: dict[Any, list[Fact]] = {}
        for hint in hints:
            fact = fact_from(cited[hint.label], hint, self.scope)
            if hint.times is not None:
                self.goal -= self._multiple(fact, hint)
            elif hint.solved and self.scope.admits(fact):
                self.equations.append(fact.left - fact.right)
            elif self._is_rule_for_a_function(fact):
                self._for_functions.setdefault(fact.left.func, []).append(fact)
            else:
                self._for_terms.setdefault(fact.left, []).append(fact)

    def _is_rule_for_a_function(self, fact: Fact) -> bool:
        arguments = fact.left.args if isinstance(fact.left, AppliedUndef) else ()
        are_variables = all(a.is_Symbol and self.declared[a].is_variable for a in arguments)
        return bool(arguments) and are_variables and len(set(arguments)) == len(arguments)

    def _multiple(self, fact: Fact, hint: Use) -> sp.Expr:
        """Something that the fact makes zero. One that holds at other places than this line is summed over those."""
        gap, times = fact.left - fact.right, sp.S(hint.times)
        if self._on_condition(times).has(sp.zoo, sp.nan):
            raise Misuse
        multiple = Dot(times, gap) if is_vector(times) and is_vector(gap) else times * gap
        scope = self.scope
        is_summed = fact.place is not None and not scope.admits(replace(fact, where=None))
        if is_summed:
            scope = scope.inside(fact.place(sp.Dummy()))
        if hint.over:
            multiple = sp.Integral(multiple, hint.over)
            scope = scope.inside(multiple)
        if not scope.admits(fact):
            raise Misuse
        return fact.place(multiple) if is_summed else multiple

    def _rule(self, e: Any, scope: Scope) -> Any:
        """What a fact says that a term is, if one may be used here."""
        for fact in self._for_terms.get(e, ()):
            if scope.admits(fact):
                return fact.right
        for general in self._for_functions.get(e.func, ()):
            with suppress(Misuse):
                fact = at_values(general, dict(zip(general.left.args, e.args, strict=True)), scope)
                if scope.admits(fact):
                    return fact.right
        return None

    def _step(self, e: Any, scope: Scope) -> Any:
        if (value := self._rule(e, scope)) is not None:
            return value
        if isinstance(e, sp.sign):
            for side in (1, -1):
                if scope.shows_positive(side * e.args[0]):
                    return sp.Integer(side)
        arguments = list(e.args)
        if bound_by(e):
            arguments[0] = self._step(arguments[0], scope.inside(e))
        else:
            arguments = [self._step(argument, scope.inside(e)) for argument in arguments]
        return e if tuple(arguments) == e.args else e.func(*arguments)

    def _rewritten(self, e: Any) -> Any:
        for _ in range(_MOST_PASSES):
            if (after := self._step(e, self.scope)) == e:
                return e
            e = after
        raise Misuse

    def _calculated(self, e: Any) -> Any:
        """SymPy takes a letter to vary only with its arguments, so one that hides a variable must be written out."""
        for part in e.atoms(sp.Derivative, sp.Subs):
            for variable in part.variables:
                if not variable.is_Symbol:
                    is_sound = all(self.declared[f].is_coordinate for f in part.expr.atoms(AppliedUndef))
                else:
                    hidden = self.declared.unwritten(part.expr).union(*map(bound_by, part.expr.atoms(Total)))
                    is_sound = self.declared[variable].is_variable and variable.name not in hidden
                if not is_sound:
                    raise Misuse
        return calculated(e)

    def _on_condition(self, e: sp.Expr) -> sp.Expr:
        if not isinstance(where := self.line.where, sp.Eq):
            return e
        if any(
            part.has(*where.args) and {*part.variables} & {*where.args} for part in e.atoms(sp.Derivative, sp.Integral)
        ):
            raise Misuse
        return e.xreplace({where.rhs: where.lhs})

    def _plain(self, e: Any) -> Any:
        """The expression with all that the cited lines say put in, and nothing left unevaluated."""
        for _ in range(3):
            e = self._calculated(without_dots(self._rewritten(e), context_of(self.line).size))
        e = e.replace(UpTo, self._series)
        e = e.replace(Number, lambda value, _: value).replace(sp.Abs, lambda z: sp.sqrt(z * sp.conjugate(z)))
        e = self.declared.realised(self._on_condition(e), context_of(self.line).real)
        return e.replace(sp.conjugate, self._conjugate).replace(Jump, self._jump)

    def _series(self, e: sp.Expr, letter: sp.Symbol, highest: sp.Expr) -> sp.Expr:
        if not (letter.is_positive and self.declared[letter].is_variable) or letter.name in self.declared.unwritten(e):
            raise Misuse
        try:
            return summed(terms_up_to(e, letter, highest), letter)
        except NoSeries:
            raise Misuse from None

    def _conjugate(self, e: sp.Expr) -> sp.Expr:
        if self.declared.is_real(e, context_of(self.line).real):
            return e
        return Jump(sp.conjugate(e.args[0])) if isinstance(e, Jump) else sp.conjugate(e)

    def _jump(self, e: sp.Expr) -> sp.Expr:
        """Whatever is the same on both sides of a node comes out of the bracket."""
        total = sp.S.Zero
        for term in sp.Add.make_args(sp.expand_mul(e)):
            jumping, steady = sp.sift(sp.Mul.make_args(term), lambda f: PLACE in self.declared.depends(f), binary=True)
            if jumping:
                total += sp.Mul(*steady) * Jump(sp.Mul(*jumping))
        return total

    def _components(self, e: Any) -> list[sp.Expr]:
        if isinstance(e, sp.MatrixExpr | sp.MatrixBase):
            return list(sp.Matrix(e.doit(deep=False)))
        e = self._rewritten(e)
        if e.has(Pair) and not e.has(Inner):
            return [e.replace(Pair, lambda *both, n=n: both[n]) for n in (0, 1)]
        return (
            [component(e, i, context_of(self.line).size) for i in range(context_of(self.line).size)]
            if is_vector(e)
            else [e]
        )

    def obligations(self) -> Iterator[sp.Expr]:
        goals = list(map(self._plain, self._components(self.goal)))
        equations = list(map(self._plain, self.equations))
        unknowns = list(map(self._plain, context_of(self.line).unknowns))
        if any(part.has(*unknowns) for e in (*goals, *equations) for part in e.atoms(*_ENCLOSING)):
            raise Misuse
        while equations:
            equation = equations.pop(0)
            for unknown in unknowns:
                if not (slope := equation.diff(unknown)).has(unknown) and not is_zero(slope):
                    value = {unknown: -equation.xreplace({unknown: 0}) / slope}
                    goals, equations = ([e.xreplace(value) for e in some] for some in (goals, equations))
                    break
        for goal in goals:
            yield from by_operator(goal, self.scope)


def obligations(line: Line, earlier: Mapping[str, Line]) -> list[sp.Expr]:
    """Expressions that are all zero if the line follows from those that it cites."""
    try:
        return list(_Proof(line, {label: earlier[label] for label in line.uses}).obligations())
    except Misuse:
        return [sp.S.One]


def follows(line: Line, earlier: Mapping[str, Line]) -> bool:
    return all(map(is_zero, obligations(line, earlier)))
