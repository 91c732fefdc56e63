"""A small string whose solutions are typed in, so that they witness the derivation's lines independently."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from derive import Anchor, Layer, Problem, Scatterer
from numerics.poles import resonances

Array = Any


@dataclass(frozen=True)
class Sample:
    """Stretch j lies between nodes j − 1 and j. A closed sample has an anchor at each outer node."""

    nodes: tuple[float, ...]
    tensions: tuple[float, ...]
    densities: tuple[float, ...]
    masses: tuple[float, ...]
    dashpots: tuple[float, ...]
    springs: tuple[float, ...]
    is_closed: bool = False

    @property
    def last(self) -> int:
        return len(self.nodes)

    @property
    def stretches(self) -> range:
        return range(1, self.last) if self.is_closed else range(self.last + 1)

    def speed(self, j: int) -> float:
        return float(np.sqrt(self.tensions[j] / self.densities[j]))

    def impedance(self, j: int) -> float:
        return float(np.sqrt(self.tensions[j] * self.densities[j]))

    def stretch_at(self, x: Array) -> Array:
        return np.searchsorted(self.nodes, np.real(x))

    @cached_property
    def problem(self) -> Problem:
        bounds = (-sp.oo, *self.nodes, sp.oo)
        return Problem(
            scatterers=list(map(Scatterer, self.nodes, self.masses, self.springs, self.dashpots)),
            layers=[Layer(bounds[j], bounds[j + 1], self.densities[j], self.tensions[j]) for j in self.stretches],
            left=Anchor(self.nodes[0]) if self.is_closed else None,
            right=Anchor(self.nodes[-1]) if self.is_closed else None,
        )

    @cached_property
    def poles(self) -> list[complex]:
        """Those that a smooth pulse excites, from the lowest, and then their mirror partners."""
        found = [complex(z) for z in resonances(self.problem, max_frequency=30, max_decay=5, digits=15).frequencies]
        return [*sorted(found, key=lambda z: z.real or np.inf), *(-z.conjugate() for z in found if z.real)]

    def _carried(self, j: int, state: tuple[Array, Array], distance: Array, omega: Array) -> tuple[Array, Array]:
        phi, pull = state
        phase = omega * distance / self.speed(j)
        size = omega * self.impedance(j)
        return phi * np.cos(phase) + pull / size * np.sin(phase), pull * np.cos(phase) - size * phi * np.sin(phase)

    def suiting(self, side: int, j: int, x: Array, omega: Array) -> tuple[Array, Array]:
        """(φ, T ∂ₓφ) on stretch j, for the solution that suits the left end (side −1) or the right (1)."""
        node, stretch = (0, 0) if side < 0 else (self.last - 1, self.last)
        outward = side * 1j * omega * self.impedance(stretch)
        if j == stretch and not self.is_closed:
            wave = np.exp(side * 1j * omega * (x - self.nodes[node]) / self.speed(j))
            return wave, outward * wave
        state = (0, omega) if self.is_closed else (1, outward)
        while True:
            load = self.springs[node] - 1j * omega * self.dashpots[node] - omega**2 * self.masses[node]
            state, stretch = (state[0], state[1] - side * load * state[0]), stretch - side
            if stretch == j:
                return self._carried(j, state, x - self.nodes[node], omega)
            state = self._carried(stretch, state, self.nodes[node - side] - self.nodes[node], omega)
            node -= side

    def response(self, side: int, j: int, x: Array, omega: Array) -> Array:
        """The field when a unit wave comes in from the left (side −1) or the right (1)."""
        end = 0 if side < 0 else self.last
        phi, pull = self.suiting(-side, end, 0, omega)
        incoming = (phi - side * pull / (1j * omega * self.impedance(end))) / 2
        return self.suiting(-side, j, x, omega)[0] / incoming

    def green(self, x: float, y: Array, omega: Array) -> Array:
        """The displacement at x under a unit force at points y, all of one stretch and on one side of x."""
        here = int(self.stretch_at(x))
        there = int(self.stretch_at(np.mean(y)))
        side = 1 if np.mean(y) > x else -1
        (near, near_pull), (far, far_pull) = (self.suiting(s, here, x, omega) for s in (-side, side))
        return near * self.suiting(side, there, y, omega)[0] / (side * (near_pull * far - near * far_pull))
