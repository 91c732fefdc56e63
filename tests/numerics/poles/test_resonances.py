from decimal import Context, Decimal

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import acb, arb

from derive import FreeEnd, InputError, Layer, Problem, Scatterer
from derive.paper._canonical import ANCHORED_MASS, FREE_STRING, MASS_SPRING
from gemsem import load_case
from numerics import AccuracyError, newton_resonances, resonances
from numerics.arithmetic._precision import precision
from numerics.base._structure import structure_of
from numerics.conditions._condition import condition_of
from numerics.conditions._depth import depth_bound
from numerics.poles import _certify, _roots
from support import REFERENCE, reference

CRITICAL = MASS_SPRING.with_parameters(M=4, k_s=0.25)


@pytest.mark.parametrize("name", ["anchored-mass", "damped-chain"])
def test_references_are_matched_to_fifty_digits(name):
    known = reference(name)
    box = {key: known[key] for key in ("max_frequency", "max_decay")}
    found = resonances(load_case(REFERENCE / f"{name}.toml").problem, digits=50, **box)
    assert found.certified
    assert [(Decimal(r.re), Decimal(r.im)) for r in found] == [
        (Decimal(r["re"]), Decimal(r["im"])) for r in known["resonances"]
    ]


def test_every_printed_digit_survives_more_precision():
    lists = {digits: resonances(ANCHORED_MASS, max_frequency=12, digits=digits) for digits in (50, 200, 1000)}
    for digits in (50, 200):
        for short, long in zip(lists[digits], lists[1000], strict=True):
            assert [Decimal(short.re), Decimal(short.im)] == [
                Context(digits).plus(Decimal(p)) for p in (long.re, long.im)
            ]
    with mpmath.workdps(1020):
        k = mpmath.mpc(lists[1000][7].re, lists[1000][7].im)
        assert abs((k + 1j) * mpmath.sin(5 * k) - mpmath.cos(5 * k)) < mpmath.mpf(10) ** -997


@pytest.mark.parametrize("power", range(-6, 7))
def test_no_root_is_lost_for_any_mass(power):
    """With z = kL and a = M/μL, root j is the fixed point of z = jπ − (i/2) log(1 + 2i/az)."""
    ratio = sp.Integer(10) ** power
    found = resonances(ANCHORED_MASS.with_parameters(M=5 * ratio), max_frequency=19.8 * np.pi / 5, digits=30)
    assert found.certified
    with mpmath.workdps(50):
        phases = [5 * r.frequency for r in found]
        branches = [(z + 0.5j * mpmath.log(1 + 2j / (mpmath.mpf(ratio.p) / ratio.q * z))) / mpmath.pi for z in phases]
        assert len(branches) == 20
        assert max(abs(branch - j) for j, branch in enumerate(branches)) < 1e-25


def test_a_double_root_keeps_all_its_digits():
    (root,) = resonances(CRITICAL, max_frequency=3, digits=60)
    assert (root.re, Decimal(root.im), root.multiplicity, root.normalisation) == ("0", Decimal("-0.25"), 2, 0)


@pytest.mark.parametrize(("side", "expected"), [(1, 1), (-1, 2)])
def test_nearly_double_roots_are_kept_apart(side, expected):
    found = resonances(CRITICAL.with_parameters(k_s=(1 + side * sp.Integer(10) ** -60) / 4), count=5, digits=40)
    assert found.certified
    assert [r.multiplicity for r in found] == [1] * expected
    with mpmath.workdps(80):
        assert abs(abs(found[0].frequency + 0.25j) * 4e30 - 1) < 1e-9


def test_overdamped_roots_lie_on_the_axis_slowest_first():
    found = resonances(Problem(scatterers=[Scatterer(0, 1, 6, 3)]), max_frequency=0, digits=5)
    assert [(r.re, r.im) for r in found] == [("0", "-2.0000"), ("0", "-3.0000")]


def test_the_edges_of_the_box_are_exact():
    def count(**box):
        return len(resonances(Problem(scatterers=[Scatterer(0, 1, 10)]), **box))

    hair = sp.Integer(10) ** -70
    assert count(max_frequency=3, max_decay=1) == 1
    assert count(max_frequency=3 - hair, max_decay=1) == count(max_frequency=3, max_decay=1 - hair) == 0


