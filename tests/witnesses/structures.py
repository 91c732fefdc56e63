"""Random structures of every kind of element, some of whose values are named."""

import numpy as np
import sympy as sp

import gemsem as gs

from .hostile import random_element


def random_structure(seed, count):
    rng, values, lossless = np.random.default_rng(seed), {}, seed % 2

    def size(name=""):
        value = float(f"{np.exp(rng.uniform(-1.2, 1.2)):.2g}")
        if not name or rng.random() < 0.4:
            return value
        values.setdefault(name := name + str(rng.integers(1, 4)) * (count > 2), value)
        return sp.Symbol(name, positive=True)

    def loss():
        return 0 if lossless or rng.random() < 0.5 else size("b")

    here, scatterers, layers = 0.0, [], []
    for _ in range(count):
        start, here, kind = here, round(here + size(), 2), rng.random()
        if kind < 0.25:
            layers.append(gs.Layer(start, here, size("rho") + 0.015, size() if rng.random() < 0.4 else None))
        elif kind < 0.5:
            scatterers.append(gs.Oscillator(start, size("m"), size("K"), loss()))
        elif kind < 0.6:
            scatterers.append(random_element(rng, start, lambda power: size() if power or not lossless else 0))
        else:
            scatterers.append(gs.Scatterer(start, size("M"), size("K") * int(rng.random() < 0.5), loss()))
    ends = [{}, {}, {"right": gs.Anchor(here)}, {"right": gs.FreeEnd(here)}, {"left": gs.Anchor(-size())}]
    string = {"tension": size(), "density": size()} if rng.random() < 0.5 else {}
    return gs.Problem(scatterers=scatterers, layers=layers, **ends[rng.integers(5)], **string, parameters=values)
