"""Initial data laid out on a structure: panels on each stretch, and values at each node."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from numerics.base import Structure, natural_frequency

from ._endless import Sight
from ._node_start import NodeStart
from ._panels import EPS, Panels, subdivided


def limit_of(panels: Panels | None, x: np.ndarray, side: str = "right") -> np.ndarray:
    """A limit from one side, the function being 0 off its panels."""
    if panels is None:
        return np.zeros(np.shape(x))
    low, high = panels.edges[[0, -1]]
    inside = (x > low) & (x <= high) if side == "left" else (x >= low) & (x < high)
    values = np.zeros(np.shape(x))
    if inside.any():
        values[inside] = panels(x[inside], side)
    return values


@dataclass(frozen=True)
class Share:
    """The data on one stretch. Its velocity is g − drift·f′, where drift is ±c for travelling data."""

    f: Panels | None
    g: Panels | None
    drift: float

    @cached_property
    def edges(self) -> np.ndarray:
        return np.unique(np.concatenate([p.edges for p in (self.f, self.g) if p]))

    def displacement(self, x: np.ndarray, side: str = "right") -> np.ndarray:
        return limit_of(self.f, x, side)

    def at_end(self, place: float, end: int) -> tuple[float, float]:
        """The displacement and velocity at the left end (0) or the right end (−1) of the stretch, which is there."""
        f, g, slope = (
            p.end_values[end][end] if p and p.edges[end] == place else 0
            for p in (self.f, self.g, self.f_slope if self.drift else None)
        )
        return f, g - self.drift * slope

    def at_nodes(self, bounds: tuple[float, float]) -> dict[float, float]:
        """The displacement at each end of the stretch that it touches, with a minus sign at the left one."""
        ends = (end for end in (0, -1) if self.f and self.f.edges[end] == bounds[end])
        return {bounds[end]: self.at_end(bounds[end], end)[0] * (1 if end else -1) for end in ends}

    @cached_property
    def f_slope(self) -> Panels | None:
        return self.f and self.f.derivative()

    def slope(self, x: np.ndarray, side: str = "right") -> np.ndarray:
        return limit_of(self.f_slope, x, side)

    def velocity(self, x: np.ndarray, side: str = "right") -> np.ndarray:
        return limit_of(self.g, x, side) - (self.drift * self.slope(x, side) if self.drift else 0)


@dataclass(frozen=True, eq=False)
class Data:
    """``scale`` is the size of displacement to expect. ``misfits`` are the errors in the panels of f and g.

    ``torn`` means that the displacement has a jump, and so infinite energy. ``starts`` has each node that does not
    start at rest at 0.
    """

    structure: Structure
    shares: dict[int, Share]
    starts: dict[int, NodeStart]
    scale: float
    misfits: tuple[float, float]
    notes: tuple[str, ...]
    torn: bool
    # Each force's node, its signal, and the error in that.
    forces: tuple[tuple[int, Panels, float], ...] = ()
    # Where data that does not decay has been kept whole.
    sight: Sight | None = None
    direction: int = 0
    # Whether the displacement or the velocity goes on, too faint to be held, beyond a node.
    has_cut_tails: bool = False

    @property
    def period(self) -> float:
        return np.inf if self.forces else self.structure.uniform.period

    def drag(self, j: int) -> float:
        """What the string sets against a node's velocity."""
        return sum(self.structure.sides(j))

    def at_nodes(self, order: int = 0) -> np.ndarray:
        """The string's displacement at each node, or its velocity."""
        values = np.zeros(self.structure.size)
        values[list(self.starts)] = [start.state[order, 0] for start in self.starts.values()]
        return values

    def at_start(self, x: np.ndarray, order: int = 0) -> np.ndarray:
        """f, or g for order 1, with the mean of the two sides at a jump, and a node's own value on it."""
        # An output point may lie a rounding error beyond a closed end.
        x, values = np.clip(x, *self.structure.ends), np.zeros(len(x))
        for share in self.shares.values():
            profile, edges = share.velocity if order else share.displacement, share.edges
            nearest = edges[np.minimum(edges.searchsorted(x - 4 * EPS * np.abs(x)), len(edges) - 1)]
            here, on_edge = profile(x), np.abs(nearest - x) <= 4 * EPS * np.abs(x)
            if on_edge.any():
                here[on_edge] = (profile(nearest[on_edge]) + profile(nearest[on_edge], "left")) / 2
            values += here
        nearest = np.minimum(self.structure.position.searchsorted(x), self.structure.size - 1)
        return np.where(self.structure.position[nearest] == x, self.at_nodes(order)[nearest], values)

    @cached_property
    def speed(self) -> float:
        """The size of velocity to expect."""
        return max([self.string_speed, *(start.speed for start in self.starts.values())])

    @cached_property
    def string_speed(self) -> float:
        """The same, without the lurch with which a stiff element may start."""
        structure = self.structure
        speeds = [0.0]
        speeds += [signal.peak / self.drag(j) for j, signal, _ in self.forces]
        for j, share in self.shares.items():
            speeds += [share.g.peak] if share.g else []
            speeds += [share.f_slope.peak / structure.clock.slowness[j]] if share.f_slope else []
        duration = self.duration or 1 / float(natural_frequency(structure))
        return float(max(*speeds, self.scale / duration))

    @cached_property
    def duration(self) -> float:
        """How long a wave takes to cross the data."""
        return float(sum(np.ptp(share.edges) * self.structure.clock.slowness[j] for j, share in self.shares.items()))

    def error(self, time: float, order: int = 0) -> float:
        """What the misfits and the cut tails can have added to u, or to the velocity, by a time."""
        (f_error, g_error), structure = self.misfits, self.structure
        # On a closed string nothing leaves, so a push that is wrong goes on adding up.
        pushed = sum(error / self.drag(j) for j, _, error in self.forces)
        echoes = time / structure.crossing_time if structure.closed else 0
        if any(structure.anchored) and not order:
            # An anchor turns each echo over, so that they do not pile up in the displacement.
            impedances = structure.impedance[structure.stretch_numbers]
            echoes = min(echoes, 4 * impedances.max() / impedances.min())
        pushed *= 1 + echoes
        if order:
            # Differentiating a panel magnifies its error, and the rounding of x, by about the square of its degree.
            far = max((np.abs(s.edges).max() / np.diff(s.edges).mean() for s in self.shares.values()), default=0)
            return (
                g_error + pushed + 100 * (f_error / self.scale + (4 + 4 * far) * EPS) * self.speed if self.scale else 0
            )
        lasting = time if structure.is_free or self.sight else min(time, 2 * self.duration)
        return f_error + g_error * lasting + pushed * time + 4 * EPS * self.scale

    def reach(self, j: int) -> float:
        """How long the data on an outer stretch takes to arrive; on an inner one, the time to cross."""
        structure = self.structure
        if 0 < j < structure.size:
            return float(structure.clock.delay[j])
        edges = self.shares[j].edges if j in self.shares else structure.start[[j]]
        return float(np.abs(edges - structure.start[j]).max() * structure.clock.slowness[j])

    @cached_property
    def lull(self) -> float:
        """How long the structure waits before anything reaches it."""
        structure = self.structure
        if self.starts or not self.shares.keys() <= {0, structure.size}:
            return 0.0
        waits = [
            np.abs(s.edges - structure.start[j]).min() * structure.clock.slowness[j] for j, s in self.shares.items()
        ]
        return float(min([*waits, *(signal.edges[0] for _, signal, _ in self.forces)], default=0))

    @property
    def extent(self) -> float:
        """How long the data takes to arrive, cross the structure and come back."""
        ends = (float(signal.edges[-1]) for _, signal, _ in self.forces)
        return 2 * self.structure.crossing_time + max(self.reach(0), self.reach(self.structure.size), *ends)

    def reversed_in_time(self) -> Data:
        shares = {j: Share(s.f, s.g and Panels(s.g.edges, -s.g.coefficients), -s.drift) for j, s in self.shares.items()}
        starts = {j: replace(start, state=start.state * [[1], [-1]]) for j, start in self.starts.items()}
        return replace(self, shares=shares, starts=starts)

    def within(self, low: float, high: float) -> Data:
        """The same data on low < x < high, fading smoothly to 0 well outside, where it cannot matter."""
        shares = dict(self.shares)
        fade = (high - low) / 40
        for j, share in self.shares.items():
            if share.edges[0] < low - 12 * fade or share.edges[-1] > high + 12 * fade:
                f, g = (faded(panels, low, high, fade) for panels in (share.f, share.g))
                shares[j] = Share(f, g, share.drift)
        return replace(self, shares={j: share for j, share in shares.items() if share.f or share.g})


def faded(panels: Panels | None, low: float, high: float, fade: float) -> Panels | None:
    from scipy.special import erfc

    if panels is None:
        return None
    edges = np.unique(np.clip(panels.edges, low - 12 * fade, high + 12 * fade))
    if len(edges) < 2:
        return None
    edges = subdivided(edges, fade)
    edges = np.unique(np.r_[edges, (edges[1:] + edges[:-1]) / 2])
    return Panels.sample(lambda x: panels(x) * erfc(np.maximum(low - x, x - high) / fade - 6) / 2, edges)
