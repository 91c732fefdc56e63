import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
import sympy as sp

from derive import InputError, Layer, Problem
from derive.paper._canonical import ANCHORED_MASS, MASS_SPRING
from numerics import resonances, sweep


@pytest.mark.parametrize("springs", [np.linspace(0.05, 0.5, 10).round(2), np.linspace(0.51, 0.03, 9).round(2)])
def test_a_pair_is_followed_through_its_collision(springs):
    result = sweep(MASS_SPRING, "k_s", springs, max_frequency=2)
    assert result.certified and result.frequencies.shape == (len(springs), 2)
    assert result.frequencies.sum(axis=1) == pytest.approx(-0.4j)
    assert result.frequencies.prod(axis=1) == pytest.approx(-springs / 5)
    ((value, frequency),) = result.collisions
    assert (value, frequency) == pytest.approx((0.2, -0.2j), abs=1e-12)


def test_branches_keep_their_identity_as_they_enter_the_box():
    lengths = np.array([2, 3, 5, 8])
    result = sweep(ANCHORED_MASS.with_parameters(M=50), "L", lengths, max_frequency=3)
    orders = np.round(result.frequencies.real * lengths[:, None] / np.pi)
    assert np.array_equal(np.nanmin(orders, axis=0), np.nanmax(orders, axis=0))
    assert sorted(orders[-1]) == sorted([0, *range(-7, 8)])


def test_any_executor_gives_the_same_table():
    arguments = ANCHORED_MASS, "M", [1, 1.1, 1.2]
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert str(sweep(*arguments, max_frequency=2, executor=pool)) == str(sweep(*arguments, max_frequency=2))


@pytest.mark.parametrize(
    ("name", "values", "cause"),
    [("m", [1, 2], "no parameter"), ("M", [1, -1], "negative"), ("M", [1, 3, 2], "only rise")],
)
def test_bad_sweeps_are_refused(name, values, cause):
    with pytest.raises(InputError, match=cause):
        sweep(MASS_SPRING, name, values, max_frequency=5)


@pytest.mark.parametrize(("lengths", "start", "end"), [([1, 2], 3.409, 1.788), ([0.25, 0.49375], 12.875, 6.659)])
def test_a_pole_is_not_joined_to_the_one_that_takes_its_place(lengths, start, end):
    paths = sweep(ANCHORED_MASS, "L", lengths, max_frequency=15).frequencies.real
    assert paths[1, np.nanargmin(np.abs(paths[0] - start))] == pytest.approx(end, abs=1e-3)


@pytest.mark.parametrize("springs", [[0.01, 100], [100, 0.01], [0, 1, 2]])
def test_a_collision_is_located_between_far_values(springs):
    ((value, frequency),) = sweep(MASS_SPRING.with_parameters(M=1), "k_s", springs, max_frequency=20).collisions
    assert (value, frequency) == pytest.approx((1, -1j), abs=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_each_pole_of_a_layer_keeps_its_order(seed):
    """The poles are (mπ − i log((n + 1)/(n − 1)))/(nL), for whole m."""
    rng, (n, L) = np.random.default_rng(seed), sp.symbols("n L", positive=True)
    values = {"n": 2, "L": 1.5}
    name, swept = "nL"[seed % 2], np.sort(rng.uniform(1.1, 7, 3))[:: (-1) ** (seed // 2)]
    result = sweep(Problem(layers=[Layer(0, L, n**2)], parameters=values), name, swept, max_frequency=4)
    orders = np.round(result.frequencies.real * swept[:, None] * values["Ln"[seed % 2]] / np.pi)
    assert np.array_equal(np.nanmin(orders, axis=0), np.nanmax(orders, axis=0))
    assert len(set(np.nanmin(orders, axis=0))) == orders.shape[1] and not result.notes


def test_a_path_is_broken_where_the_problem_makes_no_sense():
    p = sp.Symbol("p")
    problem = Problem(layers=[Layer(0, 1, 5 * (p**2 - 1))], parameters={p: 2})
    result = sweep(problem, p, [-2, 2], max_frequency=1)
    assert np.isnan(result.frequencies).any(axis=0).all() and "broken" in str(result)


def test_a_layer_may_be_swept_to_no_thickness():
    d = sp.Symbol("d", positive=True)
    problem = Problem(
        scatterers=MASS_SPRING.scatterers, layers=[Layer(1, 1 + d, 4)], parameters={d: 1, "M": 5, "k_s": 80}
    )
    last = sweep(problem, d, [0.2, 0.1, 0], max_frequency=5).frequencies[-1]
    assert last[last.real > 0] == pytest.approx(resonances(MASS_SPRING, count=1).frequencies)
