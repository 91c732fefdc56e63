"""Breaking formulas to fit a line. Sums break between terms; a part too wide for that is given a name."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count

import sympy as sp

from derive.text import Label, latex

_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|\S")
_SILENT = {r"\mathrm", r"\mathcal", r"\text", r"\operatorname", r"\bar", r"\breve", r"\dot", r"\ddot"}
_FUNCTIONS = {r"\sin", r"\cos", r"\tan", r"\cot", r"\log", r"\det", r"\sinh", r"\cosh", r"\tanh"}
_WIDTHS = {
    "+": 1.25,
    "-": 1.25,
    "=": 1.35,
    "<": 1.35,
    ">": 1.35,
    r"\left": 0.4,
    r"\right": 0.4,
    r"\sqrt": 1.0,
    "M": 1.1,
    "W": 1.1,
    "m": 0.9,
    "w": 0.75,
    r"\,": 0.17,
    r"\int": 1.2,
    r"\sum": 1.6,
    "(": 0.45,
    ")": 0.45,
}


def _token_width(token: str) -> float:
    if token in _SILENT or token in _WIDTHS:
        return _WIDTHS.get(token, 0)
    if token in _FUNCTIONS:
        return 0.5 * len(token) - 0.3
    return 0.5 if token.isdigit() else 0.88 if token.lstrip("\\")[:1].isupper() else 0.62


def width(source: str) -> float:
    """A slight overestimate, in ems, of displayed LaTeX."""
    tokens = iter(_TOKEN.findall(source))

    def item(token: str) -> float:
        if token == "{":
            return sum(item(inner) for inner in iter(lambda: next(tokens, "}"), "}"))
        if token in ("^", "_"):
            return 0.78 * item(next(tokens)) + 0.05
        if token == r"\frac":
            return max(item(next(tokens)), item(next(tokens))) + 0.3
        return _token_width(token)

    return sum(item(token) for token in tokens)


@dataclass(frozen=True)
class Display:
    """left = the lines, read one after another. If ``left`` is long, they start underneath it."""

    left: str
    lines: list[str]
    stacked: bool


class Breaker:
    """Numbers its auxiliary names in one sequence. Equations broken together share them."""

    def __init__(self, ems: float) -> None:
        self.ems = ems
        self._numbers = count(1)

    def displays(self, equations: Iterable[tuple[sp.Expr, sp.Expr]]) -> Iterator[Display]:
        names: dict[sp.Expr, Label] = {}
        queue = [(latex(left), sp.S(right)) for left, right in equations]
        for left, right in queue:
            stacked = width(left) > 0.4 * self.ems and width(left) + width(latex(right)) > self.ems - 2
            room = self.ems - 3.5 - (1 if stacked else width(left))
            known = len(names)
            terms = [self._narrowed(term, room, names) for term in right.as_ordered_terms()]
            queue += [(latex(name), part) for part, name in list(names.items())[known:]]
            yield Display(left, _packed(terms, room), stacked)

    def _narrowed(self, term: sp.Expr, room: float, names: dict[sp.Expr, Label]) -> sp.Expr:
        def named(part: sp.Expr) -> Label:
            if part not in names:
                names[part] = Label(rf"\mathcal{{X}}_{{{next(self._numbers)}}}")
            return names[part]

        while width(latex(term)) > room and not term.is_Integer and not term.is_Symbol:
            parts = [p for p in sp.preorder_traversal(term) if p.is_Add or (p is not term and p.is_Rational)]
            parts += [a for f in term.atoms(sp.Function) for a in f.args if not a.is_Atom]
            widest = max(parts, key=lambda part: width(latex(part)), default=sp.S.One)
            if width(latex(widest)) > 5:
                term = term.xreplace({widest: named(widest)})
            elif term.is_Rational:
                term = named(sp.Integer(term.p)) / named(sp.Integer(term.q))
            elif term.is_Mul:
                half = len(term.args) // 2
                term = named(sp.Mul(*term.args[:half])) * named(sp.Mul(*term.args[half:]))
            else:
                break
        return term


def _packed(terms: list[sp.Expr], room: float) -> list[str]:
    lines: list[str] = []
    for term in terms:
        text = latex(term)
        if not lines:
            lines.append(text)
        else:
            text = text if text.startswith("-") else f"+ {text}"
            if width(f"{lines[-1]} {text}") <= room:
                lines[-1] += f" {text}"
            else:
                lines.append(text)
        if term.is_Integer and width(lines[-1]) > room:
            lines[-1:] = textwrap.wrap(lines[-1], int(room / 0.5) - 4)
    return lines


def _rows(display: Display) -> str:
    start = f"&{display.left} \\\\*\n  &\\quad = " if display.stacked else f"{display.left} &= "
    return start + " \\\\\n  &\\quad {} ".join(display.lines)


def amsmath(displays: list[Display], ems: float) -> str:
    """Displays share an alignment for as long as its widest left and right sides fit one line together."""
    groups: list[list[Display]] = []
    for display in displays:
        group = [*groups[-1], display] if groups else []
        lefts = [width(d.left) for d in group]
        rights = [width(line) for d in group for line in d.lines]
        if 0 < len(group) <= 30 and not any(d.stacked for d in group) and max(lefts) + max(rights) + 3.5 <= ems:
            groups[-1] = group
        else:
            groups.append([display])
    bodies = (" \\\\\n  ".join(map(_rows, group)) for group in groups)
    return "\n".join(f"\\begin{{align*}}\n  {body}\n\\end{{align*}}" for body in bodies)
