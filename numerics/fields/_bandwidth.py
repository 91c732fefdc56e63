"""How fine the detail in a motion is: what frequencies it holds, and what a lower limit would overlook."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from numerics.base import Structure, kernels
from numerics.data import TERMS, Data, Panels


def _phase_across(terms: np.ndarray) -> float:
    """The κ for which e^{iκs} has Chebyshev terms as large as these."""
    degrees = np.arange(1, TERMS)
    phases = 2 * (terms[1:] * np.cumprod(degrees, dtype=float)) ** (1 / degrees)
    return float(phases.max(where=terms[1:] > 1e-14, initial=0))


@lru_cache(maxsize=2)
def _shapes(data: Data, order: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each part of the data: its panels' durations, and the size that each term adds to the output."""
    shapes = []
    for j, share in data.shares.items():
        slowness = data.structure.clock.slowness[j]
        parts: list[tuple[Panels, float, str]] = []
        if share.f and share.f_slope:
            parts.append((share.f_slope, 1 / slowness, "slope") if order else (share.f, 1, "displacement"))
        if share.g:
            parts.append((share.g, 1 if order else data.scale / share.g.peak, "velocity"))
        for panels, size, name in parts:
            beyond = (
                getattr(data.shares[k], name)(panels.edges[[n]], side)[0] if k in data.shares else 0
                for k, n, side in ((j - 1, 0, "left"), (j + 1, -1, "right"))
            )
            durations = np.diff(panels.edges) * slowness
            terms = size * panels.detail(*beyond)
            # A node may cut a panel far shorter than anything in the data, which then hardly varies across it.
            for n in {n for n in (0, -1) if panels.edges[n] in data.structure.bounds(j)}:
                durations[n] /= np.clip(_phase_across(terms[n] / (data.speed if order else data.scale)), 1e-30, 1)
            shapes.append((durations, terms))
    shapes += [
        (np.diff(s.edges), s.detail() * (data.speed if order else data.scale) / s.peak) for _, s, _ in data.forces
    ]
    return shapes


def _starting_swings(data: Data, order: int) -> tuple[np.ndarray, np.ndarray]:
    """An element that starts out of equilibrium rings, whatever the string holds: the frequencies and sizes."""
    ringing = [j for j in data.starts if data.structure.clock.natural_frequencies[j]]
    natural = data.structure.clock.natural_frequencies[ringing] if ringing else np.zeros(0)
    sizes = np.array([2 * data.starts[j].swings[0] for j in ringing])
    return natural, sizes * natural**order


def bandwidth(data: Data, level: float, order: int = 0) -> float:
    """A generous bound on the frequencies that the smooth parts of the motion hold above ``level``."""
    natural, sizes = _starting_swings(data, order)
    highest = 3 * natural.max(where=sizes > level, initial=0)
    for durations, terms in _shapes(data, order):
        degrees = ((terms > level) * np.arange(TERMS)).max(axis=1)
        # A spline's joints add frequencies round 2π/spacing, beyond a gap. Degree 5 reaches past them.
        highest = max(highest, (2 * np.where(degrees, np.maximum(degrees, 5), 0) / durations).max())
    return float(highest)


def lost_detail(data: Data, frequency: float, order: int = 0) -> float:
    """How much the motion swings in ways too quick for this frequency to see."""
    natural, sizes = _starting_swings(data, order)
    lost = sizes.max(where=1.5 * natural > frequency, initial=0)
    for durations, terms in _shapes(data, order):
        lost = max(lost, (terms * (np.arange(TERMS) > durations[:, None] * frequency / 2)).sum(axis=1).max())
    return float(lost)


def hidden_decay(structure: Structure, frequency: float) -> float:
    """The slowest decay rate of ringing above this frequency, where that outlasts what the frequency resolves."""
    if (1.5 * structure.clock.natural_frequencies > frequency).any():
        return 0
    slowest = np.inf
    for j in np.flatnonzero((structure.clock.delay > 0) & (structure.clock.delay * frequency < 2 * np.pi)).tolist():
        echo = 1.0
        for node, side in ((j - 1, 4), (j, 0)):
            omega = np.pi / structure.clock.delay[j]
            fraction = structure.sites[node].fraction(omega)
            numerators, denominator = kernels.junction()(omega, *structure.sides(node), *fraction)
            echo *= abs(numerators[side] / denominator)
        if echo > np.exp(-4 * structure.clock.delay[j] * frequency):
            slowest = min(slowest, max(-np.log(echo), 0) / (2 * structure.clock.delay[j]))
    return slowest
