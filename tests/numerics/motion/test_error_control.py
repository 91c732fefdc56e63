"""Data that is hard to find, and errors that are easy to overlook."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import erfc

from derive import InputError, Layer, Problem, Scatterer
from gemsem import formula
from numerics import AccuracyWarning, Initial, solve
from support import gaussian, misfit
from witnesses.hostile import hostile_request
from witnesses.judging import outcomes
from witnesses.pulses import SHAPES, Pulse, text, total

FREE = Problem()


@pytest.mark.parametrize(
    ("f", "x", "value"),
    [
        ("exp(-x^2)+exp(-100*(abs(x)-50)^2)", 50, 1),
        ("max(0,1-abs(abs(x)-25))", -25.5, 0.5),
        ("(abs(abs(x)-20)<0.5)", 20.2, 1),
        ("exp(-1e12*sin(x-1)^4 - x^2)", 1 - np.pi, np.exp(-((1 - np.pi) ** 2))),
        ("(abs(x)<1)*exp(-1/(1-x^2))", 0.5, np.exp(-4 / 3)),
        ("step(x)*x^2.5*exp(-x)", 1, np.exp(-1)),
        ("if(abs(x)<1, sqrt(1-x^2), 0)", 0.6, 0.8),
        ("exp(-1e4*(log(1+x^2)-7)^2)", np.sqrt(np.exp(7) - 1), 1),
        ("(1-cos(x-5.1))/(x-5.1)^2*exp(-(x-5.1)^2)", 5.1, 0.5),
    ],
)
def test_every_part_of_a_formula_is_found(f, x, value):
    solution = solve(FREE, Initial(formula(f)), [x], [0])
    assert solution.u[0, 0] == pytest.approx(value, abs=1e-8)
    assert [note for note in solution.notes if "jump" in note] == list(solution.notes[: "<0.5" in f])


pulses = st.builds(
    Pulse,
    st.sampled_from(sorted(SHAPES)),
    st.floats(-1e4, 1e4).map(lambda centre: round(centre, 3)),
    st.sampled_from([1e-3, 0.03, 1.0, 20.0]),
    st.sampled_from([1.0, -0.3]),
)


@given(st.lists(pulses, min_size=1, max_size=3, unique_by=lambda pulse: round(pulse.centre)))
def test_scattered_pulses_are_all_found_whichever_points_are_asked_for(some):
    x, initial = np.array([p.centre + 0.3137 * p.width for p in some]), Initial(formula(text(some)))
    exact = (total(some, x + 1e-4) + total(some, x - 1e-4)) / 2
    assert solve(FREE, initial, x, [1e-4], tolerance=1e-6).u[0] == pytest.approx(exact, abs=1e-6)
    assert solve(FREE, initial, x[:1], [1e-4], tolerance=1e-6).u[0] == pytest.approx(exact[:1], abs=1e-6)


def test_what_cannot_be_bounded_or_held_is_said():
    assert "assumed" in solve(FREE, Initial(lambda x: np.exp(-(x**2))), [0], [1]).notes[0]
    spiked = solve(FREE, Initial(formula("exp(-1e40*(x-5.1)^2) + exp(-x^2)")), [0], [1], strict=False)
    assert not spiked.converged and "too narrow" in spiked.notes[0]
    with pytest.raises(InputError, match="too narrow for floating point"):
        solve(FREE, Initial(formula("exp(-1e40*(x-5.1)^2)")), [0], [1])


@pytest.mark.filterwarnings("ignore::numerics.AccuracyWarning")
@pytest.mark.parametrize("method", ["resolvent", "auto"])
def test_the_energy_lost_in_a_dashpot_under_the_data(method):
    solution = solve(
        Problem(scatterers=[Scatterer(0, damping=1)]), Initial(gaussian(0)), [-2.1, 3.3], [0, 20], method=method
    )
    assert solution.energy.dissipated[-1] == pytest.approx(2 / 9 * np.sqrt(np.pi / 2), rel=1e-8)
    assert solution.energy.error_estimate < 1e-8


@pytest.mark.filterwarnings("ignore::numerics.AccuracyWarning")
def test_the_energy_lost_in_two_dashpots_very_close_together():
    problem = Problem(scatterers=[Scatterer(0, damping=0.5), Scatterer(1e-4, damping=0.5)])
    energy = solve(problem, Initial(gaussian(0)), [-2.1, 3.3], [0, 20]).energy
    assert energy.dissipated[-1] == pytest.approx(0.2785, abs=1e-4)


@pytest.mark.parametrize("gap", [1.1, 1.143, 1.7, 2.3])
def test_data_across_a_node_starts_it_rightly_however_its_delay_rounds(gap):
    problem = Problem(scatterers=[Scatterer(0, 1), Scatterer(gap, 1)], tension=1.237, density=8.356)
    standard, resolvent = (
        solve(problem, Initial(gaussian(1)), [-1.3, 0.4], [7.7], method=method) for method in ("standard", "resolvent")
    )
    assert misfit(standard.u, resolvent.u) < 1e-8


def test_an_energy_that_falls_short_warns():
    solution = solve(FREE, Initial(formula("if(abs(x)<1, sqrt(1-x^2), 0)")), [0.2], [0.1])
    with pytest.warns(AccuracyWarning, match="energies"):
        assert solution.energy.error_estimate > 1e-3


def test_a_stiff_spring_rings_however_long_the_window():
    problem, frequency = Problem(scatterers=[Scatterer(0, 1, 1e8)]), np.sqrt(1e8 - 1)
    solution = solve(problem, Initial(gaussian(20), "rightward", impulses={0: 1}), [0, 20], [0.1, 1e7], strict=False)
    assert solution.u[0, 0] == pytest.approx(np.exp(-0.1) * np.sin(0.1 * frequency) / frequency, abs=1e-10)


def test_the_estimate_covers_the_rounding_of_ct():
    x = np.sqrt(3) * 1e10 + np.array([-0.7, 0.6])
    solution = solve(Problem(tension=3), Initial(gaussian(0), "rightward"), x, [1e10], strict=False)
    exact = np.exp(-((x - np.sqrt(np.longdouble(3)) * 1e10) ** 2))
    assert misfit(solution.u[0], exact) < solution.error_estimate < 1e-3


@pytest.mark.parametrize(
    ("g", "x", "t", "options", "exact"),
    [
        ("exp(-(x+8)^2)", 0, 5.6, {"tolerance": 1e-4}, np.sqrt(np.pi) / 4 * erfc(2.4)),
        ("(9<x<11)", 10, 1e-4, {"method": "resolvent"}, 1e-4),
        ("(9<x<11)", 10, 1e-4, {}, 1e-4),
    ],
)
def test_the_estimate_covers_the_tail_and_the_fit(g, x, t, options, exact):
    solution = solve(FREE, Initial(0, formula(g)), [x], [t], **options)
    assert solution.u[0, 0] == pytest.approx(exact, rel=solution.tolerance)


def test_layers_that_only_rounding_parts_touch():
    def plucked(middle):
        problem = Problem(layers=[Layer(0, 0.3, 2), Layer(middle, 1, 3)])
        return solve(problem, Initial(formula("max(0, 1 - abs(x + 2))")), np.linspace(-3, 3, 13), [3, 6]).u

    assert np.array_equal(plucked(0.30000000000000004), plucked(0.3))


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 5, 7, 8, 9, 10, 12, 14, 15, 16, 17, 18, 19, 20, 21, 22, 866])
def test_no_hostile_request_is_answered_wrongly_in_silence(seed):
    request = hostile_request(seed)
    for outcome in outcomes(request):
        assert outcome.error <= max(outcome.estimate, request.tolerance), outcome.quantity
