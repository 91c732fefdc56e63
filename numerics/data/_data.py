"""Initial data laid out on a structure: panels on each stretch, and values at each node."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from derive import InputError, Problem
from numerics.base import Structure, structure_of

from ._initial import DIRECTIONS, Initial, Profile, profile_of
from ._panels import EPS, Panels, subdivided
from ._survey import Survey, survey


def _value(panels: Panels | None, x: np.ndarray, side: str = "right") -> np.ndarray:
    """A limit from one side, the function being 0 off its panels."""
    if panels is None:
        return np.zeros(np.shape(x))
    low, high = panels.edges[[0, -1]]
    inside = (x > low) & (x <= high) if side == "left" else (x >= low) & (x < high)
    values = np.zeros(np.shape(x))
    values[inside] = panels(x[inside], side)
    return values


@dataclass(frozen=True)
class Share:
    """The data on one stretch. Its velocity is g − drift·f′, where drift is ±c for travelling data."""

    f: Panels | None
    g: Panels | None
    drift: float

    @property
    def edges(self) -> np.ndarray:
        return np.unique(np.concatenate([p.edges for p in (self.f, self.g) if p]))

    def displacement(self, x: np.ndarray, side: str = "right") -> np.ndarray:
        return _value(self.f, x, side)

    def slope(self, x: np.ndarray, side: str = "right") -> np.ndarray:
        return _value(self.f and self.f.derivative(), x, side)

    def velocity(self, x: np.ndarray, side: str = "right") -> np.ndarray:
        return _value(self.g, x, side) - (self.drift * self.slope(x, side) if self.drift else 0)


@dataclass(frozen=True, eq=False)
class Data:
    """``scale`` is the size of displacement to expect. ``misfits`` are the errors in the panels of f and g.

    ``torn`` means that the displacement has a jump, and so infinite energy.
    """

    structure: Structure
    shares: dict[int, Share]
    node_displacement: np.ndarray
    node_velocity: np.ndarray
    scale: float
    misfits: tuple[float, float]
    notes: tuple[str, ...]
    torn: bool

    def at_start(self, x: np.ndarray, order: int = 0) -> np.ndarray:
        """f, or g for order 1, with the mean of the two sides at a jump, and a node's own value on it."""
        # An output point may lie a rounding error beyond a closed end.
        x, values = np.clip(x, *self.structure.ends), np.zeros(len(x))
        for share in self.shares.values():
            profile, edges = share.velocity if order else share.displacement, share.edges
            nearest = edges[np.minimum(edges.searchsorted(x - 4 * EPS * np.abs(x)), len(edges) - 1)]
            here, on_edge = profile(x), np.abs(nearest - x) <= 4 * EPS * np.abs(x)
            here[on_edge] = (profile(nearest[on_edge]) + profile(nearest[on_edge], "left")) / 2
            values += here
        nearest = np.minimum(self.structure.position.searchsorted(x), self.structure.size - 1)
        own = self.node_velocity if order else self.node_displacement
        return np.where(self.structure.position[nearest] == x, own[nearest], values)

    @cached_property
    def speed(self) -> float:
        """The size of velocity to expect."""
        structure = self.structure
        speeds = [*np.abs(self.node_velocity), *np.abs(self.node_displacement) * structure.natural_frequencies]
        for j, share in self.shares.items():
            speeds += [share.g.peak] if share.g else []
            speeds += [share.f.derivative().peak / structure.slowness[j]] if share.f else []
        return float(max(*speeds, self.scale / self.duration if self.duration else 0))

    @cached_property
    def duration(self) -> float:
        """How long a wave takes to cross the data."""
        return float(sum(np.ptp(share.edges) * self.structure.slowness[j] for j, share in self.shares.items()))

    def error(self, time: float, order: int = 0) -> float:
        """What the misfits and the cut tails can have added to u, or to the velocity, by a time."""
        f_error, g_error = self.misfits
        if order:
            # Differentiating a panel magnifies its error by about the square of its degree.
            return g_error + 100 * (f_error / self.scale + 4 * EPS) * self.speed if self.scale else 0
        return f_error + g_error * min(time, 2 * self.duration) + 4 * EPS * self.scale

    def reach(self, j: int) -> float:
        """How long the data on an outer stretch takes to arrive; on an inner one, the time to cross."""
        structure = self.structure
        if 0 < j < structure.size:
            return float(structure.delay[j])
        edges = self.shares[j].edges if j in self.shares else structure.start[[j]]
        return float(np.abs(edges - structure.start[j]).max() * structure.slowness[j])

    @property
    def extent(self) -> float:
        """How long the data takes to arrive, cross the structure and come back."""
        return 2 * self.structure.crossing_time + max(self.reach(0), self.reach(self.structure.size))

    def reversed_in_time(self) -> Data:
        shares = {j: Share(s.f, s.g and Panels(s.g.edges, -s.g.coefficients), -s.drift) for j, s in self.shares.items()}
        return replace(self, shares=shares, node_velocity=-self.node_velocity)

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


