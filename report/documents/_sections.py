"""The sections that the paper's report and a user's report share."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from derive import Problem, derive
from derive.text import Label, latex
from numerics import Check, Initial, Resonances, Samples, resonances
from numerics.base import structure_of
from numerics.checks import TITLE
from numerics.data import default_frequency, default_grid, default_pole_count
from report.figures import (
    GREY,
    fittings,
    new_figure,
    plot_modes,
    plot_resonances,
    plot_spectrum,
    plot_structure,
    shades,
)
from report.typesetting import Block, Equations, Heading, Paragraph, Picture, Table, literal, width

Blocks = Iterator[Block]
DIGITS = 30
CITATION = "Wilks, Meylan, Montiel and Wakes, Wave Motion 132, 103421"


def picture(name: str, draw: Callable[[Any], object], caption: str, height: float = 2.5) -> Picture:
    figure = new_figure(height)
    draw(figure.subplots())
    return Picture(name, figure, caption)


def conventions() -> Blocks:
    yield Paragraph(
        "A string of tension $T$ and density $\\mu$ obeys $\\mu \\, \\partial_t^2 u = T \\, \\partial_x^2 u$, with "
        "wave speed $c = \\sqrt{T / \\mu}$ and impedance $Z = \\mu c$. A scatterer with mass $M$, spring $k_s$ "
        "and dashpot $b$ obeys $M \\ddot{u} + b \\dot{u} + k_s u = T [\\partial_x u]$, where the bracket is the "
        "jump from left to right. The time factor is $e^{-\\mathrm{i} \\omega t}$ and $k = \\omega / c$, so "
        "resonances have $\\mathrm{Im} \\, \\omega < 0$. Units are SI."
    )
    yield Paragraph(
        "At one frequency a scatterer makes $T \\partial_x u$ jump by $\\kappa u$, where "
        "$\\kappa = k_s - \\mathrm{i} \\omega b - M \\omega^2$. In a long formula, $\\mathcal{X}_j$ names a "
        "part that is given just below it."
    )
    yield Paragraph(
        "Proved means that exact algebra gave zero. Certified means that interval arithmetic showed it. "
        "Verified means that two numerical routes agreed, and estimated means no more than that word."
    )


def description(problem: Problem) -> Blocks:
    rows = problem._description()
    if any(width(part) > 30 for _, parts in rows for part in parts):
        rows = []
        yield Equations([(Label(rf"\text{{{label}}}"), value) for label, value in problem._quantities()])
    if problem.parameters:
        rows.append(("values", [f"{latex(sp.Symbol(k))} = {_rounded(v)}" for k, v in problem.parameters.items()]))
    if rows:
        cells = [[what, ", ".join(f"${part}$" for part in parts)] for what, parts in rows]
        yield Table(["part", "description"], cells, [0.18, 0.8])


def initial_data(initial: Initial, problem: Problem) -> Blocks:
    """The data's formulas, where they fit on a line, and words for the rest."""
    words, pairs, names = [], [], problem._renaming()
    for letter, name in (("f", "displacement"), ("g", "velocity")):
        value = getattr(initial, name)
        if isinstance(value, sp.Expr) and width(latex(value)) < 35:
            apart = {s: sp.Symbol(names[s.name]) for s in value.free_symbols if s.name in names}
            pairs.append((Label(letter), value.xreplace(apart)))
        elif isinstance(value, str):
            words.append(f"It travels {value}.")
        else:
            words.append(f"Its {name} is {'sampled' if isinstance(value, Samples) else 'not shown here'}.")
    words += ["A mass is given a velocity of its own."] * bool(initial.impulses)
    yield Paragraph(" ".join(["The string starts with displacement $f$ and velocity $g$.", *words]))
    if pairs:
        yield Equations(pairs)


def _typeset(decimal: str) -> str:
    mantissa, _, exponent = decimal.partition("e")
    return mantissa + (rf" \times 10^{{{int(exponent)}}}" if exponent else "")


def _rounded(value: Any, digits: int = 12) -> str:
    decimal = mpmath.nstr(mpmath.mpf(sp.N(value, digits + 3)), digits, min_fixed=-4, max_fixed=7)
    return _typeset(re.sub(r"\.0(?=e|$)", "", decimal))


def schematic(problem: Problem, name: str) -> Picture:
    structure, drawn = structure_of(problem), fittings(problem)
    parts = (
        ("dots are masses", any(f.mass for f in drawn)),
        ("zigzags are springs", any(f.spring for f in drawn)),
        ("cups are dashpots", any(f.damping for f in drawn)),
        ("squares are the coordinates of a general element", any(f.boxed for f in drawn)),
        ("the bar is the anchor", any(structure.anchored)),
        ("the ring is the free end", len(structure.channels) == 1 and not any(structure.anchored)),
        ("shading marks denser or tauter string", bool(shades(structure))),
    )
    caption = (
        "; ".join(["The structure. A dotted end runs to infinity", *(words for words, shown in parts if shown)]) + "."
    )
    return picture(name, lambda ax: plot_structure(problem, ax), caption, 1.6)


