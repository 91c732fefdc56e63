"""The motion in graded, lossy and dispersive layers."""

import numpy as np
import pytest
import sympy as sp

import gemsem as gs
from gemsem import Anchor, Force, FreeEnd, Initial, InputError, Layer, Oscillator, Problem, omega, t, x
from witnesses.judging import outcomes
from witnesses.media import active_request, layered_request

PULSE, POINTS = Initial(sp.exp(-4 * (x + 3) ** 2), "rightward"), np.linspace(-2, 3, 11)


@pytest.mark.parametrize("method", ["standard", "resolvent", "sem"])
def test_a_damped_string_on_springs(method):
    problem = Problem(layers=[Layer(0, sp.pi, spring=2, damping=0.4, density=2)], left=Anchor(0), right=Anchor(sp.pi))
    places, times, rate = np.array([0.7, 2.1]), np.array([4.9, 7.0]), np.sqrt(1.49)
    found = gs.solve(problem, Initial(sp.sin(x)), places, times, method=method, tolerance=1e-7)
    in_time = np.exp(-times / 10) * (np.cos(rate * times) + np.sin(rate * times) / (10 * rate))
    assert found.u == pytest.approx(np.outer(in_time, np.sin(places)), abs=1e-7)


@pytest.mark.parametrize(
    "values",
    [
        {"viscosity": 0.02 + x / 50},
        {"density": 1 + 3 / (1 - sp.I * omega) + 9 / (4 - omega**2 - sp.I * omega * (1 + x))},
        {"tension": 2 - 1 / (1 - sp.I * omega)},
    ],
    ids=["viscous", "two poles", "relaxing"],
)
def test_two_methods_agree_on_data_inside_a_layer_with_memory(values):
    problem = Problem(layers=[Layer(0, 2, **values)], scatterers=[Oscillator(2, 1, 3, 0.1)], left=FreeEnd(0))
    initial, forces = Initial(sp.exp(-30 * (x - 1) ** 2), "leftward"), [Force(2.5, sp.exp(-25 * (t - 1.2) ** 2))]
    standard, resolvent = (
        gs.solve(problem, initial, POINTS[4:], [0.9, 3], forces=forces, method=method, tolerance=1e-7)
        for method in ("standard", "resolvent")
    )
    assert resolvent.u == pytest.approx(standard.u, abs=1e-7)
    energy = standard.energy
    assert energy.total == pytest.approx(energy.initial + energy.work, 1e-7)
    assert 0 < energy.dissipated[0] < energy.dissipated[1]


def test_a_lossless_lorentz_layer_dissipates_nothing():
    energy = gs.solve(Problem(layers=[Layer(0, 1, 1 + 9 / (4 - omega**2))]), PULSE, [0], [4, 6]).energy
    assert not energy.dissipated.any()
    assert energy.total == pytest.approx(energy.initial, 1e-8)


@pytest.mark.parametrize("values", [{"density": 2 + x}, {"spring": -4}], ids=["graded", "well"])
@pytest.mark.parametrize("method", ["gem", "sem"])
def test_the_expansions(values, method):
    problem = Problem(layers=[Layer(0, 1, **values)])
    found = gs.solve(problem, PULSE, POINTS[3:8], [9, 10], method=method, tolerance=1e-5)
    reference = gs.solve(problem, PULSE, POINTS[3:8], [9, 10], method="standard")
    assert found.method == method
    assert found.u == pytest.approx(reference.u, abs=1e-5 * np.abs(reference.u).max())


@pytest.mark.parametrize(
    ("values", "method", "words"),
    [
        ({"damping": 1}, "gem", "lossless"),
        ({"viscosity": 1}, "sem", "gather"),
        ({"density": 2.25 + 0.1 * sp.I}, "auto", "no real form"),
    ],
)
def test_what_does_not_apply_says_so(values, method, words):
    with pytest.raises(InputError, match=words):
        gs.solve(Problem(layers=[Layer(0, 1, **values)]), PULSE, [0], [1], method=method)


def test_many_digits_refuse_a_graded_layer():
    with pytest.raises(InputError, match="uniform"):
        gs.solve_to_digits(Problem(layers=[Layer(0, 1, 2 + x)]), PULSE, [0], [1], 20)


@pytest.mark.parametrize(
    ("kind", "seed"),
    [*((layered_request, n) for n in (3, 4, 5, 8, 19)), *((active_request, n) for n in (0, 6, 21, 32))],
)
def test_hostile_requests(kind, seed):
    request = kind(seed)
    for outcome in outcomes(request):
        assert outcome.error <= max(outcome.estimate, 1e-11) <= request.tolerance
