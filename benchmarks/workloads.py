"""gemsem's side of each benchmark."""

from __future__ import annotations

import numpy as np
import sympy as sp

import gemsem as gs

PACKET, ANCHORED = gs.load_case("mass-spring"), gs.load_case("anchored-mass")
INDICES = [1.5 + n % 2 + n / 50 for n in range(20)]
STACK = gs.Problem(layers=[gs.Layer(n / 2, (n + 1) / 2, round(index**2, 4)) for n, index in enumerate(INDICES)])


def packet_grids(points: int, frequencies: int, times: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return np.linspace(-10, 10, points), np.linspace(-20, 20, frequencies), np.linspace(0, 15, times)


def packet(points: int = 801, frequencies: int = 800, times: int = 301) -> np.ndarray:
    return gs.discrete_gem(PACKET.problem, PACKET.initial, *packet_grids(points, frequencies, times))


def row(count: int) -> gs.Problem:
    """Unit masses one unit apart. Frequencies from 1.72 to π lie in a band gap."""
    return gs.Problem(scatterers=[gs.Scatterer(n, mass=1) for n in range(count)])


def unequal_row(count: int, damping: float = 0) -> gs.Problem:
    masses = np.random.default_rng(0).uniform(0.5, 1.5, count).round(3)
    return gs.Problem(scatterers=[gs.Scatterer(n, mass, 0, damping) for n, mass in enumerate(masses)])


def poles_of_row(count: int, damping: float = 0) -> gs.Resonances:
    found = gs.resonances(unequal_row(count, damping), max_frequency=3)
    if not found.certified:
        raise SystemExit("the resonances were not certified")
    return found


def pulse_on(problem: gs.Problem, duration: float, method: str = "auto") -> gs.Solution:
    initial = gs.Initial(sp.exp(-((gs.x + 7) ** 2)), "rightward")
    x = np.linspace(-15, float(problem.scatterers[-1].at) + 10, 801)
    return gs.solve(problem, initial, x, np.linspace(0, duration, 31), method=method)


def symbolic_row(count: int) -> gs.Problem:
    gaps = sp.symbols(f"d:{count}", positive=True)
    values = (sp.symbols(f"M{n} k{n} b{n}", positive=True) for n in range(count))
    return gs.Problem(scatterers=[gs.Scatterer(sum(gaps[:n]), *v) for n, v in enumerate(values)])
