"""False lines that a careless prover would accept. Each has a true twin, so that its rejection means something."""

from dataclasses import replace

import pytest
import sympy as sp
from sympy import I, oo

from derive import omega, x
from derive.algebra import Jump, OnEnds, OnNodes, OnPoles, OnString
from derive.course import Course
from derive.notes import at, d, omega_1, omega_2, omega_n, star, time, y
from derive.paper import MASS_SPRING, paper_notes
from derive.proofs import SpecialCase, Use, context_of, follows, with_context

NOTES = paper_notes()
LETTERS, FIELDS = NOTES.letters, Course([MASS_SPRING]).fields
u, wave, f, T, c, M = FIELDS.u, FIELDS.wave, FIELDS.f, LETTERS.T, LETTERS.c, LETTERS.M
SPRING = {"subject": ("mass-spring",)}


def accepts(left, right, *uses, **changes):
    hints = tuple(Use(use) if isinstance(use, str) else use for use in uses)
    where = changes.pop("where", None)
    line = replace(NOTES["twice-energy"], left=sp.S(left), right=sp.S(right), where=where)
    return follows(with_context(line, **{"hints": hints, "real": False, **changes}), NOTES.lines)


def sides(label):
    return NOTES[label].left, NOTES[label].right


def context(label):
    line = NOTES[label]
    return {
        "subject": context_of(line).subject,
        "place": context_of(line).place,
        "real": context_of(line).real,
        "where": line.where,
    }


@pytest.mark.parametrize("label", ["anchored:taylor", "spring:pole-value", "discrete-gem"])
def test_an_approximation_is_never_an_equality(label):
    for use, more in ((label, {"continues": True}), (label, {}), (Use(label, 1), {})):
        assert not accepts(*sides(label), use, **context(label), **more)
    assert accepts(*sides("spring:pole-numbers"), "spring:pole-numbers", continues=True, **SPRING)


@pytest.mark.parametrize(
    ("total", "varying"),
    [
        (OnNodes, M),
        (OnString, T),
        (OnString, c),
        (OnEnds, LETTERS.Z),
        (OnEnds, FIELDS.outgoing),
        (OnString, LETTERS.k),
        (OnPoles, omega_n),
        (OnNodes, sp.Symbol("undeclared", positive=True)),
        (lambda e: sp.Integral(e, (x, -oo, oo)), T),
        (lambda e: sp.Integral(e, (omega_1, 0, 1)), NOTES["inside"].left),
    ],
)
def test_only_a_constant_comes_out_of_a_sum(total, varying):
    summand = at(wave, omega=omega_1)
    assert not accepts(total(varying * summand), varying * total(summand))
    assert accepts(total(omega_2 * summand), omega_2 * total(summand))


def test_only_what_is_continuous_comes_out_of_a_jump():
    assert accepts(Jump(u * T * d(u, x)), u * Jump(T * d(u, x)))
    assert not accepts(Jump(T * d(u, x)), T * Jump(d(u, x)))
    assert not accepts(Jump(d(u, x) ** 2), d(u, x) * Jump(d(u, x)))
    assert not accepts(Jump(LETTERS.k * d(u, x)), LETTERS.k * Jump(d(u, x)))


def test_a_fact_stays_in_its_region():
    signs, within = NOTES["signs"].left, context("signs-within")
    assert accepts(signs, -2, "signs-within", **within)
    assert not accepts(signs, -2, "signs-within", **within | {"where": None})
    assert not accepts(signs, 0, "signs-left", **within)
    assert not accepts(signs, 0, Use("signs-left", 1), **within)
    assert not accepts(signs, -2, "signs-within", continues=True, **context("signs-left"))
    assert not accepts(sp.Integral(signs, (y, -oo, oo)), sp.Integral(-2, (y, -oo, oo)), "signs-within", **within)
    assert not accepts(*sides("sem"), "residues", "residue", "arc")
    assert not accepts(*sides("reciprocity"), "reciprocity")


