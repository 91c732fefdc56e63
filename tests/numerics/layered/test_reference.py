"""Graded, dispersive and unstable cases against values that were found elsewhere."""

import mpmath
import numpy as np
import pytest

import gemsem as gs
from support import REFERENCE, reference

NAMES = ("graded-cavity", "lorentz-slab", "unstable-well")


def number(parts):
    return mpmath.mpc(parts["re"], parts["im"])


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("method", ["standard", "resolvent"])
def test_fields(name, method):
    case, truth = gs.load_case(REFERENCE / f"{name}.toml"), reference(name)
    solution = gs.solve(case.problem, case.initial, truth["x"], truth["t"], method=method)
    assert np.abs(solution.u - truth["u"]).max() < 1e-9 * np.abs(truth["u"]).max()
    assert solution.energy.total == pytest.approx(solution.energy.initial, abs=1e-8 * solution.energy.structure.max())


@pytest.mark.parametrize("name", NAMES)
@mpmath.workdps(60)
def test_resonances_and_coefficients(name):
    problem, truth = gs.load_case(REFERENCE / f"{name}.toml").problem, reference(name)
    box = {key: truth.get(key) for key in ("min_frequency", "max_frequency", "max_decay")}
    found = gs.resonances(problem, **box, digits=46)
    assert found.certified
    for ours, theirs in zip(found, truth["resonances"], strict=True):
        assert abs(ours.frequency - number(theirs)) < 1e-45
    coefficients = gs.scattering(problem, truth.get("omega", 1), digits=46)
    for name in {"reflection", "transmission"} & truth.keys():
        assert abs(getattr(coefficients, name) - number(truth[name])) < 1e-45
