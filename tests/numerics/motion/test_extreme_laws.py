"""Laws that span many decades, answers far smaller than their causes, and motion that the string cannot feel."""

import numpy as np
import pytest

from derive import Anchor, Element, FreeEnd, Oscillator, Problem, Scatterer
from gemsem import formula
from numerics import Force, Initial, solve
from witnesses.hostile import hostile_request
from witnesses.judging import outcomes
from witnesses.residues import Drive, Residues

SHAKEN = [Force(0, formula("sin(t)"))]


def alone(*elements, **ends):
    return Problem(scatterers=list(elements), **ends)


def shaken_spring(spring, t):
    """The solution of 2u′ + spring·u = sin t from rest."""
    return (spring * np.sin(t) - 2 * np.cos(t) + 2 * np.exp(-spring * t / 2)) / (4 + spring**2)


@pytest.mark.parametrize("method", ["standard", "auto"])
@pytest.mark.parametrize(
    "potential",
    [
        "1e12*(q-u)^2/2 + 0.3*q^2/2",
        "1e15*(q-u)^2/2 + 0.3*q^2/2",
        "1e25*(q-2*u)^2/2 + 0.075*q^2/2",
        "1e18*(q+u)^2/2 + 0.1*q^2/2 + 0.2*u^2/2",
    ],
)
def test_a_stiff_link_passes_on_a_soft_spring(potential, method):
    solution = solve(alone(Element(0, ["q"], potential=potential)), None, [0], [7], forces=SHAKEN, method=method)
    assert solution.u[0, 0] == pytest.approx(shaken_spring(0.3, 7), rel=1e-8)


@pytest.mark.parametrize("small", ["1e-20*q_t^2/2", "1e-17*u_t^2/2", "1e-30*(q_t+u_t)^2/2"])
def test_a_nearly_singular_inertia_moves_as_the_singular_one_does(small):
    start, t = {"element 1 q": [1, 0]}, np.array([0.5, 3])
    nearly = alone(Element(0, ["q"], f"(q_t-u_t)^2/2 + {small}", "q^2/2"))
    exact = Residues(alone(Element(0, ["q"], "(q_t-u_t)^2/2", "q^2/2")), 3, starts=start).field([0.2], t)
    assert solve(nearly, Initial(coordinates=start), [0.2], t).u == pytest.approx(exact, rel=1e-8)


@pytest.mark.parametrize(("mass", "spring"), [(1e-12, 1), (1e-15, 3), (1e-20, 0.1)])
def test_the_velocity_of_a_mass_that_hardly_counts(mass, spring):
    solution = solve(alone(Scatterer(0, mass, spring)), None, [0], [7], forces=SHAKEN)
    exact = (np.sin(7) - spring * shaken_spring(spring, 7)) / 2
    assert solution.velocity[0, 0] == pytest.approx(exact, rel=1e-8)


@pytest.mark.parametrize(("rate", "x", "t"), [(10, 4.5, 5), (25, -3.9, 4), (3, 19, 20)])
def test_the_first_part_of_a_force_that_grows(rate, x, t):
    solution = solve(Problem(), None, [x], [t], forces=[Force(0, formula(f"exp({rate}*t)"))])
    assert solution.u[0, 0] == pytest.approx(np.expm1(rate * (t - abs(x))) / (2 * rate), rel=1e-8)
    assert not solution.notes


@pytest.mark.filterwarnings("ignore::numerics.AccuracyWarning")
@pytest.mark.parametrize(
    ("element", "motion"),
    [
        (Element(0, ["q"], "(q_t-u_t)^2/2"), lambda t: t),
        (Element(0, ["q"], "q_t^2/2", "2*q^2 + u^2"), lambda t: np.sin(2 * t) / 2),
        (Element(0, ["q"], "q_t^2/2 + u_t^2", dissipation="q_t^2/2"), lambda t: -np.expm1(-t)),
    ],
)
def test_a_coordinate_moves_though_the_string_is_still(element, motion):
    t = np.array([0.5, 2, 9])
    solution = solve(alone(element), Initial(coordinates={"element 1 q": [0, 1]}), [0.3], t)
    assert solution.coordinates["element 1 q"] == pytest.approx(motion(t), rel=1e-8)
    assert not any("nothing moves" in note for note in solution.notes)


