"""Wells, gain, and layers that never end."""

import json

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import gemsem as gs
from gemsem import Element, Initial, InputError, Layer, Problem, Scatterer, x
from support import run


def endless(spring):
    return Problem(layers=[Layer(-sp.oo, sp.oo, spring=spring)])


def test_a_delta_well_is_proved_and_grows():
    K = sp.Symbol("K", positive=True)
    problem = Problem(scatterers=[Scatterer(0, spring=-K)], parameters={K: 3})
    derivation, (root,) = gs.derive(problem), gs.resonances(problem, count=2)
    assert derivation["pole-1"].latex == r"\omega_{0} = \frac{\mathrm{i} K}{2 Z}"
    assert derivation["pole-1-is-a-root"].kind == "proved"
    assert derivation["bound-states"].kind == "cited"
    assert gs.verify(problem).passed
    assert complex(root) == 1.5j
    motion = gs.solve(problem, Initial(sp.exp(-4 * (x + 4) ** 2), "rightward"), [0], [12])
    # At the node u̇ − 3u/2 is the rate of the incident wave.
    assert motion.u[0, 0] == pytest.approx(1.5 * np.sqrt(np.pi) / 2 * np.exp(12 + 9 / 64), 1e-8)


@pytest.mark.parametrize("work", [gs.derive, lambda problem: gs.scattering(problem, 1)])
def test_a_dashpot_that_cancels_the_string(work):
    with pytest.raises(InputError, match="no finite value"):
        work(Problem(scatterers=[Scatterer(0, damping=-2)]))


def test_an_element_whose_potential_is_a_saddle():
    found = gs.resonances(Problem(scatterers=[Element(0, ["q"], "q_t^2/2", "u*q + q^2/2")]), count=5)
    assert found.certified
    # With s = −iω, 2s(s² + 1) = 1.
    assert sorted(found.frequencies.imag) == pytest.approx(sorted(np.roots([2, 0, 2, -1]).real)[1:])


@settings(max_examples=12)
@given(st.lists(st.tuples(st.integers(-60, 20), st.integers(-9, 9)), min_size=1, max_size=3), st.integers(-25, 9))
def test_sturm_counts_the_growing_roots(pieces, point):
    layers = [Layer(n, n + 1, spring=sp.Rational(2 * a + 1, 7) + b * (x - n) / 3) for n, (a, b) in enumerate(pieces)]
    problem, state, values = Problem(layers=layers, scatterers=[Scatterer(0, spring=point / 5)]), [1, point / 5], []
    for layer in layers:
        spring, places = sp.lambdify(x, layer.spring), np.linspace(float(layer.start), float(layer.stop), 200)
        solution = solve_ivp(
            lambda z, y, s=spring: [y[1], s(z) * y[0]], places[[0, -1]], state, t_eval=places, rtol=1e-9
        )
        state, values = solution.y[:, -1], [*values, *solution.y[0]]
    found = gs.resonances(problem, max_frequency=0.5, max_decay=0, digits=6)
    assert found.certified
    # Beyond the layers the solution is a line, which ends with the sign of its slope.
    assert np.count_nonzero(found.frequencies.imag > 0) == np.count_nonzero(np.diff(np.sign([*values, state[1]])))


def test_a_laser_reaches_its_threshold():
    g = sp.Symbol("g", real=True)
    problem = Problem(layers=[Layer(0, 1, (3 - sp.I * g) ** 2)], parameters={g: 0.1})
    found = gs.tune(problem, "g", threshold=3)
    index = 3 - 1j * float(found.parameters["g"])
    assert found.certified
    assert ((index - 1) / (index + 1) * np.exp(1j * index * float(found.re))) ** 2 == pytest.approx(1, 1e-12)
    roots = gs.resonances(problem, min_frequency=-1.5, max_frequency=1.5, max_decay=1).frequencies
    assert roots == pytest.approx([(np.pi * n + 1j * np.log((2 - 0.1j) / (4 - 0.1j))) / (3 - 0.1j) for n in (-1, 0, 1)])


@mpmath.workdps(40)
def test_the_roots_of_poschl_teller():
    status, output, _ = run(
        "resonances", "poschl-teller", "--max-frequency", "3", "--max-decay", "3", "--digits", "31", "--json"
    )
    found = json.loads(output)
    assert (status, found["certified"], found["verified"]) == (0, False, True)
    for n, root in zip(range(3), found["resonances"], strict=True):
        assert abs(mpmath.mpc(root["re"], root["im"]) - mpmath.mpc(mpmath.sqrt(2.75), -n - 0.5)) < 1e-30


def test_a_reflectionless_well_has_one_bound_state():
    problem, places = endless(-2 * sp.sech(x) ** 2), np.array([-30, -2, 0, 0.3, 5])
    assert np.abs(gs.scattering(problem, [0.1, 1, 7]).reflection).max() < 1e-13
    assert gs.scattering(problem, 1.5, digits=30).reflection == 0
    (bound,) = gs.resonances(problem, max_frequency=2, max_decay=3)
    assert complex(bound) == pytest.approx(1j)
    scale = bound.mode([0])[0]
    assert bound.mode(places) / scale == pytest.approx(1 / np.cosh(places), 1e-10)
    assert complex(bound.normalisation) / scale**2 == pytest.approx(-4)
    motion = gs.solve(problem, Initial(sp.sech(x)), places, [3])
    assert motion.u[0] == pytest.approx(np.cosh(3) / np.cosh(places), abs=1e-7)


@pytest.mark.parametrize("spring", [2 * sp.exp(-(x**2)), sp.exp(-abs(x)), x * sp.sech(x)], ids=str)
def test_a_tail_scatters_as_a_long_layer_does(spring):
    ours, cut = (
        gs.scattering(problem, 1.5) for problem in (endless(spring), Problem(layers=[Layer(-36, 36, spring=spring)]))
    )
    assert (ours.reflection, ours.transmission) == pytest.approx((cut.reflection, cut.transmission), abs=1e-11)


@pytest.mark.parametrize("spring", [1 / (1 + x**2), sp.tanh(x), sp.S.One], ids=str)
def test_any_other_endless_medium_is_refused(spring):
    with pytest.raises(InputError, match="exponentially"):
        gs.scattering(endless(spring), 1)


def test_a_case_says_once_that_it_may_be_unstable():
    assert ["may be unstable" in note for note in gs.load_case("square-well").notes] == [True]
    assert not gs.load_case("poschl-teller").notes
