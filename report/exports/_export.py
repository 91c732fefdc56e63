"""Choosing the language, and writing the file."""

from __future__ import annotations

from pathlib import Path

from derive import InputError, Problem
from report.saving import Destination, check_destination, new_file

from ._macros import latex_macros
from ._programs import matlab_function, python_module

LANGUAGES = {"python": (".py", python_module), "matlab": (".m", matlab_function), "latex": (".tex", latex_macros)}


def export(problem: Problem, path: Destination, to: str | None = None) -> Path:
    """Write the formulas as "python", "matlab" or "latex". By default the file's suffix says which."""
    path, by_suffix = Path(path), {suffix: language for language, (suffix, _) in LANGUAGES.items()}
    if to is not None and to not in LANGUAGES:
        raise InputError(f"the language must be one of {', '.join(LANGUAGES)}, not {to!r}")
    check_destination(path, [LANGUAGES[to][0]] if to else list(by_suffix))
    text = LANGUAGES[by_suffix[path.suffix.lower()]][1](problem, path.stem)
    with new_file(path) as draft:
        draft.write_text(text, encoding="utf-8")
    return path
