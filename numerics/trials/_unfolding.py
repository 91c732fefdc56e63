"""A line's sides with its definitions written out, for nodes of one coordinate, in the usual names of the letters."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.algebra import Inner, Pair, component, is_vector, substituted, without_dots
from derive.notes import Notes
from derive.proofs import Line, context_of, name_of

_USUAL = {"M_matrix0,0": "M_j", "B_matrix0,0": "b_j", "K_matrix0,0": "K_j"}
_DEEPEST = 12


def _scalar(e: sp.Expr) -> sp.Expr:
    e = without_dots(e, 1)
    return component(e, 0, 1) if is_vector(e) else e


def _parts(e: sp.Expr) -> list[sp.Expr]:
    return [part for argument in e.args for part in (argument.args if isinstance(argument, Pair) else [argument])]


def _written_out(e: Any, definition: Line) -> sp.Expr:
    left = _scalar(definition.left)
    if len(_parts(left)) != len(_parts(e)):
        return e
    return substituted(_scalar(definition.right), dict(zip(_parts(left), _parts(e), strict=True)))


def unfolded(notes: Notes, line: Line, kept: Collection[str]) -> sp.Tuple:
    """The letters named in ``kept`` stay as they are."""
    usual = notes.letters.usual_names()
    definitions = {
        name_of(_scalar(known.left)): known
        for known in notes.lines.values()
        if known.kind == "definition"
        and known.where is None
        and context_of(known).subject == context_of(line).subject[: len(context_of(known).subject)]
        and (known.left.is_Symbol or isinstance(known.left, AppliedUndef | Inner))
    }

    def is_defined(e: sp.Basic) -> bool:
        is_letter = e.is_Symbol or isinstance(e, sp.Function)
        return is_letter and name_of(e) in definitions and usual.get(name_of(e)) not in kept

    sides = sp.Tuple(_scalar(line.left), _scalar(line.right))
    for _ in range(_DEEPEST):
        sides, before = sides.replace(is_defined, lambda e: _written_out(e, definitions[name_of(e)])), sides
        if sides == before:
            break

    def renamed(e: Any) -> sp.Expr:
        stem, entry = (name_of(e)[:-3], "0,0") if name_of(e).endswith("0,0") else (name_of(e), "")
        name = usual.get(stem, stem) + entry
        name = _USUAL.get(name, name)
        return sp.Symbol(name, **e.assumptions0) if e.is_Symbol else sp.Function(name)(*e.args)

    return sides.replace(lambda e: (e.is_Symbol or isinstance(e, AppliedUndef)) and renamed(e) != e, renamed)
