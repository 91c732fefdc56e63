import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from hypothesis import given

from derive import Anchor, InputError, Layer, Oscillator, Problem, Scatterer
from gemsem import load_case
from gemsem.strategies import problems
from numerics import spectrum
from witnesses.matrices import coefficients


@given(problems(open_ends=(1, 2)))
def test_each_digit_against_plain_matrices(problem):
    table = spectrum(problem, 0, 2.93, points=5, digits=25)
    port = table.transmission is not None
    with mp.workdps(150):
        for row in table.rows[:: 1 + len(table.rows) // 8]:
            omega, *values = map(mp.mpf, row)
            r, t = here = coefficients(problem, omega := omega + mp.mpf("1e-50"))
            turn = coefficients(problem, omega + mp.mpf("1e-50"))[port] / here[port] if abs(here[port]) > 1e-130 else 1
            power = abs(t) ** 2
            truth = [
                mp.re(r),
                mp.im(r),
                mp.re(t),
                mp.im(t),
                abs(r) ** 2,
                power,
                1 - abs(r) ** 2 - power,
                mp.arg(turn) * 10**50,
            ]
            assert all(abs(v - e) <= 1e-24 * abs(e) + 1e-30 for v, e in zip(values, truth, strict=True)), row


def test_a_smooth_spectrum_has_just_the_points_asked_for():
    table = spectrum(Problem(scatterers=[Scatterer(0, mass=2)]), 0, 3, points=31)
    w = np.linspace(0, 3, 31)
    assert table.omega == pytest.approx(w) and table.transmitted == pytest.approx(1 / (1 + w**2))
    assert table.delay == pytest.approx(1 / (1 + w**2)) and not table.absorbed.any()


@pytest.mark.parametrize("mass", [10**3, 10**12])
def test_a_peak_narrower_than_a_float_is_resolved(mass):
    table = spectrum(Problem(scatterers=[Scatterer(0, mass), Scatterer(1, mass)]), 2, 4, points=11)
    assert table.transmitted.max() > 0.999 and (table.transmitted > 0.5).sum() >= 7
    assert table.delay.max() == pytest.approx((mass * np.pi) ** 2 / 2, rel=1e-2)


def test_power_allows_for_a_change_of_string():
    table = spectrum(Problem(layers=[Layer(0, sp.oo, 9)]), 1, 2, points=2)
    assert (table.reflected.tolist(), table.transmitted.tolist()) == ([0.25] * 2, [0.75] * 2)


def test_exact_zeros_and_trapped_modes_are_no_trouble():
    table = spectrum(Problem(scatterers=[Oscillator(0, 1, 1)]), 0, 1, points=2)
    assert table.rows[-1][:5] == ("1.00000000000000", "-1.00000000000000", "0", "0", "0")
    assert table.delay[[0, -1]] == pytest.approx([0.5, 4])
    assert np.isfinite(spectrum(load_case("trapped-mode").problem, 0, sp.pi, points=3).delay).all()


@pytest.mark.parametrize(
    ("problem", "span", "cause"),
    [
        (Problem(), (2, 1), "must rise"),
        (Problem(), (-1, 1), "from 0"),
        (Problem(left=Anchor(0), right=Anchor(1)), (0, 1), "closed"),
    ],
)
def test_bad_requests(problem, span, cause):
    with pytest.raises(InputError, match=cause):
        spectrum(problem, *span)
