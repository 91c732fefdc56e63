"""Values at the edge of floating point, and numbers of unusual types."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from derive import InputError, Layer, Problem, Scatterer
from numerics import AccuracyError, AccuracyWarning, resonances, scattering
from numerics.arithmetic._errors import CertificateError


@given(st.integers(-90, 90), st.one_of(st.none(), st.integers(-95, 5)))
def test_a_mass_of_any_size_at_any_frequency(power, frequency_power):
    mass, frequency = sp.Integer(10) ** power, 0 if frequency_power is None else sp.Integer(10) ** frequency_power
    exact = complex(sp.I * mass * frequency / (2 - sp.I * mass * frequency))
    assert scattering(Problem(scatterers=[Scatterer(0, mass)]), float(frequency)).reflection == pytest.approx(
        exact, abs=1e-14
    )


def test_a_huge_mass_is_not_felt_at_rest():
    assert scattering(Problem(scatterers=[Scatterer(0, 1e60)]), 0).reflection == 0


def test_a_mode_that_overflows_says_why():
    with pytest.warns(AccuracyWarning, match="overflows a float at x = 2000"):
        values = resonances(Problem(layers=[Layer(0, 1, 4)]), count=2)[1].mode([0, 2000])
    assert values[0] == pytest.approx(1) and np.isnan(values[1])


@pytest.mark.filterwarnings("ignore::numerics.AccuracyWarning")
@given(st.floats(0, 4).map(lambda power: -(10**power)), st.integers(0, 4))
def test_a_mode_is_its_closed_form_or_nan_where_that_overflows(x, n):
    resonance = resonances(Problem(layers=[Layer(0, 1, 4)]), count=5)[n]
    exact = complex(mpmath.exp(-1j * x * (n * mpmath.pi - 1j * mpmath.log(3)) / 2))
    assert resonance.mode([x])[0] == pytest.approx(exact if np.isfinite(exact) else np.nan, rel=1e-9, nan_ok=True)


@pytest.mark.parametrize(
    "mass",
    [np.array(1.96), np.complex128(1.96), sp.asinh(2), sp.gamma(sp.Rational(1, 3)), sp.GoldenRatio, sp.LambertW(1)],
)
def test_numbers_of_other_types(mass):
    found = resonances(Problem(scatterers=[Scatterer(0, mass)]), count=1)
    assert found.certified and found.frequencies[0] == pytest.approx(-2j / complex(mass))


def test_a_failed_certificate_is_a_public_error_or_a_doubt(monkeypatch):
    def fail(*arguments):
        raise CertificateError("it could not be narrowed")

    problem = Problem(scatterers=[Scatterer(0, 1)])
    resonance = resonances(problem, count=1)[0]
    monkeypatch.setattr("numerics.poles._decimals.sharpen", fail)
    monkeypatch.setattr("numerics.poles._resonance_list.mode_values", fail)
    assert not resonances(problem, count=1, max_decay=2).certified
    with pytest.raises((AccuracyError, InputError)):
        resonance.mode([0])
