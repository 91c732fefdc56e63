"""A problem with numbers in it: the chain of derive/, as arrays."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import zip_longest

import numpy as np
import sympy as sp

from derive import InputError, Problem
from derive.model import Chain, chain_of, coordinate_name, quantities_of, with_values
from derive.theory import CANCELLED_IMPEDANCE
from derive.waves import Uniform, instant_law, x
from numerics.arithmetic import precision, unenclosed

from ._clock import Clock
from ._laws import law_kind
from ._limits import MAX_MAGNITUDE, real_vector
from ._segment import Segment, floats
from ._site import site_of, true_degree
from ._tails import TailSegment, segment_of
from ._uniform import UniformString


def _power_at_rest(segment: Segment) -> int:
    """The lowest power of ω in its κ: 0 with a spring, 1 with a drag, and otherwise 2."""
    if isinstance(segment.stretch.medium, Uniform):
        return 2
    above, below = (next(n for n, c in enumerate(part) if c != 0) for part in segment.ratios[1])
    return above - below


class Structure:
    """Nodes 0 … n−1 and stretches 0 … n, where stretch j lies between nodes j−1 and j.

    ``start`` and ``stop`` are the ends of each stretch. On the outer ones they are both the one node that it has.
    ``stretch_numbers`` leaves out any that lies beyond a closed end. ``on_trust`` names a constant that ball arithmetic
    cannot evaluate, if there is one.
    """

    def __init__(self, chain: Chain, on_trust: str = "", units: Mapping[str, str] | None = None) -> None:
        self.chain, self.on_trust, self.units = chain, on_trust, units
        self.size = len(chain.nodes)
        self.position = floats(node.at for node in chain.nodes)
        self.sites = [site_of(node) for node in chain.nodes]
        self.anchored = [node.anchored for node in chain.nodes]
        self.segments = [segment_of(stretch) for stretch in chain.stretches]
        self.laws = [law_kind(segment) for segment in self.segments]
        self.exact_impedance = tuple(medium.impedance for medium in chain.media)
        self.impedance = floats(self.exact_impedance)
        self.start = np.r_[self.position[0], self.position]
        self.stop = np.r_[self.position, self.position[-1]]
        self.stretch_numbers = [j for j, medium in enumerate(chain.media) if medium.is_string]
        self.crossing_time = float(np.sum([segment.delay for segment in self.segments]))
        self.is_uniform = chain.is_uniform
        # Where a mode's scale is set.
        self.outer_node = 0 if chain.open_left or chain.closed else self.size - 1
        # Whether some layer rests on springs.
        self.has_bed = any(_power_at_rest(segment) < 1 for segment in self.segments[1:-1])
        self.tails = [segment for segment in self.segments if isinstance(segment, TailSegment)]
        self.pinned = self.has_bed or any(site.load.pins for site in self.sites)
        for j, site in enumerate(self.sites):
            if site.may_gain and not self._felt_at(j):
                raise InputError(CANCELLED_IMPEDANCE.format(chain.nodes[j].at))

    def _felt_at(self, j: int) -> tuple[sp.Expr, ...]:
        """Q times the load at a node and the drag of the string beside it, in powers of −iω."""
        (pull, scale), drag = self.sites[j].exact[:2], self._sudden_impedance(j, 0) + self._sudden_impedance(j, 1)
        return true_degree([p + drag * q for p, q in zip_longest(pull, (0, *scale), fillvalue=0)])

    def _sudden_impedance(self, j: int, side: int) -> sp.Expr:
        medium = self.chain.media[j + side]
        if isinstance(medium, Uniform):
            return medium.impedance
        law = instant_law(medium)
        return sp.sqrt((law.tension * law.density).xreplace({x: self.chain.nodes[j].at}))

    def require_causal(self) -> None:
        """It raises InputError if it has no motion in time."""
        if not self.is_real:
            raise InputError(
                "a complex constant has no real form in time, so it serves in the frequency domain only: for the "
                "motion, give the loss as a damping or a viscosity, or as a law in omega"
            )
        for j, site in enumerate(self.sites):
            if site.may_gain and not site.anchored and len(self._felt_at(j)) <= len(site.exact[1]):
                raise InputError(
                    f"the negative damping at x = {self.position[j]:g} exactly cancels the string's impedances, so "
                    "short waves would be amplified without limit"
                )

    def require_plain(self, what: str) -> None:
        if not self.is_plain:
            raise InputError(
                f"{what} needs uniform stretches with no loss or dispersion, and no negative spring or damping"
            )

    def require_no_tails(self, what: str) -> None:
        if self.tails:
            raise InputError(f"{what} cannot be found with a layer that reaches infinity and is not uniform")

    @property
    @lru_cache(maxsize=32)  # noqa: B019
    @precision()
    def without_tails(self) -> Structure:
        """Each tail ends where floating point cannot tell it from the plain string. That will do for the motion."""
        if not self.tails:
            return self
        nodes, media = list(self.chain.nodes), list(self.chain.media)
        for j, segment in enumerate(self.segments):
            if isinstance(segment, TailSegment):
                media[j], *ends = segment.whole.stretch
                far = j - 1 if segment.side < 0 else j
                nodes[far] = replace(nodes[far], at=ends[far - j + 1])
        return Structure(Chain(tuple(nodes), tuple(media)), self.on_trust, self.units)

    @cached_property
    def clock(self) -> Clock:
        return Clock(self)

    @property
    def is_plain(self) -> bool:
        """Whether its motion is a sum of travelling waves that do not grow."""
        return self.is_uniform and not self.may_gain

    @cached_property
    def uniform(self) -> UniformString:
        """What travelling waves need. It raises InputError unless every stretch is uniform."""
        return UniformString(self)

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
    def is_real(self) -> bool:
        return all(law.is_real for law in self.laws)

    @property
    def may_gain(self) -> bool:
        """Whether something in it is not passive, so that a motion may grow."""
        return any(law.may_gain for law in self.laws) or any(site.may_gain for site in self.sites)

    @property
    def can_trap(self) -> bool:
        """Whether a mode might never leak."""
        return self.closed or bool(self.coordinates) or self.may_gain

    @property
    def closed(self) -> bool:
        return self.chain.closed

    @property
    def scales_real_modes(self) -> bool:
        """Whether its left end is sure to move or to be pulled in any mode. An oscillator could shut one in."""
        return self.closed and not self.coordinates

    @property
    def is_free(self) -> bool:
        """Whether it can move for ever as a whole, so that ω = 0 is a double root."""
        if not self.closed or self.pinned or self.drag != 0:
            return False
        return all(_power_at_rest(segment) > 1 for segment in self.segments[1:-1])

    def sides(self, j: int) -> tuple[float, float]:
        return self.impedance[j], self.impedance[j + 1]

    def bounds(self, j: int) -> tuple[float, float]:
        return (self.start[j] if j else -np.inf), (self.stop[j] if j < self.size else np.inf)

    @property
    def ends(self) -> tuple[float, float]:
        return self.bounds(self.stretch_numbers[0])[0], self.bounds(self.stretch_numbers[-1])[1]

    @property
    def channels(self) -> list[int]:
        """The open outer stretches. Incidence is on the first."""
        return [j for j in (0, self.size) if j in self.stretch_numbers]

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
        return np.clip(np.searchsorted(self.position, x), self.stretch_numbers[0], self.stretch_numbers[-1])

    def points_on_string(self, values: object) -> np.ndarray:
        x = real_vector(values, "x")
        low, high = self.ends
        slack = 1e-12 * np.abs(x).max()
        if x.min() < low - slack or x.max() > high + slack:
            beyond, end = (x.min(), low) if x.min() < low - slack else (x.max(), high)
            raise InputError(f"output x = {beyond:g} lies beyond the end of the string at {end:g}")
        return x


def _is_in_range(value: sp.Expr) -> bool:
    # SymPy makes a complex number far more slowly than a float.
    size = abs(float(value) if value.is_Rational else complex(value))
    return bool(1 / MAX_MAGNITUDE <= size <= MAX_MAGNITUDE)


@lru_cache(maxsize=32)
@precision()
def structure_of(problem: Problem, also_at: tuple[sp.Expr, ...] = ()) -> Structure:
    """``also_at`` are points that need a node, though nothing is attached there."""
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not {type(problem).__name__}")
    chain = chain_of(problem, numeric=True, also_at=also_at)
    constants: set[sp.Basic] = set()
    for label, quantity in quantities_of(problem):
        value = with_values(problem, quantity)
        constants.update(part for part in unenclosed(value) if not part.free_symbols)
        if value.is_number and value.is_finite and value != 0 and not _is_in_range(value):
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
