"""The report on the paper: its three problems derived again, checked and redrawn."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from derive import x
from derive.notes import Section
from derive.paper import ANCHORED_MASS, MASS_SPRING, counterparts, paper_notes
from numerics import Verification, relative_error, verify_paper
from numerics.paper import IMPULSE, INCIDENT, PACKET, TIMES, TRAPPED, Experiment
from report.figures import Scene, draw_errors, new_figure, own_style, snapshots
from report.saving import Destination
from report.typesetting import Document, Heading, Paragraph, Picture, Table, blocks_of, literal, reference

from . import _sections as sections
from ._sections import Blocks
from ._writing import Progress, Report, quiet, write_document

_FILM = np.linspace(0, 15, 121)


def _sem(experiment: Experiment, t: np.ndarray, **options: Any) -> tuple[np.ndarray, np.ndarray]:
    solution = experiment.sem(t, **options)
    assert solution.expansion is not None
    return solution.expansion.unmasked, solution.valid


def _scenes() -> dict[str, Scene]:
    scenes = {}
    for name, experiment in (
        ("packet", PACKET),
        ("impulse", IMPULSE),
        ("anchored-incident", INCIDENT),
        ("anchored-trapped", TRAPPED),
    ):
        sem, valid = _sem(experiment, _FILM)
        scenes[name] = Scene(experiment.problem, experiment.x, _FILM, {"GEM": experiment.gem(_FILM), "SEM": sem}, valid)
    return {"packet-gem": Scene(PACKET.problem, PACKET.x, _FILM, {"GEM": scenes["packet"].main}), **scenes}


def error_curves(experiment: Experiment, t: np.ndarray, poles: Iterable[int]) -> dict[str, np.ndarray]:
    standard = experiment.standard(t)
    errors = {"GEM": relative_error(experiment.gem(t), standard)}
    return errors | {
        f"SEM, {n} poles": relative_error(_sem(experiment, t, poles=n, tolerance=1e-10)[0], standard) for n in poles
    }


class _Paper:
    def __init__(self, verification: Verification, scenes: dict[str, Scene]) -> None:
        self.verification, self.scenes = verification, scenes
        self.notes = paper_notes()

    def _section(self, title: str) -> Section:
        return next(section for section in self.notes.sections if section.title == title)

    def _working(self, title: str) -> Blocks:
        """A section without its heading, and its subsections."""
        first = self._section(title)
        later = self.notes.sections[self.notes.sections.index(first) + 1 :]
        yield from blocks_of(first)
        yield from sections.working(takewhile(lambda section: section.level > 1, later))

    def _figure(self, name: str, caption: str) -> Picture:
        scene = self.scenes[name]
        return Picture(name, snapshots(scene.at(_FILM.searchsorted(TIMES))), caption, scene.film())

    def _opening(self) -> Blocks:
        yield Heading("Setting")
        yield Paragraph(
            f"These notes work through the three problems of {sections.CITATION} (arXiv:2311.09170): a free string, a "
            "string with a mass on a spring, and a mass next to an anchor. Two methods take each from the frequency "
            "domain to the time domain. The generalised eigenfunction expansion method (GEM) sums the real-frequency "
            "solutions. The singularity expansion method (SEM) sums the complex resonances. We derive the theory once, "
            "for any masses and springs, and then apply it. A table at the end leads from the paper's equations to "
            "ours."
        )
        yield from sections.conventions()
        yield from sections.working(
            self.notes.sections[: self.notes.sections.index(self._section("A mass on a spring"))]
        )

    def _mass_spring(self) -> Blocks:
        yield Heading("A mass on a spring")
        yield sections.schematic(MASS_SPRING, "schematic")
        yield from self._working("A mass on a spring")
        yield Heading("Results", 2)
        yield from sections.frequency_results(MASS_SPRING, sections.lowest_resonances(MASS_SPRING), "mass-spring-")
        yield Paragraph(
            f"The discrete GEM {reference('discrete-gem')} here has 801 points from $x = -10$ to $10$, and 800 "
            "frequencies from $\\omega = -20$ to $20$."
        )
        yield self._figure(
            "packet-gem",
            "The GEM for a leftward wave packet, $f = e^{-(x - 5)^2} \\cos 4x$. Its frequency is near the "
            "resonance, so part passes and the mass is left ringing.",
        )
        yield self._figure(
            "packet",
            "The same packet by the GEM and the two-pole SEM. The SEM is exact once the whole packet has arrived, "
            "in a region that spreads at the wave speed. Ahead of that, in the shaded part, its modes grow without "
            "bound.",
        )
        yield self._figure(
            "impulse",
            "The mass alone starts with unit velocity. The SEM is right at the mass from $t = 0$, and everywhere "
            "behind the two fronts.",
        )

    def _anchored_mass(self) -> Blocks:
        yield Heading("A mass next to an anchor")
        yield sections.schematic(ANCHORED_MASS, "anchored-schematic")
        yield from self._working("A mass next to an anchor")
        yield Heading("Results", 2)
        yield Paragraph(
            "Newton's method finds the poles from the estimate above "
            "and from $j \\pi c / L$; the table is from a search that needs no guesses, and the two agree."
        )
        yield from sections.frequency_results(ANCHORED_MASS, sections.lowest_resonances(ANCHORED_MASS), "anchored-")
        yield Paragraph(
            "The discrete GEM now uses 801 points from $x = -5$ to $15$, and frequencies $0.02$ apart between $-20$ "
            "and $20$. The SEM sums 18 poles: the first nine above, and their mirror partners."
        )
        yield self._figure(
            "anchored-incident",
            "A leftward pulse, $f = e^{-(x - 5)^2}$. What passes the mass is held between it and the anchor, and "
            "leaks out a little at each return.",
        )
        yield self._figure(
            "anchored-trapped",
            "A pulse released from rest inside, $f = e^{-(x + 2.5)^2}$. The SEM follows it there from the start. "
            "The shading is cautious: it waits for the faint tail that lies outside the mass.",
        )
        at_anchor = float(TRAPPED.initial.displacement.subs(x, TRAPPED.x[0]))
        yield Paragraph(
            f"That last pulse is {at_anchor:.2g} at the anchor, not 0. We let the anchor hold from the start, so a "
            "jump of that size travels along the string. It is too small to see, but no truncated expansion can "
            "follow it."
        )

    def _errors(self) -> Blocks:
        yield from sections.working([self._section("Errors")])
        t, figure = np.linspace(0, 40, 161), new_figure(5)
        curves = error_curves(PACKET, t, [2]), error_curves(INCIDENT, t, [18, 8, 2])
        for ax, errors, name, lowest in zip(figure.subplots(2), curves, ("(a)", "(b)"), (1e-15, 1e-7), strict=True):
            draw_errors(ax, t, errors)
            ax.set_ylim(lowest, 1e3)
            ax.set_title(name, loc="right", fontsize=10)
        caption = (
            "Relative errors for (a) the packet on the mass and spring, and (b) the pulse sent at the anchored mass."
        )
        yield Picture("errors", figure, caption)
        level = curves[1]["GEM"][t <= 15]
        yield Paragraph(
            "The GEM's error stays roughly level. The SEM's falls once the data has arrived and its front has "
            f"crossed the window, and more poles take it lower. In (b) the GEM's error is {level.min():.1e} to "
            f"{level.max():.1e} up to $t = 15$, because a frequency step $\\Delta \\omega$ repeats the solution "
            "after $2 \\pi / \\Delta \\omega$, when the sharper resonances still ring. gemsem's own GEM subtracts "
            "that echo."
        )

    def _misprints(self) -> Blocks:
        yield Heading("Misprints")
        yield Paragraph(
            "The paper's results stand: every printed coefficient, pole and normalisation agrees with ours, as the "
            "checks below show. These few slips in the arXiv text matter only to a reader who types it in as "
            "printed."
        )
        for slip in self.verification.misprints:
            doubt = "" if slip.status == "refuted" else " The computation does not settle this one."
            yield Paragraph(
                f"Printed: {slip.printed}. It should read: {slip.corrected}. {literal(slip.evidence)}{doubt}",
                lead=f"{slip.name[0].upper()}{slip.name[1:]}.",
            )

    def _checks(self) -> Blocks:
        yield Heading("Checks")
        yield sections.summary(list(self.verification))
        yield sections.check_table(self.verification, self.notes.numbers())

    def _counterparts(self) -> Blocks:
        yield Heading("The paper's equations")
        yield Paragraph(
            "The numbers are those of the arXiv text. The paper repeats its theory for each problem, and we give it "
            "once, so several of its equations may lead to one of ours."
        )
        numbers, rows = self.notes.numbers(), []
        for first, last, subject, labels in counterparts():
            ours = {numbers[label]: reference(label) for label in labels}
            rows.append(
                [f"{first}–{last}" if last > first else str(first), subject, ", ".join(ours[n] for n in sorted(ours))]
            )
        yield Table(["paper", "subject", "here"], rows, [0.1, 0.62, 0.27])

    def document(self) -> Document:
        parts = (
            self._opening,
            self._mass_spring,
            self._anchored_mass,
            self._errors,
            self._misprints,
            self._checks,
            self._counterparts,
        )
        return Document(
            "Wave scattering on a string, in the time domain", [block for part in parts for block in part()]
        )


@own_style()
def write_paper(folder: Destination, *, pdf: bool = True, progress: Progress = quiet) -> Report:
    """Derive the paper again, check it and redraw it, into the same files as ``write_report``."""
    progress("Deriving, proving and checking")
    verification = verify_paper(digits=sections.DIGITS)
    progress("Solving the paper's four cases")
    scenes = _scenes()
    document = _Paper(verification, scenes).document()
    films = {name: scene.at(slice(None, None, 2)) for name, scene in scenes.items()}
    files, notes = write_document(document, films, Path(folder), pdf, progress)
    return Report(files, verification, tuple(notes))