def test_a_piece_of_a_field_is_its_formula_only_on_its_own_side():
    piece, formula = sides("spring:ansatz-near")
    for place, is_true in ((-1, True), (0, True), (1, False)):
        assert accepts(at(piece, x=place), at(formula, x=place), "spring:ansatz-near", **SPRING) == is_true
    for stop, is_true in ((-oo, True), (oo, False)):
        integrals = (sp.Integral(e, (x, 0, stop)) for e in (piece, formula))
        assert accepts(*integrals, "spring:ansatz-near", **SPRING) == is_true


@pytest.mark.parametrize(
    "letter",
    [NOTES["spring:pole-1"].left, omega_n, sp.Symbol("z"), NOTES["amplitude"].left, NOTES["inside"].left, wave],
)
def test_nothing_is_real_unless_it_is_declared_so(letter):
    assert not accepts(star(letter), letter, real=True)


def test_a_frequency_or_a_motion_is_real_only_where_a_line_says_so():
    for letter in (omega, u, d(u, time)):
        assert accepts(star(letter), letter, real=True) and not accepts(star(letter), letter)
    total, one = sides("spring:unitarity")
    for frequency, is_true in ((omega_1, True), (omega_n, False), (I, False)):
        use = Use("spring:unitarity", 1, at={omega: frequency})
        assert accepts(at(total, omega=frequency), one, use, real=True, **SPRING) == is_true
    assert not accepts(total, one, "spring:unitarity", continues=True, **SPRING)


@pytest.mark.parametrize(
    ("outer", "inner"),
    [
        (OnNodes, OnNodes),
        (OnString, OnString),
        (OnPoles, OnPoles),
        (lambda e: sp.Integral(e, (omega, 0, 2)), lambda e: sp.Integral(e, (omega, 0, 2))),
    ],
)
def test_a_double_sum_is_not_a_single_one(outer, inner):
    assert not accepts(outer(inner(wave)), inner(wave))


def test_sums_are_exchanged_only_where_they_are_independent():
    assert accepts(OnPoles(OnString(wave)), OnString(OnPoles(wave)))
    assert not accepts(OnNodes(OnString(wave)), OnString(OnNodes(wave)))
    one, other = (omega, 0, y), (y, 0, 1)
    assert not accepts(sp.Integral(wave, one, other), sp.Integral(wave, other, one))


def test_a_letter_varies_with_what_its_definition_does():
    inside = NOTES["inside"].left
    assert accepts(d(inside, time), 0) and not accepts(d(inside, omega_1), 0)
    assert not accepts(d(OnString(u), x), OnString(d(u, x)))
    assert not accepts(d(NOTES["lagrangian"].left, d(u, time)), 0)
    gap, edge = sides("green")
    assert not accepts(gap.xreplace({omega_1: 3}), edge, Use("green", 1, at={omega_1: 3}))


def test_a_law_for_solutions_is_no_law_for_any_function():
    for use in (Use("helmholtz", at={wave: f}), Use("helmholtz", case=SpecialCase({wave: f}))):
        assert not accepts(d(f, x, 2), -(LETTERS.k**2) * f, use, place=OnString)
    first, second = context_of(NOTES["by-parts"]).variables
    for factor, is_true in ((f, True), (d(f, x), False)):
        values = {first: factor, second: u}
        left, right = (side.xreplace(values) for side in sides("by-parts"))
        assert accepts(left, right, Use("by-parts", 1, at=values)) == is_true


def test_what_holds_of_one_problem_or_one_place_stays_there():
    assert accepts(T, 1, "spring:value-T", **SPRING)
    assert not accepts(T, 1, "spring:value-T")
    assert not accepts(OnString(T * f), OnString(f), "spring:value-T", **SPRING)
    assert not accepts(*sides("spring:kappa"), "spring:kappa", subject=("anchored mass",))
    assert not accepts(*sides("dalembert"), "dalembert")
    assert not accepts(OnString(wave), OnString(NOTES["tail"].right), "tail")


def test_nothing_is_divided_by_what_the_lines_condition_makes_zero():
    use = Use("green", 1 / (omega_1 - omega_2))
    inside, edge = NOTES["inside"].left, NOTES["green"].right
    assert accepts(inside, edge / (omega_1 - omega_2), use)
    assert not accepts(inside, edge / (omega_1 - omega_2), use, where=sp.Eq(omega_1, omega_2))
