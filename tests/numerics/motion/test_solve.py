import numpy as np
import pytest
import sympy as sp
from scipy.special import erf

from derive import FreeEnd, InputError, Layer, Problem, Scatterer, x
from derive.paper._canonical import ANCHORED_MASS, FREE_STRING, MASS_SPRING
from gemsem import load_case
from numerics import AccuracyError, Initial, solve
from support import REFERENCE, gaussian, misfit, random_case, reference

X, T = np.linspace(-5, 15, 41), np.array([0, 5, 10, 15, 30.0])
PULSE = Initial(gaussian(7), "leftward")
SCALED = ANCHORED_MASS.with_parameters(c=1.3, mu=0.7)


@pytest.mark.parametrize("method", ["auto", "gem", "resolvent", "standard", "sem"])
@pytest.mark.parametrize("name", ["mass-spring", "anchored-mass", "damped-chain"])
def test_references_are_matched(name, method):
    case = load_case(REFERENCE / f"{name}.toml")
    if (name, method) == ("damped-chain", "gem"):
        with pytest.raises(InputError, match="use the resolvent method"):
            solve(case.problem, case.initial, case.x, case.t, method=method)
        return
    solution = solve(case.problem, case.initial, case.x, case.t, method=method, tolerance=1e-9)
    assert solution.method in ("resolvent", "standard") if method == "auto" else solution.method == method
    assert misfit(solution.u, reference(name)["u"], solution.valid) < 1e-9


@pytest.mark.parametrize("method", ["gem", "resolvent", "standard"])
def test_the_free_string_gives_dalemberts_formula(method):
    c = 1.5
    solution = solve(
        FREE_STRING.with_parameters(c=c, mu=3),
        Initial(gaussian(0), gaussian(1)),
        X,
        T,
        method=method,
        tolerance=1e-10,
    )
    ahead, behind = X + c * T[:, None], X - c * T[:, None]
    exact = (np.exp(-(ahead**2)) + np.exp(-(behind**2))) / 2 + np.sqrt(np.pi) * (erf(ahead - 1) - erf(behind - 1)) / (
        4 * c
    )
    assert misfit(solution.u, exact) < 1e-10


HARD = {
    "units": (MASS_SPRING.with_parameters(c=1.3, mu=0.7), PULSE),
    "data in the cavity": (SCALED, Initial(gaussian(-2.5, 5))),
    "net push, anchored": (SCALED, Initial(0, gaussian(6))),
    "net push, unpinned": (
        Problem(scatterers=[Scatterer(0, 2)], tension=2, density=3),
        Initial(0, gaussian(6)),
    ),
    "Q above 1e9": (ANCHORED_MASS.with_parameters(M=5e4), Initial(gaussian(-2.5, 5))),
    "light mass": (ANCHORED_MASS.with_parameters(M=1e-6), PULSE),
    "no mass": (MASS_SPRING.with_parameters(M=0, k_s=0.5), PULSE),
    "no spring": (MASS_SPRING.with_parameters(k_s=0), PULSE),
    "critical": (MASS_SPRING.with_parameters(M=1, k_s=1), PULSE),
    "overdamped": (MASS_SPRING.with_parameters(M=1, k_s=0.01), PULSE),
    "on a layer's edge": (Problem(scatterers=[Scatterer(0, 1, 2)], layers=[Layer(-1, 0, 3)]), PULSE),
    "at a free end": (Problem(scatterers=[Scatterer(-5, 1, 2)], left=FreeEnd(-5)), PULSE),
    "unequal ends": (
        Problem(scatterers=[Scatterer(-1, 1)], layers=[Layer(-sp.oo, -2, 4)]),
        Initial(gaussian(7) + gaussian(-9)),
    ),
}


@pytest.mark.parametrize("method", ["gem", "resolvent", "sem"])
@pytest.mark.parametrize("name", HARD)
def test_hard_cases_agree_with_the_standard_solution(name, method):
    solution = solve(*HARD[name], X, T, method=method, tolerance=1e-9)
    standard = solve(*HARD[name], X, T, method="standard", tolerance=1e-11)
    assert misfit(solution.u, standard.u, solution.valid) < 1e-9


@pytest.mark.parametrize("seed", range(8))
def test_random_structures(seed):
    case = random_case(seed)
    standard = solve(*case, method="standard", tolerance=1e-11)
    lossless = not any(s.damping for s in case[0].scatterers)
    for method in ("resolvent", "sem", *["gem"] * lossless):
        solution = solve(*case, method=method, tolerance=1e-9)
        assert misfit(solution.u, standard.u, solution.valid) < 1e-9
    assert np.abs(standard.energy.total / standard.energy.initial - 1).max() < 1e-8


def test_the_gem_on_a_long_chain_lifts_its_contour_only_if_it_must_and_says_so(monkeypatch):
    case = Problem(scatterers=[Scatterer(-n, 1) for n in range(30)]), PULSE, X, T
    whole, standard = (solve(*case, method=method) for method in ("gem", "standard"))
    monkeypatch.setattr("numerics.methods._gem.affordable_frequency", lambda data: 1)
    lifted = solve(*case, method="gem")
    assert (whole.method, lifted.method) == ("gem", "resolvent") and "contour was lifted" in lifted.notes[0]
    assert max(misfit(solution.u, standard.u) for solution in (whole, lifted)) < 1e-8


