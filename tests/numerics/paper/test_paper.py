"""The paper's discrete method, and its findings."""

import numpy as np
import pytest

from derive import InputError, Layer, Problem, Scatterer
from numerics import Initial, discrete_gem, relative_error, solve
from numerics.paper._experiments import IMPULSE, INCIDENT, PACKET, TIMES, TRAPPED
from support import gaussian, misfit


@pytest.mark.parametrize("case", [PACKET, IMPULSE, INCIDENT])
def test_the_fast_sums_are_the_matrix_formula(case):
    assert (
        misfit(
            case.gem(TIMES),
            discrete_gem(case.problem, case.initial, case.x, case.omega, TIMES, matrices=True),
        )
        < 1e-11
    )


def test_the_discrete_gem_serves_layers_and_lopsided_grids():
    problem = Problem(scatterers=[Scatterer(0, 1, 3)], layers=[Layer(-np.inf, -1, 2)])
    arguments = (
        problem,
        Initial(gaussian(6), "leftward"),
        np.linspace(-10, 14, 481),
        np.arange(-14.01, 16, 0.04),
        TIMES,
    )
    fast = discrete_gem(*arguments)
    assert misfit(fast, discrete_gem(*arguments, matrices=True)) < 1e-11
    assert misfit(fast, solve(*arguments[:3], TIMES).u) < 1e-3


@pytest.mark.parametrize(
    ("x", "omega", "cause"),
    [
        (PACKET.x + 0.0125, PACKET.omega, "point at the mass"),
        (PACKET.x, [-1, 0, 1], "avoid 0"),
        ([0, 1, 3], [1, 2], "evenly spaced"),
    ],
)
def test_unusable_grids_are_refused(x, omega, cause):
    with pytest.raises(InputError, match=cause):
        discrete_gem(PACKET.problem, PACKET.initial, x, omega, [0])


@pytest.mark.parametrize(("case", "ceiling"), [(PACKET, 1e-9), (INCIDENT, 1e-3)])
def test_the_gem_error_is_roughly_level(case, ceiling):
    t = np.linspace(0, 15, 16)
    errors = relative_error(case.gem(t), case.standard(t))
    assert errors.max() < ceiling
    assert np.abs(np.log10(errors / np.median(errors))).max() < 1


def test_the_sem_error_falls_after_the_transient():
    t = [10, 16, 17, 18, 20]
    errors = relative_error(PACKET.sem(t).expansion.unmasked, PACKET.standard(t))
    assert errors[0] > 1 and errors[-1] < 1e-6
    assert np.all(np.diff(errors) < 0)


def test_the_sem_error_falls_with_more_poles():
    t = [26, 30, 40]
    two, eight, eighteen = (relative_error(INCIDENT.sem(t, poles), INCIDENT.standard(t)) for poles in (2, 8, 18))
    assert np.all(two > 2 * eight) and np.all(eight > 100 * eighteen)


def test_the_sem_is_right_at_the_mass_for_all_time_after_an_impulse():
    t = np.linspace(0, 15, 151)
    assert misfit(IMPULSE.sem(t).u[:, 400], IMPULSE.standard(t).u[:, 400]) < 1e-10


def test_the_sem_follows_a_pulse_inside_the_cavity_from_the_start():
    assert misfit(TRAPPED.sem(TIMES).expansion.unmasked[:, :200], TRAPPED.standard(TIMES).u[:, :200]) < 3e-3


def test_the_error_measure_is_the_relative_two_norm():
    assert relative_error([[3, 5], [0, 2]], [[3, 4], [0, 2]]).tolist() == [0.2, 0]
