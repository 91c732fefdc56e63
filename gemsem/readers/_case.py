"""Case files: a problem, its initial data and where to look."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp

from derive import Anchor, FreeEnd, InputError, Layer, Problem, Scatterer, x
from derive.algebra import exact, signed_symbol
from derive.proofs import Claim, read_claim
from derive.text import did_you_mean, greek_command, normal_name, rational, read_formula
from numerics import Initial, Samples
from numerics.base import MAX_OUTPUT_POINTS, real_vector
from numerics.data import DIRECTIONS, default_grid

from ._examples import example_names, example_text
from ._schema import CaseFile, EndSection, InitialSection, RangeSection, parse_case, validated
from ._table import MAX_TABLE_BYTES, read_table
from ._text import read_text

MAX_CASE_BYTES = 2**20
MAX_NAME_LENGTH = 24
_RESERVED = ("x", "omega", "ω", "pi", "π", "and", "or")
_ENDS = {"open": None, "anchor": Anchor, "anchored": Anchor, "fixed": Anchor, "free": FreeEnd}


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    """What a case file describes. ``initial`` is None if it gives no initial data."""

    title: str
    problem: Problem
    initial: Initial | None
    notes: tuple[str, ...]
    text: str = field(repr=False)
    _output: tuple[np.ndarray | None, np.ndarray | None] = field(repr=False)
    _names: Mapping[str, sp.Expr] = field(repr=False)
    _table: str = field(repr=False)
    _inputs: list[Path] = field(repr=False, default_factory=list)

    @cached_property
    def _default_grid(self) -> tuple[np.ndarray, np.ndarray]:
        return default_grid(self.problem, self.initial)

    @property
    def x(self) -> np.ndarray:
        """The output points. If the file gives none, they span the structure and the data."""
        return self._default_grid[0] if self._output[0] is None else self._output[0]

    @property
    def t(self) -> np.ndarray:
        return self._default_grid[1] if self._output[1] is None else self._output[1]

    def _claim(self, text: str) -> Claim:
        return read_claim(self.problem, text, None, self._names)


def _value(raw: Any, where: str, names: Mapping[str, sp.Expr], *, infinite: bool = False) -> sp.Expr:
    if isinstance(raw, str):
        if infinite and (word := re.fullmatch(r"\s*([-−+]?)(inf|infinity|∞)\s*", raw.lower())):
            return -sp.oo if word[1] in ("-", "−") else sp.oo
        return exact(read_formula(raw, names, where), where)
    if isinstance(raw, bool) or not isinstance(raw, int | Decimal):
        raise InputError(f"{where} must be a number, or a formula in quotes")
    if isinstance(raw, Decimal) and not raw.is_finite():
        return exact(float(raw), where, infinite=infinite)
    try:
        return rational(raw)
    except InputError as fault:
        raise InputError(f"{where}: {fault}") from None


def _parameters(raw: Mapping[str, Any]) -> tuple[dict[str, sp.Expr], dict[str, sp.Expr]]:
    """What each name stands for, and the symbols' values. One given by a formula in others is that formula."""
    given = {normal_name(name): value for name, value in raw.items()}
    for name in given:
        letters = all(c == "_" or (c.isascii() and c.isalnum()) or greek_command(c) for c in name)
        if not (letters and name.isidentifier() and len(name) <= MAX_NAME_LENGTH) or name in _RESERVED:
            raise InputError(
                f"parameter {name[:40]!r} needs another name: up to {MAX_NAME_LENGTH} Latin or Greek letters, digits "
                f"and underscores, starting with no digit, and none of {', '.join(_RESERVED)}"
            )
    if len(given) < len(raw):
        raise InputError("two parameters have names that differ only in how a letter is encoded")
    stand_ins = {name: sp.Symbol(name, real=True) for name in given}
    pending = {name: _value(value, f"parameter {name}", stand_ins) for name, value in given.items()}
    names: dict[str, sp.Expr] = {}
    values = {}
    while pending:
        ready = [name for name, value in pending.items() if all(s.name in names for s in value.free_symbols)]
        if not ready:
            raise InputError(f"the parameters {', '.join(pending)} are defined by one another in a circle")
        for name in ready:
            if (value := pending.pop(name)).is_number:
                names[name], values[name] = stand_ins[name], value
            else:
                names[name] = _value(given[name], f"parameter {name}", names)
    return names, values


