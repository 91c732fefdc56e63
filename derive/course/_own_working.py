"""A derivation in two parts: one problem's own working, and only as much general theory as that rests on."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from derive.notes import Display, Notes, Remark, Section, Values
from derive.proofs import Line, context_of

Item = Remark | Display | Values
_OWN = ("Scattering", "The frequency equation", "The resonances")
# Only a definition or two is needed of these, so they lose their titles and lead into the next section.
_TOOLS = ("Energy", "A self-adjoint operator", "Green's identity")
# General lines that are results in their own right.
_RESULTS = ("bound-states",)


def _paragraphs(section: Section) -> Iterator[list[Item]]:
    """Runs of whole sentences, each with the displays that it introduces."""
    run: list[Item] = []
    for item in section.items:
        if isinstance(item, Remark) and run and not item.text[:1].islower():
            is_open = isinstance(run[-1], Remark) and not run[-1].text.endswith(".")
            if not is_open:
                yield run
                run = []
        run.append(item)
    yield run


def _lines(run: list[Item]) -> list[Line]:
    return [line for item in run if isinstance(item, Display) for line in item.lines]


def _needs(notes: Notes, run: list[Item]) -> set[str]:
    """What it cites, what its words refer to, and the definitions of its letters."""
    lines = _lines(run)
    cited = {label for line in lines for label in context_of(line).rests_on}
    named = {label for item in run if isinstance(item, Remark) for label in re.findall(r"\[\[(.+?)\]\]", item.text)}
    defined = notes.definitions_behind(*(side for line in lines for side in (line.left, line.right)))
    return cited | named | {line.label for line in defined}


def own_and_general(notes: Notes, has_trapped_modes: bool) -> tuple[list[Section], list[Section]]:
    titles = (*_OWN, "Trapped modes") if has_trapped_modes or "trapping" in notes else _OWN
    runs = [(section, run) for section in notes.sections for run in _paragraphs(section)]
    kept = {n for n, (section, _) in enumerate(runs) if section.title in titles}
    homes = {line.label: n for n, (_, run) in enumerate(runs) for line in _lines(run)}
    kept |= {homes[label] for label in _RESULTS if label in homes}
    waiting = list(kept)
    while waiting:
        found = {homes[label] for label in _needs(notes, runs[waiting.pop()][1]) if label in homes} - kept
        kept |= found
        waiting += found
    own, general, borrowed = [], [], list[Item]()
    for section in notes.sections:
        items = [item for n, (home, run) in enumerate(runs) if home is section and n in kept for item in run]
        if section.title in titles:
            own.append(replace(section, items=items))
        elif section.title in _TOOLS:
            borrowed += items
        elif items:
            general.append(replace(section, items=borrowed + items))
            borrowed = []
    if borrowed:
        general.append(Section("Inner products", items=borrowed))
    return own, general
