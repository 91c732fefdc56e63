"""A problem with numbers in it: the chain of derive/, as arrays."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp

from derive import InputError, Problem
from derive.model import Chain, chain_of, coordinate_name, quantities_of, with_values

from . import _kernels
from ._balls import unenclosed
from ._limits import MAX_MAGNITUDE, real_vector
from ._precision import precision
from ._site import site_of


def _floats(values: list[sp.Expr]) -> np.ndarray:
    return np.array([float(v) for v in values])


class Structure:
    """Nodes 0 … n−1 and stretches 0 … n, where stretch j lies between nodes j−1 and j.

    On stretch j the field is rightward[j] e^{ik(x − start[j])} + leftward[j] e^{−ik(x − stop[j])}.
    Each wave is thus measured where it enters, and is never amplified when Im ω ≥ 0. On the outer
    stretches ``start`` and ``stop`` are both the one node that the stretch has. ``on_trust`` names a constant
    that ball arithmetic cannot evaluate, if there is one.
    """

    def __init__(self, chain: Chain, on_trust: str = "", units: Mapping[str, str] | None = None) -> None:
        self.chain, self.on_trust, self.units = chain, on_trust, units
        nodes = chain.nodes
        self.size = len(nodes)
        media = {medium: _kernels.medium()(*medium) for medium in set(chain.media)}
        slowness, self.exact_impedance = zip(*(media[medium] for medium in chain.media), strict=True)
        self.exact_slowness = slowness
        self.exact_length = [
            sp.S.Zero,
            *(nodes[j].at - nodes[j - 1].at for j in range(1, self.size)),
            sp.S.Zero,
        ]
        self.exact_delay = [length * s for length, s in zip(self.exact_length, slowness, strict=True)]

        self.position = _floats([node.at for node in nodes])
        self.sites = [site_of(node) for node in nodes]
        self.anchored = [node.anchored for node in nodes]
        self.tension, self.density = (_floats(list(values)) for values in zip(*chain.media, strict=True))
        self.slowness = _floats(list(slowness))
        self.impedance = _floats(list(self.exact_impedance))
        self.delay = _floats(self.exact_delay)
        self.start = np.r_[self.position[0], self.position]
        self.stop = np.r_[self.position, self.position[-1]]
        self.stretches = [j for j, medium in enumerate(chain.media) if medium.density != 0]
        self.crossing_time = float(self.delay.sum())
        # Where a mode's scale is set.
        self.outer_node = 0 if chain.open_left or chain.closed else self.size - 1
        self.pinned = any(site.load.pins for site in self.sites)

    @cached_property
    def drag(self) -> sp.Expr:
        """The force that the elements set against a steady drift, for each unit of its speed."""
        return sp.Add(*(site.load.drag for site in self.sites if not site.load.pins))

    @cached_property
    def coordinates(self) -> dict[str, tuple[int, int]]:
        """Each inner coordinate's node, and its place among that node's coordinates."""
        return {
            coordinate_name(owner, name): (j, n)
            for j, node in enumerate(self.chain.nodes)
            for n, (owner, name) in enumerate(zip(node.owners, node.law.names, strict=True), 1)
        }

    @property
    def can_trap(self) -> bool:
        """Whether a mode might never leak."""
        return self.closed or bool(self.coordinates)

    @property
    def closed(self) -> bool:
        return self.chain.closed

    @property
    def period(self) -> float:
        """After how long a uniform string with bare, closed ends repeats itself, but for any drift."""
        is_bare = self.closed and self.size == 2 and all(node.law.bare for node in self.chain.nodes)
        return self.crossing_time * (2 if self.anchored[0] == self.anchored[1] else 4) if is_bare else np.inf

    @property
    def scales_real_modes(self) -> bool:
        """Whether its left end is sure to move or to be pulled in any mode. An oscillator could shut one in."""
        return self.closed and not self.coordinates

    @property
    def is_free(self) -> bool:
        """Whether it can move for ever as a whole, so that ω = 0 is a double root."""
        return self.closed and not self.pinned and self.drag == 0

    def sides(self, j: int) -> tuple[float, float]:
        return self.impedance[j], self.impedance[j + 1]

    def bounds(self, j: int) -> tuple[float, float]:
        return (self.start[j] if j else -np.inf), (self.stop[j] if j < self.size else np.inf)

    @property
    def ends(self) -> tuple[float, float]:
        return self.bounds(self.stretches[0])[0], self.bounds(self.stretches[-1])[1]

    @property
    def channels(self) -> list[int]:
        """The open outer stretches. Incidence is on the first."""
        return [j for j in (0, self.size) if j in self.stretches]

    # A cached_property has a lock of its own in Python 3.11, which could deadlock with that of the precision.
    @property
    @lru_cache(maxsize=32)  # noqa: B019
    @precision()
    def mirrored(self) -> Structure:
        return Structure(self.chain.mirrored(), self.on_trust, self.units)

    @property
    def facing(self) -> Structure:
        """The structure, turned so that the incident wave comes from the right."""
        return self.mirrored if self.chain.open_left else self

    def entry(self, j: int, direction: int) -> float:
        """Where a wave enters stretch j. Direction 1 is rightward."""
        return float(self.start[j] if direction > 0 else self.stop[j])

    def is_incoming(self, j: int, direction: int) -> bool:
        """Whether this wave comes in from infinity."""
        return j == (0 if direction > 0 else self.size)

    def stretch_of(self, x: np.ndarray) -> np.ndarray:
        return np.clip(np.searchsorted(self.position, x), self.stretches[0], self.stretches[-1])

    def travel_time(self, x: np.ndarray) -> np.ndarray:
        """The signed time that a wave takes from node 0 to x."""
        j = self.stretch_of(x)
        return (np.cumsum(self.delay) - self.delay)[j] + (x - self.start[j]) * self.slowness[j]

    def position_after(self, times: np.ndarray) -> np.ndarray:
        """The inverse of ``travel_time``, on the string."""
        arrivals = np.cumsum(self.delay)
        j = np.clip(arrivals[:-1].searchsorted(times), self.stretches[0], self.stretches[-1])
        return np.asarray(np.clip(self.start[j] + (times - (arrivals - self.delay)[j]) / self.slowness[j], *self.ends))

    def crossings(self, duration: float) -> float:
        """How many times the inner stretches, all told, can be crossed in so long."""
        return float((duration / self.delay[1:-1]).sum()) if self.delay[1:-1].all() else np.inf

    def remoteness(self, x: np.ndarray) -> float:
        """The largest distance from x = 0 of these points and the nodes, as a time. Its rounding blurs a wave."""
        return float(max(np.abs(x).max(initial=0), *np.abs(self.position[[0, -1]])) * self.slowness.max())

    @cached_property
    def natural_frequencies(self) -> np.ndarray:
        """How fast each node rings with its neighbours held still, or 0 if it is damped too much for that."""
        frequencies = np.zeros(self.size)
        for j, site in enumerate(self.sites):
            if site.inertia.any():
                # A stretch is a spring to an element that outweighs it, and a dashpot to a lighter one.
                impedance, delay = self.impedance[j : j + 2], self.delay[j : j + 2]
                taut = (delay > 0) & (site.weight > impedance * delay / 10)
                rates = site.rates((impedance[taut] / delay[taut]).sum(), impedance[~taut].sum())
                frequencies[j] = np.abs(rates[rates.imag != 0]).max(initial=0)
        return frequencies

    @property
    def fastest_ringing(self) -> float:
        return float(self.natural_frequencies.max())

    def points_on_string(self, values: object) -> np.ndarray:
        x = real_vector(values, "x")
        low, high = self.ends
        slack = 1e-12 * np.abs(x).max()
        if x.min() < low - slack or x.max() > high + slack:
            beyond, end = (x.min(), low) if x.min() < low - slack else (x.max(), high)
            raise InputError(f"output x = {beyond:g} lies beyond the end of the string at {end:g}")
        return x


@lru_cache(maxsize=32)
@precision()
def structure_of(problem: Problem, also_at: tuple[sp.Expr, ...] = ()) -> Structure:
    """``also_at`` are points that need a node, though nothing is attached there."""
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not {type(problem).__name__}")
    chain = chain_of(problem, numeric=True, also_at=also_at)
    constants = set()
    for label, quantity in quantities_of(problem):
        value = with_values(problem, quantity)
        constants.update(unenclosed(value))
        if value.is_finite and value != 0 and not 1 / MAX_MAGNITUDE <= abs(float(value)) <= MAX_MAGNITUDE:
            raise InputError(f"{label} must be 0 or of size between {1 / MAX_MAGNITUDE:g} and {MAX_MAGNITUDE:g}")
    structure = Structure(chain, min(map(str, constants - {sp.oo, -sp.oo}), default=""), problem.units)
    if also_at:
        plain = structure_of(problem)
        structure.outer_node = int(np.abs(structure.position - plain.position[plain.outer_node]).argmin())
    return structure


def natural_frequency(structure: Structure) -> sp.Rational:
    """A frequency at which the structure does something, to two digits."""
    if structure.crossing_time:
        frequency = structure.size / structure.crossing_time
    else:
        frequency = np.abs(structure.sites[0].rates(0, structure.impedance.sum())).max(initial=0) or 1
    return sp.Rational(f"{frequency:.1e}")
