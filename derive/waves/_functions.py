"""The functions that the formulas of a layer need, and that SymPy lacks."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import mpmath
import sympy as sp

from derive.algebra import PRECISION_LOCK, InputError


class _Bound(sp.Symbol):
    """A variable inside a function, which nothing outside can be taken for."""


# How far along a stretch, from 0 to 1; and how far its coefficients are changed.
ALONG, CHANGE = _Bound("xi", real=True), _Bound("epsilon")


class EitherRoot(sp.Function):
    """A square root in a formula that is even in it. Either branch will do, so it has no cut."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return 1 / (2 * self)

    def _eval_power(self, exponent: sp.Expr) -> sp.Expr | None:
        return self.args[0] ** (exponent / 2) if exponent.is_even else None

    def _eval_evalf(self, prec: int) -> sp.Expr:
        return sp.sqrt(self.args[0]).evalf(prec // 3)


@lru_cache(maxsize=256)
def _solved_column(column: int, order: int, p: sp.Expr, q: sp.Expr, bits: int) -> list[sp.Expr]:
    """φ and w at ξ = 1 and, for the order 1, their slopes in ε."""
    laws = [e.xreplace({CHANGE: sp.S.Zero}) for e in (p, q, p.diff(CHANGE), q.diff(CHANGE))]
    values = sp.lambdify(ALONG, laws, "mpmath")

    def slopes(place: Any, y: list[Any]) -> list[Any]:
        p, q, p_slope, q_slope = values(place)
        if not order:
            return [p * y[1], q * y[0]]
        return [p * y[1], q * y[0], p * y[3] + p_slope * y[1], q * y[2] + q_slope * y[0]]

    with PRECISION_LOCK, mpmath.workprec(bits + 20):
        start = [1 - column, column, 0, 0][: 2 + 2 * order]
        ends = mpmath.odefun(slopes, 0, start)(1)
        return [sp.Expr._from_mpmath(mpmath.mpc(value), bits) for value in ends]  # noqa: SLF001


class Carried(sp.Function):
    """Carried(n, order, p, q) is entry n of the matrix that takes (φ, w) from ξ = 0 to 1, where φ′ = p w and w′ = q φ.

    If p and q hold ε, it is the coefficient of ε^order in that. So its derivatives are of the same kind.
    """

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set().union(*(part.free_symbols for part in self.args)) - {ALONG, CHANGE}

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        """By mpmath's solver, which shares nothing with the Taylor steps of numerics/."""
        entry, order, p, q = self.args
        if self.free_symbols or order > 1:
            return None
        row, column = divmod(int(entry), 2)
        # SymPy asks again and again, at slightly different precisions.
        return _solved_column(column, int(order), p, q, 64 * (prec // 64 + 1))[2 * int(order) + row]

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        entry, order, *coefficients = self.args
        if order == 0:
            return Carried(entry, 1, *(c + CHANGE * c.diff(symbol) for c in coefficients))
        if order > 1:
            raise InputError("a graded layer's formulas can be differentiated only twice")
        # A mixed derivative is the second along both directions at once, less that along each.
        both = [c + CHANGE * c.diff(symbol) for c in coefficients]
        other = [c + CHANGE * c.diff(symbol) for c in (c.xreplace({CHANGE: sp.S.Zero}) for c in coefficients)]
        return Carried(entry, 2, *both) - Carried(entry, 2, *coefficients) - Carried(entry, 2, *other)


class Beyond(sp.Function):
    """Beyond(n, direction, p, q) is φ (n = 0) or w (n = 1) at ξ = 0, where φ′ = p w and w′ = q φ for all ξ > 0.

    Far away φ is a plain wave, e^{ikξ} for the direction 1 and e^{−ikξ} for −1.
    """

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set().union(*(part.free_symbols for part in self.args)) - {ALONG}

    def _eval_derivative(self, symbol: sp.Symbol) -> None:
        return None