def _signs(formulas: Iterable[Any], values: Mapping[str, sp.Expr]) -> dict[sp.Symbol, sp.Symbol]:
    """Symbols with the signs of their values, which keep derivations tidy.

    A symbol gets no sign if SymPy would use it to rewrite a formula, as |d| to d: the value may yet be changed.
    """
    signs = {sp.Symbol(name, real=True): signed_symbol(name, value) for name, value in values.items()}

    def rewrites(formula: sp.Expr, symbols: Iterable[sp.Symbol]) -> bool:
        there = {symbol: signs[symbol] for symbol in symbols}
        return bool(formula.xreplace(there).xreplace({new: old for old, new in there.items()}) != formula)

    for formula in {f for f in formulas if isinstance(f, sp.Expr)}:
        while rewrites(formula, used := sorted(formula.free_symbols & signs.keys(), key=str)):
            for symbol in [s for s in used if rewrites(formula, [s])] or used:
                del signs[symbol]
    return signs


def _end(section: EndSection, side: str, names: Mapping[str, sp.Expr]) -> Anchor | FreeEnd | None:
    word = section.kind.strip().lower()
    if word not in _ENDS:
        raise InputError(f"{side} kind must be open, anchor or free, not {section.kind!r}{did_you_mean(word, _ENDS)}")
    if (kind := _ENDS[word]) is None:
        if section.at is not None and "kind" not in section.model_fields_set:
            raise InputError(f'{side} has a position but no kind: add kind = "anchor" or kind = "free"')
        return None
    if section.at is None:
        raise InputError(f"{side} needs the key 'at', to say where the string ends")
    return kind(_value(section.at, f"{side} at", names))


def _problem(file: CaseFile, names: Mapping[str, sp.Expr], values: Mapping[str, sp.Expr]) -> Problem:
    scatterers = [
        Scatterer(
            *(_value(getattr(s, key), f"scatterer {n} {key}", names) for key in ("at", "mass", "spring", "damping"))
        )
        for n, s in enumerate(file.scatterer, 1)
    ]
    layers = [
        Layer(
            _value(layer.start, f"layer {n} from", names, infinite=True),
            _value(layer.stop, f"layer {n} to", names, infinite=True),
            _value(layer.density, f"layer {n} density", names),
        )
        for n, layer in enumerate(file.layer, 1)
    ]
    return Problem(
        scatterers=scatterers,
        layers=layers,
        left=_end(file.left, "left", names),
        right=_end(file.right, "right", names),
        tension=_value(file.string.tension, "string tension", names),
        density=_value(file.string.density, "string density", names),
        parameters=values,
    )


def _impulses(file: CaseFile, problem: Problem, names: Mapping[str, sp.Expr]) -> dict[sp.Expr, sp.Expr]:
    impulses = {}
    for n, (section, scatterer) in enumerate(zip(file.scatterer, problem.scatterers, strict=True), 1):
        if section.velocity is not None:
            masses = [
                s
                for s in problem.scatterers
                if problem._value(s.mass) != 0 and not problem._compare(s.at, scatterer.at)
            ]
            velocity = _value(section.velocity, f"scatterer {n} velocity", names)
            if masses == [scatterer]:
                impulses[scatterer.at] = velocity
            elif velocity != 0:
                raise InputError(
                    f"scatterer {n} velocity needs this scatterer, and no other at its position, to have a mass"
                )
    return impulses


def _profile(raw: Any, key: str, names: Mapping[str, sp.Expr]) -> Any:
    if key == "velocity" and isinstance(raw, str) and raw.strip() not in names:
        word = raw.strip().lower()
        if word in DIRECTIONS:
            return word
        if word.isalpha() and (hint := did_you_mean(word, DIRECTIONS)):
            raise InputError(f"initial velocity cannot be {raw!r}{hint}")
    return _value(0 if raw is None else raw, f"initial {key}", {**names, "x": x})


