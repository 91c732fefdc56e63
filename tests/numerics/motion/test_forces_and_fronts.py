import numpy as np
import pytest
import sympy as sp

from derive import Anchor, FreeEnd, InputError, Layer, Oscillator, Problem, Scatterer, derive, omega, t, x
from gemsem import load_case, load_result
from numerics import Force, Initial, Samples, resonances, scattering, solve
from support import REFERENCE, gaussian, misfit, run

SPRING = Problem(scatterers=[Scatterer(0, spring=2)])
PULSE = sp.exp(-4 * (t - 3) ** 2)


@pytest.mark.parametrize("signal", [1, sp.Heaviside(t), lambda times: 1 + 0 * times, Samples([0, 50], [1, 1])])
def test_a_steady_force_draws_a_tent(signal):
    solution = solve(Problem(tension=4), None, [-3, 1, 2, 9], [0, 3], forces=[Force(1, signal)])
    assert solution.u == pytest.approx(np.array([[0, 0, 0, 0], [0.25, 0.75, 0.625, 0]]), abs=1e-9)
    assert solution.energy.work == pytest.approx([0, 0.75]) and solution.energy.total == pytest.approx([0, 0.75])


@pytest.mark.parametrize(("source", "place"), [(0, 0), (-2, 3), (0.5, -1), (1, 1.5)])
def test_a_shaken_structure_settles_to_its_greens_function(source, place):
    problem = Problem(scatterers=[Scatterer(0, 2, 3, 1), Oscillator(1, 1, 2, 1)], layers=[Layer(1, np.inf, 2)])
    times, green = 150 + np.arange(4), complex(derive(problem).green(place, source).subs(omega, 1.5))
    solution = solve(problem, None, [place], times, forces=[Force(source, sp.sin(1.5 * t))])
    assert misfit(solution.u[:, 0], (1j * green * np.exp(-1.5j * times)).real) < 1e-7


def test_a_drive_at_a_strings_own_frequency_grows_linearly():
    n, time, place = np.arange(2, 100_000), 100.3, 1.1
    first = np.sin(2) * np.sin(place) * (np.sin(time) - time * np.cos(time)) / 2
    others = np.sin(2 * n) * np.sin(n * place) * (np.sin(time) - np.sin(n * time) / n) / (n**2 - 1.0)
    for method in ("auto", "resolvent"):
        problem = Problem(left=Anchor(0), right=Anchor(sp.pi))
        solution = solve(problem, None, [place], [time], forces=[Force(2, sp.sin(t))], method=method, tolerance=1e-7)
        assert solution.u[0, 0] == pytest.approx(2 / np.pi * (first + others.sum()), rel=1e-7)


@pytest.mark.parametrize(
    "problem",
    [
        Problem(scatterers=[Oscillator(0, 1, 4, 0.2), Scatterer(1, 1)]),
        Problem(scatterers=[Scatterer(0, 1)], left=FreeEnd(-2), right=FreeEnd(2)),
    ],
)
def test_the_methods_agree_on_a_pulse_and_the_work_balances(problem):
    case = problem, None, np.linspace(-2, 2, 9), [0, 3, 12, 20]
    forces = [Force(0, PULSE), Force(-1.5, -2 * PULSE.subs(t, t - 1))]
    standard, resolvent, sem = (
        solve(*case, forces=forces, method=m, tolerance=1e-7) for m in ("standard", "resolvent", "sem")
    )
    assert sem.valid[-1].all() and not sem.valid[1].any()
    assert max(misfit(resolvent.u, standard.u), misfit(sem.u, standard.u, sem.valid)) < 1e-7
    for energy in (standard.energy, resolvent.energy):
        assert energy.total == pytest.approx(energy.work, abs=1e-7) and energy.work[-1] > 0.1
    for name, motion in standard.coordinates.items():
        assert misfit(resolvent.coordinates[name], motion) < 1e-6


def test_a_step_that_reaches_a_spring():
    times = np.array([0.5, 1.5, 2, 6])
    solution = solve(SPRING, Initial(sp.Heaviside(-1 - x), "rightward"), [0], times)
    assert solution.u[:, 0] == pytest.approx(np.exp(1 - times) * (times > 1), abs=1e-9)
    assert solution.energy is None and "infinite energy" in " ".join(solution.notes)


