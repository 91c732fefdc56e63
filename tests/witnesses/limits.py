"""Random structures, each with a limit in which it has a series."""

import numpy as np
import sympy as sp

import gemsem as gs

P, A = sp.symbols("P A", positive=True)


def random_limit(seed):
    """A problem, and the arguments for ``expand``. A second parameter stays symbolic."""
    rng = np.random.default_rng(seed)

    def value():
        return sp.Rational(int(rng.integers(3, 30)), 10)

    size, element = [
        ("large", gs.Scatterer(0, P, value())),
        ("large", gs.Scatterer(0, value(), P)),
        ("small", gs.Scatterer(0, value(), value(), P)),
        ("small", gs.Layer(0, P, 3 + value())),
        ("large", gs.Oscillator(0, P, value())),
    ][seed % 5]
    is_layer, end = isinstance(element, gs.Layer), [None, gs.Anchor, gs.FreeEnd][rng.integers(3)]
    others = [gs.Scatterer(-value(), A, 1 + value())] if is_layer or not end or rng.random() < 0.4 else []
    problem = gs.Problem(
        scatterers=others if is_layer else [*others, element],
        layers=[element] if is_layer else [],
        right=end and end(1 + A),
        parameters={P: 30 if size == "large" else 0.05, A: value()},
    )
    options = {size: "P", "order": int(rng.integers(1, 3)), "of": "r" if rng.random() < 0.25 else "resonance"}
    return problem, options | {"near": float(rng.uniform(0.3, 3))}
