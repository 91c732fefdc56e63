"""LaTeX for expressions, in which a symbol's name is only ever text."""

from __future__ import annotations

import re
import unicodedata
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon "
    "phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_GREEK = frozenset(_GREEK_NAMES.split())


def greek_command(character: str) -> str | None:
    """The LaTeX command for a Greek letter, if it has one."""
    words = unicodedata.name(unicodedata.normalize("NFKC", character)[0], "").split()
    if words[:1] != ["GREEK"]:
        return None
    name = words[-1].lower().replace("lamda", "lambda")
    name = name.capitalize() if "CAPITAL" in words else name
    return "\\" + name if name in _GREEK else None


def _letter(character: str) -> str:
    if character.isascii() and character.isalnum():
        return character
    if character in "_%#&":
        return "\\" + character
    command = greek_command(character)
    return command + " " if command else f"[{ord(character):X}]"


def _word(word: str) -> str:
    if word in _GREEK:
        return "\\" + word
    letters = "".join(map(_letter, word)).strip()
    return letters if len(word) == 1 or word.isdigit() else rf"\mathrm{{{letters}}}"


class Label(sp.Symbol):
    """A symbol whose name is LaTeX written by gemsem itself, such as the left side of an equation."""

    @classmethod
    def class_key(cls) -> tuple[int, int, str]:
        # In a product, constants and parameters read best first.
        return 2, 0, "Symbol, last"


class _Printer(LatexPrinter):
    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        if isinstance(expr, Label):
            return str(expr.name)
        parts = re.fullmatch(r"([^_]+)_(.+)", expr.name) or re.fullmatch(r"([^\d_]+)(\d+)", expr.name)
        return f"{_word(parts[1])}_{{{_word(parts[2])}}}" if parts else _word(expr.name)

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
