"""A line of a derivation. The prover and the printer are both handed this one object."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import sympy as sp

from derive.text import Looks, latex

from ._declarations import Declarations, SpecialCase

Kind = Literal["given", "definition", "proved", "cited", "approximation"]


@dataclass(frozen=True, eq=False)
class Use:
    """How a proof uses an earlier line. These are hints: a wrong one can only make the proof fail.

    The line is taken in a declared ``case``, ``at`` some values of its variables, and perhaps conjugated. It then
    rewrites its left side as its right, unless it is subtracted so many ``times`` (integrated ``over`` a range), or
    ``solved`` for an unknown.
    """

    label: str
    times: Any = None
    at: Mapping[Any, Any] = field(default_factory=dict)
    conjugated: bool = False
    over: tuple[Any, ...] = ()
    solved: bool = False
    case: SpecialCase | None = None


@dataclass(frozen=True, eq=False)
class Context:
    """What the prover and the printer know of a line, beyond what its user sees."""

    hints: tuple[Use, ...] = ()
    # The displayed lines that it uses, directly or through lines that are not displayed.
    rests_on: tuple[str, ...] = ()
    # Whether its first use is the line above, with the same left side.
    continues: bool = False
    # The kind of place at which it holds, as the Total that runs over such places.
    place: Any = None
    # What it is about, from the broadest down, if not any string: one problem, say, and one of its elements.
    subject: tuple[str, ...] = ()
    # Whether it needs the frequencies, and any motion in time, to be real.
    real: bool = False
    # What it holds for any value of, besides the declared variables.
    variables: tuple[Any, ...] = ()
    unknowns: tuple[Any, ...] = ()
    # The most coordinates at any node.
    size: int = 1
    # The name of what it helps to establish, in the table of checks.
    result: str = ""
    declared: Declarations = field(default_factory=Declarations)
    looks: Looks = field(default_factory=Looks)


@dataclass(frozen=True, eq=False)
class Line:
    """left = right, or left ≈ right for an approximation.

    ``kind`` is "given", "definition", "proved", "cited" or "approximation". A proved line follows exactly from the
    lines that it ``uses``, and a cited one applies the named ``theorem``. It holds ``where`` a condition does.
    """

    label: str
    kind: Kind
    left: Any
    right: Any
    where: Any = None
    theorem: str = ""
    _context: Context = field(default_factory=Context, repr=False)

    @property
    def uses(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(hint.label for hint in self._context.hints))

    @property
    def latex(self) -> str:
        left, right = (latex(side, self._context.looks) for side in (self.left, self.right))
        return f"{left} {relation_sign(self)} {right}{condition_suffix(self)}"

    def _repr_latex_(self) -> str:
        return f"$${self.latex}$$"


def context_of(line: Line) -> Context:
    return line._context  # noqa: SLF001


def with_context(line: Line, **changes: Any) -> Line:
    return replace(line, _context=replace(context_of(line), **changes))


def relation_sign(line: Line) -> str:
    return r"\approx" if line.kind == "approximation" else "="


def condition_latex(line: Line) -> str:
    """Where it holds, or nothing if that is everywhere."""
    where, looks = line.where, context_of(line).looks
    if not isinstance(where, sp.Tuple):
        return "" if where is None else latex(where, looks)
    if len(where) == 2 and where[1].is_Symbol and not where[0].is_Symbol:
        return " > ".join(latex(part, looks) for part in where[::-1])
    return " < ".join(latex(part, looks) for part in where)


def condition_suffix(line: Line) -> str:
    """The same, to follow its right side."""
    return "" if line.where is None else rf", \quad {condition_latex(line)}"
