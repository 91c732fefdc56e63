"""Notes as they are written: sections of remarks, displays and tables."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from derive.proofs import Context, Kind, Line, SpecialCase, Use, context_of
from derive.text import Looks, latex
from derive.waves import omega, x

from ._letters import Letters, omega_n

# A label, or a hint. An empty label stands for nothing.
Uses = tuple[str | Use, ...]
THEOREMS = (
    "Lagrange's equations",
    "the fundamental theorem of calculus",
    "the spectral theorem",
    "the transform of a step",
    "the transform of a constant",
    "the transform of a derivative",
    "the sifting property of the delta function",
    "Fourier's inversion theorem",
    "the residue theorem",
    "Jordan's lemma",
    "Steinberg's residue formula",
    "analytic continuation",
    "l'Hôpital's rule",
    "Chebyshev's recurrence",
    "the complex logarithm",
    "Lambert's W function",
    "superposition",
    "Liouville's formula",
    "induction on the nodes",
)


@dataclass(frozen=True)
class Remark:
    """In the text, $…$ marks mathematics and [[label]] refers to a line."""

    text: str


@dataclass(frozen=True)
class Display:
    """Lines that share one number: a chain of steps, or some short lines side by side."""

    lines: list[Line]


@dataclass(frozen=True)
class Values:
    """A table of the values in a long chain. An empty cell is None."""

    names: list[Any]
    values: list[list[Any]]
    looks: Looks

    @property
    def cells(self) -> list[list[str]]:
        """The header and the rows, in LaTeX."""
        return [["" if e is None else latex(sp.S(e), self.looks) for e in row] for row in (self.names, *self.values)]


@dataclass(frozen=True)
class Section:
    title: str
    level: int = 1
    items: list[Remark | Display | Values] = field(default_factory=list, repr=False)


class Notes:
    """Every line is in ``lines``. The steps of a long recursion are there too, though no display shows them."""

    def __init__(self, letters: Letters) -> None:
        self.letters = letters
        self.sections: list[Section] = []
        self.lines: dict[str, Line] = {}
        # Lines whose right sides are resonances, for each whole n.
        self.closed_forms: list[str] = []
        self._behind: dict[str, tuple[str, ...]] = {}
        self.prefix, self.title, self._result = "", "", ""
        self._subject: tuple[str, ...] = ()

    @contextmanager
    def about(self, subject: str) -> Iterator[None]:
        """The lines written meanwhile are about one thing, and only other lines about it may use them."""
        before = self._subject
        self._subject = (*before, subject)
        yield
        self._subject = before

    def case(self, values: dict[Any, Any]) -> SpecialCase:
        """Declare that some letters are a special case of others."""
        self.letters.declared.cases.append(case := SpecialCase(values))
        return case

    def case_here(
        self, values: dict[Any, Any], operators: Any = None, place: Any = None, part: str = ""
    ) -> SpecialCase:
        """Declare what the general letters and operators are in the present subject, or at one place in it."""
        subject = (*self._subject, part) if part else self._subject
        self.letters.declared.cases.append(case := SpecialCase(values, operators or {}, place, subject))
        return case

    def part(self, prefix: str) -> Notes:
        """The same notes, in which a plain label is first looked for among the lines with this prefix."""
        part = copy(self)
        part.prefix = prefix
        return part

    def section(self, title: str, level: int = 1) -> None:
        self.sections.append(Section(title, level))

    def result(self, name: str) -> None:
        """Name what the proved lines from here on establish, for the table of checks."""
        self._result = name + (f": {self.title}" if self.title else "")

    def say(self, text: str, **mathematics: Any) -> None:
        """<name> stands for one of the expressions given, or else for the letter of that name."""

        def written(match: re.Match[str]) -> str:
            name = match[1]
            return (
                latex(sp.S(mathematics[name]), self.letters.looks) if name in mathematics else self.letters.shown(name)
            )

        text = re.sub(r"\[\[(.+?)\]\]", lambda match: f"[[{self[match[1]].label}]]", re.sub(r"<(\w+)>", written, text))
        self.sections[-1].items.append(Remark(text))

    def table(self, header: list[Any], rows: list[list[Any]]) -> None:
        self.sections[-1].items.append(Values(header, rows, self.letters.looks))

    def __getitem__(self, label: str) -> Line:
        return self.lines.get(self.prefix + label) or self.lines[label]

    def __contains__(self, label: str) -> bool:
        return self.prefix + label in self.lines or label in self.lines

    def use(self, label: str, times: Any = None, **how: Any) -> Use:
        return Use(self[label].label, times, **how)

    def solving(self, *labels: str) -> list[Use]:
        return [self.use(label, solved=True) for label in labels]

    def _add(self, kind: Kind, label: str, left: Any, right: Any, uses: tuple[Any, ...], **options: Any) -> Line:
        beside, hidden = options.pop("beside", False), options.pop("hidden", False)
        hints = tuple(self.use(use) if isinstance(use, str) else use for use in uses if use)
        public = {key: options.pop(key) for key in ("where", "theorem") if key in options}
        behind = (found for hint in hints for found in self._behind.get(hint.label, (hint.label,)))
        letters = self.letters
        context = Context(
            hints=hints, rests_on=tuple(dict.fromkeys(behind)), subject=self._subject, result=self._result,
            size=letters.size, declared=letters.declared, looks=letters.looks, **options,
        )  # fmt: skip
        line = Line(self.prefix + label, kind, sp.S(left), sp.S(right), **public, _context=context)
        assert line.label not in self.lines, line.label
        self.lines[line.label], items = line, self.sections[-1].items
        if hidden:
            self._behind[line.label] = context.rests_on
        elif (beside or context.continues) and isinstance(items[-1], Display):
            items[-1].lines.append(line)
        else:
            items.append(Display([line]))
        return line

    def given(self, label: str, left: Any, right: Any, **options: Any) -> Line:
        """A law, a condition or an ansatz. It cites nothing: what restates an earlier line is proved from it."""
        return self._add("given", label, left, right, (), **options)

    def define(self, label: str, left: Any, right: Any, *uses: Any, **options: Any) -> Line:
        if left.is_Symbol or isinstance(left, sp.core.function.AppliedUndef):
            self.letters.declared.define(left, sp.S(right))
        return self._add("definition", label, left, right, uses, **options)

    def prove(self, label: str, left: Any, right: Any, *uses: Any, **options: Any) -> Line:
        return self._add("proved", label, left, right, uses, **options)

    def cite(self, label: str, left: Any, right: Any, theorem: str, *uses: Any, **options: Any) -> Line:
        assert theorem in THEOREMS, theorem
        return self._add("cited", label, left, right, uses, theorem=theorem, **options)

    def approximate(self, label: str, left: Any, right: Any, *uses: Any, **options: Any) -> Line:
        return self._add("approximation", label, left, right, uses, **options)

    def then(self, label: str, right: Any, *uses: Any, kind: Kind = "proved", **options: Any) -> Line:
        """One more step in the chain that the last line began."""
        above = next(reversed(self.lines.values()))
        options = {"place": context_of(above).place, "real": context_of(above).real, "continues": True, **options}
        return self._add(kind, label, above.left, right, (above.label, *uses), **options)

    def written_out(self, e: sp.Expr, labels: list[str]) -> sp.Expr:
        """An expression with some lines' right sides put for their left, until none is left."""
        values = {self[label].left: self[label].right for label in labels}
        while (after := e.xreplace(values)) != e:
            e = after
        return e

    def evaluable(self, *expressions: sp.Expr) -> tuple[list[sp.Expr], list[tuple[sp.Symbol, sp.Expr]]]:
        """Some right sides in plain symbols and ω, with the definitions that they need."""

        needed = self.definitions_behind(*expressions)
        profiles: dict[Any, sp.Lambda] = {}

        def written_out(e: sp.Expr) -> sp.Expr:
            """A function of x is wanted at several places, so it gets no name."""
            for function, value in profiles.items():
                e = e.replace(function, value)
            return e

        for line in needed:
            if x in line.left.args:
                profiles[line.left.func] = sp.Lambda(line.left.args, written_out(line.right).doit())

        def plain(e: sp.Expr) -> sp.Expr:
            e = written_out(e)
            named = {f: sp.Symbol(f.func.__name__) for f in e.atoms(sp.core.function.AppliedUndef)}
            return e.xreplace(named | {omega_n: omega})

        definitions = [(plain(line.left), plain(line.right)) for line in needed if x not in line.left.args]
        return list(map(plain, expressions)), definitions

    def displays(self) -> Iterator[Display]:
        return (item for section in self.sections for item in section.items if isinstance(item, Display))

    def numbers(self) -> dict[str, int]:
        return {line.label: n for n, display in enumerate(self.displays(), 1) for line in display.lines}

    def definitions_behind(self, *expressions: Any) -> list[Line]:
        """The definitions of plain letters that some expressions need, in order."""

        def names(e: Any) -> set[Any]:
            return {*e.free_symbols, *(f.func for f in e.atoms(sp.core.function.AppliedUndef))}

        needed, found = names(sp.Tuple(*expressions)), []
        for line in reversed(self.lines.values()):
            name = line.left if line.left.is_Symbol else line.left.func
            ours = line.label.startswith(self.prefix) or ":" not in line.label
            if line.kind == "definition" and ours and name in needed and all(a.is_Symbol for a in line.left.args):
                needed = needed - {name} | names(line.right)
                found.append(line)
        return found[::-1]
