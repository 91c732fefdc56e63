import pytest
import sympy as sp
from sympy import I, exp, sqrt

from derive import Anchor, FreeEnd, Layer, Problem, Scatterer, derive, omega
from derive.algebra._fractions import is_zero
from derive.paper._canonical import ANCHORED_MASS

M, a, n = sp.symbols("M a n", positive=True)


def test_a_step_in_density_gives_fresnels_formulas():
    step = derive(Problem(layers=[Layer(0, sp.oo, n**2)]))
    assert is_zero(step.reflection - (1 - n) / (1 + n))
    assert is_zero(step.transmission - 2 / (1 + n))


def test_a_layer_gives_airys_formula():
    rho = (1 - n) / (1 + n)
    airy = (1 - rho**2) * exp(I * (n - 1) * omega * a) / (1 - rho**2 * exp(2 * I * n * omega * a))
    assert is_zero(derive(Problem(layers=[Layer(0, a, n**2)])).transmission - airy)


@pytest.mark.parametrize(
    ("problem", "reflection"),
    [
        (Problem(right=Anchor(a)), -exp(2 * I * omega * a)),
        (Problem(left=FreeEnd(a)), exp(-2 * I * omega * a)),
        (Problem(right=FreeEnd(0), scatterers=[Scatterer(0, damping=sqrt(6))], tension=2, density=3), 0),
        (Problem(scatterers=[Scatterer(a, M)]), I * M * omega / (2 - I * M * omega) * exp(2 * I * omega * a)),
    ],
)
def test_phases_refer_to_the_origin(problem, reflection):
    assert is_zero(derive(problem).reflection - reflection)


@pytest.mark.parametrize("count", [2, 3, 4])
def test_a_row_of_masses_gives_the_chebyshev_formula(count):
    """Written-out forms, named closed forms and recursions all have to give it."""
    derivation = derive(Problem(scatterers=[Scatterer(j * a, M) for j in range(count)]))
    cell = (1 - I * M * omega / 2) * exp(-I * omega * a)
    bloch = sp.cos(omega * a) - M * omega * sp.sin(omega * a) / 2
    inverse = cell * sp.chebyshevu(count - 1, bloch) - sp.chebyshevu(count - 2, bloch)
    assert is_zero(derivation.inline(derivation.transmission) * inverse - exp(-I * count * omega * a))


def test_parameters_may_share_names_with_our_own_symbols():
    names = sp.symbols("phi_2 w Z_1 kappa_1 k_s", positive=True)
    plain = sp.symbols("p:5", positive=True)
    first, second = (
        derive(Problem(scatterers=[Scatterer(j, value) for j, value in enumerate(symbols)]))
        for symbols in (names, plain)
    )
    assert is_zero(
        first.inline(first.reflection).xreplace(dict(zip(names, plain, strict=True))) - second.inline(second.reflection)
    )


def test_a_closed_end_transmits_nothing():
    assert derive(ANCHORED_MASS).transmission is None