@pytest.mark.parametrize("method", ["auto", "gem", "standard"])
def test_a_train_from_afar_settles_to_t_and_has_infinite_energy(method):
    train = sp.sin(2 * x) * (1 - sp.erf(x + 7)) / 2
    solution = solve(SPRING, Initial(train, "rightward"), [1, 2], [0, 40], method=method)
    passed = scattering(SPRING, 2).transmission * np.exp(2j * (solution.x - 40))
    assert solution.u[1] == pytest.approx(passed.imag, abs=1e-8) and "energy is infinite" in " ".join(solution.notes)
    energy = solution.energy
    assert np.isinf([energy.initial, *energy.incoming]).all() and 12 < energy.radiated_left[1] < 14


def test_a_smooth_front_has_finite_energy_wherever_it_lies():
    energy = solve(SPRING, Initial(1 - sp.tanh(x + 300), "rightward"), [0], [0, 5]).energy
    assert energy.initial == pytest.approx(4 / 3) and energy.incoming == pytest.approx(4 / 3)


def test_a_function_that_does_not_decay():
    assert solve(Problem(), Initial(np.sin, 1), [0.3], [2]).u[0, 0] == pytest.approx(np.sin(0.3) * np.cos(2) + 2)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"forces": [Force(0, PULSE)], "method": "gem"}, "resolvent or the standard"),
        ({"forces": [Force(0, sp.sin(t))], "method": "sem"}, "still acts"),
        ({"forces": [Force(-5, 1)]}, "beyond the left end"),
        ({"forces": [Force(0, x)]}, "function of t"),
        ({"forces": [Force(0, 1 / (t - 1))]}, "signal of force 1 is unbounded near t = 1"),
        ({"forces": [(0, 1)]}, "must be a Force"),
    ],
)
def test_bad_requests_name_their_cause(options, words):
    with pytest.raises(InputError, match=words):
        solve(Problem(left=Anchor(-1)), Initial(), [0], [9], **options)


@pytest.mark.parametrize(
    ("problem", "initial"),
    [
        (load_case("trapped-mode").problem, Initial(gaussian(0.2, 60))),
        (Problem(scatterers=[Oscillator(j, 1, sp.pi**2) for j in range(3)]), Initial(0, gaussian(0.5, 150))),
        (Problem(scatterers=[Oscillator(1, 1, sp.pi**2)], left=Anchor(0)), Initial(gaussian(0.5, 150))),
        (Problem(scatterers=[Oscillator(0, 1, 4)] * 2), Initial(coordinates={"oscillator 1": (1, 3)})),
    ],
)
def test_the_energy_that_stays_is_what_is_left_in_the_end(problem, initial):
    energy = solve(problem, initial, [0.5], [0, 600], tolerance=1e-5).energy
    assert 0 < energy.trapped < energy.initial and energy.trapped == pytest.approx(energy.structure[-1], rel=1e-3)


def test_a_nearly_trapped_mode_is_a_resonance_and_the_field_is_continuous():
    case = load_case(REFERENCE / "trapped-pair.toml")
    first, second = case.problem.scatterers
    near = Problem(scatterers=[first, Oscillator(second.at + sp.Rational(1, 10**6), second.mass, second.spring)])
    sharpest = max(resonances(near, max_frequency=3.2, max_decay=1e-3), key=lambda r: r.quality_factor)
    assert not sharpest.trapped and 1e11 < sharpest.quality_factor < 1e15
    exact = solve(case.problem, case.initial, case.x, case.t).u
    for method in ("gem", "sem"):
        solution = solve(near, case.initial, case.x, case.t, method=method, tolerance=1e-7)
        assert misfit(solution.u, exact, solution.valid) < 1e-4


def test_a_forced_case_is_saved_with_its_work(tmp_path):
    assert run("solve", "shaken-mass", "--out", tmp_path / "a.csv")[0] == 0
    result = load_result(tmp_path / "a.csv")
    assert len(result.case.forces) == 1 and result.energy["work"][-1] > 0
