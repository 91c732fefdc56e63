"""How a problem is shown: the looks of its symbols, its units, and its description in LaTeX."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import sympy as sp

from derive.algebra import InputError
from derive.text import checked_latex, did_you_mean, latex, look, normal_name, told_apart

from ._contents import parts_of, substituted_fields, symbols_of
from ._parts import Anchor, Element, FreeEnd, Layer, kind_of, letters_of, values_of
from ._repeats import Repeat, repeats_of
from ._validity import RESERVED

if TYPE_CHECKING:
    from ._problem import Problem

OUR_LETTERS = ("T", "mu", "c", "k", "Z", "kappa", "D", "r", "t", "f", "g", "phi", "psi")
_MEASURES = ("length", "time", "displacement", "energy")
_ENERGY_LETTERS = {"kinetic": r"E_{\mathrm{kin}}", "potential": r"E_{\mathrm{pot}}", "dissipation": r"\mathcal{R}"}


def _parameter_names(problem: Problem) -> set[str]:
    return {*problem.parameters, *(s.name for s in symbols_of(problem))}


def checked_looks(problem: Problem) -> dict[str, str]:
    """The LaTeX that the user has chosen for some names."""
    if not problem.symbols:
        return {}
    known, looks = {*_parameter_names(problem), *OUR_LETTERS}, {}
    for key, source in problem.symbols.items():
        if (name := normal_name(str(key))) not in known:
            raise InputError(f"symbols has {name!r}, which is not a parameter{did_you_mean(name, known)}")
        if not isinstance(source, str) or not (shown := checked_latex(source.strip().strip("$"))):
            raise InputError(f"symbol {name} may hold only letters, Greek, accents, fonts, scripts and primes")
        looks[name] = f"{{{shown}}}"
    seen = [look(shown) for shown in (*looks.values(), *RESERVED)]
    if len(set(seen)) < len(seen):
        raise InputError("two symbols would print alike, or like omega or x")
    return looks


def check_units(units: Mapping[str, str]) -> None:
    for key, unit in units.items():
        if key not in _MEASURES:
            raise InputError(f"units has an unknown key {key!r}: it takes {', '.join(_MEASURES)}")
        if not (isinstance(unit, str) and len(unit) <= 20 and unit.isprintable()):
            raise InputError(f"the unit of {key} must be text of at most 20 characters")


def renaming_of(problem: Problem) -> dict[str, str]:
    """New names for the parameters that would print like another, or like ω or x."""
    names = _parameter_names(problem)
    chosen = {name: shown for name, shown in problem.symbols.items() if name in names}
    return chosen | told_apart(names - chosen.keys(), [*RESERVED, *chosen.values()])


def legible(problem: Problem) -> Problem:
    """The same problem under those names."""
    if not (names := renaming_of(problem)):
        return problem
    symbols = {s: sp.Symbol(names[s.name], **s.assumptions0) for s in symbols_of(problem) if s.name in names}
    parameters = {names.get(name, name): value for name, value in problem.parameters.items()}
    return replace(problem, **substituted_fields(problem, symbols), parameters=parameters, symbols={})


def _described(letter: str, word: str, value: sp.Expr) -> str:
    """M = 2, but "mass M" if that is the value's own name."""
    return rf"\text{{{word} }} {latex(value)}" if look(latex(value)) == look(letter) else f"{letter} = {latex(value)}"


def _values_in_latex(part: Any) -> list[str]:
    if isinstance(part, Element):
        energies = ((letter, getattr(part, kind)) for kind, letter in _ENERGY_LETTERS.items())
        return [f"x = {latex(part.at)}", *(f"{letter} = {latex(e)}" for letter, e in energies if e != 0)]
    letters = letters_of(part)
    where = (
        f"{latex(part.start)} < x < {latex(part.stop)}" if isinstance(part, Layer) else _described("x", "at", part.at)
    )
    return [where, *(_described(letters[k], k, v) for k, v in values_of(part) if v != 0 and k in letters)]


def _rows_in_latex(problem: Problem, repeats: list[Repeat]) -> Iterator[tuple[str, list[str]]]:
    taken = _parameter_names(problem)
    index = sp.Symbol(next((name for name in "njpl" if name not in taken), "n'"), integer=True)
    for row in repeats:
        if row.is_lone:
            yield kind_of(row.part), _values_in_latex(row.part)
        else:
            span = rf"{latex(index)} = {row.first}, \dots, {row.last}"
            yield f"{kind_of(row.part)}s", [*_values_in_latex(row.at(index)), span]


def description_of(problem: Problem) -> list[tuple[str, list[str]]]:
    """Rows of (what, its values in LaTeX). Like parts share one, if their values follow formulas."""
    rows = [("string", [_described("T", "tension", problem.tension), _described(r"\mu", "density", problem.density)])]
    repeats = repeats_of(problem)
    for label, part in parts_of(problem):
        if isinstance(part, Anchor | FreeEnd):
            rows.append((f"{label} {'anchor' if isinstance(part, Anchor) else 'free end'}", _values_in_latex(part)))
        elif repeats is None:
            rows.append((label, _values_in_latex(part)))
    return rows if repeats is None else [*rows, *_rows_in_latex(problem, repeats)]
