import json

import mpmath
import numpy as np
import pytest
import sympy as sp

from derive import Anchor, Element, FreeEnd, InputError, Layer, Oscillator, Problem, Scatterer, x
from numerics import AccuracyError, Initial, Samples, solve, solve_to_digits
from numerics.digits import _solve
from support import gaussian, misfit, run


def test_a_pulse_on_a_spring_against_a_closed_form_in_erfc():
    """With 2u′ + 3u = 2F′ at the spring, the wave F that arrives is passed on less a decaying tail."""
    solution = solve_to_digits(
        Problem(scatterers=[Scatterer(0, spring=3)]), Initial(gaussian(-2), "rightward"), [0, 1.5], [2, 4], 40
    )
    with mpmath.workdps(60):
        rate = mpmath.mpf(3) / 2

        def passed(s):
            tail = mpmath.erfc(2 + rate / 2 - s) - mpmath.erfc(2 + rate / 2)
            return (
                mpmath.exp(-((s - 2) ** 2))
                - rate * mpmath.sqrt(mpmath.pi) / 2 * mpmath.exp(rate * (2 - s + rate / 4)) * tail
            )

        truth = [[passed(mpmath.mpf(t) - mpmath.mpf(place)) for place in solution.x] for t in solution.t]
        error = max(abs(mpmath.mpf(u) - v) for u, v in zip(np.ravel(solution.u), np.ravel(truth), strict=True))
        assert error <= mpmath.mpf(solution.error_estimate) * np.abs(truth).max() < 1e-40


@pytest.mark.parametrize(
    ("problem", "initial"),
    [
        (Problem(scatterers=[Scatterer(0, 1)], left=Anchor(-2)), Initial(gaussian(-1), gaussian(0))),
        (
            Problem(layers=[Layer(0, 1, 2, 3)], right=FreeEnd(2), scatterers=[Scatterer(2, damping=0.5)]),
            Initial(gaussian(0), "leftward"),
        ),
        (
            Problem(scatterers=[Oscillator(0, 1, 2, 0.1), Scatterer(1, 2)]),
            Initial(impulses={1: 1}, coordinates={"oscillator 1": (1, 2)}),
        ),
        (Problem(scatterers=[Element(0, ["q"], 0, "(u - q)^2", "q_t^2/2")]), Initial(1 / (1 + x**2) ** 8)),
    ],
)
def test_every_kind_of_element_and_start(problem, initial):
    grid = [-1, 0, 0.5, 2], [0, 1, 3]
    assert (
        misfit(np.array(solve_to_digits(problem, initial, *grid, 20).u, dtype=float), solve(problem, initial, *grid).u)
        < 1e-8
    )


def test_a_faint_output_still_gets_its_digits():
    ((value,),) = solve_to_digits(Problem(), Initial(gaussian(0)), [12], [0.5], 20).u
    truth = (sp.exp(-sp.Rational(529, 4)) + sp.exp(-sp.Rational(625, 4))).evalf(40) / 2
    assert abs(sp.Rational(value) / truth - 1) < 1e-20


def test_a_feature_too_faint_and_narrow_for_floats_is_found():
    data = gaussian(0) + gaussian(3.3, 10**6) / 10**25
    with_it, without = (
        sp.Rational(solve_to_digits(Problem(), Initial(0, g), [2], [3], 35).u[0][0]) for g in (data, gaussian(0))
    )
    assert float(with_it - without) == pytest.approx(np.sqrt(np.pi) / 2e28, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    "data", [sp.Max(0, 1 - abs(x)), Samples([0, 1, 2], [0, 1, 0]), np.sinc, (x**2) ** sp.Rational(1, 3) * gaussian(0)]
)
def test_rough_data_is_told_so(data):
    with pytest.raises(AccuracyError, match="too rough"):
        solve_to_digits(Problem(), Initial(data, support=(-9, 9) if data is np.sinc else None), [0], [1], 30)


def test_methods_that_disagree_are_not_trusted(monkeypatch):
    honest = _solve.by_rays
    monkeypatch.setattr(_solve, "by_rays", lambda *arguments: [[u + 1e-15 for u in row] for row in honest(*arguments)])
    with pytest.raises(AccuracyError, match="not reached"):
        solve_to_digits(Problem(), Initial(gaussian(0)), [0], [1], 20)


def test_what_is_out_of_reach_is_refused():
    with pytest.raises(AccuracyError, match="so late"):
        solve_to_digits(Problem(scatterers=[Scatterer(0, 1, 100)]), Initial(gaussian(0)), [0], [1e5], 30)
    with pytest.raises(InputError, match="at most"):
        solve_to_digits(Problem(), Initial(gaussian(0)), np.arange(500), [1], 30)


def test_the_command():
    status, out, _ = run("solve", "impulse", "--digits", 30, "--x", 0, "--x", "1/3", "--t", 2, "--json")
    result = json.loads(out)
    rate, turn = sp.Rational(1, 5), sp.sqrt(399) / 5
    assert (status, len(result["methods"]), result["t"]) == (0, 2, ["2"])
    assert abs(sp.Rational(result["u"][0][1]) - sp.exp(-rate * 5 / 3) * sp.sin(turn * 5 / 3) / turn) < 1e-31
    assert run("solve", "impulse")[0] == run("solve", "impulse", "--digits", 30)[0] == 2


@pytest.mark.parametrize(
    ("tension", "place", "time", "value"),
    [
        (2, sp.sqrt(2), 1, 0.5),
        (3, 1, 1 / sp.sqrt(3), 0.5),
        (5, 5 + sp.sqrt(5), 1 + sp.sqrt(5), 0.5),
        (2, sp.sqrt(2), 1 - sp.Rational(1, 10**90), 1),
        (2, sp.Rational(str(sp.sqrt(2).evalf(80))) - sp.Rational(1, 10**78), 1, 0),
    ],
)
def test_a_tie_is_exact_though_the_speed_is_irrational(tension, place, time, value):
    solution = solve_to_digits(Problem(tension=tension, left=Anchor(0)), Initial(1), [place, 99], [time], 20)
    assert float(solution.u[0][0]) == value


@pytest.mark.parametrize(
    "energies",
    [("(q_t-u_t)^2/2", "q^2/2"), ("(3*q_t-u_t)^2/7", "q^2/3 + u^2"), ("(q_t+u_t/3)^2", "(q-u)^2/5", "q_t^2/9")],
)
def test_singular_inertia(energies):
    case = Problem(scatterers=[Element(0, ["q"], *energies)]), Initial(sp.exp(-((x - 1) ** 2))), [0], [1]
    assert float(solve_to_digits(*case, 20).u[0][0]) == pytest.approx(solve(*case, tolerance=1e-10).u[0, 0], 1e-9)
