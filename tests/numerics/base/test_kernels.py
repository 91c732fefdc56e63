"""The traps in lambdify, NumPy and FINUFFT."""

import flint
import mpmath
import numpy as np
import pytest
import sympy as sp

from derive import Problem, Scatterer, derive, x
from derive.model import symbols_of
from derive.paper._canonical import ANCHORED_MASS, MASS_SPRING
from numerics import Initial, discrete_gem, resonances, scattering, solve
from numerics.base._kernels import precise_kernel
from numerics.base._structure import structure_of
from numerics.fields._transforms import Grid, damped_sum
from numerics.frequency._response import eigenfunction

p, q = sp.symbols("p q")


def test_floats_and_integers_do_not_cap_the_precision():
    result = precise_kernel([p, q], [p / q, sp.Float(0.1) * p, 1 / q], 60)(1, 0.3)
    with mpmath.workdps(80):
        assert (
            max(abs(a * b - 1) for a, b in zip(result, (mpmath.mpf("0.3"), 10, mpmath.mpf("0.3")), strict=True)) < 1e-60
        )


@pytest.mark.parametrize("callers", [5, 200])
def test_the_callers_precision_neither_matters_nor_changes(callers):
    def results():
        root = resonances(ANCHORED_MASS, count=1, digits=40)[0]
        return (
            scattering(MASS_SPRING, 0.1, digits=40).reflection,
            root.frequency,
            root.normalisation,
            root.quality_factor,
        )

    expected, balls = results(), (flint.ctx.prec, flint.ctx.cap)
    with mpmath.workdps(callers):
        assert results() == expected
        assert mpmath.mp.dps == callers
    assert (flint.ctx.prec, flint.ctx.cap) == balls


def test_constants_take_the_shape_of_the_argument():
    assert solve(Problem(), Initial(2, support=(0, 9)), [3, 4], [1]).u[0] == pytest.approx([2, 2])
    assert scattering(Problem(), np.ones((2, 3))).transmission.tolist() == [[1] * 3] * 2


def test_piecewise_data_may_be_undefined_on_its_other_branches():
    bump = sp.Piecewise((sp.exp(-1 / (1 - x**2)) * sp.sqrt(4 - x**2), abs(x) < 1), (0, True))
    assert solve(Problem(), Initial(bump), [3], [3]).u[0, 0] == pytest.approx(1 / np.e, rel=1e-8)


def test_a_square_root_on_its_cut_picks_the_right_poles():
    overdamped = MASS_SPRING.with_parameters(M=1, k_s=0.75)
    symbols, derivation = symbols_of(overdamped), derive(overdamped)
    poles = [derivation[f"pole-{n}"].right.subs(derivation["impedance"].left, 1) for n in (1, 2)]
    kernel = precise_kernel(symbols, poles, 20)
    closed_form = [complex(root) for root in kernel(*(overdamped.parameters[s] for s in symbols))]
    assert closed_form == resonances(overdamped, count=2).frequencies.tolist() == [-0.5j, -1.5j]


@pytest.mark.parametrize("phase", [1 - 20j, 1 - 800j, np.pi, 3 * np.pi])
def test_reflection_is_right_where_sines_and_cosines_fail(phase):
    with mpmath.workdps(1000):
        k = mpmath.mpc(phase / 5)
        common = k - mpmath.cot(5 * k)
        expected = complex(-(common - 1j) / (common + 1j))
    assert scattering(ANCHORED_MASS, phase / 5).reflection == pytest.approx(expected, rel=1e-12)


def test_a_tiny_outgoing_wave_does_not_cancel_to_zero():
    omega = 1 - 20j
    expected = 1j * omega / (2 - 1j * omega) * np.exp(-1j * omega)
    assert scattering(Problem(scatterers=[Scatterer(-0.5, 1)]), omega).reflection == pytest.approx(expected, rel=1e-13)


def test_the_anchored_field_is_regular_where_its_scaling_is_not():
    rightward, leftward = eigenfunction(structure_of(ANCHORED_MASS), np.array([np.pi / 5 + 0j]), 2)
    assert abs(rightward[1, 0]) == pytest.approx(1) == abs(leftward[1, 0])
    omega = (np.arange(-500, 500) + 0.5) * 2 * np.pi / 5 / 21
    u = discrete_gem(
        ANCHORED_MASS, Initial(sp.exp(-((x - 6) ** 2))), np.linspace(-5, 15, 401), omega, [0], matrices=True
    )
    assert u[0, 220] == pytest.approx(1, abs=1e-2)


def test_a_long_stack_does_not_overflow():
    result = scattering(Problem(scatterers=[Scatterer(n, 100) for n in range(200)]), np.linspace(0.01, 6, 200))
    assert np.abs(np.abs(result.reflection) ** 2 + np.abs(result.transmission) ** 2 - 1).max() < 1e-10
    assert np.abs(result.transmission).min() < 1e-300


@pytest.mark.parametrize("size", [10, 3000, 300_000])
def test_transforms_of_any_size_match_direct_sums(size):
    grid, s = Grid(0.005 + 0.01j, 0.01, size), np.linspace(-20, 30, 25)
    spectrum = np.exp(-grid.omega.real) * (1 + 2j)
    waves = np.exp(-1j * np.outer(grid.omega, s))
    assert np.abs(grid.synthesise(spectrum, s) - spectrum @ waves).max() < 1e-10
    assert np.abs(grid.analyse(np.cos(s), s) - waves @ np.cos(s)).max() < 1e-9


def test_fast_sums_of_damped_sinusoids_match_direct_ones():
    rng = np.random.default_rng(0)
    omega, amplitude, s = (
        rng.uniform(0, 50, 900) - 0.3j * rng.random(900) ** 4,
        rng.normal(size=900) + 0j,
        np.linspace(-3, 20, 2500),
    )
    assert np.abs(damped_sum(omega, amplitude, s) - np.exp(-1j * np.outer(s, omega)) @ amplitude).max() < 1e-10
