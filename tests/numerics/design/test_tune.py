import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from flint import arb, arb_mat
from hypothesis import given
from hypothesis import strategies as st

from derive import Anchor, FreeEnd, InputError, Layer, Oscillator, Problem, Scatterer, x
from derive.model import with_values
from gemsem import load_case
from gemsem.strategies import magnitudes
from numerics import AccuracyError, Initial, resonances, scattering, solve, tune
from numerics.design._newton import enclosed

M, k, b, a, T, mu = sp.symbols("M k b a T mu", positive=True)
SPRING = Problem(scatterers=[Scatterer(0, M, k)], tension=T, density=mu, parameters={M: 5, k: 80, T: 3, mu: 7})
ABSORBER = Problem(scatterers=[Scatterer(0, M, damping=b)], left=Anchor(-a), parameters={M: 1, b: 0.3, a: 1})
CAVITY = Problem(scatterers=[Scatterer(0, M), Scatterer(a, M)], parameters={M: 3, a: 1})


@pytest.mark.parametrize("name", ["M", "k", "T", "mu"])
def test_the_poles_of_the_mass_and_spring_meet_where_k_M_is_mu_T(name):
    found = tune(SPRING, name, double_pole=-1j, digits=50)
    assert found.certified and abs(with_values(found.problem, k * M / (mu * T)) - 1) < 1e-49 and found.radius < 1e-60
    assert complex(found.frequency) == pytest.approx(complex(with_values(found.problem, -sp.I * sp.sqrt(mu * T) / M)))


def test_a_perfect_absorber_swallows_a_narrow_packet():
    found = tune(ABSORBER, ["M", "b"], no_reflection=1, digits=40)
    with mp.workdps(50):
        assert found.parameters == {"M": mp.nstr(mp.cot(1), 40), "b": "1." + "0" * 39}
    packet = Initial(sp.exp(-(((x - 300) / 60) ** 2)) * sp.cos(x), "leftward")
    before, after = (
        solve(p, packet, [100], [0, 650], tolerance=1e-6, strict=False).energy for p in (ABSORBER, found.problem)
    )
    assert before.dissipated[-1] < 0.7 * before.initial and after.dissipated[-1] > 0.999 * after.initial


SHAPES = {
    "cavity": (CAVITY, ["M", "a"]),
    "oscillator": (Problem(scatterers=[Oscillator(0, M, k)], parameters={M: 1, k: 1}), ["M", "k"]),
    "slab": (Problem(layers=[Layer(0, a, M)], right=Anchor(a), parameters={M: 4, a: 1}), ["M", "a"]),
}


@given(st.sampled_from(sorted(SHAPES)), magnitudes(1), magnitudes(2).map(lambda value: value / 200))
def test_a_resonance_is_put_where_it_is_wanted(shape, frequency, damping):
    (problem, names), goal = SHAPES[shape], complex(frequency, -frequency * damping)
    tuned = tune(problem, names, resonance=goal, digits=25).problem
    assert np.abs(resonances(tuned, max_frequency=1.1 * frequency).frequencies - goal).min() < 1e-14


def test_a_symmetry_leaves_one_parameter_to_find():
    assert tune(SPRING, "k", no_reflection=3, digits=4).parameters == {"k": "45.00"}
    assert abs(scattering(tune(CAVITY, "a", no_reflection=2, digits=30).problem, 2, digits=5).reflection) < 1e-27
    matched = Problem(scatterers=[Scatterer(0, damping=b)], right=FreeEnd(0), tension=4, parameters={b: 9})
    assert tune(matched, "b", no_reflection=3, digits=2).parameters == {"b": "2.0"}
    bead = Problem(scatterers=[Scatterer(0, M)], left=Anchor(-1), right=Anchor(1), parameters={M: 9})
    assert float(tune(bead, "M", resonance=1).parameters["M"]) == pytest.approx(2 / np.tan(1))


def test_a_double_pole_off_the_axis():
    problem = Problem(scatterers=[Scatterer(0, 5, 20), Oscillator(0, M, k)], parameters={M: 0.06, k: 0.2})
    found = tune(problem, [M, k], double_pole=2 - 0.1j, digits=40)
    poles = resonances(found.problem, max_frequency=3, digits=30)
    assert sum(pole.multiplicity for pole in poles) == 2
    assert all(abs(pole.frequency - found.frequency) < 1e-18 for pole in poles)


def test_elements_may_change_places():
    problem = Problem(scatterers=[Scatterer(0, 2), Scatterer(a, M)], parameters={M: 1, a: 0.3})
    for goal in (3 - 0.3j, 0.9 - 0.6j):
        tuned = tune(problem, ["M", "a"], resonance=goal).problem
        assert np.abs(resonances(tuned, max_frequency=4).frequencies - goal).min() < 1e-12


def test_a_value_may_come_out_as_zero():
    problem = Problem(scatterers=[Scatterer(0, 5, k, b)], parameters={k: 1, b: 1})
    found = tune(problem, ["k", "b"], resonance=2 - 0.2j, digits=4)
    assert found.parameters == {"k": "20.20", "b": "0"} and "b is 0 to within" in found.notes[0]


@pytest.mark.parametrize(
    ("problem", "names", "goal", "failure", "cause"),
    [
        (ABSORBER, ["M", "b"], {"no_reflection": 2}, AccuracyError, "mass cannot be negative"),
        (SPRING, ["M", "k"], {"resonance": 2 + 1j}, AccuracyError, "no solution"),
        (
            load_case("anchored-mass").problem,
            ["M", "L"],
            {"no_reflection": 1},
            AccuracyError,
            "everything is reflected",
        ),
        (SPRING, ["M"], {"resonance": 2 - 1j}, InputError, "two parameters to vary, not 1"),
        (SPRING, ["M", "k"], {"no_reflection": 2}, InputError, "one parameter to vary, not 2"),
        (SPRING, ["M", "M"], {"resonance": 2 - 1j}, InputError, "twice"),
        (SPRING, ["m"], {"double_pole": -1j}, InputError, "no parameter 'm'"),
        (SPRING, ["M"], {}, InputError, "one goal"),
        (SPRING, ["M"], {"resonance": 0}, InputError, "of size"),
        (
            Problem(scatterers=[Scatterer(a, M)], parameters={a: 1, M: 1}),
            ["a"],
            {"resonance": -1j},
            InputError,
            "no effect",
        ),
    ],
)
def test_what_cannot_be_done_is_said(problem, names, goal, failure, cause):
    with pytest.raises(failure, match=cause):
        tune(problem, names, **goal)


def test_the_certificate_refuses_a_box_with_no_solution_or_two():
    def square_less(number):
        return lambda y: (arb_mat([[y[0] * y[0] - number]]), arb_mat([[2 * y[0]]]))

    assert enclosed(square_less(2), [arb(1.414)], [arb(0.01)])
    assert not enclosed(square_less(2), [arb(1.43)], [arb(0.01)])
    assert not enclosed(square_less(1e-6), [arb(0.001)], [arb(0.01)])
