"""The sections that the paper's report and a user's report share."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from derive import Problem
from derive.model import description_of, legible, quantities_of, renaming_of, with_values
from derive.notes import Section
from derive.proofs import Line
from derive.text import Label, counted_noun, latex
from numerics import Check, Force, Initial, Resonances, Samples
from numerics.base import structure_of
from numerics.checks import TITLE, labels_checked
from numerics.data import default_frequency, default_grid, default_pole_count
from numerics.design import across_peak, nodes_per_cell
from numerics.poles import usual_resonances
from report.figures import (
    GREY,
    draw_forces,
    draw_local_gaps,
    fittings,
    new_figure,
    plot_modes,
    plot_phase,
    plot_resonances,
    plot_spectrum,
    plot_structure,
    profiles,
    shades,
)
from report.typesetting import (
    Block,
    Equations,
    Heading,
    Paragraph,
    Picture,
    Table,
    blocks_of,
    literal,
    power_of_ten,
    reference,
    width,
)

Blocks = Iterator[Block]
DIGITS = 30
_MOST_ROWS, _MOST_RESONANCES = 10, 14
CITATION = "Wilks, Meylan, Montiel and Wakes, Wave Motion 132, 103421"


def picture(name: str, draw: Callable[[Any], object], caption: str, height: float = 2.5) -> Picture:
    figure = new_figure(height)
    draw(figure.subplots())
    return Picture(name, figure, caption)


def conventions() -> Blocks:
    yield Paragraph(
        "Beside each step are the equations that it follows from. A computer has checked it from those alone, by exact "
        "algebra, unless it names a theorem or is approximate, when it was tried on an example. “From” marks a "
        "definition or an approximation that an earlier line suggests. The time "
        "factor is $e^{-\\mathrm{i} \\omega t}$, so a resonance that decays has $\\mathrm{Im} \\, \\omega < 0$."
    )


def _stated(left: sp.Expr, right: sp.Expr) -> Equations:
    return Equations([Line("", "given", left, right)], numbered=False)


def description(problem: Problem) -> Blocks:
    """A long row's elements are left to its derivation."""
    rows = description_of(legible(problem))
    if len(rows) > _MOST_ROWS:
        kinds = Counter(what.split()[0] for what, _ in rows)
        rows = [row for row in rows if row[0].split()[0] in ("string", "left", "right")]
        counts = ", ".join(
            counted_noun(n, kind) for kind, n in kinds.items() if kind not in ("string", "left", "right")
        )
        yield Paragraph(f"The string has {counts}. Their values are in the derivation.")
    if any(width(part) > 34 for _, parts in rows for part in parts):
        rows = []
        yield from (_stated(Label(rf"\text{{{label}}}"), value) for label, value in quantities_of(legible(problem)))
    if values := legible(problem).parameters:
        rows.append(("values", [f"{latex(sp.Symbol(k))} = {_rounded(v)}" for k, v in values.items()]))
    if rows:
        cells = [[what, ", ".join(f"${part}$" for part in parts)] for what, parts in rows]
        yield Table(["part", "description"], cells, [0.18, 0.8])


def initial_data(initial: Initial, forces: Sequence[Force], problem: Problem) -> Blocks:
    """The data's formulas, where they fit on a line, and words for the rest."""
    words, shown, names = [], [], renaming_of(problem)
    is_at_rest = all(isinstance(value, sp.Expr) and value == 0 for value in (initial.displacement, initial.velocity))
    profiles_to_show = {} if is_at_rest else {"f": "displacement", "g": "velocity"}
    for letter, name in profiles_to_show.items():
        value = getattr(initial, name)
        if isinstance(value, sp.Expr) and width(latex(value)) < 35:
            apart = {s: sp.Symbol(names[s.name]) for s in value.free_symbols if s.name in names}
            shown.append(_stated(Label(letter), value.xreplace(apart)))
        elif isinstance(value, str):
            words.append(f"It travels {value}.")
        else:
            words.append(f"Its {name} is {'sampled' if isinstance(value, Samples) else 'not shown here'}.")
    if initial.impulses or initial.coordinates:
        words.append("An element starts with a motion of its own.")
    start = "at rest" if is_at_rest else "with displacement $f$ and velocity $g$"
    yield Paragraph(" ".join([f"The string starts {start}.", *words]))
    yield from shown
    for force in forces[:_MOST_ROWS]:
        shown_force = "a force"
        if isinstance(force.signal, sp.Expr):
            renamed = {s: sp.Symbol(names[s.name]) for s in force.signal.free_symbols if s.name in names}
            if width(signal := latex(force.signal.xreplace(renamed))) < 30:
                shown_force += f" ${signal}$"
        yield Paragraph(f"From $t = 0$ {shown_force} acts at $x = {_rounded(with_values(problem, force.at))}$.")


