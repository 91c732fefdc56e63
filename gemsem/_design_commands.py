"""The commands that help to design a structure. Each returns whether it succeeded."""

from __future__ import annotations

import csv
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numerics
import report
from derive import InputError
from derive.text import normal_name, read_formula
from gemsem.readers import source_of
from numerics.arithmetic import decimal_text
from numerics.design import COLUMNS, working_of
from report.saving import PICTURES, check_destination, new_file

from ._commands import box_options, number, open_case, warn
from ._derive_command import SymPyText, latex_options, working
from ._progress_bar import progress_bar
from .readers import Case


def _print_json(fields: dict[str, Any], notes: tuple[str, ...]) -> None:
    warn(notes)
    print(json.dumps({**fields, "notes": notes}, indent=2))


def _open(name: str, picture: Path | None) -> Case:
    case = open_case(name)
    if picture:
        check_destination(picture, PICTURES, source_of(case).inputs)
    return case


def _draw(picture: Path | None, plot: str, *arguments: Any) -> None:
    if picture:
        from report.figures import save_plot

        save_plot(picture, lambda ax: getattr(report, plot)(*arguments, ax=ax))


def spectrum(
    name: str, span: tuple[str, str], points: int, digits: int, out: Path | None, picture: Path | None, as_json: bool
) -> bool:
    case = _open(name, picture)
    if out:
        check_destination(out, (".csv",), source_of(case).inputs)
    ends = number(span[0], "--from"), number(span[1], "--to")
    with progress_bar():
        table = numerics.spectrum(case.problem, *ends, points=points, digits=digits)
    if out:
        with new_file(out) as draft, draft.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([COLUMNS, *table.rows])
    _draw(picture, "plot_spectrum", case.problem, table.omega)
    if as_json:
        rows = [
            {"omega": row[0], "r": {"re": row[1], "im": row[2]}}
            | {"t": None if table.transmission is None else {"re": row[3], "im": row[4]}}
            | dict(zip(COLUMNS[5:], row[5:], strict=True))
            for row in table.rows
        ]
        _print_json({"spectrum": rows}, table.notes)
    elif out:
        warn(table.notes)
        print(f"{out}: {len(table.rows)} frequencies")
    else:
        print(table)
    return True


def zeros(name: str, of: str, box: Sequence[str | None], digits: int, picture: Path | None, as_json: bool) -> bool:
    problem = _open(name, picture).problem
    bounds = box_options(box)
    with progress_bar():
        found = numerics.zeros(problem, of, **bounds, digits=digits)
        _draw(picture, "plot_phase", problem, bounds["max_frequency"], bounds["max_decay"], of)
    if as_json:
        listed = [
            {"re": z.re, "im": z.im, "multiplicity": z.multiplicity, "radius": decimal_text(z.radius, 3)} for z in found
        ]
        _print_json({"certified": found.certified, "zeros": listed}, found.notes)
    else:
        print(found)
    return found.certified


def bands(
    name: str,
    period: str,
    top: str,
    digits: int,
    picture: Path | None,
    forms: dict[str, bool],
    label_prefix: str | None,
) -> bool:
    options = latex_options(label_prefix, forms["latex"])
    if sum(forms.values()) > 1:
        raise InputError("choose one of --json, --latex and --steps")
    case = _open(name, picture)
    length = read_formula(period, source_of(case).names, "--period")
    with progress_bar():
        found = numerics.bands(case.problem, length, max_frequency=number(top, "--max-frequency"), digits=digits)
    _draw(picture, "plot_bands", found)
    text = SymPyText(case.problem.parameters).doprint
    definitions = [[symbol.name, text(value)] for symbol, value in found.definitions]
    if forms["json"]:
        formula = {"dispersion": text(found.dispersion), "definitions": definitions, "proved": found.proved}
        results = {"certified": found.certified, "bands": found.bands}
        if found.wavenumbers:
            results["wavenumbers"] = [{"omega": w, "re": re, "im": im} for w, re, im in found.wavenumbers]
        _print_json({**formula, **results}, found.notes)
    elif forms["latex"]:
        print(report.to_latex(found, **options))
    elif forms["steps"]:
        print(working(working_of(found)))
    else:
        for left, right in definitions:
            print(f"{left} = {right}")
        print(f"cos qP = {text(found.dispersion)}  ({'proved' if found.proved else 'NOT proved'})\n{found}")
    return found.certified and found.proved


def tune(name: str, vary: list[str], goals: dict[str, str | None], digits: int, as_json: bool) -> bool:
    if sum(text is not None for text in goals.values()) != 1:
        raise InputError("give one goal: --resonance, --no-reflection, --double-pole or --threshold")
    goal = {
        kind: read_formula(text, {}, f"--{kind.replace('_', '-')}", imaginary=True)
        for kind, text in goals.items()
        if text is not None
    }
    found = numerics.tune(open_case(name).problem, list(map(normal_name, vary)), digits=digits, **goal)
    if as_json:
        solution = {"parameters": found.parameters, "frequency": {"re": found.re, "im": found.im}}
        _print_json({**solution, "certified": found.certified, "radius": decimal_text(found.radius, 3)}, found.notes)
    else:
        print(found)
    return found.certified
