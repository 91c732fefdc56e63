"""A line that algebra does not prove is tried on an example, which a wrong one fails."""

from dataclasses import replace

import pytest
import sympy as sp

from derive import Anchor, FreeEnd, Oscillator, Problem, Scatterer
from derive.course import notes_of
from derive.paper import PREFIXES, PROBLEMS, paper_notes
from numerics import verify, verify_paper
from numerics.checks import own_line_checks, theorem_checks

M, Phi, source = sp.symbols("M Phi source", positive=True)
LAWS_AND_ANSATZES = {
    *("displacement", "velocity", "continuity", "harmonic", "tail", "unit-waves", "defect", "sommerfeld", "standard"),
    *("ansatz-near", "ansatz-far", "left-end", "condition"),
}
OTHERS = {
    "lagging": Problem(scatterers=[Oscillator(1, M, 0, 2)], left=FreeEnd(0), right=FreeEnd(2)),
    "ringing": Problem(scatterers=[Scatterer(1, 2)], left=Anchor(0), right=Anchor(3)),
    "trapping": Problem(scatterers=[Oscillator(0, Phi, source)], parameters={Phi: 0, source: 2}),
    "drifting row": Problem(scatterers=[Scatterer(j, M, damping=0.5) for j in range(5)], parameters={M: 2}),
}


def corrupt(monkeypatch, notes, label):
    line = notes.lines[label]
    monkeypatch.setitem(notes.lines, label, replace(line, right=2 * line.right if line.right != 0 else sp.S.One))


def unproved(notes):
    return [label for label, line in notes.lines.items() if line.kind not in ("proved", "definition")]


@pytest.mark.parametrize("label", [n for n in unproved(paper_notes()) if n.split(":")[-1] not in LAWS_AND_ANSATZES])
def test_each_unproved_line_of_the_paper_fails_when_it_is_doubled(label, monkeypatch):
    notes = paper_notes()
    corrupt(monkeypatch, notes, label)
    checks = theorem_checks(notes)
    for title, problem in PROBLEMS.items():
        checks += own_line_checks(notes.part(PREFIXES[title]), problem, title)
    (failed,) = (check for check in checks if not check.passed and label in check.detail)
    assert failed.status == "refuted"


@pytest.mark.parametrize("label", ["orthogonality", "flux-jump", "spring:balanced"])
def test_verify_fails_with_it(label, monkeypatch):
    corrupt(monkeypatch, paper_notes(), label)
    assert not verify_paper(digits=15).passed


@pytest.mark.parametrize("name", OTHERS)
def test_other_problems_lines_are_tried_too(name):
    problem = OTHERS[name]
    notes = notes_of(problem)
    assert verify(problem, digits=15).passed
    for label in unproved(notes):
        if notes[label].kind != "given" and label != "normalisation":
            with pytest.MonkeyPatch.context() as patch:
                corrupt(patch, notes, label)
                checks = [*theorem_checks(notes), *own_line_checks(notes, problem, "this problem")]
                assert not all(check.passed for check in checks), label


def test_no_given_line_leans_on_another():
    for notes in (paper_notes(), *(notes_of(problem) for problem in OTHERS.values())):
        assert [label for label, line in notes.lines.items() if line.kind == "given" and line.uses] == []
