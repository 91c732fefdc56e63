"""Changing a parameter's value gives what a fresh problem with that value gives."""

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from gemsem import check_claim, derive, omega, resonances, scattering
from gemsem.readers._case import read_case


def problem_of(value, body):
    return read_case(f"[parameters]\nd = {value}\n{body}", "case", str).problem


def test_the_size_of_a_parameter_that_changes_sign():
    problem = problem_of(1, '[[scatterer]]\nat = 0\nmass = "2+abs(d)"').with_parameters(d=-1)
    assert resonances(problem, count=1).frequencies[0] == pytest.approx(-2j / 3)


def test_the_root_of_a_square_that_changes_sign():
    problem = problem_of(2, '[[layer]]\nfrom = 0\nto = inf\ndensity = "d^2"').with_parameters(d=-2)
    assert scattering(problem, 1).reflection == pytest.approx(-1 / 3)
    assert check_claim(problem, "r = (1 - d)/(1 + d)").status == "refuted"
    assert check_claim(problem, "r = (1 + d)/(1 - d)").status == "proved"


formulas = st.sampled_from(
    ["2+abs(d)", "d^2+1", "5+sqrt(d^2)", "max(d, 0)+1", "4+sign(d)", "exp(d)", "1+step(d)", "1+(d<0)"]
)
values = st.sampled_from([-2, -0.5, 0, 1, 3])


@given(formulas, formulas, values, values)
def test_against_a_problem_with_the_number_written_in(mass, density, first, second):
    body = f'[[scatterer]]\nat = 0\nmass = "{mass}"\n[[layer]]\nfrom = 1\nto = 2\ndensity = "{density}"'
    changed = problem_of(first, body).with_parameters(d=second)
    written = problem_of(7, body.replace("(d", f"(({second})").replace('"d', f'"({second})'))
    exact, derivation = scattering(written, 0.7).reflection, derive(changed)
    formula = derivation.inline(derivation.reflection).subs(omega, sp.Rational(7, 10))
    assert scattering(changed, 0.7).reflection == pytest.approx(exact)
    assert complex(formula.subs(dict.fromkeys(formula.free_symbols, second))) == pytest.approx(exact)
