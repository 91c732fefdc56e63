"""Initial data laid out on a structure: panels on each stretch, and values at each node."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from numerics.base import Structure, natural_frequency

from ._initial import Profile
from ._panels import EPS, TERMS, Panels, subdivided
from ._start import Start
from ._survey import Survey, survey


def _value(panels: Panels | None, x: np.ndarray, side: str = "right") -> np.ndarray:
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
        return _value(self.f, x, side)

    def at_nodes(self, bounds: tuple[float, float]) -> dict[float, float]:
        """The displacement at each end of the stretch that it touches, with a minus sign at the left one."""
        if self.f is None:
            return {}
        left, right = self.f.coefficients[0] @ -((-1.0) ** np.arange(TERMS)), self.f.coefficients[-1].sum()
        return {
            end: v for end, edge, v in zip(bounds, self.f.edges[[0, -1]], (left, right), strict=True) if end == edge
        }

    @cached_property
    def f_slope(self) -> Panels | None:
        return self.f and self.f.derivative()

    def slope(self, x: np.ndarray, side: str = "right") -> np.ndarray:
        return _value(self.f_slope, x, side)

    def velocity(self, x: np.ndarray, side: str = "right") -> np.ndarray:
        return _value(self.g, x, side) - (self.drift * self.slope(x, side) if self.drift else 0)


@dataclass(frozen=True, eq=False)
class Data:
    """``scale`` is the size of displacement to expect. ``misfits`` are the errors in the panels of f and g.

    ``torn`` means that the displacement has a jump, and so infinite energy. ``states`` has the coordinates and
    velocities of each node that does not start at rest at 0, and ``swings`` how far those alone would move each.
    """

    structure: Structure
    shares: dict[int, Share]
    states: dict[int, np.ndarray]
    swings: dict[int, np.ndarray]
    scale: float
    misfits: tuple[float, float]
    notes: tuple[str, ...]
    torn: bool

    def at_nodes(self, order: int = 0) -> np.ndarray:
        """The string's displacement at each node, or its velocity."""
        values = np.zeros(self.structure.size)
        values[list(self.states)] = [state[order, 0] for state in self.states.values()]
        return values

    def sizes(self, j: int) -> np.ndarray:
        """The size to expect of each coordinate of a node."""
        site = self.structure.sites[j]
        if site.size == 1:
            return np.full(1, self.scale)
        rates = np.r_[0, np.abs(site.rates(0, sum(self.structure.sides(j))))]
        shape = np.abs(site.shape(1j * rates))
        geared = 0 if site.anchored else (shape / shape[0]).max(axis=1) * self.scale
        sizes = np.maximum(geared, self.swings.get(j, np.zeros(site.size)))
        return np.r_[self.scale, np.where(sizes > 0, sizes, self.scale)[1:]]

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
        structure = self.structure
        speeds = [0, *(abs(state[1, 0]) for state in self.states.values())]
        speeds += [swing[0] * structure.natural_frequencies[j] for j, swing in self.swings.items()]
        for j, share in self.shares.items():
            speeds += [share.g.peak] if share.g else []
            speeds += [share.f_slope.peak / structure.slowness[j]] if share.f_slope else []
        duration = self.duration or 1 / float(natural_frequency(structure))
        return float(max(*speeds, self.scale / duration))

    @cached_property
    def duration(self) -> float:
        """How long a wave takes to cross the data."""
        return float(sum(np.ptp(share.edges) * self.structure.slowness[j] for j, share in self.shares.items()))

    def error(self, time: float, order: int = 0) -> float:
        """What the misfits and the cut tails can have added to u, or to the velocity, by a time."""
        f_error, g_error = self.misfits
        if order:
            # Differentiating a panel magnifies its error, and the rounding of x, by about the square of its degree.
            far = max((np.abs(s.edges).max() / np.diff(s.edges).mean() for s in self.shares.values()), default=0)
            return g_error + 100 * (f_error / self.scale + (4 + far) * EPS) * self.speed if self.scale else 0
        return f_error + g_error * min(time, 2 * self.duration) + 4 * EPS * self.scale

    def reach(self, j: int) -> float:
        """How long the data on an outer stretch takes to arrive; on an inner one, the time to cross."""
        structure = self.structure
        if 0 < j < structure.size:
            return float(structure.delay[j])
        edges = self.shares[j].edges if j in self.shares else structure.start[[j]]
        return float(np.abs(edges - structure.start[j]).max() * structure.slowness[j])

    @cached_property
    def lull(self) -> float:
        """How long the structure waits before anything reaches it."""
        structure = self.structure
        if self.states or not self.shares or not self.shares.keys() <= {0, structure.size}:
            return 0.0
        return float(
            min(np.abs(s.edges - structure.start[j]).min() * structure.slowness[j] for j, s in self.shares.items())
        )

    @property
    def extent(self) -> float:
        """How long the data takes to arrive, cross the structure and come back."""
        return 2 * self.structure.crossing_time + max(self.reach(0), self.reach(self.structure.size))

    def reversed_in_time(self) -> Data:
        shares = {j: Share(s.f, s.g and Panels(s.g.edges, -s.g.coefficients), -s.drift) for j, s in self.shares.items()}
        return replace(self, shares=shares, states={j: state * [[1], [-1]] for j, state in self.states.items()})

    def within(self, low: float, high: float) -> Data:
        """The same data on low < x < high, fading smoothly to 0 well outside, where it cannot matter."""
        shares = dict(self.shares)
        fade = (high - low) / 40
        for j, share in self.shares.items():
            if share.edges[0] < low - 12 * fade or share.edges[-1] > high + 12 * fade:
                f, g = (_faded(panels, low, high, fade) for panels in (share.f, share.g))
                shares[j] = Share(f, g, share.drift)
        return replace(self, shares={j: share for j, share in shares.items() if share.f or share.g})


