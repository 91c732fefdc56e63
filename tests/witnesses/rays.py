"""The exact motion among dashpots, steps of density and closed ends, which all scatter without changing a shape."""

import numpy as np
from numpy.polynomial.legendre import leggauss

from .pulses import long, total


class Rays:
    """Stretch j lies left of node j. A closed end has density 0 beyond it, and an anchor has infinite damping.

    A wave is a function of the time at which it passes the node behind it or, if it comes from infinity, ahead of it.
    """

    def __init__(self, positions, dampings, tensions, densities, f, g):
        self.at, self.dampings, self.f, self.g = [long(p) for p in positions], dampings, f, g
        self.slow = [np.sqrt(long(d) / long(t)) for t, d in zip(tensions, densities, strict=True)]
        self.z = [float(np.sqrt(long(d) * long(t))) for t, d in zip(tensions, densities, strict=True)]
        self.size = len(positions)
        self.delay = [0, *(np.diff(self.at) * self.slow[1:-1]), 0]
        gaps = [max(self.at[0] - p.centre - p.reach, p.centre - p.reach - self.at[-1], 0) for p in (*f, *g)]
        sides = [self.slow[0 if p.centre < self.at[0] else -1] for p in (*f, *g)]
        self.quiet = min(gap * slow for gap, slow in zip(gaps, sides, strict=True))

    def _origin(self, j, d):
        return self.at[max(j - 1, 0)] if d > 0 else self.at[min(j, self.size - 1)]

    def _incoming(self, j, d):
        return j == (0 if d > 0 else self.size)

    def _data(self, j, d, s, order):
        x, slow = self._origin(j, d) - d * s / self.slow[j], float(self.slow[j])
        return (total(self.f, x, order) - d * slow * total(self.g, x, order - 1)) / 2 * (-d / slow) ** order

    def _arriving(self, n):
        return [(k, d) for k, d in ((n, 1), (n + 1, -1)) if self.z[k]]

    def wave(self, j, d, s, order=0):
        if self._incoming(j, d):
            return self._data(j, d, s, order)
        values = self._data(j, d, np.minimum(s, 0), order) * (1 if not order else s < 0)
        n, late = j - (d > 0), s > self.quiet
        if late.any():
            for k, e in self._arriving(n):
                gain = 2 * self.z[k] / (self.z[n] + self.z[n + 1] + self.dampings[n]) - (k == j)
                start = 0 if order else self._data(k, e, -self.delay[k], 0)
                values[late] += gain * (self.wave(k, e, s[late] - self.delay[k], order) - start)
        if not order and np.isinf(self.dampings[n]):
            values[s > 0] -= total(self.f, self.at[n])
        return values

    def knots(self, j, d, until):
        own = np.concatenate([d * (self._origin(j, d) - p.knots) * self.slow[j] for p in (*self.f, *self.g)])
        if self._incoming(j, d) or until <= self.quiet:
            return np.r_[own, 0]
        passed = [self.knots(k, e, until - self.delay[k]) + self.delay[k] for k, e in self._arriving(j - (d > 0))]
        return np.unique(np.concatenate([own, [0], *passed]))

    def field(self, x, t, order=0):
        x, t = np.asarray(x, dtype=np.longdouble), np.asarray(t, dtype=np.longdouble)
        stretch, values = np.searchsorted(np.array(self.at), x), np.zeros((len(t), len(x)))
        for j in set(stretch.tolist()):
            for d in (1, -1):
                s = t[:, None] - d * (x[stretch == j] - self._origin(j, d)) * self.slow[j]
                values[:, stretch == j] += self.wave(j, d, s, order)
        return values

    def _carried(self, j, d, t):
        low, high = (t, np.inf) if self._incoming(j, d) else (t - (self.delay[j] or np.inf), t)
        edges = np.unique(np.clip(np.r_[self.knots(j, d, t), t], low, high))
        points, weights = leggauss(20)
        halves = np.diff(edges)[:, None] / 2
        speeds = self.wave(j, d, edges[:-1, None] + halves * (1 + points), 1)
        return float(self.z[j] * (halves * weights * speeds**2).sum())

    def _energies(self, t):
        parts = dict.fromkeys(("incoming", "structure", "radiated_left", "radiated_right"), 0.0)
        for j in (j for j, z in enumerate(self.z) if z):
            for d in (1, -1):
                outer = {0: "radiated_left", self.size: "radiated_right"}.get(j, "structure")
                parts["incoming" if self._incoming(j, d) else outer] += self._carried(j, d, np.longdouble(t))
        return parts

    def energies(self, times):
        initial, rows = sum(self._energies(0).values()), [self._energies(t) for t in times]
        parts = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        return {"initial": initial, "dissipated": initial - sum(parts.values()), **parts}