def _profiles(
    section: InitialSection, names: Mapping[str, sp.Expr], table: str
) -> tuple[dict[str, Any], tuple[str, ...]]:
    profiles = {key: _profile(getattr(section, key), key, names) for key in ("displacement", "velocity")}
    if section.file is None:
        if section.interpolation is not None:
            raise InputError("initial interpolation applies only to a file of samples")
        return profiles, ()
    read = read_table(table, section.file)
    for key in read.columns.keys() - {"x"}:
        if getattr(section, key) is not None:
            raise InputError(f"initial {key} is given twice: by its key, and by a column of {section.file}")
        profiles[key] = Samples(
            read.columns["x"], read.columns[key], section.interpolation and section.interpolation.lower()
        )
    return profiles, read.notes


def _grid(raw: Any, key: str, names: Mapping[str, sp.Expr], problem: Problem) -> np.ndarray | None:
    def number(item: Any, where: str = "") -> float:
        where = f"output {key} {where}".strip()
        return float(exact(problem._value(_value(item, where, names)), where))

    if raw is None:
        return None
    if not isinstance(raw, dict):
        return real_vector([number(item) for item in (raw if isinstance(raw, list) else [raw])], f"output {key}")
    section = validated(RangeSection, raw, ("output", key))
    ends = real_vector([number(section.start, "from"), number(section.stop, "to")], f"output {key}")
    points = number(section.points, "points")
    if not (1 + (ends[0] != ends[1]) <= points <= MAX_OUTPUT_POINTS and points.is_integer()):
        raise InputError(f"output {key} points must be a whole number from 2 to {MAX_OUTPUT_POINTS:,}")
    return np.linspace(ends[0], ends[1], int(points))


def read_case(text: str, name: str, table_text: Callable[[str], str], code_page_assumed: bool = False) -> Case:
    """``table_text`` fetches the table that the case names, if it names one."""
    try:
        file = parse_case(text)
        names, values = _parameters(file.parameters)
        problem = _problem(file, names, values)
        impulses, section = _impulses(file, problem, names), file.initial or InitialSection()
        table = "" if section.file is None else table_text(section.file)
        profiles, notes = _profiles(section, names, table)
        formulas = [*(value for _, value in problem._quantities()), *chain(*impulses.items()), *profiles.values()]
        signs = _signs([*formulas, *names.values()], values)
        problem = replace(problem, **problem._substituted(signs))
        names, profiles = (
            {key: value.xreplace(signs) if isinstance(value, sp.Expr) else value for key, value in group.items()}
            for group in (names, profiles)
        )
        impulses = {at.xreplace(signs): velocity.xreplace(signs) for at, velocity in impulses.items()}
        output = _grid(file.output.x, "x", names, problem), _grid(file.output.t, "t", names, problem)
    except InputError as fault:
        raise InputError(f"{name}: {fault}" + " (also, the file is not UTF-8)" * code_page_assumed) from None
    if file.model_fields_set <= {"format", "title", "parameters"}:
        notes += (
            f"{name} is empty{' but for its names' * bool(file.model_fields_set)}, so it describes a free string.",
        )
    if re.search(r"(?im)^[^#\n]*\bsinc\s*[(^]", text):
        notes += (f"In {name}, sinc(x) is read as sin(x)/x, and not as sin(πx)/(πx).",)
    if code_page_assumed and not (file.title + "".join(names)).isascii():
        notes += (f"{name} is not UTF-8, so its title and names were read as Windows-1252.",)
    initial = Initial(**profiles, impulses=impulses) if file.initial or impulses else None
    return Case(
        title=file.title or Path(name).stem,
        problem=problem,
        initial=initial,
        notes=notes,
        text=text,
        _output=output,
        _names=names,
        _table=table,
    )


def load_case(source: str | os.PathLike[str]) -> Case:
    """Read a case file, or a bundled example by name.

    >>> load_case("mass-spring").problem.parameters["k_s"]
    80
    """
    path, name = Path(source), os.fspath(source)
    inputs = [path]

    def table_text(file: str) -> str:
        inputs.append(path.parent / file.replace("\\", "/"))
        return read_text(inputs[-1], MAX_TABLE_BYTES)[0]

    if name in example_names() and not os.path.isfile(path):
        return read_case(example_text(name), name, table_text)
    if not os.path.lexists(path):
        raise InputError(f"there is no file or bundled example {name!r}{did_you_mean(name, example_names())}")
    text, assumed = read_text(path, MAX_CASE_BYTES)
    case = read_case(text, name, table_text, assumed)
    case._inputs.extend(inputs)
    return case
