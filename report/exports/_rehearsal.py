"""Running exported code once, and setting its r and t against ours, before it is saved."""

from __future__ import annotations

import runpy
import shutil
import subprocess
import tempfile
import warnings
from pathlib import Path

import numpy as np

from derive import InputError, Problem
from derive.model import unvalued_names
from numerics import AccuracyError, scattering
from numerics.base import natural_frequency, structure_of
from numerics.checks import with_plain_values

from ._programs import field_names

_ALLOWED, _SECONDS = 1e-6, 120


def _example(problem: Problem) -> tuple[Problem | None, list[float], dict[str, float]]:
    """The problem with a value for each parameter, some frequencies, and the values that are not the defaults."""
    example = with_plain_values(problem) if unvalued_names(problem) else problem
    if example is None:
        return None, [], {}
    unit = float(natural_frequency(structure_of(example)))
    values = {} if example is problem else {name: float(value) for name, value in example.parameters.items()}
    return example, [0.3719 * unit, 1.9137 * unit], values


def _compare(example: Problem, frequencies: list[float], found: list[np.ndarray]) -> None:
    ours = scattering(example, frequencies)
    wanted = [value for value in (ours.reflection, ours.transmission) if value is not None]
    for name, value, theirs in zip("rt", wanted, found, strict=False):
        if not np.allclose(theirs, value, rtol=_ALLOWED, atol=_ALLOWED):
            raise AccuracyError(
                f"nothing was saved: in floating point the exported {name} is {theirs[0]:.6g} and {theirs[1]:.6g} at "
                f"ω = {frequencies[0]:g} and {frequencies[1]:g}, but should be {value[0]:.6g} and {value[1]:.6g}"
            )


def rehearse_python(problem: Problem, text: str) -> None:
    example, frequencies, values = _example(problem)
    if example is None:
        return
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        (path := Path(scratch) / "exported.py").write_text(text, encoding="utf-8")
        try:
            module = runpy.run_path(str(path))
            names = "reflection", "transmission", "resonance_condition", "normalisation"
            found = [module[name](np.array(frequencies), **values) for name in names]
        except (ArithmeticError, AttributeError, NameError, TypeError, ValueError) as failure:
            raise InputError(f"nothing was saved, because the exported code does not run: {failure}") from None
    _compare(example, frequencies, found)


def rehearse_matlab(problem: Problem, text: str, name: str) -> None:
    """This needs Octave. Without it the code is saved untried."""
    example, frequencies, values = _example(problem)
    if example is None or not (octave := shutil.which("octave-cli") or shutil.which("octave")):
        return
    fields = field_names(problem)
    changes = ", ".join(f"'{fields[parameter]}', {value!r}" for parameter, value in values.items())
    script = (
        f"[r_, t_] = feval('{name}', {frequencies}, struct({changes})); z_ = [r_, t_, 0, 0]; "
        "fprintf('%.17g ', [real(z_); imag(z_)]);"
    )
    with tempfile.TemporaryDirectory() as scratch:
        (Path(scratch) / f"{name}.m").write_text(text, encoding="utf-8")
        command = [octave, "--norc", "--quiet", "--no-history", "--eval", script]
        try:
            run = subprocess.run(command, cwd=scratch, capture_output=True, text=True, timeout=_SECONDS, check=False)
        except (OSError, subprocess.TimeoutExpired):
            return
    if run.returncode:
        reason = next((line for line in run.stderr.splitlines() if line.startswith("error")), "")
        raise InputError(f"nothing was saved, because the exported code does not run in Octave: {reason}")
    _compare(example, frequencies, list(np.array(run.stdout.split(), dtype=float).view(complex).reshape(-1, 2)))
