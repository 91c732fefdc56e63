"""A named identity: equations built from derived results, each of which must be an exact zero."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import sympy as sp

from derive.algebra import integrate, is_zero


@dataclass(frozen=True)
class Equation:
    """left = right. ``label`` is LaTeX that says what the left side is.

    An integral is done exactly for the proof, and by quadrature for the numerical check. An
    ``example`` is an instance that is only ever evaluated numerically, as a second route.
    """

    label: str
    left: sp.Expr
    right: sp.Expr
    example: bool = False

    def holds_exactly(self) -> bool:
        difference = sp.S(self.left - self.right)
        integrals = {i: integrate(i.function, *i.limits[0]) for i in difference.atoms(sp.Integral)}
        return is_zero(difference.xreplace(integrals))


@dataclass(frozen=True)
class Identity:
    """``relate`` makes the equations from ``inputs``, the results on trial. $…$ marks mathematics."""

    name: str
    statement: str
    inputs: Mapping[str, sp.Expr]
    relate: Callable[..., Iterable[Equation]]

    def equations(self) -> list[Equation]:
        return list(dict.fromkeys(self.relate(**self.inputs)))


def identity(name: str, statement: str, **inputs: sp.Expr) -> Callable[[Callable[..., Iterable[Equation]]], Identity]:
    return lambda relate: Identity(name, statement, {k: sp.S(v) for k, v in inputs.items()}, relate)