def _struck_nodes(problem: Problem, structure: Structure, initial: Initial) -> dict[int, float]:
    struck = {}
    for at, velocity in initial.impulses.items():
        at, velocity = problem._place(at), problem._value(velocity)
        if not (at.is_number and velocity.is_number):
            raise InputError(f"the impulse at {at} uses a parameter that has no value")
        nodes = np.flatnonzero((structure.position == float(at)) & (structure.mass > 0))
        if not nodes.size and velocity != 0:
            raise InputError(f"a velocity is given to a scatterer at x = {at}, but no mass there is free to move")
        struck.update(dict.fromkeys(nodes[:1].tolist(), float(velocity)))
    return struck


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


def data_of(
    problem: Problem, initial: Initial, cutoff: float = 0, window: tuple[float, float] = (-np.inf, np.inf)
) -> Data:
    """The data within a window, less its tails below ``cutoff`` times its peak."""
    if not isinstance(initial, Initial):
        raise InputError(f"expected Initial data, not {type(initial).__name__}")
    structure = structure_of(problem)
    low, high = structure.ends
    for start, stop in (window, window if initial.support is None else initial.support):
        low, high = max(low, start), min(high, stop)
    profiles = {name: profile_of(getattr(initial, name), name, problem) for name in ("displacement", "velocity")}
    found = [
        survey(profile, name, structure.position, low, high, cutoff) if profile and low < high else Survey()
        for name, profile in profiles.items()
    ]
    (f, f_error), (g, g_error) = ((each.panels, each.error) for each in found)
    direction = DIRECTIONS[initial.velocity] if isinstance(initial.velocity, str) else 0
    shares = {}
    for j in structure.stretches:
        f_here, g_here = (panels and panels.between(*structure.bounds(j)) for panels in (f, g))
        if f_here or g_here:
            shares[j] = Share(f_here, g_here, direction / structure.slowness[j])

    displacement, velocity = _node_values(structure, shares).mean(axis=1)
    for j, speed in _struck_nodes(problem, structure, initial).items():
        velocity[j] = speed * (window[0] <= structure.position[j] <= window[1])
    # A push moves the string by about its momentum over the impedance, or less against a spring.
    resistance = structure.impedance[:-1] + structure.impedance[1:] + np.sqrt(structure.mass * structure.spring)
    pushed = [0.0, *np.abs(structure.mass * velocity) / np.maximum(resistance, 1e-300)]
    pushed += [s.g.antiderivative().peak * structure.slowness[j] / 2 for j, s in shares.items() if s.g]
    scale = max(f.peak if f else 0, *pushed)
    notes = _notes(structure, profiles, displacement, scale)
    torn = _largest_jump(structure, f, displacement) > 1e-6 * scale
    if torn:
        notes.append("A jump in the displacement has infinite energy, so no energies are given.")
    notes += [note for each in found for note in each.notes]
    displacement[structure.anchored] = velocity[structure.anchored] = 0
    return Data(structure, shares, displacement, velocity, scale, (f_error, g_error), tuple(notes), torn)
