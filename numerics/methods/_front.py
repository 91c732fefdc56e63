"""The time from which the singularity expansion holds.

The contour can be closed, and the residues are the whole solution, only once e^{−iωt} outweighs the growth of the
Green's function far below the axis. That function is φ_left(x<) φ_right(x>) / D, where each φ is outgoing at its own
end. Every factor grows like e^{|Im ω|·time}, so the front is a sum of travel times.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from derive.waves import walk
from numerics.base import Structure
from numerics.conditions import condition_of, growth_rate
from numerics.data import Data

# The time that a wave takes from the first node to each x.
TravelTime = Callable[[np.ndarray], np.ndarray]
_BOTH_WAYS = (1, -1)


@dataclass(frozen=True)
class _Rate:
    """At most how fast something grows with depth. Zero has the rate −∞."""

    time: float

    def __add__(self, other: _Rate) -> _Rate:
        return _Rate(max(self.time, other.time))

    def __mul__(self, other: _Rate) -> _Rate:
        return _Rate(self.time + other.time)


_ZERO, _ALGEBRAIC = _Rate(-np.inf), _Rate(0)


class _Emitter(NamedTuple):
    """Data on part of a stretch, with the ways that it travels and the time at which it stops."""

    stretch: int
    low: float
    high: float
    directions: tuple[int, ...]
    ends: float = 0


def _rates(delays: np.ndarray, nodes: Sequence[Sequence[_Rate]]) -> np.ndarray:
    """For the solution that is outgoing on the left: those of its two waves, where each stretch begins."""
    stretches = ((_Rate(delay), _Rate(-delay)) for delay in delays[:-1])
    states = [(_ZERO, _ALGEBRAIC), *(visit.leaving for visit in walk((_ZERO, _ALGEBRAIC), stretches, nodes))]
    return np.array([[wave.time for wave in state] for state in states])


def _sources(data: Data) -> Iterator[_Emitter]:
    structure = data.structure
    points = dict.fromkeys(data.starts, 0.0)
    for j, share in data.shares.items():
        is_one_way = share.drift and not share.g and (structure.is_plain or j in structure.channels)
        yield _Emitter(j, share.edges[0], share.edges[-1], (int(np.sign(share.drift)),) if is_one_way else _BOTH_WAYS)
        # Data that a node cuts off leaves it both ways.
        nodes = [n for n in (j - 1, j) if 0 <= n < structure.size]
        points |= {n: 0.0 for n in nodes if structure.position[n] in share.edges[[0, -1]]}
    for node, ends in [*points.items(), *((j, signal.edges[-1]) for j, signal, _ in data.forces)]:
        for j in {node, node + 1} & set(structure.stretch_numbers):
            yield _Emitter(j, structure.position[node], structure.position[node], _BOTH_WAYS, ends)


class _Solutions:
    """The rates of the solutions that are outgoing on the left and on the right."""

    def __init__(self, structure: Structure, nodes: Sequence[Sequence[_Rate]]) -> None:
        delays = structure.clock.delay
        self.stops = np.cumsum(delays)
        self.starts = self.stops - delays
        self._left = _rates(delays, nodes)
        # Seen from the right, the waves change places and each matrix is its adjugate.
        self._right = _rates(delays[::-1], [(p, r, q, s) for p, q, r, s in nodes[::-1]])[::-1]

    def left(self, j: int | np.ndarray, time: np.ndarray, directions: tuple[int, ...] = _BOTH_WAYS) -> np.ndarray:
        return np.max([self._left[j, int(way < 0)] + way * (time - self.starts[j]) for way in directions], axis=0)

    def right(self, j: int | np.ndarray, time: np.ndarray, directions: tuple[int, ...] = _BOTH_WAYS) -> np.ndarray:
        return np.max([self._right[j, int(way > 0)] + way * (time - self.stops[j]) for way in directions], axis=0)


def _numerator_rate(data: Data, x: np.ndarray, nodes: Sequence[Sequence[_Rate]], time_to: TravelTime) -> np.ndarray:
    """How fast φ_left(x<) φ_right(x>) grows at each x, for the worst of the data."""
    solutions, stretch, here = _Solutions(data.structure, nodes), data.structure.stretch_of(x), time_to(x)
    left_here, right_here = solutions.left(stretch, here), solutions.right(stretch, here)
    worst = np.full(len(x), -np.inf)
    for source in _sources(data):
        j, (low, high) = source.stretch, time_to(np.array([source.low, source.high]))
        # By reciprocity, data feeds a solution through the wave that runs against it.
        felt = tuple(-way for way in source.directions)
        is_before = (j < stretch) | ((j == stretch) & (low <= here))
        is_after = (j > stretch) | ((j == stretch) & (high >= here))
        # The rates are linear in the source's place, so the worst is at an end of its part on either side of x.
        nearest = np.clip(here, low, high)
        before = np.maximum(solutions.left(j, low, felt), solutions.left(j, nearest, felt)) + right_here
        after = np.maximum(solutions.right(j, high, felt), solutions.right(j, nearest, felt)) + left_here
        rate = np.maximum(np.where(is_before, before, -np.inf), np.where(is_after, after, -np.inf))
        worst = np.maximum(worst, rate + source.ends)
    return worst


def _from_the_start(times: np.ndarray, structure: Structure) -> np.ndarray:
    return np.where(times > 1e-13 * structure.crossing_time, times, 0)


def front(data: Data, x: np.ndarray) -> np.ndarray:
    """For uniform stretches. A node that sends no wave some way, as a matched dashpot does, is taken into account."""
    structure, condition = data.structure, condition_of(data.structure)
    kinds = [[_ALGEBRAIC if entry else _ZERO for entry in kind[:4]] for kind in condition.exact]
    rate = _numerator_rate(data, x, [kinds[kind] for kind in condition.kinds], structure.clock.travel_time)
    return _from_the_start(rate - growth_rate(condition), structure)


def possible_fronts(data: Data, x: np.ndarray, time_to: TravelTime) -> list[np.ndarray]:
    """For any stretches, in order. The first holds if both outer nodes reflect short waves, and the last always."""
    structure = data.structure
    rate = _numerator_rate(data, x, [[_ALGEBRAIC] * 4] * structure.size, time_to)
    return [_from_the_start(rate - share * structure.crossing_time, structure) for share in (1, 0.75, 0, -1)]
