"""Where to look when the user has not said."""

from __future__ import annotations

import numpy as np

from derive import Problem
from numerics.base import natural_frequency, structure_of

from ._data import data_of
from ._initial import Initial
from ._start import start_of


def default_grid(problem: Problem, initial: Initial | None) -> tuple[np.ndarray, np.ndarray]:
    """Points that span the structure and the data, and times in which a wave crosses them all."""
    structure = structure_of(problem)
    places = [*structure.position[[0, -1]]]
    if initial is not None:
        places += [
            edge for share in data_of(start_of(problem, initial), 1e-3).shares.values() for edge in share.edges[[0, -1]]
        ]
    slowness = structure.slowness[structure.channels[0]]
    margin = 0.5 * np.ptp(places) or 2 * np.pi / (float(natural_frequency(structure)) * slowness)
    low, high = np.clip([min(places) - margin, max(places) + margin], *structure.ends)
    x = np.linspace(low, high, 401)
    return x, np.linspace(0, float(f"{np.ptp(structure.travel_time(x)):.1e}"), 5)


def default_frequency(problem: Problem, poles: np.ndarray) -> float:
    """The top of a plot of the spectrum that shows these poles."""
    highest = max(1.1 * poles.real.max(initial=0), 2 * np.abs(poles[:1]).max(initial=0))
    return float(highest or 4 * natural_frequency(structure_of(problem)))


def default_pole_count(problem: Problem) -> int:
    return min(6 + 2 * structure_of(problem).size, 40)
