"""Case files: a problem, its initial data and where to look."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp

from derive import InputError, Problem, x
from derive.algebra import exact
from derive.manuscripts import any_claim
from derive.model import has_negative_values, quantities_of, substituted_fields, with_values
from derive.proofs import Claim
from derive.text import did_you_mean
from numerics import Force, Initial, Samples
from numerics.base import MAX_OUTPUT_POINTS, real_vector
from numerics.data import DIRECTIONS, default_grid

from ._examples import example_names, example_text
from ._parameters import harmless_signs, read_parameters, read_value
from ._schema import InitialSection, RangeSection, parse_case, validated
from ._structure import Parts, counting_parameters, forces_of
from ._table import MAX_TABLE_BYTES, read_table
from ._text import read_text

MAX_CASE_BYTES = 2**20


@dataclass(frozen=True)
class CaseSource:
    """What the commands need of a case file, beyond what its user sees.

    ``output`` has x and t as the file gives them, ``table`` the text of its samples, and ``inputs`` the files read.
    """

    output: tuple[_OutputAxis | None, _OutputAxis | None]
    names: Mapping[str, sp.Expr]
    table: str
    inputs: list[Path] = field(default_factory=list)

    @property
    def given_output(self) -> tuple[np.ndarray | None, np.ndarray | None]:
        places, times = (grid.floats if grid else None for grid in self.output)
        return places, times


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    """What a case file describes. ``initial`` is None if it gives no initial data and no force."""

    title: str
    problem: Problem
    initial: Initial | None
    forces: tuple[Force, ...] = ()
    notes: tuple[str, ...]
    text: str = field(repr=False)
    _source: CaseSource = field(repr=False)

    @cached_property
    def _default_grid(self) -> tuple[np.ndarray, np.ndarray]:
        return default_grid(self.problem, self.initial, self.forces)

    @property
    def x(self) -> np.ndarray:
        """The output points. If the file gives none, they span the structure and the data."""
        places, _ = self._source.given_output
        return self._default_grid[0] if places is None else places

    @property
    def t(self) -> np.ndarray:
        _, times = self._source.given_output
        return self._default_grid[1] if times is None else times


def source_of(case: Case) -> CaseSource:
    return case._source  # noqa: SLF001


def exact_output(case: Case, axis: int) -> Any:
    """x or t with no rounding, if there are few enough for that to matter."""
    grid = source_of(case).output[axis]
    return grid.exact() if grid and grid.points < 10_000 else (case.x, case.t)[axis]


def claim_about(case: Case, text: str) -> Claim:
    return any_claim(case.problem, text, None, source_of(case).names)


def _profile(raw: Any, key: str, names: Mapping[str, sp.Expr]) -> Any:
    if key == "velocity" and isinstance(raw, str) and raw.strip() not in names:
        word = raw.strip().lower()
        if word in DIRECTIONS:
            return word
        if word.isalpha() and (hint := did_you_mean(word, DIRECTIONS)):
            raise InputError(f"initial velocity cannot be {raw!r}{hint}")
    return read_value(0 if raw is None else raw, f"initial {key}", {**names, "x": x})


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


@dataclass(frozen=True)
class _OutputAxis:
    """Some numbers as the file gives them: a list, or the ends of a range of ``points``."""

    given: list[sp.Expr]
    points: int = 0

    @cached_property
    def floats(self) -> np.ndarray:
        values = np.array(self.given, dtype=float)
        return np.linspace(values[0], values[1], self.points) if self.points else values

    def exact(self) -> list[sp.Expr]:
        first, last = self.given[0], self.given[-1]
        return [first + (last - first) * n / max(self.points - 1, 1) for n in range(self.points)] or self.given


def _grid(raw: Any, key: str, names: Mapping[str, sp.Expr], problem: Problem) -> _OutputAxis | None:
    def number(item: Any, where: str = "") -> sp.Expr:
        where = f"output {key} {where}".strip()
        return exact(with_values(problem, read_value(item, where, names)), where)

    if raw is None:
        return None
    if not isinstance(raw, dict):
        given = [number(item) for item in (raw if isinstance(raw, list) else [raw])]
        points = 0.0
    else:
        section = validated(RangeSection, raw, ("output", key))
        given = [number(section.start, "from"), number(section.stop, "to")]
        points = float(number(section.points, "points"))
    ends = real_vector(list(map(float, given)), f"output {key}")
    if isinstance(raw, dict) and not (1 + (ends[0] != ends[1]) <= points <= MAX_OUTPUT_POINTS and points.is_integer()):
        raise InputError(f"output {key} points must be a whole number from 2 to {MAX_OUTPUT_POINTS:,}")
    return _OutputAxis(given, int(points))


def read_case(text: str, name: str, table_text: Callable[[str], str], code_page_assumed: bool = False) -> Case:
    """``table_text`` fetches the table that the case names, if it names one."""
    try:
        file = parse_case(text)
        names, values = read_parameters(file.parameters)
        if fixed := counting_parameters(file, names):
            names, values = read_parameters(file.parameters, fixed)
        parts = Parts(file, names, values)
        section = file.initial or InitialSection()
        problem, impulses = parts.problem, parts.impulses
        table = "" if section.file is None else table_text(section.file)
        profiles, notes = _profiles(section, names, table)
        formulas = [*(value for _, value in quantities_of(problem)), *chain(*impulses.items()), *profiles.values()]
        forces = list(forces_of(file, names))
        formulas += [value for force in forces for value in (force.at, force.signal)]
        signs = harmless_signs([*formulas, *chain(*parts.coordinates.values()), *names.values()], values)
        problem = replace(problem, **substituted_fields(problem, signs))
        names, profiles = (
            {key: value.xreplace(signs) if isinstance(value, sp.Expr) else value for key, value in group.items()}
            for group in (names, profiles)
        )
        impulses = {at.xreplace(signs): velocity.xreplace(signs) for at, velocity in impulses.items()}
        forces = [Force(force.at.xreplace(signs), force.signal.xreplace(signs)) for force in forces]
        output = _grid(file.output.x, "x", names, problem), _grid(file.output.t, "t", names, problem)
    except InputError as fault:
        raise InputError(f"{name}: {fault}" + (" (also, the file is not UTF-8)" if code_page_assumed else "")) from None
    if file.model_fields_set <= {"format", "title", "parameters"}:
        empty = "empty but for its names" if file.model_fields_set else "empty"
        notes += (f"{name} is {empty}, so it describes a free string.",)
    if re.search(r"(?im)^[^#\n]*\bsinc\s*[(^]", text):
        notes += (f"In {name}, sinc(x) is read as sin(x)/x, and not as sin(πx)/(πx).",)
    if has_negative_values(problem):
        notes += (f"{name} has a negative spring or damping, so the structure may be unstable.",)
    if code_page_assumed and not (file.title + "".join(names)).isascii():
        notes += (f"{name} is not UTF-8, so its title and names were read as Windows-1252.",)
    initial = Initial(**profiles, impulses=impulses, coordinates=parts.coordinates)
    moves = file.initial or impulses or parts.coordinates or forces
    return Case(
        title=file.title or Path(name).stem,
        problem=problem,
        initial=initial if moves else None,
        forces=tuple(forces),
        notes=notes,
        text=text,
        _source=CaseSource(output, names, table),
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
    source_of(case).inputs.extend(inputs)
    return case
