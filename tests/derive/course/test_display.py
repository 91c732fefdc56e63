import json

import pytest
import sympy as sp

from derive import InputError, Problem, Scatterer, derive
from derive.model import with_values
from derive.paper import ANCHORED_MASS, MASS_SPRING, paper_notes
from gemsem import load_case, plot_spectrum, scattering
from gemsem.readers._examples import example_names
from support import REFERENCE, run

M, k_s = sp.symbols("M k_s", positive=True)


def test_a_derivation_a_section_and_a_line_display_as_mathematics():
    derivation = derive(MASS_SPRING)
    assert r"k_{s} + M \omega_{n}^{2}" in derivation._repr_latex_()
    assert derivation["kappa"]._repr_latex_() == r"$$\kappa = k_{s} - M \omega^{2}$$"
    assert r"\tag{" in derivation.section("scattering")._repr_markdown_()
    assert derivation["reflection"] in derivation.section("scattering").lines
    with pytest.raises(InputError, match="reflection"):
        derivation["reflexion"]


def test_the_steps_hold_every_displayed_line():
    derivation = derive(ANCHORED_MASS)
    shown = [(line.left, line.right) for passage in derivation.sections for line in passage.lines]
    assert [pair for step in derivation.steps for pair in step.equations] == shown


def test_a_derivative_of_a_derivative_keeps_both():
    assert paper_notes()["lagrange"].latex.startswith(
        r"\partial_{t} \frac{\partial E_{\mathrm{kin}}}{\partial \dot{q}}"
    )


# The matrix of a graded layer holds functions of x.
@pytest.mark.parametrize(
    "name", [*sorted(set(example_names()) - {"horn", "poschl-teller"}), REFERENCE / "two-stage-absorber.toml"]
)
def test_r_and_t_can_be_evaluated_from_the_definitions_alone(name):
    problem, lines = load_case(name).problem, json.loads(run("derive", name, "--json")[1])["lines"]
    plain = {"T": with_values(problem, problem.tension), "mu": with_values(problem, problem.density)}
    known, found = {**problem.parameters, **plain, "omega": sp.Float(1.3, 30)}, {}
    for line in lines:
        if line["left"] in ("r", "t") or (line["kind"] == "definition" and line["left"].isidentifier()):
            value = sp.sympify(line["right"], known)
            if value.is_number:
                (known if line["kind"] == "definition" else found)[line["left"]] = value.n(30)
    truth = scattering(problem, 1.3)
    assert "r" not in found if truth.reflection is None else abs(complex(found["r"]) - truth.reflection) < 1e-12
    assert "t" not in found if truth.transmission is None else complex(found["t"]) == pytest.approx(truth.transmission)


def test_the_working_is_printed_in_the_terminal():
    status, out, _ = run("derive", "mass-spring", "--steps")
    assert status == 0 and "κ = k_s - M ω²" in out and "\\" not in out


def test_a_chosen_symbol_pushes_ours_aside():
    derivation = derive(Problem(scatterers=[Scatterer(0, M, k_s)], symbols={"k_s": r"\kappa"}))
    assert derivation["kappa"].latex == r"\tilde{\kappa} = \kappa - M \omega^{2}"


@pytest.mark.parametrize("source", [r"\input{x}", r"\def\a{b}", "a}", "$a$b$", "^^5cinput", r"\omega", "", 3])
def test_a_symbol_is_no_way_to_run_tex(source):
    with pytest.raises(InputError, match="symbol"):
        Problem(scatterers=[Scatterer(0, M)], symbols={"M": source})


@pytest.mark.parametrize(("units", "label"), [(None, "(rad/s)"), ({"time": "ms"}, "(rad/ms)"), ({}, "$")])
def test_axes_have_the_users_units_or_none(units, label):
    assert plot_spectrum(Problem(scatterers=[Scatterer(0, 1)], units=units), [1, 2]).get_xlabel().endswith(label)
