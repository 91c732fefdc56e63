"""The commands that draw. Each returns whether it succeeded."""

from __future__ import annotations

import csv
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from importlib import import_module
from pathlib import Path

import numpy as np
from rich.console import Console

import numerics
import report as reports
from derive import InputError
from derive.text import normal_name
from gemsem.readers import source_of
from numerics.base import real_vector, whole_number
from numerics.sweeps import MAX_VALUES, sweep_rows
from report.documents import Report, case_report
from report.documents import sections as sections
from report.figures import (
    Scene,
    check_animation,
    draw_forces,
    draw_local_gaps,
    new_figure,
    own_style,
    save_figure,
    save_plot,
    snapshots,
)
from report.saving import PICTURES, check_destination, new_file

from ._commands import box_options, number, open_case, solve_case, warn
from .readers import Case


@contextmanager
def _progress() -> Iterator[Callable[[str], None]]:
    console = Console(stderr=True, highlight=False)
    with console.status("Working"):
        yield lambda message: console.print(f"{message}...", markup=False)


def _announce(result: Report) -> bool:
    warn([*result.notes, *(f"{c.name} is {c.status}" for c in result.verification if not c.passed)])
    print(*result.files, sep="\n")
    return result.verification.passed


def _check_folder(out: Path) -> None:
    if os.path.lexists(out) and not os.path.isdir(out):
        raise InputError(f"cannot write into {out}: it is not a folder")


def paper(out: Path, pdf: bool) -> bool:
    _check_folder(out)
    with _progress() as progress:
        result = reports.write_paper(out, pdf=pdf, progress=progress)
    return _announce(result)


def report(name: str, out: Path, pdf: bool) -> bool:
    case = open_case(name)
    _check_folder(out)
    with _progress() as progress:
        result = case_report(
            case.problem,
            out,
            case.initial,
            case.forces,
            *source_of(case).given_output,
            case.title,
            pdf,
            progress,
            source_of(case).inputs,
        )
    return _announce(result)


def _smooth_x(case: Case) -> np.ndarray:
    return np.linspace(case.x.min(), case.x.max(), int(np.clip(len(case.x), 601, 4001)))


def _spread_times(case: Case, count: int) -> np.ndarray:
    return np.linspace(case.t.min() if np.ptp(case.t) else 0, case.t.max(), count)


@own_style()
def plot(name: str, out: Path, kind: str | None, method: str, tolerance: float) -> bool:
    case = open_case(name)
    check_destination(out, PICTURES, source_of(case).inputs)
    kind = kind or (
        "snapshots" if case.initial else "modes" if case.problem.left and case.problem.right else "spectrum"
    )
    problem = case.problem
    converged = True
    figure = new_figure({"structure": 1.8, "space-time": 4.2}.get(kind, 3))
    if kind in ("snapshots", "space-time", "energy"):
        solution = solve_case(
            case,
            _smooth_x(case),
            case.t if kind == "snapshots" else _spread_times(case, 301),
            method,
            tolerance,
        )
        converged = solution.converged
        if kind == "snapshots":
            figure = snapshots(Scene.of(solution))
        else:
            (reports.plot_energy if kind == "energy" else reports.plot_space_time)(solution, figure.subplots())
    elif kind == "structure":
        draw_forces(reports.plot_structure(problem, figure.subplots()), problem, case.forces)
    else:
        found = sections.lowest_resonances(problem)
        if kind == "spectrum":
            reports.plot_spectrum(problem, sections.spectrum_frequencies(problem, found), figure.subplots())
        elif kind == "phase":
            reports.plot_phase(problem, sections.phase_width(problem, found), ax=figure.subplots())
        elif kind == "gaps":
            draw_local_gaps(problem, sections.gaps_height(problem, found), figure.subplots())
        elif kind == "poles":
            reports.plot_resonances(found, figure.subplots())
        else:
            sections.draw_modes(problem, found, figure.subplots())
    save_figure(figure, out)
    print(out)
    return converged


def animate(name: str, out: Path, frames: int, method: str, tolerance: float) -> bool:
    case = open_case(name)
    check_destination(out, inputs=source_of(case).inputs)
    check_animation(out, frames)
    solution = solve_case(case, _smooth_x(case), _spread_times(case, frames), method, tolerance)
    reports.animate(solution, out)
    print(out)
    return solution.converged


def _values(start: str, stop: str, points: int, by_ratio: bool) -> np.ndarray:
    ends = real_vector([number(start, "--from"), number(stop, "--to")], "--from and --to")
    if by_ratio and ends.min() <= 0:
        raise InputError("--log needs positive values for --from and --to")
    values = (np.geomspace if by_ratio else np.linspace)(ends[0], ends[1], whole_number(points, "--points", MAX_VALUES))
    # Values are read as decimals, so 0.30000000000000004 must not stand for 0.3.
    return np.array([float(f"{value:.14g}") for value in values])


def _workers(jobs: int) -> AbstractContextManager[Executor | None]:
    if jobs == 1:
        return nullcontext()
    # Windows can wait on at most 61 processes.
    jobs = min(jobs, 61) if sys.platform == "win32" else jobs
    return ProcessPoolExecutor(jobs, initializer=import_module, initargs=("gemsem",))


def sweep(
    name: str,
    parameter: str,
    span: tuple[str, str, int, bool],
    box: Sequence[str | None],
    out: Path | None,
    picture: Path | None,
    jobs: int,
) -> bool:
    case = open_case(name)
    for path, suffixes in ((out, (".csv",)), (picture, PICTURES)):
        if path:
            check_destination(path, suffixes, source_of(case).inputs)
    bounds = box_options(box)
    with _workers(whole_number(jobs, "--jobs", 256)) as executor:
        result = numerics.sweep(case.problem, normal_name(parameter), _values(*span), executor=executor, **bounds)
    if out:
        with new_file(out) as draft, draft.open("w", encoding="utf-8", newline="") as file:
            rows = [(value, branch, z.real, z.imag) for value, branch, z in sweep_rows(result)]
            csv.writer(file).writerows([(result.parameter, "branch", "re", "im"), *rows])
    if picture:
        save_plot(picture, lambda ax: reports.plot_sweep(result, ax))
    print(result)
    return result.certified