def _faded(panels: Panels | None, low: float, high: float, fade: float) -> Panels | None:
    from scipy.special import erfc

    if panels is None:
        return None
    edges = np.unique(np.clip(panels.edges, low - 12 * fade, high + 12 * fade))
    if len(edges) < 2:
        return None
    edges = subdivided(edges, fade)
    edges = np.unique(np.r_[edges, (edges[1:] + edges[:-1]) / 2])
    return Panels.sample(lambda x: panels(x) * erfc(np.maximum(low - x, x - high) / fade - 6) / 2, edges)


def _node_values(structure: Structure, shares: dict[int, Share]) -> np.ndarray:
    """The limits of f and g at each node, indexed [quantity, side, node]. A closed side copies the other."""
    values = np.zeros((2, 2, structure.size))
    for j, share in shares.items():
        for side, node, name in ((0, j, "left"), (1, j - 1, "right")):
            if 0 <= node < structure.size and share.edges[0] <= structure.position[node] <= share.edges[-1]:
                at = structure.position[[node]]
                values[:, side, node] = share.displacement(at, name)[0], share.velocity(at, name)[0]
    if not structure.chain.open_left:
        values[:, 0, 0] = values[:, 1, 0]
    if not structure.chain.open_right:
        values[:, 1, -1] = values[:, 0, -1]
    return values


def _largest_jump(structure: Structure, f: Panels | None, at_nodes: np.ndarray) -> float:
    if f is None:
        return 0
    inner = f.edges[(f.edges > structure.ends[0]) & (f.edges < structure.ends[1])]
    jumps = np.r_[_value(f, inner, "left") - _value(f, inner, "right"), at_nodes[structure.anchored]]
    return float(np.abs(jumps).max(initial=0))


