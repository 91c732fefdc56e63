"""A derivation as its user sees it: the results, and the notes that lead to them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from functools import lru_cache
from typing import Any

import sympy as sp

from derive.algebra import InputError
from derive.model import Problem
from derive.notes import Display, Notes, Remark, Section
from derive.proofs import Line, condition_suffix, context_of, relation_sign, with_context
from derive.text import did_you_mean, latex
from derive.theory import Formulas, formulas_of, green_function

from ._course import needs_general_theory, notes_of


@dataclass(frozen=True)
class Step:
    """A remark, in which $…$ marks mathematics, and the (left, right) equations that it introduces."""

    topic: str
    text: str
    equations: tuple[tuple[sp.Expr, sp.Expr], ...] = ()


def numbered(text: str, numbers: dict[str, int]) -> str:
    return re.sub(r"\[\[(.+?)\]\]", lambda match: f"({numbers[match[1]]})", text)


def _aligned(lines: list[Line]) -> str:
    rows = [
        ("" if context_of(line).continues else latex(line.left, context_of(line).looks))
        + f" &{relation_sign(line)} {latex(line.right, context_of(line).looks)}"
        + condition_suffix(line)
        for line in lines
    ]
    return r"\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}"


@dataclass(frozen=True)
class Passage:
    """One section of a derivation."""

    title: str
    _section: Section = field(repr=False)
    _numbers: dict[str, int] = field(repr=False)

    @property
    def lines(self) -> tuple[Line, ...]:
        return tuple(line for item in self._section.items if isinstance(item, Display) for line in item.lines)

    def _paragraphs(self) -> Iterator[str]:
        yield f"### {self.title}"
        for item in self._section.items:
            if isinstance(item, Remark):
                yield numbered(item.text, self._numbers)
            elif isinstance(item, Display):
                yield rf"$${_aligned(item.lines)} \tag{{{self._numbers[item.lines[0].label]}}}$$"
            else:
                rows = (" & ".join(row) for row in item.cells)
                yield rf"$$\begin{{array}}{{{'l' * len(item.names)}}}" + r" \\ ".join(rows) + r"\end{array}$$"

    def _repr_markdown_(self) -> str:
        return "\n\n".join(self._paragraphs())

    def _repr_latex_(self) -> str:
        return f"$${_aligned(list(self.lines))}$$"


class Passages(tuple[Passage, ...]):
    def _repr_markdown_(self) -> str:
        return "\n\n".join(passage._repr_markdown_() for passage in self)


def passages(notes: Notes) -> Passages:
    numbers = notes.numbers()
    return Passages(Passage(section.title, section, numbers) for section in notes.sections)


@dataclass(frozen=True, kw_only=True)
class Derivation(Formulas):
    """Expressions in ``omega``, the problem's symbols and the names in ``definitions``.

    The wave comes from the left if that end is open, and phases refer to x = 0. The normalisation
    ⟨Φ,Ψ⟩ holds at a resonance, for the mode that is 1 at the outermost element on that side.
    A closed string has no r or t, and its modes start from the left end as sin kx or as 1.
    ``lines`` is the working, and ``derivation[label]`` is one line of it.
    """

    @property
    def _notes(self) -> Notes:
        return notes_of(self.problem)

    @property
    def lines(self) -> tuple[Line, ...]:
        return tuple(self._notes.lines.values())

    def __getitem__(self, label: str) -> Line:
        if label not in self._notes.lines:
            raise InputError(f"there is no line {label!r}{did_you_mean(str(label), self._notes.lines)}")
        return self._notes.lines[label]

    @property
    def sections(self) -> Passages:
        return passages(self._notes)

    def section(self, title: str) -> Passage:
        """The section whose title holds these words."""
        for passage in sorted(self.sections, key=lambda passage: len(passage.title)):
            if title.lower() in passage.title.lower():
                return passage
        raise InputError(f"there is no section {title!r}; there are {[passage.title for passage in self.sections]}")

    @property
    def steps(self) -> tuple[Step, ...]:
        """The working as remarks, each with the equations that follow it."""
        steps, numbers = [], self._notes.numbers()
        for section in self._notes.sections:
            for item in section.items:
                if isinstance(item, Remark):
                    steps.append(Step(section.title, numbered(item.text, numbers)))
                elif isinstance(item, Display):
                    pairs = tuple((line.left, line.right) for line in item.lines)
                    steps[-1] = Step(section.title, steps[-1].text, steps[-1].equations + pairs)
        return tuple(steps)

    def green(self, x: Any, source: Any) -> sp.Expr:
        """The displacement at x under the force e^{−iωt} at ``source``. Its size doubles with each element."""
        return green_function(self.problem, x, source)

    def _repr_latex_(self) -> str:
        lines = summary_lines(self._notes)
        return f"$${_aligned(lines if len(lines) < 40 else lines[-4:])}$$"


def summary_lines(notes: Notes) -> list[Line]:
    """r, t, the resonance condition and the normalisation, after the definitions that they need."""
    labels = ("reflection", "transmission", "condition", "hidden", "normalisation")
    results = [with_context(notes[label], continues=False) for label in labels if label in notes]
    return [*notes.definitions_behind(notes["denominator"].left, *(line.right for line in results)), *results]


@lru_cache(maxsize=64)
def derive(problem: Problem) -> Derivation:
    """Derive the scattering theory of a problem.

    >>> from derive import Scatterer
    >>> M, k_s = sp.symbols("M k_s", positive=True)
    >>> derivation = derive(Problem(scatterers=[Scatterer(0, mass=M, spring=k_s)]))
    >>> derivation.resonance_condition
    M*omega**2 - k_s + 2*I*omega
    >>> print(derivation["reflection"].latex)
    r = \\frac{\\kappa}{D}
    """
    formulas = formulas_of(problem)
    return Derivation(**{item.name: getattr(formulas, item.name) for item in fields(formulas)})


def in_own_symbols(
    notes: Notes, problem: Problem, *sides: sp.Expr
) -> tuple[list[sp.Expr], tuple[tuple[sp.Symbol, sp.Expr], ...], dict[sp.Symbol, str]]:
    """Some sides of lines in the problem's symbols, the definitions that they need, and how each of those looks."""
    letters, (results, definitions) = notes.letters, notes.evaluable(*sides)
    # A dummy cannot be taken for a parameter of the same name.
    names = {ours: theirs for theirs, ours in letters.adopted.items()}
    names |= {letters.T: problem.tension, letters.mu: problem.density}
    names |= {name: sp.Dummy(name.name) for name, _ in definitions}
    return (
        [e.xreplace(names) for e in results],
        tuple((names[name], value.xreplace(names)) for name, value in definitions),
        {names[name]: latex(name, letters.looks) for name, _ in definitions},
    )


def printed_formulas(problem: Problem) -> tuple[Formulas, dict[sp.Symbol, str]]:
    """The results as their lines have them, in the problem's own symbols, and how each definition's name looks."""
    if needs_general_theory(problem):
        formulas = formulas_of(problem)
        return formulas, {name: latex(name) for name, _ in formulas.definitions}
    notes, labels = notes_of(problem), ("reflection", "transmission", "normalisation")
    present = {label: notes[label].right for label in labels if label in notes}
    (condition, *others), definitions, looks = in_own_symbols(
        notes, problem, notes["denominator"].left, *present.values()
    )
    found = dict(zip(present, others, strict=True))
    formulas = Formulas(
        problem=problem,
        reflection=found.get("reflection"),
        transmission=found.get("transmission"),
        resonance_condition=condition,
        normalisation=found.get("normalisation", sp.S.Zero),
        definitions=definitions,
    )
    return formulas, looks
