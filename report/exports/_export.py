"""Choosing the language, and writing the file."""

from __future__ import annotations

from pathlib import Path

from derive import InputError, Problem
from report.saving import Destination, check_destination, new_file

from ._macros import latex_macros
from ._programs import matlab_function, python_module
from ._rehearsal import rehearse_matlab, rehearse_python

SUFFIXES = {"python": ".py", "matlab": ".m", "latex": ".tex"}


def export(problem: Problem, path: Destination, to: str | None = None, *, label_prefix: str | None = None) -> Path:
    """Write the formulas as "python", "matlab" or "latex". By default the file's suffix says which.

    Code is run once before it is saved. ``label_prefix`` goes before the name of each LaTeX macro and label.
    """
    path = Path(path)
    if to is not None and to not in SUFFIXES:
        raise InputError(f"the language must be one of {', '.join(SUFFIXES)}, not {to!r}")
    check_destination(path, [SUFFIXES[to]] if to else list(SUFFIXES.values()))
    suffix = path.suffix.lower()
    if suffix == ".tex":
        text = latex_macros(problem, label_prefix)
    elif label_prefix is not None:
        raise InputError("only LaTeX has labels to give a prefix to")
    elif suffix == ".py":
        rehearse_python(problem, text := python_module(problem))
    else:
        rehearse_matlab(problem, text := matlab_function(problem, path.stem), path.stem)
    with new_file(path) as draft:
        draft.write_text(text, encoding="utf-8")
    return path
