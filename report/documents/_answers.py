"""A report's first page: the structure, its r and t, its first resonances, and what was and was not checked."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from derive import Problem
from derive.notes import Notes
from derive.proofs import with_context
from numerics import Check, Force, Resonances
from report.typesetting import Equations, Heading, Paragraph, literal, reference, width

from . import _sections as sections

FIRST_RESONANCES = 4
# What the first page can hold.
_MOST_DEFINITIONS, _WIDEST = 5, 34


def _formulas(notes: Notes) -> sections.Blocks:
    """They are written out if that is short, and otherwise the reader is sent to their letters' definitions."""
    labels = [label for label in ("reflection", "transmission") if label in notes]
    results = [notes[f"{label}-in-full" if f"{label}-in-full" in notes else label] for label in labels]
    if not any(line.label.endswith("-in-full") for line in results):
        is_short = "denominator-in-full" in notes and width(notes["denominator-in-full"].latex) < _WIDEST
        results.append(notes["denominator-in-full" if is_short else "denominator"])
    yield Paragraph(
        "The reflected wave, and any that is transmitted, have the amplitudes"
        if labels
        else "Its frequencies are the roots of"
    )
    yield Equations([with_context(line, rests_on=(), continues=False) for line in results], numbered=False)
    numbers, steps = notes.numbers(), notes.definitions_behind(*(line.right for line in results))
    places = {numbers[line.label]: line.label for line in steps if line.label in numbers}
    text = f"The working leads to {'these' if labels else 'this'} at {reference(results[0].label)}"
    if 0 < len(places) <= _MOST_DEFINITIONS:
        text += f", and defines the letters at {', '.join(map(reference, places.values()))}"
    elif places:
        text += ", by a step for each stretch and node"
    yield Paragraph(f"{text}.")


def _verdict(checks: Sequence[Check], has_values: bool, has_motion: bool) -> Paragraph:
    counts = " and ".join(f"{n} {status}" for status, n in Counter(check.status for check in checks).items())
    text = f"Of the checks listed later, {counts.replace(' ', ' are ', 1)}."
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
    yield from _formulas(notes)
    if found is not None:
        yield from sections.resonance_table(problem, found, FIRST_RESONANCES)
        yield from sections.main_picture(problem, found)
    yield _verdict(checks, found is not None, has_motion)
