import mpmath
import numpy as np
import pytest
import sympy as sp

from derive import Anchor, FreeEnd, InputError, Layer, Oscillator, Problem, Scatterer, derive, omega, x
from gemsem import load_case
from numerics import Initial, resonances, scattering, solve, solve_to_digits, verify
from numerics.methods import _stepped_node
from support import REFERENCE, gaussian, misfit, reference

FIXED = Problem(left=Anchor(0), right=Anchor(3))
PLUCK = Initial(sp.Min(x, (3 - x) / 2))
POINTS = np.linspace(0, 3, 13) * 0.987
ENDS = [(Anchor, Anchor), (Anchor, FreeEnd), (FreeEnd, Anchor), (FreeEnd, FreeEnd)]
LOADS = [
    {},
    {"scatterers": [Scatterer(1, 2)], "layers": [Layer(0, 0.5, 2)]},
    {"scatterers": [Scatterer(1, 1, 3, 0.2), Scatterer(3, 1)]},
    {"scatterers": [Oscillator(0.5, 1, 3, 0.1), Scatterer(0, 0.5)]},
    {"scatterers": [Scatterer(0.9, damping=0.4)]},
]


@pytest.mark.parametrize(("left", "right"), ENDS)
def test_a_bare_string_has_its_harmonics_exactly_real(left, right):
    found = resonances(Problem(left=left(0), right=right(3)), count=3, digits=40)
    with mpmath.workdps(50):
        exact = [(n - (left != right) / 2) * mpmath.pi / 3 for n in (1, 2, 3)]
        assert max(abs(mpmath.mpf(r.re) - w) for r, w in zip(found, exact, strict=True)) < 1e-39
    assert found.certified and [(r.im, r.trapped) for r in found] == [("0", True)] * 3
    assert ("double root" in " ".join(found.notes)) == (left is right is FreeEnd)


@pytest.mark.parametrize(("left", "right"), ENDS)
@pytest.mark.parametrize("load", LOADS)
def test_the_sum_over_modes_the_resolvent_and_the_standard_method_agree(left, right, load):
    problem, initial = Problem(left=left(0), right=right(3), **load), Initial(gaussian(2, 30), gaussian(2, 30))
    grid = POINTS, [0, 0.7, 5, 11]
    sem, resolvent, standard = (solve(problem, initial, *grid, method=m) for m in ("sem", "resolvent", "standard"))
    assert sem.valid.all() and max(misfit(sem.u, standard.u), misfit(resolvent.u, standard.u)) < 1e-8
    assert standard.energy.total == pytest.approx(standard.energy.initial, rel=1e-8)


@pytest.mark.parametrize(("ends", "load"), list(zip([*ENDS, ENDS[3]], LOADS, strict=True)))
def test_the_derivation_is_proved_and_agrees_with_the_numbers(ends, load):
    problem = Problem(left=ends[0](0), right=ends[1](3), **load)
    checks = {check.name.partition(":")[0]: check.status for check in verify(problem, digits=20)}
    assert set(checks.values()) == {"proved", "verified"} and "normalisation against quadrature" in checks
    derivation, first = derive(problem), resonances(problem, count=2)[1]
    assert (derivation.reflection, scattering(problem, 1).reflection) == (None, None)
    norm = derivation.inline(derivation.normalisation).subs(omega, complex(first))
    assert complex(norm) == pytest.approx(complex(first.normalisation))


def test_a_pluck_matches_its_fourier_series():
    n, t = np.arange(1, 200_001)[:, None], 1.234
    series = (
        4.5 / np.pi**2 * 2 * np.sin(n * np.pi / 3) / n**2 * np.sin(n * np.pi * POINTS / 3) * np.cos(n * np.pi * t / 3)
    ).sum(axis=0)
    assert misfit(solve(FIXED, PLUCK, POINTS, [t]).u[0], series) < 1e-8
    amplitudes = solve(FIXED, PLUCK, POINTS, [t], method="sem", poles=8, strict=False).expansion.amplitudes
    assert 2 * amplitudes == pytest.approx((9 / np.pi**2 * np.sin(n * np.pi / 3) / n**2)[:4, 0], abs=1e-9)


def test_a_thousand_periods_take_no_more_steps_than_two(monkeypatch):
    steps, advance = [], _stepped_node.SteppedNode.advance
    monkeypatch.setattr(
        _stepped_node.SteppedNode, "advance", lambda node, stop: steps.append(stop) or advance(node, stop)
    )
    solution = solve(FIXED, PLUCK, POINTS, [0, 6000], tolerance=1e-9)
    assert misfit(solution.u[1], solution.u[0]) < 1e-9 and max(steps) < 12
    assert solution.energy.total == pytest.approx(0.75)


def test_a_free_string_drifts_with_its_momentum():
    problem, grid = Problem(left=FreeEnd(0), right=FreeEnd(3)), (POINTS, [600.0])
    for method in ("standard", "sem"):
        solution = solve(problem, Initial(2, 0.5 + sp.cos(sp.pi * x / 3)), *grid, method=method)
        assert solution.u == pytest.approx(302)
    assert (solution.expansion.static, solution.expansion.drift) == pytest.approx((2, 0.5))


def test_many_digits_on_a_closed_string():
    ((value,),) = solve_to_digits(FIXED, Initial(sp.sin(sp.pi * x / 3)), [1], [7], 30).u
    assert abs(sp.Rational(value) - (sp.sqrt(3) / 4).evalf(40)) < 1e-30


def test_the_driven_bead():
    case, truth = load_case(REFERENCE / "driven-bead.toml"), reference("driven-bead")
    for method in ("auto", "standard"):
        solution = solve(case.problem, case.initial, case.x, case.t, forces=case.forces, method=method, tolerance=1e-10)
        assert misfit(solution.u, truth["u"]) < 1e-9
    found = resonances(case.problem, max_frequency=5, max_decay=1, digits=50)
    assert (found.certified, found.notes, [r.trapped for r in found].index(True), found[4].im) == (True, (), 4, "0")
    for ours, theirs in zip(found, truth["resonances"], strict=True):
        assert all(abs(sp.Rational(getattr(ours, part)) - sp.Rational(theirs[part])) < 1e-48 for part in ("re", "im"))


def test_what_does_not_apply_is_named():
    with pytest.raises(InputError, match="use the sem"):
        solve(FIXED, PLUCK, [1], [1], method="gem")
    with pytest.raises(InputError, match="must lie left"):
        Problem(left=Anchor(1), right=FreeEnd(1))
