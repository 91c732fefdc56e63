"""Each proved line follows from those that it cites, and no slip in it does."""

from dataclasses import replace

import pytest
import sympy as sp

from derive import Anchor, Element, FreeEnd, Layer, Oscillator, Problem, Scatterer
from derive.course import notes_of
from derive.notes._notes import THEOREMS
from derive.paper import counterparts, paper_notes
from derive.proofs import context_of, with_context
from derive.proofs._prover import follows
from numerics import verify
from support import ROOT

M, k, b, a, n = sp.symbols("M k b a n", positive=True)
VALUES = {"M": 2, "k": 3, "b": 0.5, "a": 1.5, "n": 2}
SHAPES = {
    "damped oscillator": {"scatterers": [Oscillator(a, M, k, b)]},
    "oscillator at a free end": {"scatterers": [Oscillator(0, M, k)], "right": FreeEnd(a)},
    "general element": {"scatterers": [Element(0, ["q"], 0, "k*(u - q)^2/2", "b*q_t^2/2")]},
    "slab": {"layers": [Layer(0, a, n**2)]},
    "slab on an anchor": {"layers": [Layer(0, a, tension=n)], "right": Anchor(a)},
    "spring near an anchor": {"scatterers": [Scatterer(0, spring=k)], "left": Anchor(-a)},
    "two springs": {"scatterers": [Scatterer(0, spring=k), Scatterer(a, spring=k)]},
    "three of a kind": {"scatterers": [Scatterer(0, M), Scatterer(a, M, damping=b), Oscillator(2 * a, M, k)]},
    "periodic row": {"scatterers": [Scatterer(j * a, M) for j in range(5)]},
}
PROBLEMS = {name: Problem(**shape, parameters=VALUES) for name, shape in SHAPES.items()}


def notes_for(name):
    return paper_notes() if name == "paper" else notes_of(PROBLEMS[name])


def slips(e):
    """A wrong factor on the whole, and a wrong sign on each term. Nothing multiplies a zero wrongly."""
    if e == 0:
        return [sp.S.One]
    if isinstance(e, sp.MatrixExpr):
        return [2 * e, -e]
    return [2 * e, *(e - 2 * term for term in sp.Add.make_args(e))]


@pytest.mark.parametrize("name", ["paper", *PROBLEMS])
def test_every_proved_line_follows_and_no_mutant_does(name):
    lines, earlier = notes_for(name).lines, {}
    for label, line in lines.items():
        assert set(line.uses) <= earlier.keys()
        if line.kind == "proved":
            cited = {use: earlier[use] for use in line.uses}
            assert follows(line, cited), label
            assert [wrong for wrong in slips(line.right) if follows(replace(line, right=wrong), cited)] == [], label
        assert (line.kind == "cited") == (line.theorem in THEOREMS)
        earlier[label] = line


def test_a_line_cannot_lean_on_one_that_it_does_not_cite():
    lines = paper_notes().lines
    line = lines["spring:unitarity"]
    assert len(context_of(line).hints) == 4
    for n in range(4):
        assert not follows(
            with_context(line, hints=context_of(line).hints[:n] + context_of(line).hints[n + 1 :]), lines
        )


def test_the_cited_theorems_are_in_the_manual():
    manual = " ".join((ROOT / "docs" / "verification.md").read_text(encoding="utf-8").split())
    assert [theorem for theorem in THEOREMS if theorem not in manual] == []


def test_each_of_the_papers_displays_is_accounted_for():
    rows, shown = list(counterparts()), paper_notes().numbers()
    assert [n for first, last, *_ in rows for n in range(first, last + 1)] == list(range(1, 95))
    assert [label for *_, labels in rows for label in labels if label not in shown] == []


@pytest.mark.parametrize("name", ["slab", "slab on an anchor", "spring near an anchor", "two springs"])
def test_closed_form_poles_are_the_certified_ones(name):
    checks = {check.name: check.status for check in verify(PROBLEMS[name], digits=20)}
    assert [status for title, status in checks.items() if "closed form" in title] == ["verified"]
    assert set(checks.values()) == {"proved", "verified"}


def test_the_power_of_a_cell_is_the_product_of_its_steps():
    notes = notes_for("periodic row")
    line = notes["chebyshev-pull"]
    gap = (line.left - line.right).replace(lambda e: e.func.__name__ == "chebyshevu", lambda e: sp.chebyshevu(*e.args))
    gap = notes.written_out(gap, [known.label for known in notes.definitions_behind(gap)])
    assert abs(gap.xreplace({s: sp.Rational(7 + j, 9) for j, s in enumerate(gap.free_symbols)}).n(30)) < 1e-25
