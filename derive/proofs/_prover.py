"""Checking a line from the lines that it cites, and no others.

The line is reduced to obligations, each an algebraic expression that must be exactly zero. Beyond algebra, the prover
knows only that derivatives, sums and integrals are linear and may be exchanged, and how to integrate an exponential
over a finite range. It takes whatever it divides by not to vanish identically.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.algebra import (
    Dot,
    Inner,
    Inside,
    Jump,
    Number,
    OnEnds,
    OnNodes,
    OnString,
    Pair,
    Total,
    component,
    integrate,
    is_vector,
    is_zero,
    sign,
)

from ._line import Line, Use

_FREE = ("x", "y", "time", "omega", "omega_1", "omega_2")
# What holds at each point of the string holds on each part of it.
_WITHIN = {OnString: (OnString,), Inside: (OnString, Inside), OnEnds: (OnString, OnEnds), OnNodes: (OnNodes,)}
_MOST_PASSES = 12_000


class _Misuse(Exception):
    """A hint asks for something that the cited line does not say."""


@dataclass(frozen=True)
class _Fact:
    left: Any
    right: Any
    place: Any

    def holds_in(self, place: Any) -> bool:
        return self.place is None or self.place in _WITHIN.get(place, ())

    @property
    def is_rule_for_a_function(self) -> bool:
        arguments = self.left.args if isinstance(self.left, AppliedUndef) else ()
        return bool(arguments) and all(a.is_Symbol and a.name in _FREE for a in arguments)


def _calculated(e: Any) -> Any:
    """Derivatives and substitutions carried out, from the inside."""
    if not e.has(sp.Derivative, sp.Subs):
        return e
    if isinstance(e, sp.Derivative):
        return _calculated(e.expr).diff(*e.variables)
    if isinstance(e, sp.Subs):
        return _calculated(e.expr).subs(dict(zip(e.variables, e.point, strict=True)))
    return e.func(*map(_calculated, e.args))


def _jump(e: sp.Expr) -> sp.Expr:
    """Only the tension and what depends on x can jump."""
    total = sp.S.Zero
    for term in sp.Add.make_args(sp.expand_mul(e)):
        local = [s for s in term.free_symbols if s.name == "x" or (s.is_positive and s.name != "time")]
        steady, rest = term.as_independent(*local, as_Add=False)
        total += steady * Jump(rest)
    return total


class _Proof:
    def __init__(self, line: Line, cited: Mapping[str, Line]) -> None:
        self.line = line
        hints, left = line._hints, line.left
        if line._continues:
            if (above := cited[hints[0].label]).left != left or not _Fact(0, 0, above._place).holds_in(line._place):
                raise _Misuse
            hints, left = hints[1:], above.right
        self.goal, self.rules, self.equations = left - line.right, [], []
        for hint in hints:
            fact = self._fact(cited[hint.label], hint)
            if hint.times is not None:
                self.goal -= self._multiple(fact, hint)
            elif hint.solved and fact.holds_in(line._place):
                self.equations.append(fact.left - fact.right)
            else:
                self.rules.append(fact)

    def _fact(self, cited: Line, hint: Use) -> _Fact:
        known = all(key in cited._variables or (key.is_Symbol and key.name in _FREE) for key in hint.at)
        bound = isinstance(cited.where, sp.Eq) and cited.where != self.line.where
        if cited.kind == "approximation" or not known or bound or (cited._real and not self.line._real):
            raise _Misuse
        sides = [_instance(side, hint.at) for side in (cited.left, cited.right)]
        left, right = map(sp.conjugate, sides) if hint.conjugated else sides
        return _Fact(left, right, cited._place)

    def _multiple(self, fact: _Fact, hint: Use) -> sp.Expr:
        gap = fact.left - fact.right
        multiple = Dot(hint.times, gap) if is_vector(sp.S(hint.times)) else hint.times * gap
        if hint.over:
            multiple = sp.Integral(multiple, hint.over)
        return multiple if fact.holds_in(self.line._place) else fact.place(multiple)

    def _rewritten(self, e: Any, place: Any) -> Any:
        facts = [fact for fact in self.rules if fact.holds_in(place)]
        exact = {fact.left: fact.right for fact in facts if not fact.is_rule_for_a_function}
        general = {fact.left.func: fact for fact in facts if fact.is_rule_for_a_function}

        def step(part: Any) -> Any:
            if part in exact:
                return exact[part]
            if fact := general.get(part.func):
                return _instance(fact.right, dict(zip(fact.left.args, part.args, strict=True)))
            if type(part) in _WITHIN and type(part) is not place:
                return part.func(self._rewritten(part.args[0], type(part)))
            arguments = tuple(map(step, part.args))
            return part if arguments == part.args else part.func(*arguments)

        for _ in range(_MOST_PASSES):
            if (after := step(e)) == e:
                return e
            e = after
        raise _Misuse

    def _plain(self, e: Any) -> Any:
        """The expression with all that the cited lines say put in, and nothing left unevaluated."""
        size, place = self.line._size, self.line._place
        for _ in range(3):
            e = self._rewritten(e, place)
            e = _calculated(
                e.replace(
                    Dot, lambda a, b: sp.Add(*(component(a, i, size) * component(b, i, size) for i in range(size)))
                )
            )
        e = e.replace(Number, lambda value, _: value).replace(sp.Abs, lambda z: sp.sqrt(z * sp.conjugate(z)))
        if isinstance(self.line.where, sp.Eq):
            e = e.xreplace({self.line.where.rhs: self.line.where.lhs})
        complex_ones = () if self.line._real else [s for s in e.free_symbols if s.name.startswith("omega")]
        e = e.xreplace(
            {s: sp.Symbol(s.name, real=True) for s in e.free_symbols if s.is_real is None and s not in complex_ones}
        )
        e = e.replace(sp.conjugate, self._conjugate).replace(Jump, _jump)
        return e.replace(sp.sign, self._sign) if isinstance(self.line.where, sp.Tuple) else e

    def _conjugate(self, e: sp.Expr) -> sp.Expr:
        if isinstance(e, Jump):
            return Jump(sp.conjugate(e.args[0]))
        moving = any(a.is_Symbol and a.name == "time" for f in e.atoms(AppliedUndef) for a in f.args)
        return e if self.line._real and moving else sp.conjugate(e)

    def _sign(self, e: sp.Expr) -> sp.Expr:
        for low, high in pairwise(self.line.where):
            for side in (1, -1):
                if sign(sp.expand(side * e - (high - low))) in (0, 1):
                    return sp.Integer(side)
        return sp.sign(e)

    def _components(self, e: Any) -> list[sp.Expr]:
        if isinstance(e, sp.MatrixExpr | sp.MatrixBase):
            return list(sp.Matrix(e.doit(deep=False)))
        e = self._rewritten(e, self.line._place)
        if e.has(Pair) and not e.has(Inner):
            return [e.replace(Pair, lambda *both, n=n: both[n]) for n in (0, 1)]
        return [component(e, i, self.line._size) for i in range(self.line._size)] if is_vector(e) else [e]

    def obligations(self) -> Iterator[sp.Expr]:
        goals, equations = list(map(self._plain, self._components(self.goal))), list(map(self._plain, self.equations))
        unknowns = list(map(self._plain, self.line._unknowns))
        while equations:
            equation = equations.pop(0)
            for unknown in unknowns:
                if not (slope := equation.diff(unknown)).has(unknown) and not is_zero(slope):
                    value = {unknown: -equation.xreplace({unknown: 0}) / slope}
                    goals, equations = ([e.xreplace(value) for e in some] for some in (goals, equations))
                    break
        for goal in goals:
            parts: dict[frozenset[Any], sp.Expr] = defaultdict(lambda: sp.S.Zero)
            for operators, part in _by_operator(goal):
                parts[operators] += part
            yield from parts.values()


def _instance(e: Any, values: Mapping[Any, Any]) -> Any:
    """The expression at some values. A derivative is taken before its variable is given one."""
    values = {key: sp.S(value) for key, value in values.items() if key != value}
    frozen = {
        d: sp.Subs(d.xreplace({k: v for k, v in values.items() if k not in d.variables}), *zip(*moved, strict=True))
        for d in e.atoms(sp.Derivative)
        if (moved := [(v, values[v]) for v in dict.fromkeys(d.variables) if v.is_Symbol and v in values])
    }
    return e.xreplace(values | frozen)


def _by_operator(e: sp.Expr) -> Iterator[tuple[frozenset[Any], sp.Expr]]:
    """The terms, each with the sums and integrals that stand before it."""
    if not e.has(Total, sp.Integral):
        yield frozenset(), e
    elif e.is_Add:
        for term in e.args:
            yield from _by_operator(term)
    elif e.is_Mul:
        outside, inner = e.as_independent(Total, sp.Integral, as_Add=False)
        if inner.is_Mul:
            raise _Misuse
        for operators, part in _by_operator(inner):
            bound = {limits[0].name for limits in operators if isinstance(limits, tuple)} | _over_x(operators)
            if any(s.name in bound for s in outside.free_symbols):
                raise _Misuse
            yield operators, outside * part
    elif isinstance(e, Total):
        yield from ((operators | {type(e)}, part) for operators, part in _by_operator(e.args[0]))
    elif isinstance(e, sp.Integral):
        (variable, start, stop), *outer = e.limits
        explicit = not any(f.has(variable) for f in e.function.atoms(AppliedUndef, Total, sp.Integral))
        if explicit and not outer and not (start.is_infinite or stop.is_infinite):
            yield frozenset(), integrate(e.function, variable, start, stop)
            return
        function, limits = e.function, {tuple(limit) for limit in e.limits}
        if (start, stop) == (-sp.oo, 0) and not outer:
            function, limits = function.xreplace({variable: -variable}), {(variable, sp.S.Zero, sp.oo)}
        yield from ((operators | limits, part) for operators, part in _by_operator(function))
    else:
        raise _Misuse


def _over_x(operators: frozenset[Any]) -> set[str]:
    return {"x"} if operators & _WITHIN.keys() else set()


def obligations(line: Line, earlier: Mapping[str, Line]) -> list[sp.Expr]:
    """Expressions that are all zero if the line follows from those that it cites."""
    try:
        return list(_Proof(line, {label: earlier[label] for label in line.uses}).obligations())
    except _Misuse:
        return [sp.S.One]


def follows(line: Line, earlier: Mapping[str, Line]) -> bool:
    return all(map(is_zero, obligations(line, earlier)))
