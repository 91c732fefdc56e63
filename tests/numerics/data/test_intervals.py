"""A cell's range holds every value of a formula on it, real or not."""

import random

import mpmath
import numpy as np
import pytest
import sympy as sp

from derive import x
from gemsem import Force, Problem, Scatterer, formula, solve
from numerics.arithmetic import precision, to_mpf
from numerics.data._intervals import BITS, ENDLESS, Interval

UNARY = [
    *(sp.sqrt, sp.cos, sp.sin, sp.exp, sp.log, sp.asin, sp.acosh, sp.atanh, sp.atan, sp.cosh, sp.tanh, sp.Abs, sp.erf),
    *(sp.sech, sp.tan, sp.sinh, lambda z: 1 / z, lambda z: z**2, lambda z: z**3, lambda z: z ** sp.Rational(-1, 3)),
]


def random_formula(source, depth):
    if not depth:
        return x * source.choice((1, -1, 3)) + source.choice((0, 1, -2))
    if source.random() < 0.7:
        return source.choice(UNARY)(random_formula(source, depth - 1))
    return source.choice((sp.Add, sp.Mul))(*(random_formula(source, depth - 1) for _ in range(2)))


def bounds(e, start, stop):
    with precision(BITS):
        return Interval(x, start, stop).range(e)


@pytest.mark.parametrize("seed", range(20))
def test_random_formulas(seed):
    source = random.Random(seed)
    for _ in range(25):
        e, start = random_formula(source, 3), source.uniform(-3, 3)
        stop = start + source.choice((0.01, 0.3, 2))
        if e.has(sp.I, sp.re, sp.im, sp.arg, sp.atan2, sp.conjugate, sp.zoo, sp.oo, -sp.oo) or e.is_number:
            continue
        low, high = (to_mpf(end) if end.is_finite() else float(end) for end in bounds(e, start, stop))
        for value in map(sp.lambdify(x, e, "mpmath"), map(mpmath.mpf, np.linspace(start, stop, 9)[1:-1])):
            slack = 1e-9 * (1 + abs(value))
            assert low - slack <= (abs(value) if abs(value.imag) > slack else value.real) <= high + slack, e


def test_a_cosine_of_an_imaginary_number_is_not_below_one():
    assert bounds(sp.cos(sp.sqrt(x)), -9, -4)[1] >= np.cosh(3)


@pytest.mark.parametrize("e", [sp.log(1 + sp.exp(sp.exp(x))), 1 / sp.erfc(sp.exp(x)), sp.asinh(sp.cosh(sp.exp(x)))])
def test_infinity_is_infinite(e):
    assert bounds(e, 1000, 2000)[1] == ENDLESS or bounds(e, 1000, 2000)[1] > mpmath.exp(2000)


@pytest.mark.parametrize(
    ("signal", "corners"),
    [
        ("sqrt(5-t)", []),
        ("log(5.001-t)", []),
        ("asin(sin(t))", [np.pi / 2, 3 * np.pi / 2]),
        ("acos(cos(2*t))", [np.pi / 2, np.pi, 3 * np.pi / 2]),
        ("(1-cos(t))/t^2", []),
        ("(exp(t)-1-t)/t^2", []),
    ],
)
def test_awkward_signals(signal, corners):
    solution = solve(Problem(), None, 0, 5, forces=[Force(0, force := formula(signal))])
    with mpmath.workdps(80):
        impulse = mpmath.quad(sp.lambdify(list(force.free_symbols), force, "mpmath"), [1e-20, *corners, 5], maxdegree=5)
    assert solution.u[0, 0] == pytest.approx(float(impulse.real) / 2, rel=1e-8) and not solution.notes


@pytest.mark.parametrize("spring", [1e6, 1e10, 1e14])
def test_a_stiff_spring_follows_its_force(spring):
    solution = solve(
        Problem(scatterers=[Scatterer(0, spring=spring)]), None, 0, 5, forces=[Force(0, formula("sin(t)"))]
    )
    assert solution.u[0, 0] == pytest.approx((spring * np.sin(5) - 2 * np.cos(5)) / (spring**2 + 4), rel=1e-8, abs=0)
