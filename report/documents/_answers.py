"""A report's first page: the structure, its r and t, its first resonances, and what was and was not checked."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from derive import Problem
from derive.general import WAVE_LETTERS
from derive.notes import Notes
from derive.proofs import Line, context_of, with_context
from derive.text import latex
from numerics import Check, Force, Resonances
from report.typesetting import Equations, Heading, Paragraph, literal, reference, width

from . import _sections as sections

FIRST_RESONANCES = 4
# What the first page can hold: so many definitions, and formulas of so many ems.
_MOST_DEFINITIONS, _WIDEST_DEFINITION, _WIDEST = 6, 24, 38


def _results(notes: Notes) -> list[Line]:
    """r, t and their denominator, each written out if that is short."""

    def best(label: str) -> Line:
        in_full = f"{label}-in-full"
        return notes[in_full if in_full in notes and width(notes[in_full].latex) < _WIDEST else label]

    results = [best(label) for label in ("reflection", "transmission") if label in notes]
    denominator = best("denominator")
    if not results or any(line.right.has(denominator.left) for line in results):
        results.append(denominator)
    return results


def _letters(notes: Notes, results: list[Line], widest: float) -> tuple[list[Line], list[Line]]:
    """The definitions that can be repeated beside the results, and those of the letters that are then left."""
    numbers, shown, left = notes.numbers(), list[Line](), list[Line]()
    for line in reversed(notes.definitions_behind(*(result.right for result in results))):
        is_needed = any(other.right.has(line.left) for other in (*results, *shown))
        if is_needed and all(line.left != result.left for result in results):
            fits = width(line.latex) < widest or line.label in WAVE_LETTERS
            if fits and line.label in numbers:
                shown.append(line)
            else:
                left.append(line)
    if len(shown) > _MOST_DEFINITIONS and widest:
        return _letters(notes, results, 0)
    return shown, left


def _in_rows(lines: list[Line]) -> Iterator[Equations]:
    """As many side by side as fit."""
    rows: list[list[Line]] = [[]]
    for line in lines:
        if rows[-1] and sum(width(each.latex) + 2 for each in (*rows[-1], line)) > _WIDEST:
            rows.append([])
        rows[-1].append(with_context(line, rests_on=(), continues=False))
    return (Equations(row, numbered=False) for row in rows)


def _opening(problem: Problem, notes: Notes) -> Paragraph:
    factor = r"the time factor $e^{-\mathrm{i} \omega t}$"
    if "reflection" not in notes:
        return Paragraph(f"With {factor}, its frequencies are the roots of")
    sent = "the reflected wave has the amplitude"
    if "transmission" in notes:
        sent = "the reflected and the transmitted waves have the amplitudes"
    side = "right" if problem.left else "left"
    return Paragraph(f"A unit wave comes in from the {side}, with {factor}. Referred to $x = 0$, {sent}")


def _where_to_look(notes: Notes, results: list[Line], left: list[Line]) -> Paragraph:
    """What the letters that are left mean, or where the working defines them."""
    text, numbers = "", notes.numbers()
    if states := [line for line in reversed(left) if line.label.startswith(("displacement-", "pull-"))]:
        letters = " and ".join(f"${latex(line.left, context_of(line).looks)}$" for line in states)
        what = " and ".join("the pull" if line.label.startswith("pull") else "the displacement" for line in states)
        text = f"Here {letters} {'are' if states[1:] else 'is'} {what} at the last node, found one node at a time. "
    for gain in (line for line in left if line.label == "gain"):
        text += f"${latex(gain.left, context_of(gain).looks)}$ is the product of the denominators of the loads. "
    text += f"The working reaches {'these' if results[1:] else 'this'} at {reference(results[0].label)}"
    if places := {numbers[line.label]: line.label for line in left if line.label in numbers}:
        text += f", and defines the other letters at {', '.join(reference(places[n]) for n in sorted(places))}"
    return Paragraph(f"{text}.")


def _formulas(problem: Problem, notes: Notes) -> sections.Blocks:
    results = _results(notes)
    yield _opening(problem, notes)
    yield from _in_rows(results)
    shown, left = _letters(notes, results, _WIDEST_DEFINITION)
    if shown:
        yield Paragraph("where")
        yield from _in_rows(shown)
    yield _where_to_look(notes, results, left)


def _verdict(checks: Sequence[Check], has_values: bool, has_motion: bool) -> Paragraph:
    text = f"Of the checks listed later, {sections.tally(checks)}."
    if failed := [check.name.partition(":")[0] for check in checks if not check.passed]:
        text += f" These did not pass: {literal('; '.join(failed))}."
    text += " A step that cites a theorem is tried only on an example."
    if not has_values:
        text += " Some parameter has no value, so the formulas were not set against numbers."
    if has_motion:
        text += " The error of the motion is estimated, and not certified."
    return Paragraph(text, lead="Checked.")


def answers(
    problem: Problem,
    forces: Sequence[Force],
    notes: Notes,
    found: Resonances | None,
    checks: Sequence[Check],
    has_motion: bool,
) -> sections.Blocks:
    yield Heading("Results")
    if found is not None:
        yield sections.schematic(problem, "structure", forces)
    yield from _formulas(problem, notes)
    if found is not None:
        yield from sections.resonance_table(problem, found, FIRST_RESONANCES)
        yield from sections.main_picture(problem, found)
    yield _verdict(checks, found is not None, has_motion)