def test_roots_just_under_the_axis_and_in_close_pairs_are_found():
    twins = Problem(scatterers=[Scatterer(0, 1e4), Scatterer(1, 1e12), Scatterer(2, 1e4)])
    found = resonances(twins, max_frequency=7, max_decay=1e-8)
    assert found.certified
    assert np.round(found.frequencies.real / np.pi).tolist() == [0, 1, 1, 2, 2]
    assert found[-1].quality_factor > 1e9


def test_a_point_where_the_function_is_merely_tiny_is_no_root():
    condition = condition_of(structure_of(ANCHORED_MASS))
    root = resonances(ANCHORED_MASS, count=1, digits=60)[0].frequency
    with precision(400):
        assert _certify._zeros_in_disc(condition, acb(root), arb(1e-50), 1) == 1
        assert _certify._zeros_in_disc(condition, acb(root) + 1e-45, arb(1e-50), 3) == 0


def test_subdivision_alone_finds_every_root(monkeypatch):
    expected = resonances(ANCHORED_MASS, max_frequency=4).frequencies
    monkeypatch.setattr(_roots, "by_newton", lambda *_: np.zeros(0, dtype=complex))
    found = resonances(ANCHORED_MASS, max_frequency=4)
    assert found.certified
    assert found.frequencies.tolist() == expected.tolist()


def test_a_missing_root_is_never_certified(monkeypatch):
    def blind(*arguments):
        zero = _certify.enclose(*arguments)
        return None if zero and abs(zero.value.real - 0.76) < 0.01 else zero

    monkeypatch.setattr(_roots, "enclose", blind)
    found = resonances(ANCHORED_MASS, max_frequency=1)
    assert (len(found), found.certified) == (1, False)
    assert "Not certified" in found.notes[0]


def test_with_no_limit_on_decay_the_deepest_roots_are_included():
    problem = Problem(scatterers=[Scatterer(0, 1e-6, damping=1), Scatterer(1, 1)])
    found = resonances(problem, max_frequency=2)
    assert found.certified
    assert found.frequencies.imag.min() == pytest.approx(-1e6)
    assert depth_bound(condition_of(structure_of(problem)), 2) > 1e6


def test_a_dashpot_that_blocks_the_leading_path_still_leaves_a_depth():
    problem = Problem(scatterers=[Scatterer(0, 2, damping=3), Scatterer(1, damping=2)], right=FreeEnd(2))
    found = resonances(problem, max_frequency=6)
    assert found.certified
    assert found.frequencies.tolist() == resonances(problem, max_frequency=6, max_decay=200).frequencies.tolist()


def test_a_layer_has_its_known_poles():
    found = resonances(Problem(layers=[Layer(0, 1, 4)]), count=6)
    assert found.frequencies == pytest.approx((np.arange(6) * np.pi - 1j * np.log(3)) / 2, rel=1e-14)


@pytest.mark.parametrize(
    "problem",
    [FREE_STRING, Problem(scatterers=[Scatterer(0, damping=2)], layers=[Layer(0, 1, 4)], left=FreeEnd(0))],
)
def test_some_strings_have_no_resonances(problem):
    found = resonances(problem, count=3)
    assert (len(found), found.certified) == (0, True)


def test_modes_and_normalisations_are_the_papers():
    root = resonances(ANCHORED_MASS, count=3)[2]
    k = complex(root)
    assert complex(root.normalisation) == pytest.approx(k**2 + 5 * k**2 / np.sin(5 * k) ** 2, rel=1e-13)
    assert root.mode([-2, 3]) == pytest.approx([np.sin(3 * k) / np.sin(5 * k), np.exp(3j * k)], rel=1e-13)
    assert float(root.quality_factor) == pytest.approx(k.real / (-2 * k.imag))


def test_the_papers_recipe_is_checked():
    assert complex(newton_resonances(ANCHORED_MASS, 9)[0]) == pytest.approx(0.21620361148475 - 0.18577753097366j)
    with pytest.raises(AccuracyError, match="use resonances"):
        newton_resonances(ANCHORED_MASS.with_parameters(M=1e-8), 9)
    with pytest.raises(InputError, match="one mass next to an anchor"):
        newton_resonances(MASS_SPRING, 2)


@pytest.mark.parametrize(
    "request_",
    [{}, {"count": 10**9}, {"max_frequency": 1e12}, {"max_frequency": -1}, {"count": 1, "digits": 10**6}],
)
def test_unreasonable_requests_are_refused(request_):
    with pytest.raises(InputError):
        resonances(ANCHORED_MASS, **request_)
