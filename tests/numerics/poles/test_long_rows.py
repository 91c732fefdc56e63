import operator

import mpmath
import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from flint import acb

from derive import Anchor, FreeEnd, Layer, Oscillator, Problem, Scatterer
from numerics import resonances
from numerics.arithmetic import Discs, precision
from numerics.base import listening, structure_of
from numerics.conditions import BLOCK, _row_turns, bounds_over, condition_of, row_slope, row_value
from numerics.conditions._condition import Condition
from numerics.poles import _counting, _roots
from numerics.poles._certify import Box
from numerics.poles._counting import ZeroCounter
from witnesses.hostile import random_element
from witnesses.matrices import coefficients


def row(seed, count):
    rng = np.random.default_rng(seed)
    places, values = np.cumsum(rng.uniform(0.3, 1.2, count)).round(2), rng.uniform(0.1, 3, (count, 3)).round(2)
    kinds = rng.choice([Scatterer, Oscillator], count)
    return Problem(
        scatterers=[
            kind(at, m, s, b * (seed % 2) / 9) for kind, at, (m, s, b) in zip(kinds, places, values, strict=True)
        ]
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_count_in_discs_is_that_of_the_walk_in_balls(seed):
    quick = condition_of(structure_of(row(seed, 9 + seed)))
    slow = Condition(quick.kinds, quick.exact, quick.exact_delay)
    slow.is_long = False
    with precision():
        for box in (Box(0.11, 2.93, -0.71, 0.4), Box(0.9, 1.77, -0.031, 0.02)):
            assert ZeroCounter(quick).count(box) == ZeroCounter(slow).count(box)


@pytest.mark.parametrize(("depth", "is_walked"), [(30, False), (2000, False), (1e9, False), (1e70, True)])
def test_a_deep_edge_is_left_to_the_walk_only_where_floats_overflow(depth, is_walked):
    condition = condition_of(structure_of(row(1, 10)))
    slow = Condition(condition.kinds, condition.exact, condition.exact_delay)
    slow.is_long, start, stop = False, 3 - depth * 1j, -depth * 1j
    with precision():
        assert _row_turns.turn_along(condition, start, stop)[1] == [(start, stop)] * is_walked
        if not is_walked:
            box = Box(0.11, 2.93, -depth, 0.4)
            assert ZeroCounter(condition).count(box) == ZeroCounter(slow).count(box) > 5


PARTS = {
    "layers": lambda rng, at, value: Layer(at, round(at + 0.25, 2), value()),
    "tension steps": lambda rng, at, value: Layer(at, round(at + 0.25, 2), value(), value()),
    "springs": lambda rng, at, value: Scatterer(at, 0, value()),
    "dashpots": lambda rng, at, value: Scatterer(at, 0, 0, value()),
    "equal oscillators": lambda rng, at, value: Oscillator(at, 1, 1),
    "elements": lambda rng, at, value: random_element(rng, at, lambda power: value()),
}


def row_of(kinds, seed):
    rng = np.random.default_rng(seed)
    *places, last = np.cumsum(rng.uniform(0.3, 1.2, 9 + seed % 3)).round(2).tolist()
    parts = [PARTS[rng.choice(kinds)](rng, at, lambda: round(rng.uniform(0.1, 4), 2)) for at in places]
    right, left = rng.choice([None, None, Anchor, FreeEnd], 2)
    return Problem(
        scatterers=[part for part in parts if not isinstance(part, Layer)],
        layers=[part for part in parts if isinstance(part, Layer)],
        right=right and right(last),
        left=left and left(0),
    )


@pytest.mark.parametrize(("seed", "kinds"), list(enumerate([*([kind] for kind in PARTS), *[list(PARTS)] * 3])))
def test_a_long_row_of_any_kind_has_the_roots_that_the_search_for_short_ones_finds(seed, kinds, monkeypatch):
    problem = row_of(kinds, seed)
    quick = resonances(problem, max_frequency=4, max_decay=3)
    assert condition_of(structure_of(problem)).is_long
    monkeypatch.setattr(condition_of(structure_of(problem)), "is_long", False)
    slow = resonances(problem, max_frequency=4, max_decay=3)
    assert quick.certified and slow.certified and len(quick) > 5
    np.testing.assert_allclose(quick.frequencies, slow.frequencies, rtol=1e-14)


def test_the_deep_roots_of_a_stack_of_layers_are_found_with_no_node_to_start_from():
    stack = Problem(layers=[Layer(at, at + 0.5, 4) for at in (0, 1.5, 3, 5.5, 7, 8.5)])
    assert resonances(stack, max_frequency=4).certified


def test_each_root_of_a_long_row_is_a_pole_of_t():
    problem, steps = row(2, 40), []
    with listening(lambda *step: steps.append(step)):
        found = resonances(problem, max_frequency=2, digits=25)
    assert found.certified and len(found) > 30 and steps[-1][1] == steps[-1][2]
    with mp.workdps(120):
        for root in found[::7]:
            near, beside = (abs(coefficients(problem, root.frequency + step * root.radius)[1]) for step in (1, 1e4))
            assert near > 1000 * beside


def test_the_slope_over_a_disc_holds_that_at_each_point():
    condition, centres = condition_of(structure_of(row(1, 12))), np.array([0.7 - 0.1j, 2.2 - 0.01j, 1.3 + 0.2j])
    with precision(300):
        for centre, bounds in zip(centres, bounds_over(condition, centres, np.full(3, 1e-9)), strict=True):
            assert bounds.slope.rel_accuracy_bits() > 4
            slopes = [condition.series(acb(centre + 9e-10 * 1j**n), 2, 1)[1] for n in range(4)]
            assert all(bounds.slope.contains(slope) for slope in slopes)


@pytest.mark.parametrize("problem", [row(0, 150), row(1, 65), *(row_of(list(PARTS), seed) for seed in range(6))])
def test_the_value_by_blocks_holds_the_plain_product_and_loses_few_bits(problem):
    condition, points = condition_of(structure_of(problem)), np.array([0.7 - 0.1j, 2.2 - 1e-9j, 1.3 + 0.2j])
    with precision():
        bounds = bounds_over(condition, points, np.full(3, 1e-13))
    for z, over_disc in zip(map(acb, points), bounds, strict=True):
        with precision(2000):
            exact = condition.value(z)
        with precision(128):
            value = row_value(condition, z, over_disc.gains)
        assert value.contains(exact) and value.rel_accuracy_bits() > 128 - 3 * BLOCK


@pytest.mark.parametrize("spring", [1, 10**4])
def test_the_slope_by_a_tree_is_that_node_by_node(spring):
    problem = Problem(scatterers=[Scatterer(j * j / 9, j, spring, 0.1) for j in range(11)], right=Anchor(12))
    condition, z = condition_of(structure_of(problem)), np.array([0.7 - 0.1j, 2.2 - 900j, 1.3 + 900j])
    np.testing.assert_allclose(row_slope(condition, 1)(z), condition.logarithmic_slope(z), rtol=1e-10)


@pytest.mark.parametrize("damping", [0.1, 1, 4])
def test_a_damped_row_needs_no_subdivision_and_has_the_roots_of_its_bloch_phases(damping, monkeypatch):
    monkeypatch.setattr(_roots._RootSearch, "_subdivide", None)
    beads = [Scatterer(j, 1, 0, damping) for j in range(1, 60)]
    found = resonances(Problem(scatterers=beads, left=Anchor(0), right=Anchor(60)), max_frequency=3)
    omega = found.frequencies
    phases = np.arccos(np.cos(omega) - (omega + 1j * damping) * np.sin(omega) / 2) * 60 / np.pi
    assert found.certified and np.abs(phases - phases.real.round()).max() < 1e-9
    assert set(phases.real.round()) == set(range(1, 60))


def test_a_box_with_its_mirror_image_counts_each_root_off_the_axis_twice():
    condition = condition_of(structure_of(row(1, 10)))
    with precision():
        whole, axis, side = (
            ZeroCounter(condition).count(Box(left, right, -0.71, 0.4))
            for left, right in ((-2.93, 2.93), (-0.011, 0.012), (0.012, 2.93))
        )
    assert whole == axis + 2 * side and side > 5


@pytest.mark.parametrize("radius", [0, 1e-12, 1e-2, 0.3])
def test_disc_arithmetic_holds_the_exact_result(radius):
    rng = np.random.default_rng(0)
    centres = rng.normal(size=(2, 200, 2)) @ [1, 1j] * 10 ** rng.uniform(-8, 2, (2, 200))
    points = centres * (1 + 0.999 * radius * np.exp(7j * rng.random((2, 200))))
    first, second = (Discs(z, radius * np.abs(z)) for z in centres)
    with precision(200):
        for result, exact in (
            (first + second, operator.add),
            (first * second, operator.mul),
            (first.inverse(), lambda p, _: 1 / p),
            (first.exp(), lambda p, _: p.exp()),
        ):
            assert all(
                abs(exact(acb(p), acb(q)) - z) < r
                for p, q, z, r in zip(*points, result.mid, result.rad, strict=True)
                if r < np.inf
            )


@pytest.mark.parametrize("spring", [10**6, 10**9, 10**15])
def test_a_crowd_between_stiff_springs_needs_no_subdivision(spring, monkeypatch):
    monkeypatch.setattr(_roots._RootSearch, "_halves", None)
    springs = [Scatterer(j, spring=spring) for j in range(1, 50)]
    found = resonances(Problem(scatterers=springs, left=Anchor(0), right=Anchor(50)), max_frequency=4, digits=30)
    with mpmath.workdps(60):
        # Each Bloch phase nπ/50 has one frequency just below π, and π itself leaves the springs still.
        exact = [
            mpmath.findroot(
                lambda w, n=n: mpmath.cos(w) + spring * mpmath.sin(w) / (2 * w) - mpmath.cospi(n / 50), 3.14
            )
            for n in map(mpmath.mpf, range(1, 51))
        ]
        assert found.certified and max(abs(r.frequency - w) for r, w in zip(found, exact, strict=True)) < 1e-30


@pytest.mark.parametrize(("count", "gap"), [(100, 1e-6), (60, 1e-9)])
def test_masses_that_almost_touch_act_as_one(count, gap, monkeypatch):
    monkeypatch.setattr(_counting.ZeroCounter, "_walk", None)
    found = resonances(
        Problem(scatterers=[Scatterer(j * sp.Rational(str(gap)), 1) for j in range(count)]), max_frequency=10
    )
    assert found.certified and found.frequencies == pytest.approx([-2j / count], rel=1e-5)


def test_a_pair_that_floats_cannot_part_needs_no_subdivision(monkeypatch):
    # Where every dashpot cancels its mass the row is all but transparent, and two roots lie within 1e-60.
    monkeypatch.setattr(_roots._RootSearch, "_subdivide", None)
    found = resonances(Problem(scatterers=[Scatterer(j, 1, 0, 3) for j in range(50)]), max_frequency=1, digits=80)
    pair = [root.frequency for root in found if abs(root.frequency + 3j) < 1e-15]
    assert found.certified and len(pair) == 2 and 0 < abs(pair[0] - pair[1]) < 1e-60
