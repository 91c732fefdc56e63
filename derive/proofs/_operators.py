"""Sums and integrals are linear. This takes constants out of them, and gathers the terms under the same ones."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.algebra import OnEnds, Total, integrate
from derive.waves import x

from ._declarations import PLACE, bound_by
from ._instances import put
from ._scope import Misuse, Scope


class _Summand(NamedTuple):
    """A part, the sums and integrals that stand before it, and what those run over."""

    operators: frozenset[Any]
    bound: frozenset[str]
    part: sp.Expr


def _runs_over(integral: sp.Integral, scope: Scope) -> set[str]:
    """An integral along the string passes from stretch to stretch, unless it is on an open end or about one medium."""
    bound = bound_by(integral)
    if not all(scope.declared[variable].is_variable for variable in integral.variables):
        raise Misuse
    is_spatial = any(scope.declared[variable].is_position for variable in integral.variables)
    if is_spatial and not scope.subject and scope.inside(integral).place is not OnEnds:
        bound.add(PLACE)
    return bound


def _of_integral(e: sp.Integral, scope: Scope) -> Iterator[_Summand]:
    (variable, start, stop), *outer = e.limits
    declared, bound = scope.declared, _runs_over(e, scope)
    is_explicit = not any(f.has(variable) for f in e.function.atoms(AppliedUndef, Total, sp.Integral))
    is_finite = not (start.is_infinite or stop.is_infinite)
    if is_explicit and is_finite and not outer and not bound & declared.unwritten(e.function):
        yield from _terms(integrate(e.function, variable, start, stop), scope)
        return
    function, limits = e.function, {tuple(limit) for limit in e.limits}
    if (start, stop) == (-sp.oo, 0) and not outer:
        function = put(function, {variable: -variable}, declared)
        limits = {(variable, sp.S.Zero, sp.oo)}
    # With fixed limits the order of the integrals does not matter.
    ends = sp.Tuple(*(end for _, *both in limits for end in both))
    if len(set(e.variables)) < len(e.limits) or declared.depends(ends) & {*bound, *(v.name for v in scope.ranges)}:
        raise Misuse
    for operators, inner, part in _terms(function, scope.inside(e)):
        if inner & bound:
            raise Misuse
        yield _Summand(operators | limits, inner | bound, part)


def _terms(e: sp.Expr, scope: Scope) -> Iterator[_Summand]:
    if not e.has(Total, sp.Integral):
        yield _Summand(frozenset(), frozenset(), e)
    elif e.is_Add:
        for term in e.args:
            yield from _terms(term, scope)
    elif e.is_Mul:
        outside, inner = e.as_independent(Total, sp.Integral, as_Add=False)
        if inner.is_Mul:
            raise Misuse
        for operators, bound, part in _terms(inner, scope):
            if bound & scope.declared.depends(outside):
                raise Misuse
            yield _Summand(operators, bound, outside * part)
    elif isinstance(e, Total):
        for operators, bound, part in _terms(e.args[0], scope.inside(e)):
            # Only an open end has an x of its own to integrate over.
            if (bound - {x.name} if isinstance(e, OnEnds) else bound) & bound_by(e):
                raise Misuse
            yield _Summand(operators | {type(e)}, bound | bound_by(e), part)
    elif isinstance(e, sp.Integral):
        yield from _of_integral(e, scope)
    else:
        raise Misuse


def by_operator(e: sp.Expr, scope: Scope) -> list[sp.Expr]:
    """Expressions with no sum or integral in them. If each is zero, so is the whole."""
    parts: dict[frozenset[Any], list[sp.Expr]] = defaultdict(list)
    for operators, _, part in _terms(e, scope):
        parts[operators].append(part)
    return [sp.Add(*terms) for terms in parts.values()]