def derivation(problem: Problem, level: int, skip: str = "") -> Blocks:
    for topic, steps in groupby(derive(problem).steps, key=lambda step: step.topic):
        if topic != skip:
            yield Heading(topic, level)
            for step in steps:
                yield Paragraph(step.text)
                if step.equations:
                    yield Equations(step.equations)


def lowest_resonances(problem: Problem) -> Resonances:
    return resonances(problem, count=default_pole_count(problem), digits=12)


def spectrum_frequencies(problem: Problem, found: Resonances) -> np.ndarray:
    """An even grid, with extra points across each resonance so that narrow ones show."""
    top, poles = default_frequency(problem, found.frequencies), found.frequencies
    near = poles.real[:, None] - poles.imag[:, None] * np.sinh(np.linspace(-4, 4, 41))
    grid = np.unique(np.r_[np.linspace(0, top, 1201), near.ravel()])
    return grid[(grid > 0) & (grid <= top)]


def draw_modes(problem: Problem, found: Resonances, ax: Any) -> None:
    x = default_grid(problem, None)[0]
    sharpest = sorted(found[2:10], key=lambda resonance: resonance.quality_factor)[-1:]
    plot_modes([*found[:2], *sharpest], x, ax)
    for position in structure_of(problem).position:
        ax.axvline(position, color=GREY, lw=0.5)


def frequency_results(problem: Problem, prefix: str) -> Blocks:
    found = lowest_resonances(problem)
    caption = "The scattering coefficients at real frequencies."
    yield picture(
        f"{prefix}spectrum",
        lambda ax: plot_spectrum(problem, spectrum_frequencies(problem, found), ax),
        caption,
        2.2,
    )
    verdict = (
        "Ball arithmetic certifies that none is missed, and every digit of $\\omega$."
        if found.certified
        else "The list is not certified."
    )
    if not len(found):
        yield Paragraph("There are no resonances." if found.certified else literal(" ".join(found.notes)))
        return
    yield Paragraph(
        f"These are the lowest resonances, without their mirror partners. {verdict} {literal(' '.join(found.notes))}"
    )
    rows = []
    for r in found:
        norm = r.normalisation
        shown = "out of range"
        if not mpmath.isnan(norm):
            real, imaginary = _rounded(norm.real, 5), _rounded(abs(norm.imag), 5)
            shown = f"${real} {'-' if norm.imag < 0 else '+'} {imaginary} \\, \\mathrm{{i}}$"
        quality = _rounded(r.quality_factor, 3)
        rows.append([f"${_typeset(r.re)}$", f"${_typeset(r.im)}$", str(r.multiplicity), f"${quality}$", shown])
    header = [
        "$\\mathrm{Re} \\, \\omega$",
        "$\\mathrm{Im} \\, \\omega$",
        "order",
        "$Q$",
        "$\\langle \\Phi, \\Psi \\rangle$",
    ]
    yield Table(header, rows, [0.235, 0.26, 0.075, 0.14, 0.29])
    yield picture(
        f"{prefix}poles", lambda ax: plot_resonances(found, ax), "Those resonances in the complex plane.", 2.2
    )
    caption = (
        "Some low modes, with a line at each element. Each grows with distance from the structure, because what is "
        "far away left earlier, when the motion was larger."
    )
    yield picture(f"{prefix}modes", lambda ax: draw_modes(problem, found, ax), caption, 2.2)


def _name(check: Check) -> str:
    return check.name.removesuffix(f": {TITLE}")


def _residual(check: Check) -> str:
    if check.residual is None:
        return ""
    return "infinite" if "inf" in check.residual else f"${_rounded(sp.Float(check.residual), 2)}$"


def summary(checks: list[Check]) -> Paragraph:
    counts = " and ".join(f"{n} {status}" for status, n in Counter(check.status for check in checks).items())
    return Paragraph(
        f"Of {len(checks)} checks, {counts.replace(' ', ' are ', 1)}. Each residual is the relative difference "
        f"between the two sides when mpmath is asked for {DIGITS} digits."
    )


def check_table(checks: Iterable[Check]) -> Table:
    rows = [
        [_name(c) + ("" if c._working or not c.detail else f". {literal(c.detail)}"), c.status, _residual(c)]
        for c in checks
    ]
    return Table(["check", "status", "residual"], rows, [0.68, 0.13, 0.18])


def proofs(checks: Iterable[Check], said: set[str]) -> Blocks:
    """Each identity with its working. An explanation that is already in ``said`` is not repeated."""
    for check in checks:
        name = check.name.partition(":")[0]
        name = name if name.startswith("d'") else name[0].upper() + name[1:]
        yield Paragraph("As before." if check.detail in said else check.detail, lead=f"{name} ({check.status}).")
        said.add(check.detail)
        pairs = []
        for equation in check._working:
            left, right, label = latex(equation.left), latex(equation.right), equation.label
            # A left side is written out when it is short and says something.
            if left != right and not equation.left.has(sp.Integral) and width(f"{label} = {left} = {right}") < 30:
                label = f"{label} = {left}"
            pairs.append((Label(label), equation.right))
        yield Equations(list(dict.fromkeys(pairs)))
