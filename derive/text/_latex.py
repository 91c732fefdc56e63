"""LaTeX for expressions, written as a person would write them. A symbol's name is only ever text."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal, localcontext
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from derive.algebra import (
    Dot,
    Inner,
    Inside,
    Jump,
    Number,
    OnNodes,
    OnString,
    Pair,
    SymmetricMatrix,
    Total,
    UpTo,
    is_vector,
)

from ._names import typeset

_TOTALS = {
    "OnString": r"\int", "Inside": r"\int_{\mathrm{in}}", "OnNodes": r"\sum_{j}", "OnEnds": r"\sum_{\mathrm{ends}}",
    "OnChannels": r"\sum_{\pm}", "OnPoles": r"\sum_{n}",
}  # fmt: skip
# A function of frequency takes these as a subscript.
_SUBSCRIPTS = {"omega_1": "1", "omega_2": "2", "omega_n": "n"}
_OPERATORS = (Total, sp.Integral, sp.Sum)


class Label(sp.Symbol):
    """A symbol whose name is LaTeX written by gemsem itself."""


class Coordinate(sp.Symbol):
    """A displacement or, with _t on its name, a velocity. It is never taken for a parameter of the same name."""


@dataclass(frozen=True, eq=False)
class Looks:
    """How names are to print, and the arguments of each function that go without saying.

    A look with ``#`` in it is an operator's, and its argument goes there.
    """

    names: Mapping[str, str] = field(default_factory=dict)
    arguments: Mapping[str, tuple[sp.Expr, ...]] = field(default_factory=dict)


def _decimal(number: sp.Rational) -> str | None:
    """The number as the short decimal that it probably was. Halves and quarters stay fractions."""
    if number.q < 5 or 10**30 % number.q or len(str(number.p).rstrip("0")) > 17:
        return None
    with localcontext(prec=60):
        value = (Decimal(int(number.p)) / int(number.q)).normalize()
    if abs(value) >= Decimal("0.0001"):
        return f"{value:f}"
    mantissa, exponent = f"{value:e}".split("e")
    return rf"{mantissa} \times 10^{{{exponent}}}"


def _is_frequency(e: sp.Expr) -> bool:
    return bool(e.is_Symbol and e.name.startswith("omega"))


class _Printer(LatexPrinter):
    def __init__(self, looks: Looks) -> None:
        super().__init__({"imaginary_unit": "ri", "diff_operator": "rd", "mat_str": "pmatrix", "mat_delim": ""})
        self._looks, self._in_line = looks, False

    def _look(self, name: str) -> str:
        return self._looks.names.get(name) or typeset(name)

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        if isinstance(expr, Coordinate):
            return rf"\dot{{{typeset(expr.name[:-2])}}}" if expr.name.endswith("_t") else typeset(expr.name)
        return str(expr.name) if isinstance(expr, Label) else self._look(expr.name)

    def _print_Rational(self, expr: sp.Rational) -> str:
        return _decimal(expr) or str(super()._print_Rational(expr))

    def _bracketed(self, e: sp.Expr) -> str:
        text = self._print(e)
        tall = re.search(r"\\(frac|int|sum|sqrt|begin)", text)
        return rf"\left({text}\right)" if tall else f"({text})"

    def _factor(self, e: sp.Expr) -> str:
        return self._bracketed(e) if e.is_Add or e.could_extract_minus_sign() else str(self._print(e))

    def _is_operator(self, e: sp.Expr) -> bool:
        return isinstance(e, AppliedUndef) and self._look(e.func.__name__).endswith("#")

    def _rank(self, factor: sp.Expr) -> tuple[float, str]:
        base, power = (factor.base, factor.exp) if factor.is_Pow else (factor, sp.S.One)
        starred = isinstance(base, sp.conjugate)
        base = base.args[0] if starred else base
        text = self._print(base) + ("~" if starred else "")
        if isinstance(factor, _OPERATORS):
            return 20, text
        if is_vector(factor):
            return 19, text
        if isinstance(base, Number) or base is sp.pi or base is sp.I:
            return (1 if base is sp.pi else 2 if base is sp.I else 2.5 if text == "1" else 0), ""
        if starred and base.is_Symbol and not _is_frequency(base):
            return 9, text
        if isinstance(base, AppliedUndef) and all(map(_is_frequency, base.args)):
            return (3 if text.startswith("k") else 9), text
        if _is_frequency(base):
            return (3 if factor == base and base.name == "omega" else 8), text
        if base.is_Symbol:
            late = base.name in ("x", "time", "y") or isinstance(base, Coordinate)
            return (12 if late else 7 if isinstance(base, SymmetricMatrix) else 5 if text == r"\mu" else 6), text
        if base.is_Add:
            frequencies = all(map(_is_frequency, base.free_symbols))
            return (9 if frequencies else 11 if power.is_Integer else 10), text
        kinds = ((sp.DiracDelta, 18), (sp.exp, 17), (sp.sin | sp.cos | sp.tan | sp.cot, 16), (sp.Derivative | Jump, 14))
        return next((rank for kind, rank in kinds if isinstance(base, kind)), 13), text

    def _product(self, factors: list[sp.Expr], lead: str = "") -> str:
        text = lead
        for factor in factors:
            part = self._factor(factor) if lead or len(factors) > 1 else self._print(factor)
            numbers = part[:1].isdigit() and text
            if len(factors) > 1 and self._is_operator(factor):
                part = f"({part})"
            spaced = isinstance(factor, sp.Derivative | sp.DiracDelta) or re.search(r"\\(sin|cos|partial)", text[-24:])
            if numbers:
                text += r" \cdot "
            elif text:
                text += r" \, " if spaced else " "
            text += part
        return text or "1"

    def _ratio(self, above: sp.Expr, below: sp.Expr) -> str:
        if all(
            part.is_Symbol or part.is_Integer or (isinstance(part, Number) and part.args[0].is_Integer)
            for part in (above, below)
        ):
            return f"{self._print(above)} / {self._print(below)}"
        return rf"\frac{{{self._print(above)}}}{{{self._print(below)}}}"

    def _print_Mul(self, expr: sp.Expr) -> str:
        coefficient, rest = expr.as_coeff_Mul()
        above, below = [], []
        for factor in sp.Mul.make_args(rest):
            if factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
                below.append(sp.Pow(factor.base, -factor.exp, evaluate=factor.exp == -1))
            elif factor != 1:
                above.append(factor)
        for factors in (above, below):
            roots = [f for f in factors if f.is_Pow and f.exp == sp.S.Half]
            if len(roots) > 1:
                whole = sp.Pow(sp.Mul(*(root.base for root in roots)), sp.S.Half, evaluate=False)
                factors[:] = [*(f for f in factors if f not in roots), whole]
            factors.sort(key=self._rank)
        sign, size = ("- " if coefficient < 0 else ""), abs(coefficient)
        top, bottom = (size, 1) if not size.is_Rational or _decimal(size) else (size.p, size.q)
        top, bottom = ("" if n == 1 else self._print(sp.S(n)) for n in (top, bottom))
        if not below and not bottom:
            return sign + (
                self._factor(above[0]) if sign and not top and len(above) == 1 else self._product(above, top)
            )
        if (
            len(above) == len(below) == 1
            and not top + bottom
            and all(f.is_Pow and f.exp == sp.S.Half and not f.has(sp.Sum) for f in above + below)
        ):
            return rf"{sign}\sqrt{{{self._ratio(above[0].base, below[0].base)}}}"
        if self._in_line:
            under = self._product(below, bottom)
            several = len(below) + bool(bottom) > 1 or any(f.is_Add for f in below)
            over = self._factor(above[0]) if len(above) == 1 and not top else self._product(above, top)
            return f"{sign}{over} / " + (f"({under})" if several else under)
        # Waves, integrals and whatever only a number divides stand after the fraction.
        after = [f for f in above if not below or self._rank(f)[0] > 16 or (f.is_Add and f.has(*_OPERATORS))]
        over = self._product([f for f in above if f not in after], top)
        under = self._product(below, bottom)
        if not below and len(above) == 1 and not top and (above[0].is_Add or above[0].is_Symbol):
            return rf"{sign}\frac{{{self._print(above[0])}}}{{{bottom}}}"
        return sign + self._product(after, rf"\{'' if below else 't'}frac{{{over}}}{{{under}}}")

    def terms(self, expr: sp.Expr) -> list[sp.Expr]:
        """Positive terms first, and short before long."""

        def order(term: sp.Expr) -> tuple[Any, ...]:
            negative, text = term.could_extract_minus_sign(), self._print(term)
            places = (OnString, Inside), (OnNodes,), (Total,), (sp.Integral, sp.DiracDelta)
            kind = next((n for n, some in zip((0, 2, 3, 0), places, strict=True) if term.has(*some)), 1)
            kind = 1 if kind == 0 and negative and not term.has(OnString, Inside) else kind
            rate = max(
                (d.derivative_count for d in term.atoms(sp.Derivative) if "time" in map(str, d.variables)), default=0
            )
            moving = sp.Symbol("x", real=True) not in term.args and term != sp.Symbol("x", real=True)
            return kind, negative, -rate, moving, term.has(sp.sin), not term.is_number, len(text) // 8, text

        terms = sorted(sp.Add.make_args(expr), key=order)
        if len(terms) > 2 and len(symbols := expr.free_symbols) == 1 and not expr.atoms(sp.Function):
            # A polynomial with numbers for coefficients goes by its powers.
            terms.sort(key=lambda term: term.as_coeff_exponent(*symbols)[1].sort_key())
        return terms

    def _print_Add(self, expr: sp.Expr, order: Any = None) -> str:
        first, *others = map(self._print, self.terms(expr))
        return " ".join([first, *(f"- {text[1:].lstrip()}" if text[0] == "-" else f"+ {text}" for text in others)])

    def _print_Pow(self, expr: sp.Expr) -> str:
        base, power = expr.args
        if power.is_Rational and power < 0:
            return self._print_Mul(expr)
        if power == sp.S.Half or not power.is_Integer:
            return str(super()._print_Pow(expr))
        if isinstance(base, sp.sin | sp.cos):
            return self._print_sin(base, str(power))
        text = self._print(base)
        bare = (
            base.is_Symbol
            or isinstance(base, AppliedUndef | sp.Abs | sp.NumberSymbol)
            or (isinstance(base, Number) and text.isdigit())
        )
        bare |= isinstance(base, sp.Derivative) and text.startswith((r"\dot", r"\ddot"))
        return (
            f"{text if bare and '^' not in text and not text.endswith(chr(39)) else self._bracketed(base)}^{{{power}}}"
        )

    def _inline(self, e: sp.Expr) -> str:
        before, self._in_line = self._in_line, True
        text = str(self._print(e))
        self._in_line = before
        return text

    def _print_ExpBase(self, expr: sp.Expr, exp: str | None = None) -> str:
        return str(self._do_exponent(f"e^{{{self._inline(expr.args[0])}}}", exp))

    def _print_sin(self, expr: sp.Expr, exp: str | None = None) -> str:
        angle = self._inline(expr.args[0])
        simple = all(f.is_Atom or isinstance(f, AppliedUndef | sp.conjugate) for f in sp.Mul.make_args(expr.args[0]))
        bare = simple and not self._in_line and not re.search(r"[-+/(]|times|frac", angle)
        return rf"\{type(expr).__name__}" + (f"^{{{exp}}}" if exp else "") + (f" {angle}" if bare else f"({angle})")

    _print_cos = _print_tan = _print_cot = _print_sin

    def _print_conjugate(self, expr: sp.Expr, exp: str | None = None) -> str:
        inner = expr.args[0]
        if isinstance(inner, sp.Derivative) and isinstance(inner.expr, AppliedUndef):
            return self._print_Derivative(sp.Derivative(sp.conjugate(inner.expr), *inner.variables))
        text = self._print(inner)
        bare = (inner.is_Symbol or isinstance(inner, AppliedUndef | Jump)) and "^" not in text
        return f"{text if bare and '#' not in self._looks.names.get(inner.func.__name__, '') else f'({text})'}^{{*}}"

    def _print_Abs(self, expr: sp.Expr, exp: str | None = None) -> str:
        return f"|{self._print(expr.args[0])}|" + (f"^{{{exp}}}" if exp else "")

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        variable, order, inner = expr.variables[0], expr.derivative_count, expr.expr
        if not variable.is_Symbol:
            # SymPy merges a derivative of this one into it.
            outer = "".join(rf"\partial_{{{self._print(v)}}} " for v in expr.variables[1:])
            return rf"{outer}\frac{{\partial {self._print(inner)}}}{{\partial {self._inline_derivative(variable)}}}"
        if variable.name == "time" and isinstance(inner, AppliedUndef) and inner.args == (variable,) and order < 3:
            letter, *rest = re.split(r"(?=_)", self._print(inner), maxsplit=1)
            return rf"\{'d' * order}ot{{{letter}}}{''.join(rest)}"
        signs = " ".join(
            rf"\partial_{{{self._print(v)}}}" + (f"^{{{n}}}" if n > 1 else "") for v, n in expr.variable_count
        )
        return f"{signs} {self._bracketed(inner) if inner.is_Add or inner.is_Mul else self._print(inner)}"

    def _inline_derivative(self, variable: sp.Expr) -> str:
        text = str(self._print(variable))
        return f"({text})" if text.startswith(r"\partial") else text

    def _print_Subs(self, expr: sp.Subs) -> str:
        inner = expr.expr
        values = dict(zip(expr.variables, expr.point, strict=True))
        if isinstance(inner, sp.Derivative) and isinstance(inner.expr, AppliedUndef):
            return self._print_Derivative(inner).removesuffix(self._print(inner.expr)) + self._print(
                inner.expr.xreplace(values)
            )
        places = ", ".join(f"{self._print(k)} = {self._print(v)}" for k, v in values.items())
        return rf"\left. {self._factor(inner)} \right|_{{{places}}}"

    def _print_Integral(self, expr: sp.Integral) -> str:
        signs = " ".join(rf"\int_{{{self._inline(a)}}}^{{{self._inline(b)}}}" for _, a, b in expr.limits[::-1])
        return (
            signs
            + " "
            + self._factor(expr.function)
            + "".join(rf" \, \mathrm{{d}}{self._print(v[0])}" for v in expr.limits)
        )

    def _print_LambertW(self, expr: sp.Expr, exp: str | None = None) -> str:
        return rf"W_{{{self._print(expr.args[1])}}}({self._inline(expr.args[0])})"

    def _print_Sum(self, expr: sp.Sum) -> str:
        index, first, last = map(self._print, expr.limits[0])
        return rf"\sum_{{{index} = {first}}}^{{{last}}} {self._factor(expr.function)}"

    def _print_re(self, expr: sp.Expr, exp: str | None = None) -> str:
        return rf"\operatorname{{Re}}{self._bracketed(expr.args[0])}"

    def _print_sign(self, expr: sp.Expr, exp: str | None = None) -> str:
        return rf"\operatorname{{sgn}}({self._inline(expr.args[0])})"

    def _print_DiracDelta(self, expr: sp.Expr, exp: str | None = None) -> str:
        return rf"\delta({self._inline(expr.args[0])})"

    def _print_Function(self, expr: sp.Expr, exp: str | None = None) -> str:
        if isinstance(expr, Total):
            differential = r" \, \mathrm{d}x" if isinstance(expr, OnString | Inside) else ""
            return f"{_TOTALS[type(expr).__name__]} {self._factor(expr.args[0])}{differential}"
        if isinstance(expr, Number):
            return self._factor(expr.args[0])
        if isinstance(expr, Dot):
            first, second = expr.args
            left = self._print(first)
            left = f"({left})" if first.is_Add or first.is_Mul or re.search(r"\^|\\partial", left) else left
            return rf"{left}^{{\mathsf{{T}}}} {self._factor(second)}"
        if type(expr).__name__ in ("Carried", "Beyond"):
            return self._solution_on_layer(expr)
        if isinstance(expr, UpTo):
            return rf"\mathcal{{T}}_{{{expr.args[2]}}} \, {self._factor(expr.args[0])}"
        patterns = {Jump: "[#]", Inner: r"\langle #, # \rangle", Pair: r"\begin{pmatrix} # \\ # \end{pmatrix}"}
        if type(expr) not in patterns and not isinstance(expr, AppliedUndef):
            return str(super()._print_Function(expr, exp))
        look = patterns.get(type(expr)) or self._look(expr.func.__name__)
        if "#" not in look:
            return self._applied(look, expr)
        parts = [self._factor(a) if look[-1] == "#" else self._print(a) for a in expr.args]
        if isinstance(expr, Inner) and expr.has(Pair):
            look = r"\left\langle #, # \right\rangle"
        return "".join(piece + part for piece, part in zip(look.split("#"), [*parts, ""], strict=True))

    _print_Dot = _print_Function

    def _solution_on_layer(self, expr: sp.Expr) -> str:
        n, kind, p, q = expr.args
        if type(expr).__name__ == "Beyond":
            letter = rf"\mathcal{{{'FW'[n]}}}_{{{'+' if kind > 0 else '-'}}}"
        else:
            letter = (r"\partial_{\epsilon} " if kind else "") + rf"\mathcal{{M}}_{{{1 + n // 2}{1 + n % 2}}}"
        return rf"{letter}\left[{self._print(p)}, {self._print(q)}\right]"

    def _takes_index(self, look: str, frequency: sp.Symbol) -> bool:
        """D(ω_n) is not to be read as the nth D."""
        return frequency.name != "omega_n" or look.startswith(("k", r"\alpha"))

    def _applied(self, look: str, expr: sp.Expr) -> str:
        usual = self._looks.arguments.get(expr.func.__name__)
        if usual is None:
            return f"{look}({', '.join(map(self._inline, expr.args))})"
        pairs = list(zip(expr.args, usual, strict=True))
        moved = any(a != u for a, u in pairs if not _is_frequency(u))
        shown = [a for a, u in pairs if (a != u if _is_frequency(u) else moved)]
        if (
            shown
            and shown[-1].is_Symbol
            and shown[-1].name in _SUBSCRIPTS
            and "_" not in look
            and self._takes_index(look, shown[-1])
        ):
            look += f"_{{{_SUBSCRIPTS[shown.pop().name]}}}"
        return look + (f"({', '.join(map(self._inline, shown))})" if shown else "")


_PLAIN = Looks()


def latex(expression: Any, looks: Looks = _PLAIN) -> str:
    r"""One line of LaTeX that needs amsmath at most.

    >>> print(latex(sp.Symbol("k_s_%") * sp.Symbol("μ") - sp.Rational(7, 10)))
    \mu k_{\mathrm{s\_\%}} - 0.7
    """
    return str(_Printer(looks).doprint(expression))


def terms_in_order(expression: sp.Expr, looks: Looks = _PLAIN) -> list[sp.Expr]:
    return _Printer(looks).terms(expression)