def _notes(structure: Structure, profiles: dict[str, Profile | None], f: np.ndarray, scale: float) -> list[str]:
    notes = [
        f"The initial displacement is {f[j]:.2g}, not 0, at the anchor. The anchor holds, so a jump of that "
        "size travels along the string; exactly on it, u is the mean of its two sides."
        for j in range(structure.size)
        if structure.anchored[j] and abs(f[j]) > 1e-9 * scale
    ]
    for name, profile in profiles.items():
        if profile and (samples := profile.samples):
            middles = (samples.x[1:] + samples.x[:-1]) / 2
            spread = np.abs(samples._function("cubic")(middles) - samples._function("linear")(middles)).max()
            notes.append(
                f"The sampled {name} has {samples.interpolation} interpolation, and is 0 beyond its samples. The "
                f"error estimate is for that curve; cubic and linear curves differ by up to {spread:.1g}."
            )
    return notes


def _swing(structure: Structure, j: int, state: np.ndarray) -> np.ndarray:
    """About how far a node's own start moves each of its coordinates: s times its Laplace transform, at its rates."""
    site, drag = structure.sites[j], sum(structure.sides(j))
    if site.size == 1 and not site.inertia[0, 0] * state[1, 0]:
        return np.abs(state[0])
    rates, forth = np.abs(site.rates(0, drag)), site.freedom[0]
    rates = rates[rates > 0][:, None, None]
    friction = site.friction + np.diag(np.eye(site.size)[0] * drag)
    matrices = forth.T @ (rates**2 * site.inertia + rates * friction + site.stiffness) @ forth
    pushes = site.inertia @ state[1] + (site.friction + rates * site.inertia) @ state[0]
    moved = rates * forth @ np.linalg.solve(matrices, forth.T @ pushes[:, :, None])
    return np.maximum(np.abs(moved).max(axis=(0, 2), initial=0), np.abs(state[0]))


def _node_states(start: Start, on_string: np.ndarray, window: tuple[float, float]) -> dict[int, np.ndarray]:
    structure, states = start.structure, {}
    for j in sorted({*np.flatnonzero(on_string.any(axis=0)).tolist(), *start.struck, *start.inner}):
        if window[0] <= structure.position[j] <= window[1]:
            site = structure.sites[j]
            state = start.inner.get(j, np.zeros((2, site.size))).copy()
            state[:, 0] = 0 if site.anchored else (on_string[0, j], start.struck.get(j, on_string[1, j]))
            if site.size > 1:
                state[0] = site.freedom[0] @ site.freedom[1] @ state[0]
            if state.any():
                states[j] = state
    return states


def data_of(start: Start, cutoff: float = 0, window: tuple[float, float] = (-np.inf, np.inf)) -> Data:
    """The data within a window, less its tails below ``cutoff`` times its peak."""
    structure, profiles = start.structure, start.profiles
    lows, highs = zip(structure.ends, window, start.support, strict=True)
    low, high = max(lows), min(highs)
    found = [
        survey(profile, name, structure.position, low, high, cutoff) if profile and low < high else Survey()
        for name, profile in profiles.items()
    ]
    (f, f_error), (g, g_error) = ((each.panels, each.error) for each in found)
    shares = {}
    for j in structure.stretches:
        f_here, g_here = (panels and panels.between(*structure.bounds(j)) for panels in (f, g))
        if f_here or g_here:
            shares[j] = Share(f_here, g_here, start.direction / structure.slowness[j])

    on_string = _node_values(structure, shares).mean(axis=1)
    displacement, states = on_string[0], _node_states(start, on_string, window)
    swings = {j: _swing(structure, j, state) for j, state in states.items()}
    pushed = [0.0, *(swing[0] for swing in swings.values())]
    pushed += [s.g.antiderivative().peak * structure.slowness[j] / 2 for j, s in shares.items() if s.g]
    scale = max(f.peak if f else 0, *pushed)
    # The elements may move and yet leave the string still.
    if scale < 1e-14 * (inner := max((swing.max() for swing in swings.values()), default=0)):
        scale = inner
    notes = _notes(structure, profiles, displacement, scale)
    torn = _largest_jump(structure, f, displacement) > 1e-6 * scale
    if torn:
        notes.append("A jump in the displacement has infinite energy, so no energies are given.")
    notes += [note for each in found for note in each.notes]
    return Data(structure, shares, states, swings, scale, (f_error, g_error), tuple(notes), torn)
