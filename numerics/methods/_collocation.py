"""The standard method's ODE at one node, advanced by Radau collocation. It uses nothing from derive/.

With q the node's coordinates, the string's displacement first, and e the unit vector along that,

    M q̈ + (B + (Z_l + Z_r) e eᵀ) q̇ + K q = e dW/dt,    W = 2 Z_l F + 2 Z_r H,

where F and H are the waves that arrive. One integration removes the derivative, so they may have corners and jumps:

    M q̇ + C q = p + e W,    ṗ = −K q.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, legendre

from numerics.data import EPS, TERMS, Data

_AT_START = (-1.0) ** np.arange(TERMS)
_SLOPE_AT_START = -2 * _AT_START * np.arange(TERMS) ** 2


@cache
def _radau() -> tuple[np.ndarray, ...]:
    """On [0, 1]: matrices for coefficients → values at the points, the reverse, ∫₀ and its inverse."""
    series = np.zeros(TERMS + 1)
    series[-2:] = -1, 1
    points = legendre.legroots(series).real
    points[-1] = 1
    to_values = chebyshev.chebvander(points, TERMS - 1)
    to_coefficients = np.linalg.inv(to_values)
    integral = chebyshev.chebvander(points, TERMS) @ chebyshev.chebint(to_coefficients, lbnd=-1) / 2
    return to_values, to_coefficients, integral, np.linalg.inv(integral)


class Equations:
    """Its coordinates are the independent ones, each scaled to the size of the string's displacement."""

    def __init__(self, data: Data, j: int, impedance: float, imbalance: float) -> None:
        """``imbalance`` is Σ Z (leaving − arriving) at the start."""
        site = data.structure.sites[j]
        forth, back = site.freedom
        gearing = np.abs(back) @ data.sizes(j) / data.scale
        self.forth, self.size = forth * gearing, len(back)
        self._string = self.forth[0]
        self._inertia, friction, self._stiffness = (
            self.forth.T @ form @ self.forth for form in (site.inertia, site.friction, site.stiffness)
        )
        self._drag = friction + impedance * np.outer(self._string, self._string)
        f, g = data.states.get(j, np.zeros((2, site.size)))
        momentum = self.forth.T @ (site.inertia @ g + site.friction @ f) + self._string * imbalance
        self.state = np.concatenate([[1], back @ f / gearing, momentum])
        _, _, integral, derivative = _radau()
        pairs = (self._inertia, derivative), (self._drag, np.eye(TERMS)), (self._stiffness, integral)
        self._blocks = [(a[:, None, :, None] * b[:, None]).reshape((self.size * TERMS,) * 2) for a, b in pairs]
        rounding = 16 * EPS * (np.abs(self.forth).T @ np.abs(site.inertia) @ np.abs(self.forth)).diagonal()
        self._heavy = np.flatnonzero(self._inertia.diagonal() > rounding)

    def _changes(self, widths: np.ndarray, forcing: np.ndarray) -> np.ndarray:
        """The change in q across each panel is linear in the state at its start: [panel, coordinate, point, state]."""
        to_values, _, integral, _ = _radau()
        n, h = self.size, widths[:, None, None]
        matrices = self._blocks[0] / h + self._blocks[1] + self._blocks[2] * h
        causes = np.empty((len(widths), n, TERMS, 1 + 2 * n))
        causes[..., 0] = self._string[:, None] * (forcing @ to_values.T)[:, None]
        elapsed = h[..., None] * integral.sum(axis=1)[:, None]
        causes[..., 1 : 1 + n] = -self._drag[:, None] - self._stiffness[:, None] * elapsed
        causes[..., 1 + n :] = np.eye(n)[:, None]
        flat = causes.reshape(len(widths), n * TERMS, -1)
        if n > 1:
            # The coordinates' equations may differ greatly in size, which would mislead the pivoting.
            rows = 1 / np.abs(matrices).max(axis=2, keepdims=True)
            matrices, flat = matrices * rows, flat * rows
        return np.linalg.solve(matrices, flat).reshape(causes.shape)

    def across(self, edges: np.ndarray, forcing: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """q as [panel, coordinate, term], the final state, and each panel's error beyond what rounding explains."""
        _, to_coefficients, integral, _ = _radau()
        n, widths = self.size, edges[1:] - edges[:-1]
        step = 1 + 2**22 // (n * TERMS) ** 2
        pieces = [self._changes(widths[k : k + step], forcing[k : k + step]) for k in range(0, len(widths), step)]
        changes = np.concatenate(pieces)
        identity = np.eye(1 + 2 * n)
        steps = np.tile(identity, (len(widths), 1, 1))
        steps[:, 1 : 1 + n] += changes[:, :, -1]
        steps[:, 1 + n :] -= widths[:, None, None] * (self._stiffness @ (integral[-1] @ changes + identity[1 : 1 + n]))
        state, starts = self.state, np.empty((len(widths), 1 + 2 * n))
        for k, matrix in enumerate(steps):
            starts[k], state = state, matrix.dot(state)
        q, p = starts[:, 1 : 1 + n], starts[:, 1 + n :]
        motion = (changes @ starts[:, None, :, None])[..., 0] @ to_coefficients.T
        misfit = 4 * np.abs(motion[..., -3:]).max(axis=(1, 2))
        if self._heavy.size:
            # A transient too fast for the points shows as a step at the start of the panel.
            jump, weights = motion @ _AT_START, self._inertia.diagonal()[self._heavy]
            stepped = np.abs(jump @ self._inertia)[:, self._heavy] / weights
            # Or as a step in momentum, which would have carried the element this far before it was stopped.
            momentum = p + (forcing @ _AT_START)[:, None] * self._string - (q + jump) @ self._drag
            lost = np.abs(momentum - motion @ _SLOPE_AT_START @ self._inertia / widths[:, None])[:, self._heavy]
            stiffness = np.abs(self._stiffness.diagonal()[self._heavy])
            ringing = self._drag.diagonal()[self._heavy] + np.sqrt(weights * stiffness)
            carried = lost / np.maximum(ringing, 2000 * weights / widths[:, None])
            misfit = np.maximum(misfit, np.maximum(stepped, carried).max(axis=1))
        sizes = np.abs(motion).max(axis=1)
        noise = 64 * EPS * (sizes.sum(axis=1) + np.abs(q).max(axis=1))
        noise += 8 * EPS * edges[1:] * (sizes @ np.arange(TERMS)) / widths
        motion[..., 0] += q
        return motion, state, misfit - noise
