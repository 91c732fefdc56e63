"""Laws that hold for any parameters, tried on the public strategies."""

from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derive import Anchor, Problem, Scatterer, derive, omega, x
from gemsem.strategies import frequencies, initials, problems
from numerics import Initial, resonances, scattering, solve
from numerics.base._kernels import precise_kernel
from numerics.data import default_grid
from support import magnitudes, misfit

OPEN = 1, 2


@given(problems(lossless=True, open_ends=2, decades=12), frequencies(12))
def test_unitarity(problem, frequency):
    result = scattering(problem, frequency)
    assert abs(result.reflection) ** 2 + abs(result.transmission) ** 2 == pytest.approx(1, abs=1e-9)


@given(problems(open_ends=2, decades=12), frequencies(12))
def test_reciprocity(problem, frequency):
    turned = replace(
        problem,
        scatterers=[replace(element, at=-element.at) for element in problem.scatterers],
        layers=[replace(layer, start=-layer.stop, stop=-layer.start) for layer in problem.layers],
    )
    forward, backward = (scattering(p, frequency, digits=30).transmission for p in (problem, turned))
    assert abs(forward - backward) <= 1e-15 * abs(forward)


@given(problems(open_ends=OPEN, decades=12), frequencies(12))
def test_numpy_against_mpmath(problem, frequency):
    derivation = derive(problem)
    precise = precise_kernel([omega], derivation.reflection, 150, derivation.definitions)(frequency)
    assert scattering(problem, frequency).reflection == pytest.approx(complex(precise), abs=1e-8)


@given(problems(), st.integers(1, 99))
def test_poles_never_lie_above_the_axis_and_survive_splitting_the_box(problem, percent):
    whole, cut = resonances(problem, max_frequency=3), sp.Rational(percent, 100)
    assert whole.certified and all(r.trapped or r.frequency.imag < -r.radius for r in whole)
    part = resonances(problem, max_frequency=3 * cut, max_decay=cut)
    assert part.certified
    assert [(r.re, r.im) for r in part] == [
        (r.re, r.im) for r in whole if sp.Rational(r.re) <= 3 * cut and -sp.Rational(r.im) <= cut
    ]


@settings(max_examples=10)
@given(magnitudes, magnitudes, magnitudes)
def test_a_change_of_units_changes_nothing(metre, second, kilogram):
    def results(m, s, kg):
        problem = Problem(
            scatterers=[Scatterer(0, 2 * kg, 3 * kg / s**2, kg / s / 5)],
            left=Anchor(-m),
            tension=2 * kg * m / s**2,
            density=kg / m,
        )
        initial = Initial(m * sp.exp(-((x / m - 7) ** 2)), m / s * sp.exp(-((x / m - 7) ** 2)))
        grid = np.linspace(-1, 9, 11) * float(m), np.array([0, 4, 9]) * float(s)
        fields = [solve(problem, initial, *grid, method=method).u / float(m) for method in ("resolvent", "standard")]
        return *fields, resonances(problem, count=3).frequencies * float(s)

    for scaled, plain in zip(results(metre, second, kilogram), results(*[sp.S.One] * 3), strict=True):
        assert misfit(scaled, plain) < 1e-8


def start_of(data, problem):
    initial = data.draw(initials(problem))
    return initial, default_grid(problem, initial)[0][::20]


@settings(max_examples=15)
@given(problems(), st.data())
def test_energy_is_conserved(problem, data):
    initial, points = start_of(data, problem)
    energy = solve(problem, initial, points, [0, 3, 9], tolerance=1e-7).energy
    assert energy.total == pytest.approx(energy.initial, rel=1e-6)


@settings(max_examples=15)
@given(problems(lossless=True, open_ends=OPEN), st.data())
def test_the_gem_returns_its_initial_data(problem, data):
    initial, points = start_of(data, problem)
    solution = solve(problem, Initial(shape := initial.displacement or initial.velocity), points, [0], method="gem")
    assert misfit(solution.u[0], sp.lambdify(x, shape)(points)) < 1e-8
