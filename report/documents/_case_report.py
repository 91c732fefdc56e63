"""The report on a user's own problem."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from derive import InputError, Problem
from derive.course import notes_of, own_and_general
from derive.model import unvalued_names
from derive.notes import Display, Notes, Section
from numerics import AccuracyError, Check, Force, Initial, Solution, Verification, relative_error, solve, verify
from numerics.base import structure_of
from numerics.checks import compare_solutions, expansion_for, labels_checked
from numerics.data import default_grid
from numerics.motion import output_grid, shortfall
from report.figures import (
    METHOD_NAMES,
    Scene,
    draw_errors,
    draw_front,
    own_style,
    plot_energy,
    plot_space_time,
    snapshots,
)
from report.saving import Destination
from report.typesetting import Block, Contents, Document, Heading, Paragraph, Picture, literal, numbering, power_of_ten

from . import _sections as sections
from ._answers import FIRST_RESONANCES, answers
from ._writing import Progress, Report, quiet, write_document

_TOLERANCE = 1e-6
_FRAMES, _MOST_POINTS = 240, 801


class _SolvedCase:
    """One initial-value problem, solved by each method that applies, on a grid fine enough to draw."""

    def __init__(
        self, problem: Problem, initial: Initial, forces: Sequence[Force], x: Any, t: Any, progress: Progress
    ) -> None:
        defaults = default_grid(problem, initial, forces)
        x, t = output_grid(structure_of(problem), defaults[0] if x is None else x, defaults[1] if t is None else t)
        x = np.linspace(x.min(), x.max(), int(np.clip(len(x), 401, _MOST_POINTS))) if np.ptp(x) else defaults[0]
        asked = np.unique(t)[np.unique(np.linspace(0, len(np.unique(t)) - 1, 5).round().astype(int))]
        self.even = np.linspace(0, t.max() or defaults[1][-1], _FRAMES + 1)
        self.t, self.asked = np.union1d(self.even, asked), asked
        self.initial = initial
        self.notes: list[str] = []
        self.solutions: dict[str, Solution] = {}
        for method in ("standard", expansion_for(problem, forces), "sem"):
            progress(f"Solving by the {METHOD_NAMES[method]} method")
            tolerance = 1e-10 if method == "standard" else _TOLERANCE
            try:
                self.solutions[method] = solve(
                    problem, initial, x, self.t, forces=forces, method=method, tolerance=tolerance, strict=False
                )
            except AccuracyError as failure:
                self.notes.append(str(failure))
            except InputError as failure:
                if method != "sem":
                    raise
                self.notes.append(str(failure).partition(":")[0])
        self.sem = self.solutions.pop("sem", None)
        if not self.solutions:
            raise AccuracyError("; ".join(self.notes))
        self.best = min(self.solutions.values(), key=lambda s: s.error_estimate)
        self.notes += [
            shortfall(s) for s in (*self.solutions.values(), self.sem) if s and s.error_estimate > _TOLERANCE
        ]

    def checks(self) -> list[Check]:
        return list(compare_solutions(*reversed(self.solutions.values()))) if len(self.solutions) == 2 else []

    def scene(self, times: np.ndarray) -> Scene:
        scene = Scene.of(self.best)
        if self.sem:
            scene = replace(scene, curves=scene.curves | {"SEM": self.sem.u}, valid=self.sem.valid)
        return scene.at(self.t.searchsorted(times))

    def _errors(self) -> dict[str, np.ndarray]:
        standard, spectral = self.solutions.values()
        errors = {METHOD_NAMES[spectral.method]: relative_error(spectral, standard)}
        if self.sem and self.sem.expansion:
            errors["SEM, where it holds"] = relative_error(np.where(self.sem.valid, self.sem.u, standard.u), standard)
            errors["SEM, where it holds"][~self.sem.valid.any(axis=1)] = np.nan
        if self._has_front and self.sem and self.sem.expansion:
            errors["SEM, at all points"] = relative_error(self.sem.expansion.unmasked, standard)
        # Once the string is at rest, there is nothing for an error to be relative to.
        size = np.abs(standard.u).max(axis=1)
        return {label: np.where(size > 1e-6 * size.max(), error, np.nan) for label, error in errors.items()}

    @property
    def _has_front(self) -> bool:
        return bool(self.sem and not self.sem.valid.all())

    def _space_time(self, ax: Any) -> None:
        plot_space_time(self.best, ax)
        if self._has_front and self.sem:
            draw_front(ax, self.sem)

    def blocks(self) -> sections.Blocks:
        yield Heading("In the time domain")
        yield from sections.initial_data(self.initial, self.best.forces, self.best.problem)
        estimates = "; ".join(
            f"{METHOD_NAMES[s.method]}, ${power_of_ten(f'{s.error_estimate:.0e}')}$"
            for s in (*self.solutions.values(), self.sem)
            if s and s.valid.any()
        )
        text = f"Each method estimates its largest error as a fraction of the largest displacement: {estimates}."
        if self.sem and self.sem.expansion:
            text += f" The SEM sums {len(self.sem.expansion.frequencies)} resonances and their mirror partners."
        yield Paragraph(
            " ".join(
                [
                    text,
                    *map(literal, self.best.notes),
                    *(f"Note that {literal(note)}." for note in self.notes),
                ]
            )
        )
        caption = "The string at several times."
        if self.sem:
            caption += " The SEM is drawn only where it holds; any other part is shaded."
        yield Picture("snapshots", snapshots(self.scene(self.asked)), caption, self.scene(self.even[::2]).film())
        caption = "The displacement over space and time."
        if self._has_front:
            caption += " The SEM holds above the dashed front."
        yield sections.picture("space-time", self._space_time, caption, 3.4)
        if (energy := self.best.energy) and energy.total.any() and energy.trapped != energy.initial:
            caption = "Where the energy is."
            if energy.initial == np.inf:
                caption += " Its infinite parts are left out."
            if 0 < energy.trapped < energy.initial:
                caption += f" The trapped modes keep {energy.trapped:.6g} of it for ever."
            yield sections.picture("energy", lambda ax: plot_energy(self.best, ax), caption, 2.2)
        if len(self.solutions) == 2:
            caption = (
                "The difference from the standard solution at each time, in the 2-norm over $x$, relative to that "
                "solution."
            )
            yield sections.picture(
                "errors", lambda ax: draw_errors(ax, self.t, self._errors(), self.best.problem.units), caption
            )


def _checks_to_list(checks: list[Check], notes: Notes, printed: list[Section]) -> list[Check]:
    """A check that passed is left out if all of its numbered lines are."""
    displays = [item for section in printed for item in section.items if isinstance(item, Display)]
    shown = {line.label for display in displays for line in display.lines}
    numbered, listed = notes.numbers().keys(), []
    for check in checks:
        its_lines = numbered & labels_checked(check)
        if not check.passed or not its_lines or its_lines & shown:
            listed.append(check)
    return listed


@own_style()
def case_report(
    problem: Problem,
    folder: Path,
    initial: Initial | None,
    forces: Sequence[Force],
    x: Any,
    t: Any,
    title: str,
    pdf: bool,
    progress: Progress,
    inputs: Sequence[Path] = (),
) -> Report:
    numeric = not unvalued_names(problem)
    motion = _SolvedCase(problem, initial or Initial(), forces, x, t, progress) if initial or forces else None
    progress("Deriving and checking")
    notes = notes_of(problem)
    checks = [*verify(problem, digits=sections.DIGITS), *(motion.checks() if motion else ())]
    progress("Finding the resonances")
    found = sections.lowest_resonances(problem) if numeric else None
    keeps_energy = motion and motion.best.energy and motion.best.energy.trapped > 0
    own, general = own_and_general(notes, bool(keeps_energy) or any(r.trapped for r in found or ()))
    listed = _checks_to_list(checks, notes, [*own, *general])
    blocks: list[Block] = [
        *answers(problem, forces, notes, found, listed, motion is not None),
        Contents(on_new_page=True),
    ]
    blocks += [Heading("The problem"), *sections.description(problem)]
    blocks += [*sections.conventions(), Paragraph(f"The methods follow {sections.CITATION}.")]
    blocks += sections.working(own)
    if found is not None and len(found):
        more = [*sections.resonance_table(problem, found)] if len(found) > FIRST_RESONANCES else []
        more += [*sections.resonance_pictures(problem, found), *sections.design_pictures(problem, found)]
        blocks += [Heading("In the frequency domain"), *more] if more else []
    blocks += motion.blocks() if motion else []
    appendix = [Heading("Appendix: general theory"), *sections.working(replace(s, level=2) for s in general)]
    numbers = {label: number for label, (number, _) in numbering([*blocks, *appendix]).items()}
    blocks += [Heading("Checks"), sections.summary(listed), sections.check_table(listed, numbers), *appendix]
    scenes = {"motion": motion.scene(motion.even[::4])} if motion else {}
    files, advice = write_document(Document(literal(title), blocks), scenes, folder, pdf, progress, inputs)
    remarks = [*motion.best.notes, *(f"In the report, {note}." for note in motion.notes)] if motion else []
    return Report(files, Verification(tuple(checks)), (*remarks, *advice))


def write_report(
    problem: Problem,
    folder: Destination,
    *,
    initial: Initial | None = None,
    forces: Sequence[Force] = (),
    x: Any = None,
    t: Any = None,
    title: str = "Wave scattering on a string",
    pdf: bool = True,
    progress: Progress = quiet,
) -> Report:
    """Write report.tex, report.html, figures/ and, where TeX is installed, report.pdf.

    With ``initial`` or ``forces`` it also covers the motion, over the range of ``x`` and up to the last of ``t``.
    """
    return case_report(problem, Path(folder), initial, forces, x, t, title, pdf, progress)
