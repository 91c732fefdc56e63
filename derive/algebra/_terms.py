"""The few kinds of term that a derivation needs and SymPy lacks. None of them evaluates itself."""

from __future__ import annotations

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


class FirstAxis(sp.Symbol):
    """The unit vector along the string's own displacement."""


def vector_function(name: str, first: Any) -> Any:
    """A vector of a node's coordinates, whose first component is the function ``first``."""
    return sp.Function(name, first=first.__name__)


def is_vector(e: sp.Expr) -> bool:
    if isinstance(e, FirstAxis) or hasattr(e.func, "first"):
        return True
    wrapper = e.is_Add or e.is_Mul or isinstance(e, sp.Derivative | sp.conjugate | sp.Subs)
    return wrapper and any(is_vector(part) for part in e.args if isinstance(part, sp.Expr))


def component(e: sp.Expr, i: int, size: int) -> sp.Expr:
    """One component of a vector."""
    if isinstance(e, FirstAxis):
        return sp.Integer(int(i == 0))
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
        entries = ({m: sp.Symbol(f"{m.name}{min(i, j)},{max(i, j)}", real=True) for m in matrices} for j in range(size))
        return sp.Add(
            *(
                (factor.xreplace(entry) - plain * int(i != j)) * component(vector, j, size)
                for j, entry in enumerate(entries)
            )
        )
    return e.func(*(component(part, i, size) if isinstance(part, sp.Expr) else part for part in e.args))
