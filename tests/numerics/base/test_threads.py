import random
import sys
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import pytest

from derive.paper._canonical import ANCHORED_MASS
from numerics import check_claim, resonances, scattering


@pytest.fixture
def restless_threads():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    yield
    sys.setswitchinterval(interval)


def work(seed):
    rng = random.Random(seed)
    problem, digits = ANCHORED_MASS.with_parameters(M=rng.randint(1, 9)), rng.choice([5, 30, 50, 200])
    if seed % 8 == 0:
        return [(r.re, r.im, r.normalisation, r.quality_factor) for r in resonances(problem, count=2, digits=digits)]
    if seed % 8 == 1:
        return check_claim(problem, "|r| = 1 + 1e-90").detail
    return scattering(problem, rng.randint(1, 99) / 10, digits=digits).reflection


def test_threads_get_the_digits_that_they_get_alone(restless_threads):
    before = mpmath.mp.prec, flint.ctx.prec
    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(work, range(64)))
    assert together == [work(seed) for seed in range(64)]
    assert (mpmath.mp.prec, flint.ctx.prec) == before
