from dataclasses import replace
from types import SimpleNamespace

import pytest
import sympy as sp

from derive import FreeEnd, Problem, Scatterer, derive, omega
from derive.paper import paper_notes
from derive.paper._canonical import ANCHORED_MASS, MASS_SPRING
from gemsem import load_case
from numerics import Initial, solve, verify, verify_paper
from numerics.checks import _verify, labels_checked
from numerics.checks._cross_checks import CrossChecks
from numerics.paper import _misprints, _paper_checks
from support import REFERENCE, gaussian, random_case

LINES = "the lines against the compact formulas"
CHAIN = load_case(REFERENCE / "damped-chain.toml")


def test_the_paper_at_a_hundred_digits():
    result = verify_paper(digits=100)
    assert result.passed
    proved = {label for check in result if check.status == "proved" for label in labels_checked(check)}
    assert proved == {label for label, line in paper_notes().lines.items() if line.kind == "proved"}
    assert all(float(check.residual) < 1e-100 for check in result if check.residual)
    assert [misprint.status for misprint in result.misprints] == ["refuted"] * 6
    assert [round(float(m.residual), 1) for m in result.misprints[:2]] == [0.8, 0.8]


@pytest.mark.parametrize(
    "problem",
    [
        *(random_case(seed)[0] for seed in range(4)),
        MASS_SPRING.with_parameters(M=1, k_s=1),
        Problem(scatterers=[Scatterer(0, sp.Symbol("M")), Scatterer(1, 2, 3)], parameters={"M": 0}),
        ANCHORED_MASS.with_parameters(M=1e30),
        Problem(scatterers=[Scatterer(0, sp.Symbol("M"))]),
    ],
)
def test_other_problems_pass(problem):
    assert [check.name for check in verify(problem, digits=25) if not check.passed] == []


@pytest.mark.parametrize(
    ("field", "wrong", "failing"),
    [
        ("reflection", lambda r: -r, {"r and t against a sweep of reflections", "NumPy against mpmath", LINES}),
        (
            "transmission",
            lambda t: 2 * t,
            {
                "r and t against a sweep of reflections",
                "NumPy against mpmath",
                "flux balance at the given values",
                "reciprocity",
                LINES,
            },
        ),
        ("resonance_condition", lambda d: d.subs(sp.I, -sp.I), {"certified resonances solve the condition"}),
        ("resonance_condition", lambda d: d + omega / 10**15, {"certified resonances solve the condition"}),
        (
            "normalisation",
            lambda n: -n,
            {"normalisation against quadrature", "normalisation against a contour integral", LINES},
        ),
    ],
)
def test_each_cross_check_can_fail(field, wrong, failing):
    derivation = derive(CHAIN.problem)
    checks = CrossChecks(replace(derivation, **{field: wrong(getattr(derivation, field))}), "", 20)
    assert {
        c.name.rstrip(": ") for c in (*checks.precise(), checks.floating_point()) if c.status == "refuted"
    } == failing


def test_the_checks_in_time_can_fail():
    spectral, standard = (
        solve(CHAIN.problem, CHAIN.initial, CHAIN.x, CHAIN.t, method=m) for m in ("resolvent", "standard")
    )
    assert [check.status for check in _verify.compare_solutions(spectral, standard)] == ["verified"] * 2
    gaining = replace(standard.energy, dissipated=-standard.energy.dissipated)
    wrong = replace(standard, u=standard.u * (1 + 1e-6), _energy=lambda: gaining)
    assert [check.status for check in _verify.compare_solutions(spectral, wrong)] == ["refuted"] * 2


def test_the_check_of_newtons_recipe_can_fail(monkeypatch):
    honest = _paper_checks.newton_roots
    monkeypatch.setattr(
        _paper_checks, "newton_roots", lambda *arguments: [root.conjugate() for root in honest(*arguments)]
    )
    assert _paper_checks._newton_recipe(20).status == "refuted"


def test_a_misprint_is_not_claimed_without_evidence(monkeypatch):
    monkeypatch.setattr(
        _misprints, "IMPULSE", replace(_misprints.IMPULSE, problem=MASS_SPRING.with_parameters(M=1, k_s=16))
    )
    assert next(_misprints._matrix_formula()).status == "undecided"


def with_a_wrong_sum_of_signs(notes):
    return lambda: notes().lines | {"signs-within": replace(notes()["signs-within"], right=sp.Integer(2))}


@pytest.mark.parametrize(
    ("name", "corrupt", "exhibit"),
    [
        (
            "PACKET",
            lambda case: replace(case, initial=Initial(gaussian(5))),
            lambda: [*_misprints._matrix_formula()][1],
        ),
        (
            "resonances",
            lambda find: lambda *a, **k: SimpleNamespace(frequencies=find(*a, **k).frequencies.conj()),
            _misprints._negative_poles,
        ),
        ("ANCHORED_MASS", lambda problem: replace(problem, left=FreeEnd(problem.left.at)), _misprints._end_condition),
        ("paper_notes", with_a_wrong_sum_of_signs, _misprints._dalembert_signs),
        ("PACKET", lambda case: replace(case, x=case.x + 0.0125), _misprints._first_grid),
    ],
)
def test_each_other_misprint_needs_its_evidence_too(name, corrupt, exhibit, monkeypatch):
    monkeypatch.setattr(_misprints, name, corrupt(getattr(_misprints, name)))
    assert exhibit().status == "undecided"
