"""SymPy's code printers, made to write only what plain NumPy and plain MATLAB can run, wherever that is possible."""

from __future__ import annotations

from functools import reduce
from typing import Any

import sympy as sp
from sympy.printing.numpy import NumPyPrinter
from sympy.printing.octave import OctaveCodePrinter

from derive.waves import CHANGE

# Each of these has a short form in functions that both languages have.
_PLAINER: dict[Any, Any] = {
    sp.sec: lambda z: 1 / sp.cos(z),
    sp.csc: lambda z: 1 / sp.sin(z),
    sp.cot: lambda z: sp.cos(z) / sp.sin(z),
    sp.sech: lambda z: 1 / sp.cosh(z),
    sp.csch: lambda z: 1 / sp.sinh(z),
    sp.coth: lambda z: sp.cosh(z) / sp.sinh(z),
    sp.acot: lambda z: sp.atan(1 / z),
    sp.sinc: lambda z: sp.Piecewise((1, sp.Eq(z, 0)), (sp.sin(z) / z, True)),
    sp.Heaviside: lambda z, at_zero: sp.Piecewise((0, z < 0), (1, z > 0), (at_zero, True)),
}


def in_plain_floats(e: sp.Expr) -> sp.Expr:
    """Neither language has long integers, or all of SymPy's functions."""
    awkward = [r for r in e.atoms(sp.Rational) if max(abs(r.p), r.q) > 2**53]
    constants = (c for c in (*awkward, *e.atoms(sp.Function, sp.NumberSymbol)) if c.is_number and c.is_real)
    e = e.xreplace({c: c.evalf(17) for c in constants if c != sp.pi})
    return e.replace(lambda part: part.func in _PLAINER, lambda part: _PLAINER[part.func](*part.args))


def _laws_of(expr: sp.Expr) -> tuple[int, list[sp.Expr]]:
    """Which of the four numbers that ``carried`` steps is wanted, and p, q and their slopes."""
    entry, order, p, q = expr.args
    laws = [e.xreplace({CHANGE: sp.S.Zero}) for e in (p, q, p.diff(CHANGE), q.diff(CHANGE))]
    return int(entry // 2 + 2 * order), laws


class PythonPrinter(NumPyPrinter):
    def __init__(self) -> None:
        super().__init__({"strict": True})

    def _print_Carried(self, expr: sp.Expr) -> str:
        row, laws = _laws_of(expr)
        return f"carried(lambda xi: ({', '.join(map(self._print, laws))}), {expr.args[0] % 2})[{row}]"

    def _print_LambertW(self, expr: sp.Expr) -> str:
        return f"{self._module_format('scipy.special.lambertw')}({', '.join(map(self._print, expr.args))}).real"


class MatlabPrinter(OctaveCodePrinter):
    def __init__(self) -> None:
        super().__init__({"strict": True})

    def _print_Carried(self, expr: sp.Expr) -> str:
        row, laws = _laws_of(expr)
        return f"carried(@(xi) deal({', '.join(map(self._print, laws))}), {expr.args[0] % 2}, {row + 1})"

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        """A product with the condition would let a NaN through from a branch that is not taken."""
        pieces = [(self._print(value), self._print(condition)) for value, condition in expr.args]
        return reduce(lambda rest, piece: f"choice({piece[1]}, {piece[0]}, {rest})", reversed(pieces), "NaN")