@pytest.mark.filterwarnings("ignore::numerics.AccuracyWarning")
@pytest.mark.parametrize(
    ("springs", "damping", "anchored", "displaced", "trapped"),
    [
        ([1, 1, 1, 1], 0, False, [1], 3 / 8),
        ([1, 1, 1, 1, 1], 0, False, [1], 2 / 5),
        ([1, 1.000000000001], 0, False, [1], 0),
        ([1, 1.00001], 0, True, [1, 1], 1.000005),
        ([1, 1.000000001, 1], 0, True, [1, 1, 1], 1.5000000005),
        ([1], 1e-7, True, [1], 0),
        ([1, 1], 1e-25, False, [1, -1], 0),
    ],
)
def test_only_what_is_exactly_undamped_is_trapped(springs, damping, anchored, displaced, trapped):
    problem = alone(*(Oscillator(0, 1, k, damping) for k in springs), right=Anchor(0) if anchored else None)
    start = Initial(coordinates={f"oscillator {n}": [q, 0] for n, q in enumerate(displaced, 1)})
    assert solve(problem, start, [-1], [2], strict=False).energy.trapped == pytest.approx(trapped, abs=1e-11)


@pytest.mark.parametrize("spring", [1.0000001, 1.00001, 1.000001])
def test_nearly_equal_oscillators_in_opposition(spring):
    problem = alone(Oscillator(0, 1, 1), Oscillator(0, 1, spring))
    start = {"oscillator 1": [1, 0], "oscillator 2": [-1, 0]}
    solution = solve(problem, Initial(coordinates=start), [0], [30], method="standard", tolerance=1e-5)
    assert solution.u == pytest.approx(Residues(problem, 30, starts=start).field([0], [30]), rel=1e-5)


@pytest.mark.parametrize("kinetic", ["(q_t-u_t)^2/2", "3*(q_t-2*u_t)^2", "q_t^2/2 + u_t^2"])
def test_a_free_string_carries_an_element_along(kinetic):
    problem = alone(Element(0.5, ["q"], kinetic), left=FreeEnd(0), right=FreeEnd(1))
    assert solve(problem, Initial(velocity=1), [0.2, 0.5], [50], method="standard").u == pytest.approx(50, rel=1e-8)


@pytest.mark.parametrize(("t", "method"), [(2000.25, "auto"), (300.25, "standard"), (800.25, "standard")])
def test_a_string_driven_at_its_own_frequency_for_a_long_time(t, method):
    problem, forces = Problem(left=Anchor(0), right=Anchor(1)), [Force(0.5, formula("sin(pi*t)"))]
    # Each image of the force, a whole number away, adds its integral, with alternate signs.
    images = np.arange(-int(t), int(t) + 1)
    exact = ((-1.0) ** images * (1 - np.cos(np.pi * (t - np.abs(images)))) / (2 * np.pi)).sum()
    assert solve(problem, None, [0.5], [t], forces=forces, method=method).u[0, 0] == pytest.approx(exact, rel=1e-8)


@pytest.mark.parametrize("load", [Oscillator(1, 1, 0, 1), Oscillator(1, 2, 1, 0.5), Oscillator(0.05, 3, 0, 0.7)])
def test_the_sem_has_the_constant_of_a_drifting_string(load):
    case = alone(load, left=FreeEnd(0), right=FreeEnd(1)), Initial(velocity=formula("exp(-(14*(x-0.5))^2)")), [0.3], [9]
    expected = solve(*case, method="standard").u
    assert solve(*case, method="sem", tolerance=1e-6).u == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("spring", [1e6, 1e9, 1e3])
def test_a_shaken_stiff_spring(spring):
    solution = solve(alone(Scatterer(0, spring=spring)), None, [0], [7], forces=SHAKEN)
    assert solution.u[0, 0] == pytest.approx(shaken_spring(spring, 7), rel=1e-8)


@pytest.mark.parametrize("seed", [55, 250, 2267], ids=["a far force that grows", "a short spectrum", "a first lurch"])
def test_errors_that_both_runs_share_are_owned(seed):
    request = hostile_request(seed)
    for outcome in outcomes(request):
        assert outcome.error <= max(outcome.estimate, request.tolerance)


def test_the_exact_residues_agree_with_a_closed_form():
    t = np.array([0.7, 7])
    truth = Residues(alone(Scatterer(0, spring=0.3)), 7, forces=[(0, Drive(1, frequency=1, is_sine=True))])
    assert truth.field([0], t)[:, 0] == pytest.approx(shaken_spring(0.3, t), rel=1e-14)
