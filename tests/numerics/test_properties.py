"""Laws that hold for any parameters, tried over twelve decades."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derive import Anchor, Layer, Problem, Scatterer, derive, omega, x
from numerics import Initial, resonances, scattering, solve
from numerics.base._kernels import precise_kernel
from support import gaussian, magnitudes, misfit

or_zero = st.one_of(magnitudes, st.just(0))
loads = st.lists(st.tuples(magnitudes, or_zero), min_size=1, max_size=3)


def row(values, **others):
    return Problem(scatterers=[Scatterer(sp.Rational(7, 10) * n, *v) for n, v in enumerate(values)], **others)


@given(loads, magnitudes, magnitudes, magnitudes)
def test_unitarity(values, tension, density, frequency):
    result = scattering(row(values, tension=tension, layers=[Layer(2, sp.oo, density)]), float(frequency))
    assert abs(result.reflection) ** 2 + float(density) ** 0.5 * abs(result.transmission) ** 2 == pytest.approx(
        1, abs=1e-9
    )


@given(loads, magnitudes, magnitudes)
def test_reciprocity(values, damping, frequency):
    values = [*values, (0, 0, damping)]
    forward, backward = (scattering(row(v), frequency, digits=30).transmission for v in (values, values[::-1]))
    assert abs(forward / backward - 1) < 1e-15


@given(loads, magnitudes)
def test_numpy_against_mpmath(values, frequency):
    derivation = derive(row(values, left=Anchor(-1)))
    precise = precise_kernel([omega], derivation.reflection, 80, derivation.definitions)(frequency)
    # Rounding the phase alone costs its size times the rounding unit.
    assert scattering(derivation.problem, float(frequency)).reflection == pytest.approx(
        complex(precise), abs=1e-11 + 1e-14 * float(frequency)
    )


@given(loads, st.integers(1, 99))
def test_poles_lie_below_the_axis_and_survive_splitting_the_box(values, percent):
    problem, cut = row(values, left=Anchor(-1)), sp.Rational(percent, 100)
    whole = resonances(problem, max_frequency=10)
    assert whole.certified and len(whole)
    assert all(r.frequency.imag < -r.radius for r in whole)
    part = resonances(problem, max_frequency=10 * cut, max_decay=cut)
    assert part.certified
    assert [(r.re, r.im) for r in part] == [
        (r.re, r.im) for r in whole if sp.Rational(r.re) <= 10 * cut and -sp.Rational(r.im) <= cut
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


@settings(max_examples=15)
@given(loads, or_zero)
def test_energy_is_conserved(values, damping):
    energy = solve(row([*values, (0, 0, damping)]), Initial(gaussian(-7), "rightward"), [-7], [0, 7, 9, 15]).energy
    assert energy.total == pytest.approx(np.sqrt(np.pi / 2), rel=1e-7)


@settings(max_examples=15)
@given(loads)
def test_the_gem_returns_its_initial_data(values):
    points = np.linspace(-10, 3, 27)
    solution = solve(row(values), Initial(gaussian(-7), gaussian(-7.5)), points, [0], method="gem")
    assert misfit(solution.u[0], np.exp(-((points + 7) ** 2))) < 1e-8
