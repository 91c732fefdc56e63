"""LaTeX for expressions, in which a symbol's name is only ever text."""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

from ._names import typeset


class Label(sp.Symbol):
    """A symbol whose name is LaTeX written by gemsem itself, such as the left side of an equation."""

    @classmethod
    def class_key(cls) -> tuple[int, int, str]:
        # In a product, constants and parameters read best first.
        return 2, 0, "Symbol, last"


class Coordinate(sp.Symbol):
    """A displacement or, with _t on its name, a velocity. It is never taken for a parameter of the same name."""


class _Printer(LatexPrinter):
    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        if isinstance(expr, Coordinate) and expr.name.endswith("_t"):
            return rf"\dot{{{typeset(expr.name[:-2])}}}"
        return str(expr.name) if isinstance(expr, Label) else typeset(expr.name)

    def _print_ExpBase(self, expr: sp.Expr, exp: str | None = None) -> str:
        # In-line fractions keep exponents legible.
        numerator, denominator = sp.fraction(expr.args[0])
        power = self._print(expr.args[0])
        if denominator.is_Symbol and not numerator.is_Add:
            power = f"{self._print(numerator)} / {self._print(denominator)}"
        return str(self._do_exponent(f"e^{{{power}}}", exp))


def latex(expression: Any) -> str:
    r"""One line of LaTeX that needs amsmath at most.

    >>> print(latex(sp.Symbol("k_s_%") * sp.Symbol("μ")))
    k_{\mathrm{s\_\%}} \mu
    """
    settings = {"imaginary_unit": "ri", "diff_operator": "rd", "mat_str": "pmatrix", "mat_delim": ""}
    return str(_Printer(settings).doprint(expression))
