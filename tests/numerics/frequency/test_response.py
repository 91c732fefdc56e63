import numpy as np
import pytest
import tmm

from derive import Layer, Problem, Scatterer
from derive.paper._canonical import MASS_SPRING
from numerics import scattering


@pytest.mark.parametrize("seed", range(10))
def test_layered_strings_agree_with_tmm(seed):
    rng = np.random.default_rng(seed)
    edges = np.cumsum(rng.uniform(0.1, 1, rng.integers(2, 22))).round(3) - 2
    densities, tension = rng.uniform(0.2, 6, len(edges) + 1).round(2), 1.7
    layers = map(Layer, [-np.inf, *edges], [*edges, np.inf], densities)
    omega, index = np.linspace(0.1, 8, 40), np.sqrt(densities / tension)
    ours = scattering(Problem(layers=list(layers), tension=tension), omega)
    theirs = [tmm.coh_tmm("s", index, [np.inf, *np.diff(edges), np.inf], 0, 2 * np.pi / w) for w in omega]
    entry, leaving = np.exp(1j * omega * index[0] * edges[0]), np.exp(-1j * omega * index[-1] * edges[-1])
    assert np.abs(ours.reflection - [r["r"] for r in theirs] * entry**2).max() < 1e-12
    assert np.abs(ours.transmission - [r["t"] for r in theirs] * entry * leaving).max() < 1e-12


def test_zero_frequency_is_the_limit():
    assert scattering(MASS_SPRING, 0).reflection == pytest.approx(-1)
    assert scattering(Problem(scatterers=[Scatterer(0, 3, damping=2)]), [0]).transmission == pytest.approx([0.5])
