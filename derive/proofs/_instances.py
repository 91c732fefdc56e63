"""Taking a line at some values of its variables, or in a declared case."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.algebra import substituted
from derive.waves import x

from ._declarations import PLACE, Declarations, SpecialCase, bound_by, letters_in
from ._line import Line, Use, context_of
from ._scope import Fact, Misuse, Scope, stays_in


def put(e: Any, values: Mapping[Any, Any], declared: Declarations) -> Any:
    """The expression at some values, which must reach all that depends on them and be captured by nothing."""
    values = {key: sp.S(value) for key, value in values.items() if key != value}
    if not values:
        return e
    kept = [letter for letter in letters_in(e) if letter not in values]
    moved = {key.name for key in values if key.is_Symbol}
    if any(moved & declared[letter].depends for letter in kept):
        raise Misuse
    if {letter.func for letter in kept if letter.args} & {key.func for key in values if key.args}:
        raise Misuse
    for part in sp.preorder_traversal(e):
        for key, value in values.items() if bound_by(part) else ():
            brought = declared.depends(value) - declared.depends(key)
            if key.is_Symbol:
                brought.add(key.name)
            else:
                # Any function of x may differ from stretch to stretch.
                brought.discard(PLACE)
            if part.args[0].has(key) and brought & bound_by(part):
                raise Misuse
    return substituted(e, values)


def at_values(fact: Fact, values: Mapping[Any, Any], scope: Scope) -> Fact:
    declared = scope.declared
    for key, value in values.items():
        if declared.is_real(key, context_of(fact.line).real) and not declared.is_real(sp.S(value), scope.is_real):
            raise Misuse
        if declared[key].is_variable and key.is_positive and not sp.S(value).is_nonnegative:
            raise Misuse
    if fact.place is not None and x in values and not stays_in(fact.place, [sp.S(values[x])]):
        raise Misuse
    left, right = (put(side, values, declared) for side in (fact.left, fact.right))
    return replace(
        fact, left=left, right=right, where=None if fact.where is None else put(fact.where, values, declared)
    )


def _may_vary(line: Line, key: sp.Expr, value: Any) -> bool:
    declared = context_of(line).declared
    if key.is_Symbol and declared[key].is_variable:
        return True
    # Where a theorem needs a function to be continuous, that is declared of the letter that stands for it.
    needs_continuity = line.kind != "definition" and PLACE not in declared.depends(key)
    return key in context_of(line).variables and not (needs_continuity and PLACE in declared.depends(sp.S(value)))


def _in_case(fact: Fact, case: SpecialCase, scope: Scope) -> Fact:
    if case not in scope.declared.cases:
        raise Misuse
    if case.subject:
        there = replace(scope, place=case.place, subject=case.subject)
        if not there.admits(fact) or not scope.subject or scope.subject != case.subject[: len(scope.subject)]:
            raise Misuse
        fact = replace(fact, place=scope.place if case.place is scope.place else None, subject=scope.subject)
    for operator, written_out in case.operators.items():
        fact = replace(
            fact, left=fact.left.replace(operator, written_out), right=fact.right.replace(operator, written_out)
        )
    return at_values(fact, case.values, scope)


def fact_from(line: Line, hint: Use, scope: Scope) -> Fact:
    if not all(_may_vary(line, key, value) for key, value in hint.at.items()):
        raise Misuse
    fact = _in_case(Fact.of(line), hint.case, scope) if hint.case else Fact.of(line)
    fact = at_values(fact, hint.at, scope)
    if hint.conjugated:
        return replace(fact, left=sp.conjugate(fact.left), right=sp.conjugate(fact.right))
    return fact