def _rounded(value: Any, digits: int = 12) -> str:
    decimal = mpmath.nstr(mpmath.mpf(sp.N(value, digits + 3)), digits, min_fixed=-4, max_fixed=7)
    return power_of_ten(re.sub(r"\.0(?=e|$)", "", decimal))


def schematic(problem: Problem, name: str, forces: Sequence[Force] = ()) -> Picture:
    structure, drawn = structure_of(problem), fittings(problem)
    parts = (
        ("a dotted end runs to infinity", not structure.closed),
        ("dots are masses", any(f.mass for f in drawn)),
        ("zigzags are springs", any(f.spring for f in drawn)),
        ("cups are dashpots", any(f.damping for f in drawn)),
        ("squares are the coordinates of a general element", any(f.boxed for f in drawn)),
        ("a bar is an anchor", any(structure.anchored)),
        ("a ring is a free end", len(structure.channels) + sum(structure.anchored) < 2),
        ("an arrow is a force", bool(forces)),
        (
            "shading marks " + ("denser or tauter string" if structure.is_uniform else "a layer"),
            bool(shades(structure)),
        ),
        ("the curves above show the values that its layers have for short waves", bool(profiles(structure))),
    )
    caption = f"The structure: {'; '.join(words for words, shown in parts if shown)}."
    return picture(
        name,
        lambda ax: draw_forces(plot_structure(problem, ax), problem, forces),
        caption,
        1.6 if profiles(structure) else 1.3,
    )


def working(sections: Iterable[Section]) -> Blocks:
    for section in sections:
        yield Heading(section.title, section.level)
        yield from blocks_of(section)


def lowest_resonances(problem: Problem) -> Resonances:
    return usual_resonances(problem, default_pole_count(problem), 12)


def spectrum_frequencies(problem: Problem, found: Resonances) -> np.ndarray:
    """An even grid, with extra points across each resonance so that narrow ones show."""
    top, poles = default_frequency(problem, found.frequencies), found.frequencies
    near = (pole.real + across_peak(-pole.imag, top / 400) for pole in poles)
    grid = np.unique(np.concatenate([np.linspace(0, top, 1201), *near]))
    return grid[(grid > 0) & (grid <= top)]


def phase_width(problem: Problem, found: Resonances) -> float:
    return float(f"{default_frequency(problem, found.frequencies[:_MOST_RESONANCES]):.2g}")


def gaps_height(problem: Problem, found: Resonances) -> float:
    return 1.3 * default_frequency(problem, found.frequencies)


def design_pictures(problem: Problem, found: Resonances) -> Blocks:
    structure = structure_of(problem)
    # Over a whole plane of frequencies a graded layer takes too long, and a dispersive one has too many poles.
    is_simple = not (structure.chain.is_graded or any(law.singular.size for law in structure.laws))
    if len(found) and not structure.closed and is_simple:
        caption = (
            "The phase of $r$, referred to the first element that the wave meets. It turns once round each pole, and "
            "the other way round each zero. At a zero on the real axis nothing is reflected."
        )
        yield picture("phase", lambda ax: plot_phase(problem, phase_width(problem, found), ax=ax), caption, 2.7)
    if nodes_per_cell(structure):
        caption = (
            "The local gaps: how fast a wave would die away if the cell at $x$ were repeated for ever, with Bloch "
            "wavenumber $q$ and period $P$. A wave travels along the row until it meets a gap at its frequency."
        )
        yield picture("gaps", lambda ax: draw_local_gaps(problem, gaps_height(problem, found), ax), caption, 2.7)


def draw_modes(problem: Problem, found: Resonances, ax: Any) -> None:
    structure = structure_of(problem)
    if structure.is_real and not structure.tails:
        x = default_grid(problem, None)[0]
    else:
        margins = np.ptp(structure.position) * np.array([-1, 1])
        low, high = np.clip(structure.position[[0, -1]] + margins, *structure.ends)
        x = np.linspace(low, high, 401)
    if not structure.crossing_time and (decay := -found.frequencies.imag.min()):
        # Far enough for the growth to show, within a few wavelengths.
        reach = min(1.5 / decay, 30 / np.abs(found.frequencies).max()) / structure.clock.slowness.max()
        low, high = np.clip(structure.position[0] + np.array([-reach, reach]), *structure.ends)
        x = np.linspace(low, high, 801)
    waves = [r for r in found if r.re != "0" or r.frequency.imag > 0] or list(found[:2])
    sharpest = sorted(waves[2:14], key=lambda resonance: resonance.quality_factor)[-1:]
    plot_modes([*waves[:2], *sharpest], x, ax)
    for position in structure_of(problem).position:
        ax.axvline(position, color=GREY, lw=0.5)


def _modes_picture(problem: Problem, found: Resonances, prefix: str, height: float) -> Picture:
    caption = "Some low modes, with a line at each element."
    if not structure_of(problem).closed:
        caption += (
            " One that leaks grows with distance from the structure, because what is far away left earlier, when the "
            "motion was larger."
        )
    return picture(f"{prefix}modes", lambda ax: draw_modes(problem, found, ax), caption, height)