def test_long_times():
    case = ANCHORED_MASS.with_parameters(M=100), Initial(gaussian(-2.5, 4.5)), X, [1e4]
    gem, resolvent = (solve(*case, method=method) for method in ("gem", "resolvent"))
    assert np.abs(gem.u).max() > 0.01
    assert misfit(gem.u, resolvent.u) < 1e-8


def _struck_mass(points, times, mass=5, spring=80):
    since, frequency = np.maximum(times[:, None] - np.abs(points), 0), np.sqrt(spring / mass - 1 / mass**2)
    return np.exp(-since / mass) * np.sin(frequency * since) / frequency


def test_a_struck_mass_has_its_closed_form():
    solution = solve(MASS_SPRING, Initial(impulses={0: 1}), X, T, tolerance=1e-11)
    assert solution.method == "standard"
    assert misfit(solution.u, _struck_mass(X, T)) < 1e-11
    assert solution.energy.total == pytest.approx(2.5, rel=1e-10)


def test_fast_ringing_is_followed_or_declined():
    stiff, points = MASS_SPRING.with_parameters(k_s=5e6), np.array([0, 0.3])
    solution = solve(stiff, Initial(impulses={0: 1}), points, T, method="standard")
    assert misfit(solution.u, _struck_mass(points, T, spring=5e6)) < 1e-8
    with pytest.raises(AccuracyError, match="was not met"):
        solve(stiff.with_parameters(k_s=1e14), Initial(impulses={0: 1}), points, T, method="standard")


def test_a_faint_window_is_not_passed_off_as_accurate():
    solution = solve(MASS_SPRING, PULSE, [3], [0], method="resolvent", strict=False)
    assert not solution.converged and "absolute error" in solution.notes[0]
    assert solve(MASS_SPRING, PULSE, [3], [0.1]).u[0, 0] == pytest.approx(np.exp(-(3.9**2)), rel=1e-8)


def test_rough_data_is_met_off_its_corners_and_reported_on_them(monkeypatch):
    struck = MASS_SPRING, Initial(impulses={0: 1})
    assert misfit(solve(*struck, X + 0.2, T, method="gem").u, _struck_mass(X + 0.2, T)) < 1e-8
    monkeypatch.setattr("numerics.methods._spectral._MOST_FREQUENCIES", 50_000)
    for method in ("gem", "resolvent"):
        with pytest.raises(AccuracyError, match="was not met") as failure:
            solve(*struck, X, T, method=method)
        assert 1e-8 < misfit(failure.value.solution.u, _struck_mass(X, T)) <= failure.value.solution.error_estimate


def test_the_answer_does_not_depend_on_the_window():
    whole = solve(ANCHORED_MASS, PULSE, X, T)
    assert solve(ANCHORED_MASS, PULSE, [X[3], X[1]], [15, 10]).u == pytest.approx(
        whole.u[np.ix_([3, 2], [3, 1])], abs=1e-8
    )


@pytest.mark.parametrize("method", ["gem", "resolvent", "standard"])
def test_dense_outputs_match_sparse_ones(method):
    dense = solve(ANCHORED_MASS, PULSE, np.linspace(-5, 15, 4001), np.linspace(0, 30, 601), method=method)
    assert (
        misfit(dense.u[[0, 100, 200, 300, 600], ::100], solve(ANCHORED_MASS, PULSE, X, T, method="standard").u) < 1e-8
    )


def test_a_quiet_window_is_said_to_be_quiet():
    solution = solve(MASS_SPRING, Initial(gaussian(1000)), X, T)
    assert np.abs(solution.u).max() < 1e-12
    assert "No motion shows" in solution.notes[0]


@pytest.mark.parametrize("method", ["gem", "resolvent", "standard"])
def test_velocity_is_the_time_derivative(method):
    solution = solve(ANCHORED_MASS, PULSE, X, [7.9999, 8, 8.0001], method=method, tolerance=1e-10)
    assert misfit(solution.velocity[1], (solution.u[2] - solution.u[0]) / 2e-4) < 1e-6


@pytest.mark.parametrize("method", ["resolvent", "standard"])
def test_a_dashpot_shares_out_the_energy_as_its_coefficients_say(method):
    energy = solve(Problem(scatterers=[Scatterer(0, damping=1)]), PULSE, X, [0, 20], method=method).energy
    assert energy.initial == pytest.approx(np.sqrt(np.pi / 2), rel=1e-10)
    shares = (
        np.array([energy.incoming, energy.radiated_right, energy.radiated_left, energy.dissipated]) / energy.initial
    )
    assert pytest.approx(np.array([[1, 0, 0, 0], [0, 1 / 9, 4 / 9, 4 / 9]]), abs=1e-8) == shares.T


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"x": [-6]}, "beyond the end"),
        ({"t": [-1]}, "before the start"),
        ({"t": [np.nan]}, "finite"),
        ({"x": []}, "at least one"),
        ({"x": np.zeros(10**4), "t": np.zeros(10**4)}, "the limit is"),
        ({"method": "fdtd"}, "method must be"),
        ({"tolerance": 0}, "between 0 and 1"),
        ({"poles": 4}, "only for the sem"),
        ({"initial": Initial(impulses={1: 1})}, "no mass there"),
        ({"initial": Initial(sp.Symbol("a") * gaussian(0))}, "uses a, which has no value"),
        ({"initial": Initial(sp.I * x * gaussian(0))}, "must be real"),
    ],
)
def test_bad_requests_name_their_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        solve(ANCHORED_MASS, **{"initial": PULSE, "x": X, "t": T, **arguments})
