import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

from derive import InputError
from derive._canonical import ANCHORED_MASS, MASS_SPRING
from numerics import sweep


@pytest.mark.parametrize("springs", [np.linspace(0.05, 0.5, 10).round(2), np.linspace(0.51, 0.03, 9).round(2)])
def test_a_pair_is_followed_through_its_collision(springs):
    result = sweep(MASS_SPRING, "k_s", springs, max_frequency=2)
    assert result.certified and result.frequencies.shape == (len(springs), 2)
    assert result.frequencies.sum(axis=1) == pytest.approx(-0.4j)
    assert result.frequencies.prod(axis=1) == pytest.approx(-springs / 5)
    ((value, frequency),) = result.collisions
    assert (value, frequency) == pytest.approx((0.2, -0.2j), abs=2e-3)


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
