import pytest
import sympy as sp
from sympy import I, cos, exp, sin, sqrt

from derive.algebra._fractions import integrate, is_zero
from derive.text._latex import latex

a, b = sp.symbols("a b", positive=True)
z = sp.Symbol("z")
ZEROS = [
    exp(I * z) - cos(z) - I * sin(z),
    sin(z / 2) ** 2 - (1 - cos(z)) / 2,
    sp.cot(a * z) ** 2 + 1 - 1 / sin(a * z) ** 2,
    sin((a + b) * z) - sin(a * z) * cos(b * z) - cos(a * z) * sin(b * z),
    (sqrt(2) + sqrt(3)) ** 2 - 5 - 2 * sqrt(6),
    1 / (sqrt(a) + I * sqrt(b)) - (sqrt(a) - I * sqrt(b)) / (a + b),
    (sqrt(a - b) + 1) * (sqrt(a - b) - 1) - a + b + 1,
    sp.tanh(z) - sp.sinh(z) / sp.cosh(z),
]


@pytest.mark.parametrize("zero", ZEROS)
def test_exact_zeros_are_seen_and_near_ones_are_not(zero):
    assert is_zero(zero)
    assert not is_zero(zero + sp.Rational(1, 10**200))


@pytest.mark.parametrize("wrong", [sqrt(z**2) - z, sp.log(exp(z)) - z, sqrt(exp(2 * z)) - exp(z), 1 / ZEROS[0]])
def test_branch_cuts_and_division_by_zero_prove_nothing(wrong):
    assert not is_zero(wrong)


def test_integration_agrees_with_sympy():
    integrand = sin(a * z) * cos(a * z) + cos(a * z) ** 2
    assert is_zero(integrate(integrand, z, sp.S.Zero, b) - sp.integrate(integrand, (z, 0, b)))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("lambda", r"\lambda"),
        ("k_s_1", r"k_{\mathrm{s\_1}}"),
        ("a#%", r"\mathrm{a\#\%}"),
        (r"\x{", r"\mathrm{[5C]x[7B]}"),
    ],
)
def test_names_stay_text(name, expected):
    assert latex(sp.Symbol(name)) == expected
