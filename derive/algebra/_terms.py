"""The few kinds of term that a derivation needs and SymPy lacks. None of them evaluates itself."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import Any

import sympy as sp


class Total(sp.Function):
    """A sum or an integral over some part of the problem. It is linear, and passes derivatives in time inside."""

    @classmethod
    def eval(cls, summand: sp.Expr) -> sp.Expr | None:
        return summand if summand == 0 else None

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr:
        return self.func(self.args[0].diff(variable))


class OnString(Total):
    """The integral along the whole string, one stretch at a time."""


class Inside(Total):
    """The same from the first node to the last."""


class OnNodes(Total):
    """The sum over the nodes."""


class OnEnds(Total):
    """The sum over the open ends."""


class OnChannels(Total):
    """The sum over the ends along which a wave can be sent in."""


class OnPoles(Total):
    """The sum over the resonances."""


class Jump(sp.Function):
    """The change across a node, from left to right."""


class Pair(sp.Function):
    """A column of two."""


class Inner(sp.Function):
    """⟨first, second⟩."""


class Dot(sp.Function):
    """The product of two vectors of a node's coordinates, with no conjugate."""


class Number(sp.Function):
    """A number that has been put in for a letter. Its second argument keeps it apart from equal ones."""


class SymmetricMatrix(sp.Symbol):
    """A real symmetric matrix that acts on a node's coordinates."""


class Axis(sp.Symbol):
    """The unit vector along one of a node's coordinates. The string's own displacement is number 0."""

    number = 0


@cache
def axis(name: str, number: int) -> Axis:
    kind: type[Axis] = type("Axis", (Axis,), {"number": number}) if number else Axis
    return kind(name, real=True)


def vector_function(name: str, first: Any) -> Any:
    """A vector of a node's coordinates, whose first component is the function ``first``."""
    return sp.Function(name, first=first.__name__)


def is_vector(e: sp.Expr) -> bool:
    if isinstance(e, Axis) or hasattr(e.func, "first"):
        return True
    wrapper = e.is_Add or e.is_Mul or isinstance(e, sp.Derivative | sp.conjugate | sp.Subs)
    return wrapper and any(is_vector(part) for part in e.args if isinstance(part, sp.Expr))


def matrix_entry(matrix: SymmetricMatrix, i: int, j: int) -> sp.Symbol:
    return sp.Symbol(f"{matrix.name}{min(i, j)},{max(i, j)}", real=True)


def component(e: sp.Expr, i: int, size: int) -> sp.Expr:
    """One component of a vector."""
    if isinstance(e, Axis):
        return sp.Integer(int(i == e.number))
    if not is_vector(e):
        return e
    if hasattr(e.func, "first"):
        function = sp.Function(f"{e.func.__name__}{i}" if i else e.func.first)
        return function(*(component(argument, 0, size) for argument in e.args))
    if e.is_Mul:
        vector = next(filter(is_vector, e.args))
        factor = e / vector
        if not (matrices := factor.atoms(SymmetricMatrix)):
            return factor * component(vector, i, size)
        plain = factor.xreplace(dict.fromkeys(matrices, 0))
        entries = ({m: matrix_entry(m, i, j) for m in matrices} for j in range(size))
        return sp.Add(
            *(
                (factor.xreplace(entry) - plain * int(i != j)) * component(vector, j, size)
                for j, entry in enumerate(entries)
            )
        )
    return e.func(*(component(part, i, size) if isinstance(part, sp.Expr) else part for part in e.args))


def without_dots(e: sp.Expr, size: int) -> sp.Expr:
    """Each product of two vectors, in their components."""
    return e.replace(Dot, lambda a, b: sp.Add(*(component(a, i, size) * component(b, i, size) for i in range(size))))


def calculated(e: Any) -> Any:
    """Derivatives and substitutions carried out, from the inside."""
    if not e.has(sp.Derivative, sp.Subs):
        return e
    if isinstance(e, sp.Derivative):
        return calculated(e.expr).diff(*e.variables)
    if isinstance(e, sp.Subs):
        return calculated(e.expr).subs(dict(zip(e.variables, e.point, strict=True)))
    return e.func(*map(calculated, e.args))


def substituted(e: Any, values: Mapping[Any, Any]) -> Any:
    """The expression at some values. A derivative is taken before its variable is given one."""
    values = {key: sp.S(value) for key, value in values.items() if key != value}
    frozen = {}
    for derivative in e.atoms(sp.Derivative):
        if moved := [v for v in dict.fromkeys(derivative.variables) if v.is_Symbol and v in values]:
            others = {key: value for key, value in values.items() if key not in moved}
            frozen[derivative] = sp.Subs(derivative.xreplace(others), moved, [values[v] for v in moved])
    return e.xreplace(values | frozen)
