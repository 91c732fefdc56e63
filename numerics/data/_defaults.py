"""Where to look when the user has not said."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from derive import Problem
from numerics.base import natural_frequency, structure_of

from ._endless import energetic_span
from ._force import Force
from ._initial import Initial
from ._layout import data_of
from ._start import Start, start_of
from ._survey import survey


def _data_span(start: Start) -> list[float]:
    data = data_of(start, 1e-3)
    if data.sight is None:
        return [edge for share in data.shares.values() for edge in share.edges[[0, -1]]]
    reach = 10 / (float(natural_frequency(start.structure)) * start.structure.clock.slowness.max())
    return np.clip(energetic_span(start)[0], *(start.structure.position[[0, -1]] + [-reach, reach])).tolist()


def _signal_time(start: Start) -> float:
    """When the last signal ends, or some cycles of the structure if one goes on."""
    cycles = 10 * np.pi / float(natural_frequency(start.structure))
    ends = [0.0]
    for _, subject, signal in start.signals:
        panels = survey(signal, subject, np.zeros(1), 0, 100 * cycles, 1e-3).panels
        ends += [panels.edges[-1] if panels.edges[-1] < 90 * cycles else panels.edges[0] + cycles] if panels else []
    return max(ends)


def default_grid(
    problem: Problem, initial: Initial | None, forces: Sequence[Force] = ()
) -> tuple[np.ndarray, np.ndarray]:
    """Points that span the structure and the data, and times in which a wave crosses them all."""
    start = start_of(problem, initial or Initial(), forces)
    structure = start.structure
    places = [*structure.position[[0, -1]], *(_data_span(start) if initial else ())]
    slowness = structure.clock.slowness[structure.stretch_numbers[0] if structure.closed else structure.channels[0]]
    margin = 0.5 * np.ptp(places) or 2 * np.pi / (float(natural_frequency(structure)) * slowness)
    low, high = np.clip([min(places) - margin, max(places) + margin], *structure.ends)
    x = np.linspace(low, high, 401)
    last = np.ptp(structure.clock.travel_time(x)) * (1 + structure.closed) + _signal_time(start)
    return x, np.linspace(0, float(f"{last:.1e}"), 5)


def default_frequency(problem: Problem, poles: np.ndarray) -> float:
    """The top of a plot of the spectrum that shows these poles."""
    highest = max(1.1 * poles.real.max(initial=0), 2 * np.abs(poles[:1]).max(initial=0))
    return float(highest or 4 * natural_frequency(structure_of(problem)))


def default_pole_count(problem: Problem) -> int:
    return min(6 + 2 * structure_of(problem).size, 40)