def main_picture(problem: Problem, found: Resonances, prefix: str = "") -> Blocks:
    if not structure_of(problem).closed:
        caption = "The scattering coefficients at real frequencies."
        frequencies = spectrum_frequencies(problem, found)
        yield picture(f"{prefix}spectrum", lambda ax: plot_spectrum(problem, frequencies, ax), caption, 1.7)
    elif len(found):
        yield _modes_picture(problem, found, prefix, 1.7)


def resonance_table(problem: Problem, found: Resonances, most: int = _MOST_RESONANCES) -> Blocks:
    verdict = "The list is verified, but not certified." if found.verified else "The list is not certified."
    if found.certified:
        verdict = "Ball arithmetic certifies every digit of $\\omega$, and that none is missed."
    if not len(found):
        is_whole = found.certified and structure_of(problem).is_uniform
        yield Paragraph(
            "There are no resonances." if is_whole else literal(" ".join(["None was found.", *found.notes]))
        )
        return
    partners = ", without their mirror partners $-\\omega^{*}$" if structure_of(problem).is_real else ""
    yield Paragraph(
        f"These are the lowest resonances{partners}, each with its quality factor and its mode's normalisation. "
        f"{verdict} {literal(' '.join(found.notes))}"
    )
    rows = []
    for r in found[:most]:
        norm = r.normalisation
        shown = "out of range"
        if not mpmath.isnan(norm):
            real, imaginary = _rounded(norm.real, 5), _rounded(abs(norm.imag), 5)
            shown = (
                f"${real} {'-' if norm.imag < 0 else '+'} {imaginary} \\, \\mathrm{{i}}$" if norm.imag else f"${real}$"
            )
        quality = r"\infty" if r.trapped else _rounded(r.quality_factor, 3)
        rows.append([f"${power_of_ten(r.re)}$", f"${power_of_ten(r.im)}$", str(r.multiplicity), f"${quality}$", shown])
    header = [
        "$\\mathrm{Re} \\, \\omega$",
        "$\\mathrm{Im} \\, \\omega$",
        "order",
        "quality",
        "$\\langle \\Phi, \\Psi \\rangle$",
    ]
    yield Table(header, rows, [0.235, 0.26, 0.075, 0.14, 0.29])


def resonance_pictures(problem: Problem, found: Resonances, prefix: str = "") -> Blocks:
    if not len(found):
        return
    caption = "The resonances in the complex plane. The nearer one lies to the real axis, the longer it rings."
    if any(r.frequency.imag > 0 for r in found):
        caption += " Those above it grow."
    if not all(r.trapped for r in found):
        yield picture(f"{prefix}poles", lambda ax: plot_resonances(found, ax), caption, 2.6)
    # On a closed string they are the main picture.
    if not structure_of(problem).closed:
        yield _modes_picture(problem, found, prefix, 2.2)


def frequency_results(problem: Problem, found: Resonances, prefix: str = "") -> Blocks:
    yield from main_picture(problem, found, prefix)
    yield from resonance_table(problem, found)
    yield from resonance_pictures(problem, found, prefix)


def _name(check: Check) -> str:
    return check.name.removesuffix(f": {TITLE}")


def _residual(check: Check) -> str:
    if check.residual is None:
        return ""
    return "infinite" if "inf" in check.residual else f"${_rounded(sp.Float(check.residual), 2)}$"


def tally(checks: Sequence[Check]) -> str:
    """As in "11 are proved and 12 verified"."""
    counts = " and ".join(f"{n} {status}" for status, n in Counter(check.status for check in checks).items())
    return counts.replace(" ", " are ", 1)


def summary(checks: list[Check]) -> Paragraph:
    return Paragraph(
        f"Of {len(checks)} checks, {tally(checks)}. Proved means that exact algebra gave zero, and "
        f"verified that two numerical routes agreed. Each residual is what mpmath leaves when asked for {DIGITS} "
        "digits."
    )


def _equations_of(check: Check, numbers: Mapping[str, int]) -> str:
    """Runs of consecutive numbers are given by their ends."""
    labels = {numbers[label]: label for label in labels_checked(check) if label in numbers}
    runs = [[n for _, n in run] for _, run in groupby(enumerate(sorted(labels)), lambda pair: pair[1] - pair[0])]
    return ", ".join("–".join(reference(labels[n]) for n in dict.fromkeys((run[0], run[-1]))) for run in runs)


def check_table(checks: Iterable[Check], numbers: Mapping[str, int]) -> Table:
    rows = [
        [
            _name(c) + ("" if (labels_checked(c) and c.passed) or not c.detail else f". {literal(c.detail)}"),
            _equations_of(c, numbers),
            c.status,
            _residual(c),
        ]
        for c in checks
    ]
    return Table(["check", "equations", "status", "residual"], rows, [0.47, 0.26, 0.11, 0.15])
