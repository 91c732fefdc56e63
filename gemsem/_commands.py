"""The commands that print or save numbers and formulas. Each returns whether it succeeded."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import mpmath
import sympy as sp

import numerics
from derive import InputError
from derive.text import read_formula
from gemsem.readers import exact_output, source_of
from numerics.arithmetic import decimal_text
from numerics.base import counted
from numerics.motion import shortfall
from report.saving import check_destination

from ._progress_bar import progress_bar
from .readers import SUFFIXES, Case, example_names, example_text, load_case, save_result


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"warning: {note}", file=sys.stderr)


def open_case(name: str) -> Case:
    case = load_case(name)
    warn(case.notes)
    return case


def number(text: str | None, option: str) -> sp.Expr | None:
    """An option's value, read as exactly as a case file's."""
    return None if text is None else read_formula(text, {}, option)


def _initial_of(case: Case) -> numerics.Initial:
    if case.initial is None:
        raise InputError(
            "the case has no [initial] section, no force and no element that starts to move, so nothing moves"
        )
    return case.initial


def solve_case(
    case: Case, x: Any, t: Any, method: str, tolerance: float, poles: int | None = None
) -> numerics.Solution:
    solution = numerics.solve(
        case.problem,
        _initial_of(case),
        x,
        t,
        forces=case.forces,
        method=method,
        tolerance=tolerance,
        poles=poles,
        strict=False,
    )
    warn(solution.notes)
    if not solution.converged:
        advice = "" if method in ("auto", "standard") else "; --method auto may do better"
        warn([shortfall(solution) + advice])
    return solution


def complex_parts(value: Any, digits: int) -> dict[str, str] | None:
    if mpmath.isnan(value):
        return None
    return {"re": decimal_text(value.real, digits), "im": decimal_text(value.imag, digits)}


def box_options(box: Sequence[str | None]) -> dict[str, Any]:
    names = ("max_frequency", "min_frequency", "max_decay")
    return {name: number(text, f"--{name.replace('_', '-')}") for name, text in zip(names, box, strict=True)}


def resonances(
    name: str, box: Sequence[str | None], count: int | None, digits: int, sensitivity: bool, as_json: bool
) -> bool:
    if (box[0] is None) == (count is None):
        raise InputError("give either --max-frequency or --count")
    bounds = box_options(box)
    problem = open_case(name).problem
    with progress_bar():
        found = numerics.resonances(problem, **bounds, count=count, digits=digits, sensitivity=sensitivity)
        norms = [r.normalisation for r in counted(list(found), "Normalising")]
    if not as_json:
        print(found)
        return found.verified
    listed = [
        {
            "re": r.re,
            "im": r.im,
            "multiplicity": r.multiplicity,
            "trapped": r.trapped,
            "radius": decimal_text(r.radius, 3),
            "quality_factor": decimal_text(r.quality_factor, digits),
            "normalisation": complex_parts(norm, digits),
        }
        | (
            {"derivatives": {key: complex_parts(v, digits) for key, v in r.derivatives.items()}}
            if r.derivatives is not None
            else {}
        )
        for r, norm in zip(found, norms, strict=True)
    ]
    warn(found.notes)
    print(
        json.dumps(
            {"certified": found.certified, "verified": found.verified, "resonances": listed, "notes": found.notes},
            indent=2,
        )
    )
    return found.verified


def solve(name: str, out: Path | None, method: str, tolerance: float, poles: int | None, has_others: bool) -> bool:
    if out is None or has_others:
        raise InputError("give --out FILE to save the motion, or else --digits N, which takes --x, --t and --json")
    case = open_case(name)
    check_destination(out, SUFFIXES, source_of(case).inputs)
    with progress_bar():
        solution = solve_case(case, case.x, case.t, method, tolerance, poles)
    save_result(out, solution, case)
    shape = f"u[t, x] of shape {solution.u.shape}"
    print(f"{out}: {shape}, by the {solution.method} method; estimated error {solution.error_estimate:.0e}")
    return solution.converged


def solve_to_digits(
    name: str, digits: int, x: list[str] | None, t: list[str] | None, as_json: bool, has_others: bool
) -> bool:
    if has_others:
        raise InputError(
            "--digits prints its result and has two methods of its own: leave out --out, --method and --poles"
        )
    case = open_case(name)
    if case.forces:
        raise InputError("--digits does not cover forces: leave it out, for about 11 digits")
    grid = [
        [read_formula(text, source_of(case).names, option) for text in texts] if texts else exact_output(case, axis)
        for axis, (texts, option) in enumerate(((x, "--x"), (t, "--t")))
    ]
    solution = numerics.solve_to_digits(case.problem, _initial_of(case), grid[0], grid[1], digits, strict=False)
    if not solution.converged:
        warn([f"{digits} digits were not reached"])
    print(json.dumps(asdict(solution), indent=2) if as_json else solution)
    return solution.converged


def examples(name: str | None) -> bool:
    if name is None:
        for example in example_names():
            print(f"{example:<19}{example_text(example).splitlines()[0].removeprefix('# ')}")
    elif name in example_names():
        print(example_text(name), end="")
    else:
        raise InputError(f"there is no bundled example {name!r}; there are {', '.join(example_names())}")
    return True
