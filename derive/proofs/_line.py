"""A line of a derivation. The prover and the printer are both handed this one object."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import sympy as sp

from derive.text import Looks, latex

from ._declarations import Case, Declarations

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
    case: Case | None = None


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
    _hints: tuple[Use, ...] = field(default=(), repr=False)
    # The displayed lines that it uses, directly or through lines that are not displayed.
    _rests_on: tuple[str, ...] = field(default=(), repr=False)
    # Whether its first use is the line above, with the same left side.
    _continues: bool = field(default=False, repr=False)
    # The kind of place at which it holds, as the Total that runs over such places.
    _place: Any = field(default=None, repr=False)
    # What it is about, from the broadest down, if not any string: one problem, say, and one of its elements.
    _subject: tuple[str, ...] = field(default=(), repr=False)
    # Whether it needs the frequencies, and any motion in time, to be real.
    _real: bool = field(default=False, repr=False)
    # What it holds for any value of, besides the declared variables.
    _variables: tuple[Any, ...] = field(default=(), repr=False)
    _unknowns: tuple[Any, ...] = field(default=(), repr=False)
    _size: int = field(default=1, repr=False)
    _result: str = field(default="", repr=False)
    _declared: Declarations = field(default_factory=Declarations, repr=False)
    _looks: Looks = field(default_factory=Looks, repr=False)

    @property
    def uses(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(hint.label for hint in self._hints))

    @property
    def _relation(self) -> str:
        return r"\approx" if self.kind == "approximation" else "="

    @property
    def _condition(self) -> str:
        if isinstance(self.where, sp.Tuple):
            if len(self.where) == 2 and self.where[1].is_Symbol and not self.where[0].is_Symbol:
                return " > ".join(latex(part, self._looks) for part in self.where[::-1])
            return " < ".join(latex(part, self._looks) for part in self.where)
        return "" if self.where is None else latex(self.where, self._looks)

    @property
    def latex(self) -> str:
        text = f"{latex(self.left, self._looks)} {self._relation} {latex(self.right, self._looks)}"
        return text + rf", \quad {self._condition}" * bool(self._condition)

    def _repr_latex_(self) -> str:
        return f"$${self.latex}$$"
