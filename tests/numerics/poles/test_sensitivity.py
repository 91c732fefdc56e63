from dataclasses import replace

import mpmath as mp
import pytest
import sympy as sp
from hypothesis import given, settings

from derive import InputError, Oscillator, Problem, Scatterer
from gemsem import load_case
from gemsem.strategies import problems
from numerics import resonances

M, k, a, p = sp.symbols("M k a p", positive=True)


def check_against_differences(problem, count):
    found = resonances(problem, count=count, digits=30, sensitivity=True)
    for name, value in problem.parameters.items():
        above, below = (
            resonances(problem.with_parameters(**{name: value + side * sp.S(10) ** -22}), count=count, digits=60)
            for side in (1, -1)
        )
        with mp.workdps(70):
            for root, after, before in zip(found, above, below, strict=True):
                slope = (after.frequency - before.frequency) * 10**22 / 2
                assert root.multiplicity > 1 or abs(root.derivatives[name] - slope) <= 1e-30 * (abs(slope) + 1e-6)


@pytest.mark.parametrize(
    "name", ["mass-spring", "anchored-mass", "bragg-defect", "beaded-string", "trapped-mode", "rainbow"]
)
def test_derivatives_agree_with_differences_of_sixty_digit_roots(name):
    check_against_differences(load_case(name).problem, 6)


@given(problems(max_elements=3))
@settings(max_examples=10)
def test_so_they_do_on_any_structure(problem):
    moved = [replace(element, at=element.at * (1 + a) / 2) for element in problem.scatterers]
    check_against_differences(
        replace(problem, scatterers=moved, tension=problem.tension * p, parameters={a: 1, p: 1}), 2
    )


def test_a_double_pole_moves_infinitely_fast():
    problem = Problem(scatterers=[Scatterer(a, M, k)], parameters={M: 1, k: 1, a: 2})
    (pole,) = found = resonances(problem, count=1, sensitivity=True)
    assert mp.isinf(pole.derivatives["M"]) and mp.isinf(pole.derivatives["k"]) and pole.derivatives["a"] == 0
    assert str(found).count("infinite") == 3


def test_hidden_motions_that_stay_together_have_one_derivative():
    problem = Problem(scatterers=[Oscillator(0, 1, k)] * 3, parameters={k: 4})
    (hidden,) = (r for r in resonances(problem, max_frequency=3, sensitivity=True) if r.trapped)
    assert (hidden.multiplicity, complex(hidden.derivatives["k"])) == (2, pytest.approx(0.25))


def test_elements_that_touch_are_said_to():
    problem = Problem(scatterers=[Scatterer(1, 1, 5), Scatterer(a, 2)], parameters={a: 1})
    assert "from one side" in resonances(problem, count=1, sensitivity=True).notes[0]
    assert resonances(problem, count=1)[0].derivatives is None


def test_corners_and_steps_in_a_formula_give_no_number():
    corner = Problem(scatterers=[Scatterer(0, M + abs(p - 1), k)], parameters={M: 1, p: 1, k: 5})
    (pole,) = resonances(corner, count=1, sensitivity=True)
    assert mp.isnan(pole.derivatives["p"]) and pole.derivatives["k"] == 0.25
    with pytest.raises(InputError, match="p is inside a function"):
        resonances(Problem(scatterers=[Scatterer(0, sp.floor(p))], parameters={p: 2}), count=1, sensitivity=True)
