"""Elements with coordinates of their own, from a case file to every result."""

import mpmath
import numpy as np
import pytest
import sympy as sp

from derive.model import law_of
from gemsem import (
    Anchor,
    FreeEnd,
    Initial,
    InputError,
    Oscillator,
    Problem,
    load_case,
    load_result,
    resonances,
    save_result,
    scattering,
    solve,
    sweep,
    verify,
)
from gemsem.readers._case import read_case
from support import REFERENCE, gaussian, misfit, reference
from witnesses.hostile import random_element

X, T = np.linspace(-6, 0.9, 24), np.array([0, 3.1, 8.3, 12.7, 25.9])
PULSE = Initial(gaussian(-7), "rightward")
DATA = '[initial]\ndisplacement = "exp(-(x+7)^2)"\nvelocity = "rightward"\n'
ELEMENT = '[[element]]\nat = 0\ncoordinates = ["p"]\n'
OSCILLATOR = "[[oscillator]]\nat = 0\nmass = 1\nspring = 4\n"
CASES = {
    "in series": ELEMENT + 'potential = "2*(u - p)^2"\ndissipation = "p_t^2/2"\n',
    "inerter": ELEMENT + 'kinetic = "(u_t - p_t)^2/2"\npotential = "p^2"\n',
    "two springs": ELEMENT + 'potential = "(u - p)^2 + 3*p^2"\n',
    "dragged mass": ELEMENT + 'kinetic = "p_t^2/2"\ndissipation = "(u_t - p_t)^2"\ninitial = { p_t = 0.3 }\n',
    "twins": OSCILLATOR * 2,
    "twins, one plucked": OSCILLATOR * 2 + "displacement = 0.4\n",
    "on an anchor": OSCILLATOR
    + 'velocity = 1\n[right]\nkind = "anchor"\nat = 1\n'
    + OSCILLATOR.replace("0", "1")
    + "displacement = 1\n",
    "three traps": '[[oscillator]]\nrepeat = { index = "j", from = 0, to = 3 }\n'
    'at = "j"\nmass = 1\nspring = "pi^2"\nvelocity = "j^2/9"\n',
    "nothing": OSCILLATOR.replace("1", "0").replace("4", "0"),
}


def case_of(text):
    return read_case(text, "case", str)


def each_method_agrees(problem, initial):
    standard = solve(problem, initial, X, T, method="standard", tolerance=1e-10)
    assert standard.energy.total == pytest.approx(standard.energy.initial, rel=1e-9)
    for method in ("resolvent", "sem", *["gem"] * all(law_of(e).lossless for e in problem.scatterers)):
        solution = solve(problem, initial, X, T, method=method, tolerance=1e-6, strict=False)
        error = np.abs(solution.u - standard.u)[solution.valid].max() / np.abs(standard.u).max()
        assert error < max(solution.error_estimate, 1e-6) < 1e-2
    return standard


@pytest.mark.parametrize("name", ["two-stage-absorber", "trapped-pair"])
def test_the_references_are_matched(name):
    case, truth = load_case(REFERENCE / f"{name}.toml"), reference(name)
    for method in ("resolvent", "standard", "sem", *["gem"] * (name == "trapped-pair")):
        solution = solve(case.problem, case.initial, case.x, case.t, method=method, tolerance=1e-9)
        assert solution.method == method and misfit(solution.u, truth["u"], solution.valid) < 1e-9
    found = resonances(case.problem, max_frequency=5, max_decay=1, digits=50)
    assert found.certified and not found.notes
    with mpmath.workdps(60):
        for ours, theirs in zip(found, truth["resonances"], strict=True):
            assert abs(ours.frequency - mpmath.mpc(theirs["re"], theirs["im"])) < 1e-48
    assert [(r.re[:7], r.im) for r in found if r.trapped] == [("3.14159", "0")] * (name == "trapped-pair")


@pytest.mark.parametrize("name", CASES)
def test_unusual_elements_work_from_a_case_file(name):
    case = case_of(DATA + CASES[name])
    each_method_agrees(case.problem, case.initial)
    assert [check.name for check in verify(case.problem, digits=15) if not check.passed] == []


