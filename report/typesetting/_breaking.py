"""Breaking formulas to fit a line. Sums break between terms; a part too wide for that is given a name."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

import sympy as sp

from derive.proofs import Line, condition_latex, condition_suffix, context_of, relation_sign
from derive.text import Label, Looks, latex, terms_in_order

_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|\S")
_SILENT = {r"\mathrm", r"\mathcal", r"\text", r"\operatorname", r"\bar", r"\breve", r"\dot", r"\ddot"}
_SILENT |= {r"\mathbf", r"\mathsf", r"\boldsymbol", r"\tilde", r"\hat", r"\check"}
_MATRIX = re.compile(r"\\begin\{pmatrix\}(.*?)\\end\{pmatrix\}")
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
    r"\quad": 1.0,
    r"\qquad": 2.0,
    r"\approx": 1.35,
    r"\cdot": 0.75,
    r"\times": 1.25,
    "|": 0.3,
    "[": 0.3,
    "]": 0.3,
    ",": 0.45,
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
    matrices = [[row.split("&") for row in body.split(r"\\")] for body in _MATRIX.findall(source)]
    beside = sum(0.9 + sum(1 + max(map(width, column)) for column in zip(*rows, strict=True)) for rows in matrices)
    tokens = iter(_TOKEN.findall(_MATRIX.sub("", source)))

    def item(token: str) -> float:
        if token == "{":
            return sum(item(inner) for inner in iter(lambda: next(tokens, "}"), "}"))
        if token in ("^", "_"):
            return 0.78 * item(next(tokens)) + 0.05
        if token in (r"\frac", r"\tfrac"):
            return max(item(next(tokens)), item(next(tokens))) + 0.3
        return _token_width(token)

    return beside + sum(item(token) for token in tokens)


@dataclass(frozen=True)
class Row:
    """One printed line, in two parts that meet at the alignment. ``line`` is the one whose reason goes beside it."""

    left: str
    right: str
    line: Line | None = None


# What an equals sign takes, with the space round it.
_RELATION_EMS = 2.5


class Breaker:
    """Numbers its auxiliary names in one sequence. ``ems`` is the room beside an equation's number."""

    def __init__(self, ems: float) -> None:
        self.ems = ems
        self._numbers = count(1)

    def rows(self, lines: Sequence[Line]) -> list[Row]:
        if len(lines) > 1 and not any(context_of(line).continues for line in lines):
            together = r", \qquad ".join(line.latex for line in lines)
            reason_width = 7 if any(context_of(line).rests_on for line in lines) else 0
            if width(together) <= self.ems - reason_width:
                return [Row("", together, lines[-1])]
        names: dict[sp.Expr, Label] = {}
        looks, rows = context_of(lines[0]).looks, []
        lefts = ["" if context_of(line).continues and n else latex(line.left, looks) for n, line in enumerate(lines)]
        rights = [latex(line.right, looks) + condition_suffix(line) for line in lines]
        indent = max(map(width, lefts))
        if stacked := indent > 0.2 * self.ems and indent + max(map(width, rights)) > self.ems - _RELATION_EMS:
            indent = 1
        for line, left, right in zip(lines, lefts, rights, strict=True):
            if stacked and left and len(lines) > 1 and width(f"{left} = {right}") < self.ems:
                rows.append(Row("", f"{left} {relation_sign(line)} {right}", line))
                continue
            if stacked and left:
                rows += [Row("", part) for part in self._broken(line.left, self.ems - 1, names, looks)]
            parts = [right]
            if width(right) > (room := self.ems - indent - _RELATION_EMS):
                parts = self._broken(line.right, room - width(condition_latex(line)), names, looks)
                parts[-1] += condition_suffix(line)
            rows += self._continued(
                "" if stacked else left, (r"\quad " if stacked else "") + relation_sign(line), parts
            )
            rows[-1] = replace(rows[-1], line=line)
        shown = 0
        while shown < len(names):
            part, name = list(names.items())[shown]
            rows += self._continued(
                latex(name), "=", self._broken(part, self.ems - max(indent, 2) - _RELATION_EMS, names, looks)
            )
            shown += 1
        return rows

    def _continued(self, left: str, relation: str, parts: list[str]) -> list[Row]:
        return [Row(left, f"{relation} {parts[0]}"), *(Row("", rf"\qquad {{}} {part}") for part in parts[1:])]

    def _broken(self, e: sp.Expr, room: float, names: dict[sp.Expr, Label], looks: Looks) -> list[str]:
        if isinstance(e, sp.MatrixExpr):
            factors = e.args if isinstance(e, sp.MatMul) else (e,)
            narrow = (f.applyfunc(lambda entry: self._narrowed(entry, room / 2 - 2, names, looks)) for f in factors)
            return _packed([latex(factor, looks) for factor in narrow], room, r"\times")
        terms = [latex(self._narrowed(term, room - 1.5, names, looks), looks) for term in terms_in_order(e, looks)]
        return _packed(terms, room, "+")

    def _narrowed(self, term: sp.Expr, room: float, names: dict[sp.Expr, Label], looks: Looks) -> sp.Expr:
        def named(part: sp.Expr) -> Label:
            if part not in names:
                names[part] = Label(rf"\mathcal{{X}}_{{{next(self._numbers)}}}")
            return names[part]

        def size(part: sp.Expr) -> float:
            return width(latex(part, looks))

        while size(term) > room and not term.is_Integer and not term.is_Symbol:
            parts = [p for p in sp.preorder_traversal(term) if p.is_Add or (p is not term and p.is_Rational)]
            parts += [a for f in term.atoms(sp.Function) for a in f.args if not a.is_Atom]
            widest = max(parts, key=size, default=sp.S.One)
            if size(widest) > 5:
                term = term.xreplace({widest: named(widest)})
            elif term.is_Rational:
                term = named(sp.Integer(term.p)) / named(sp.Integer(term.q))
            elif term.is_Mul:
                half = len(term.args) // 2
                term = named(sp.Mul(*term.args[:half])) * named(sp.Mul(*term.args[half:]))
            else:
                break
        return term


def _packed(terms: list[str], room: float, joint: str) -> list[str]:
    lines: list[str] = []
    for term in terms:
        joined = term if term.startswith("-") or not lines else f"{joint} {term}"
        if lines and width(f"{lines[-1]} {joined}") <= room:
            lines[-1] += f" {joined if joint == '+' else term}"
        else:
            lines.append(joined)
        if term.lstrip("- ").isdigit() and width(lines[-1]) > room:
            lines[-1:] = textwrap.wrap(lines[-1], int(room / 0.5) - 4)
    return lines


def reasons(
    rows: list[Row], lines: Sequence[Line], numbers: Mapping[str, tuple[int, str]]
) -> list[tuple[str, list[str]]]:
    """For each row, some words and the labels of the displays that it rests on."""
    own, found = {line.label for line in lines}, []
    for row in rows:
        covered = lines if len(rows) == 1 else [row.line] if row.line else []
        uses = {
            numbers[label]: label
            for line in covered
            for label in context_of(line).rests_on
            if label in numbers and label not in own
        }
        theorem = next((line.theorem for line in covered if line.theorem), "")
        word = "by" if any(line.kind in ("proved", "cited") for line in covered) else "from"
        labels = [uses[key] for key in sorted(uses)]
        if theorem:
            found.append((f"by {theorem} and" if labels else f"by {theorem}", labels))
        else:
            found.append((word if labels else "", labels))
    return found
