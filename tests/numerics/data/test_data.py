import math

import numpy as np
import pytest
import sympy as sp
from scipy.interpolate import CubicSpline

from derive import Anchor, FreeEnd, InputError, Problem, x
from numerics import Initial, Samples, solve
from support import gaussian, misfit

X, T = np.linspace(-4, 12, 65), np.array([0, 0.75, 2, 6.5])


def by_images(f, points=X):
    """The exact motion from rest, with an anchor at −4."""

    def odd(y):
        return np.where(y > -4, f(y), -f(-8 - y))

    return (odd(points + T[:, None]) + odd(points - T[:, None])) / 2


def triangle(y):
    return np.maximum(0, 1 - np.abs(y - 2) / 1.3)


@pytest.mark.parametrize(
    ("data", "f"),
    [
        (sp.Max(0, 1 - abs(x - 2) / sp.Rational(13, 10)), triangle),
        (triangle, triangle),
        (([3.3, 0.7, 2], [0, 0, 1]), triangle),
        (lambda y: math.exp(-((y - 3) ** 2)), lambda y: np.exp(-((y - 3) ** 2))),
        (sp.Heaviside(x - 1.1) - sp.Heaviside(x - 2.1), lambda y: 1.0 * (np.abs(y - 1.6) < 0.5)),
        (sp.sech(9 * (x - 3)), lambda y: 1 / np.cosh(9 * (y - 3))),
        ((x + 4) / (1 + x**4), lambda y: (y + 4) / (1 + y**4)),
        (sp.sin(x) / x * gaussian(0, 2), lambda y: np.sinc(y / np.pi) * np.exp(-2 * y**2)),
        (gaussian(3) + gaussian(5, 10**8), lambda y: np.exp(-((y - 3) ** 2)) + np.exp(-1e8 * (y - 5) ** 2)),
        (
            gaussian(3) * (1 + sp.cos(150 * x) / 10**4),
            lambda y: np.exp(-((y - 3) ** 2)) * (1 + np.cos(150 * y) / 1e4),
        ),
        (sp.erfc(x**2 * 3), lambda y: np.vectorize(math.erfc)(3 * y**2)),
    ],
)
def test_data_of_every_kind_follows_the_method_of_images(data, f):
    assert misfit(solve(Problem(left=Anchor(-4)), Initial(data), X, T).u, by_images(f)) < 1e-8


@pytest.mark.parametrize("method", ["standard", "resolvent"])
def test_a_narrow_pulse_far_away_is_found(method):
    solution = solve(Problem(), Initial(gaussian(1000, 4), "leftward"), [0, 0.5], [1000], method=method)
    assert solution.u[0] == pytest.approx([1, np.exp(-1)], abs=1e-8)


@pytest.mark.parametrize("method", ["auto", "gem", "resolvent"])
def test_the_fine_ripple_of_a_spline_is_not_missed(method):
    knots = np.linspace(-3, 9, 241)
    spline = CubicSpline(knots, np.exp(-((knots - 3) ** 2)), extrapolate=False)
    solution = solve(Problem(left=Anchor(-4)), Initial((knots, spline(knots))), X + 0.013, T, method=method)
    assert misfit(solution.u, by_images(lambda y: np.nan_to_num(spline(y)), X + 0.013)) < 1e-8
    assert "cubic interpolation" in solution.notes[0]


def test_data_that_misses_the_anchor_sends_a_jump_and_says_so():
    solution = solve(Problem(left=Anchor(-4)), Initial(gaussian(-2)), X[1:] + 0.1, T)
    assert np.abs(solve(solution.problem, Initial(gaussian(-2)), X, T).u[:, 0]).max() < 1e-12
    assert misfit(solution.u, by_images(lambda y: np.exp(-((y + 2) ** 2)), X[1:] + 0.1)) < 1e-8
    assert "0.018, not 0, at the anchor" in solution.notes[0]
    assert solution.energy is None


@pytest.mark.parametrize("method", ["resolvent", "standard"])
def test_a_point_rounded_just_past_a_free_end_is_on_it(method):
    solution = solve(Problem(left=FreeEnd(-0.3)), Initial(gaussian(-0.3)), [0.1 * -3], [0], method=method)
    assert solution.u[0, 0] == pytest.approx(1)


def test_a_support_locates_a_function_and_cuts_it_off():
    def hidden(y):
        return 1.0 * (np.abs(y - 12345.678) < 1e-3)

    with pytest.raises(InputError, match="give 0 itself, or its support"):
        solve(Problem(), Initial(hidden), [0], [0])
    assert solve(Problem(), Initial(hidden, support=(12345, 12346)), [12340.678], [5]).u[0, 0] == pytest.approx(0.5)
    assert solve(Problem(), Initial(1, support=(0, 1)), [2.5, 4], [2]).u[0] == pytest.approx([0.5, 0])


@pytest.mark.parametrize("f", [sp.S.One, sp.sin(x), sp.exp(x), sp.tanh(x), sp.Heaviside(x), x**2])
def test_data_that_does_not_decay_follows_dalembert(f):
    points = np.array([-0.3, 0.5, 2.5])
    truth = [float(f.subs(x, point - 1) + f.subs(x, point + 1)) / 2 for point in points]
    assert misfit(solve(Problem(), Initial(f), points, [1]).u[0], truth) < 1e-8


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (gaussian(0) / (x - 1), "unbounded near x = 1"),
        (sp.cos(10**7 * x) * gaussian(0), "finer detail"),
        (sp.sqrt(x) * gaussian(0), "not a finite real number"),
    ],
)
def test_impossible_data_is_refused(data, cause):
    with pytest.raises(InputError, match=cause):
        solve(Problem(), Initial(data), [0], [1])


def test_samples_choose_their_interpolation_and_refuse_contradictions():
    assert Samples(X, triangle(X)).interpolation == "linear"
    assert Samples(X, np.exp(-(X**2))).interpolation == "cubic"
    with pytest.raises(InputError, match="two different values at x = 1"):
        Samples([0, 1, 1], [0, 1, 2])
    with pytest.raises(InputError, match="cannot be the text"):
        Initial("exp(-x^2)")


def test_a_window_in_a_stretched_coordinate_has_its_values():
    stretched = sp.Piecewise((x, x < -3), (x + sp.sin(sp.pi * x / 3) / 5, x < 0), (x, True))
    bump = sp.Piecewise(((1 - (stretched + 1) ** 2 / 16) ** 4, abs(stretched + 1) < 4), (0, True))
    places = [-5.5, -4, -2, 1, 3.5]
    found = solve(Problem(), Initial(bump), places, [0]).u[0]
    assert found == pytest.approx([float(bump.subs(x, place)) for place in places], abs=1e-12)