@pytest.mark.parametrize("seed", range(6))
def test_random_elements(seed):
    rng = np.random.default_rng(seed)
    elements = [
        random_element(rng, at, lambda power: round(rng.uniform(0.3, 2), 2) * bool(power or seed % 2)) for at in (0, 1)
    ]
    each_method_agrees(Problem(scatterers=elements, right=[None, FreeEnd(1), Anchor(1)][seed % 3]), PULSE)


def test_the_methods_agree_on_the_inner_coordinates():
    case = load_case(REFERENCE / "two-stage-absorber.toml")
    first, second = (solve(case.problem, case.initial, [0], T, method=m).coordinates for m in ("resolvent", "standard"))
    assert list(first) == ["oscillator 1", "element 1 p", "element 1 q"]
    assert misfit(list(first.values()), list(second.values())) < 1e-9


def test_twins_in_opposition_ring_for_ever_and_leave_the_string_still():
    problem = case_of(CASES["twins"]).problem
    solution = solve(problem, Initial(coordinates={"oscillator 1": 1, "oscillator 2": -1}), X, T)
    assert np.abs(solution.u).max() < 1e-11 and solution.energy.structure == pytest.approx(4)
    assert solution.coordinates["oscillator 1"] == pytest.approx(np.cos(2 * T), abs=1e-8)
    assert [(r.re, r.im, r.multiplicity) for r in resonances(problem, count=9, digits=3) if r.trapped] == [
        ("2.00", "0", 1)
    ]


@pytest.mark.parametrize("count", [3, 9])
def test_a_row_traps_one_mode_in_each_gap(count):
    found = resonances(Problem(scatterers=[Oscillator(j, 1, sp.pi**2) for j in range(count)]), max_frequency=3.3)
    assert found.certified and not found.notes
    assert [r.multiplicity for r in found if r.trapped] == [count - 1]


@pytest.mark.parametrize("gap", [1, sp.pi / 2])
def test_nothing_passes_an_oscillator_at_its_own_frequency(gap):
    problem = Problem(scatterers=[Oscillator(0, 1, 4), Oscillator(gap, 2, 8)])
    for digits in (None, 30):
        result = scattering(problem, 2, digits=digits)
        assert result.transmission == 0 and complex(result.reflection) == pytest.approx(-1)
    assert {c.status for c in verify(problem, digits=10) if "own frequency" in c.name} == {"proved"}


def test_a_sweep_follows_an_oscillator_through_a_trapped_mode():
    d = sp.Symbol("d", positive=True)
    problem = Problem(scatterers=[Oscillator(0, 1, sp.pi**2), Oscillator(d, 1, sp.pi**2)], parameters={d: 1})
    result = sweep(problem, d, [0.9, 1, 1.1], max_frequency=3.4, max_decay=0.1)
    assert not result.notes and (result.frequencies[:, 0].imag < 0).tolist() == [True, False, True]


@pytest.mark.parametrize("suffix", [".npz", ".csv"])
def test_the_coordinates_are_saved(suffix, tmp_path):
    case = load_case(REFERENCE / "two-stage-absorber.toml")
    solution = solve(case.problem, case.initial, case.x, case.t)
    save_result(tmp_path / f"a{suffix}", solution, case)
    saved = load_result(tmp_path / f"a{suffix}").coordinates
    assert list(saved) == list(solution.coordinates)
    assert np.array_equal(saved["element 1 q"], solution.coordinates["element 1 q"])


@pytest.mark.parametrize(
    ("coordinates", "cause"),
    [({"element 1 q": 1}, "no coordinate"), ({"element 1 p": (0, 1)}, "no inertia"), ({"element 1 p": 1}, "fix where")],
)
def test_impossible_starts_are_refused(coordinates, cause):
    with pytest.raises(InputError, match=cause):
        solve(case_of(CASES["two springs"]).problem, Initial(coordinates=coordinates), X, T)
