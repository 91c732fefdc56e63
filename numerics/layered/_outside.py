"""The open ends, where the string is plain and the data is two travelling waves."""

from __future__ import annotations

import numpy as np

from numerics.data import Data, Share

_NO_DATA = Share(None, None, 0)


class OpenEnd:
    """At a delay d from its node, u = arriving(t + d) + leaving(t − d). The data gives the second before time 0."""

    def __init__(self, data: Data, j: int) -> None:
        structure = data.structure
        self.stretch, self.outward = j, 1 if j else -1
        self.node = structure.size - 1 if j else 0
        self.place, self.slowness = structure.position[self.node], structure.clock.slowness[j]
        self.impedance, self._share = structure.impedance[j], data.shares.get(j, _NO_DATA)
        self._push = self._share.g and self._share.g.antiderivative()
        self._at_node = self._share.at_end(self.place, 0 if j else -1)[0]

    def holds(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(self.outward * (x - self.place) > 0)

    def delays(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(np.abs(x - self.place) * self.slowness)

    @property
    def edges(self) -> np.ndarray:
        """The delays between which the data is a polynomial."""
        return np.zeros(0) if self._share is _NO_DATA else np.sort(self.delays(self._share.edges))

    def _wave(self, delays: np.ndarray, sign: int, order: int) -> np.ndarray:
        share, x = self._share, self.place + self.outward * delays / self.slowness
        side = "right" if self.outward > 0 else "left"
        if order:
            return (share.velocity(x, side) + sign * self.outward * share.slope(x, side) / self.slowness) / 2
        f = share.displacement(x, side)
        push = -share.drift * (f - self._at_node)
        if self._push:
            push = push + self._push(x) - self._push(np.array([self.place]))[0]
        return np.asarray(f + sign * self.outward * self.slowness * push) / 2

    def arriving(self, s: np.ndarray, order: int = 0) -> np.ndarray:
        return self._wave(s, 1, order)

    def motion(self, x: np.ndarray, t: np.ndarray, order: int, leaving: np.ndarray) -> np.ndarray:
        """u or the velocity as [t, x], given the leaving wave wherever t − d is positive."""
        delays = self.delays(x)
        since = t[:, None] - delays
        earlier = self._wave(np.maximum(-since, 0), -1, order)
        return np.asarray(self.arriving(t[:, None] + delays, order) + np.where(since > 0, leaving, earlier))


def open_ends(data: Data) -> list[OpenEnd]:
    return [OpenEnd(data, j) for j in data.structure.channels]


def is_inside(ends: list[OpenEnd], x: np.ndarray) -> np.ndarray:
    return np.asarray(~np.any([np.zeros(len(x), dtype=bool), *(end.holds(x) for end in ends)], axis=0))
