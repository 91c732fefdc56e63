import numpy as np
import pytest
import sympy as sp

from derive import FreeEnd, Layer, Problem, Scatterer
from derive import x as position
from derive.paper._canonical import ANCHORED_MASS, MASS_SPRING
from numerics import AccuracyError, Initial, resonances, solve
from support import gaussian, misfit

PULSE, STRUCK = Initial(gaussian(7), "leftward"), Initial(impulses={0: 1})


@pytest.mark.parametrize("offset", [0, *(side * 10.0**-n for n in (1, 3, 6, 10, 15) for side in (1, -1))])
def test_the_sum_is_continuous_through_critical_damping(offset):
    t, root = np.linspace(0, 12, 25), np.sqrt(complex(offset))
    problem = MASS_SPRING.with_parameters(M=1, k_s=1 + sp.Rational(str(offset)))
    solution = solve(problem, STRUCK, [0], t, method="sem", tolerance=1e-10)
    assert misfit(solution.u[:, 0], (t * np.exp(-t) * np.sinc(root * t / np.pi)).real) < 1e-10


def test_a_net_push_leaves_the_string_displaced():
    problem = Problem(scatterers=[Scatterer(0, 3, damping=0.5)], layers=[Layer(1, sp.oo, 4)])
    solution = solve(problem, STRUCK, [-1, 2], [200], method="sem")
    assert solution.expansion.static == pytest.approx(3 / (1 + 2 + 0.5))
    assert solution.u == pytest.approx(3 / 3.5)


def test_points_outside_the_region_are_marked_and_warned_of():
    x, t = np.array([-8, -2, 0, 3, 6.0]), [5]
    solution = solve(MASS_SPRING, STRUCK, x, t, method="sem")
    assert solution.expansion.front == pytest.approx(np.abs(x))
    assert solution.valid.tolist() == [[False, True, True, True, False]]
    assert np.isnan(solution.u[~solution.valid]).all() and np.isnan(solution.velocity[~solution.valid]).all()
    assert np.abs(solution.expansion.unmasked[~solution.valid]).min() > 0.05
    assert "2 of the 5 output points lie outside" in solution.notes[0]


def test_no_valid_point_is_no_answer():
    with pytest.raises(AccuracyError, match="none of the output points"):
        solve(MASS_SPRING, PULSE, [0], [1], method="sem")


def test_the_amplitudes_and_modes_rebuild_the_field():
    x = np.linspace(-5, 5, 11)
    solution = solve(ANCHORED_MASS, PULSE, x, [25], method="sem")
    expansion = solution.expansion
    modes = np.array([r.mode(x) for r in resonances(ANCHORED_MASS, count=len(expansion.frequencies))])
    assert (
        misfit(2 * ((expansion.amplitudes * np.exp(-25j * expansion.frequencies)) @ modes).real, solution.u[0]) < 1e-11
    )


def test_too_few_poles_are_reported():
    solution = solve(ANCHORED_MASS, PULSE, [-2, 1], [25], method="sem", poles=4, strict=False)
    assert len(solution.expansion.frequencies) == 2
    assert not solution.converged
    truth = solve(ANCHORED_MASS, PULSE, [-2, 1], [25], method="standard").u
    assert np.abs(solution.u - truth).max() <= solution.error_estimate * np.abs(solution.u).max() * 1.001


def test_a_matched_dashpot_delays_the_front():
    """With no poles at all, the sum is 0, and so holds only once the last wave has been absorbed."""
    problem = Problem(scatterers=[Scatterer(-3, damping=2)], layers=[Layer(-3, 0, 4)], left=FreeEnd(-3))
    x, t = np.linspace(-3, 3, 13), np.linspace(0, 30, 61)
    solution = solve(problem, PULSE, x, t, method="sem", strict=False)
    truth = solve(problem, PULSE, x, t, method="standard").u
    assert solution.valid.any()
    assert np.abs(truth[solution.valid]).max() < 1e-9


def last_wrong_time(problem, initial, solution):
    """At each x, by the standard method."""
    truth = solve(problem, initial, solution.x, solution.t, method="standard", tolerance=1e-9).u
    wrong = ~(np.abs(solution.expansion.unmasked - truth) < 1e-6)
    return np.array([solution.t[column].max(initial=0) for column in wrong.T])


STEP = [Layer(-sp.oo, -2, 3), Layer(0, sp.oo, 2)]
FRONTS = {
    "a pulse that comes in": (ANCHORED_MASS, PULSE),
    "a pulse that goes away": (ANCHORED_MASS, Initial(gaussian(7), "rightward")),
    "the same from a deep pole": (
        Problem(scatterers=[Scatterer(0, 0.7)], layers=[Layer(0, sp.oo, sp.Rational(10, 7))]),
        Initial(gaussian(7), "rightward"),
    ),
    "a pulse at rest": (Problem(scatterers=[Scatterer(-2, 1), Scatterer(0, 0, 2)], layers=STEP), Initial(gaussian(7))),
    "an end that absorbs it": (Problem(scatterers=[Scatterer(-4, damping=1)], left=FreeEnd(-4)), PULSE),
    "a mass before that end": (
        Problem(scatterers=[Scatterer(-4, damping=1), Scatterer(0, 2)], left=FreeEnd(-4)),
        PULSE,
    ),
    "a lossy layer": (Problem(layers=[Layer(-2, 0, 4, damping=0.3)]), PULSE),
}


@pytest.mark.parametrize("name", FRONTS)
def test_the_sum_holds_from_its_front_and_not_much_sooner(name):
    problem, initial = FRONTS[name]
    solution = solve(problem, initial, [-4, -1, 3, 12], np.linspace(0, 40, 161), method="sem", tolerance=1e-7)
    lateness = solution.expansion.front - last_wrong_time(problem, initial, solution)
    # The tail is cut up to 1.7 beyond where it falls to 1e-6, the slowness is up to 1.42, and the times are 0.25 apart.
    assert (lateness >= 0).all() and lateness.max() < 1.7 * 1.42 + 0.25


def test_a_front_counts_the_true_time_through_a_graded_layer():
    problem, x = Problem(layers=[Layer(-2, 0, 4 + position)]), np.array([-1, 0])
    front = solve(problem, PULSE, x, np.linspace(0, 30, 31), method="sem").expansion.front
    assert front[1] - front[0] == pytest.approx(2 * (8 - 3**1.5) / 3, rel=1e-10)


def test_the_early_front_is_not_given_for_a_layer_that_cannot_reflect():
    taper = 1 + (position + 3) * position / -4
    problem = Problem(layers=[Layer(-3, 0, taper, 1 / taper)])
    x, t = [-5, -1, 2], np.linspace(0, 30, 61)
    solution = solve(problem, PULSE, x, t, method="sem", strict=False)
    assert (solution.expansion.front >= last_wrong_time(problem, PULSE, solution)).all()
