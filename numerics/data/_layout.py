"""Laying the initial data and the forces out on a structure."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from numerics.base import Structure

from ._chart import NoDecay
from ._data import Data, Share, faded
from ._endless import Sight, sight_of
from ._initial import Profile, Subject
from ._panels import Panels
from ._start import Start
from ._survey import Survey, survey


def _node_values(structure: Structure, shares: dict[int, Share]) -> np.ndarray:
    """The limits of f and g at each node, indexed [quantity, side, node]. A closed side copies the other."""
    values = np.zeros((2, 2, structure.size))
    for j, share in shares.items():
        for side, node in ((0, j), (1, j - 1)):
            if 0 <= node < structure.size:
                values[:, side, node] = share.at_end(structure.position[node], side - 1)
    if not structure.chain.open_left:
        values[:, 0, 0] = values[:, 1, 0]
    if not structure.chain.open_right:
        values[:, 1, -1] = values[:, 0, -1]
    return values


def _largest_jump(structure: Structure, f: Panels | None, at_nodes: np.ndarray) -> float:
    if f is None:
        return 0
    (starts, stops), on_string = f.end_values, (f.edges > structure.ends[0]) & (f.edges < structure.ends[1])
    jumps = np.append((np.append(starts, 0) - np.append(0, stops))[on_string], at_nodes[structure.anchored])
    return float(np.abs(jumps).max(initial=0))


def _notes(structure: Structure, profiles: dict[Subject, Profile | None], f: np.ndarray, scale: float) -> list[str]:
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
                f"The {name} is sampled, has {samples.interpolation} interpolation, and is 0 beyond its samples. The "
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


def _surveys(start: Start, cutoff: float, window: tuple[float, float]) -> list[Survey]:
    lows, highs = zip(start.structure.ends, window, start.support, strict=True)
    low, high = max(lows), min(highs)
    return [
        survey(profile, name, start.structure.position, low, high, cutoff) if profile and low < high else Survey()
        for name, profile in start.profiles.items()
    ]


def _faded_surveys(start: Start, cutoff: float, sight: Sight) -> list[Survey]:
    low, high, margin = sight.low - sight.strip, sight.high + sight.strip, 12 * sight.fade
    found = _surveys(start, cutoff, (low - margin, high + margin))
    return [replace(each, panels=faded(each.panels, low, high, sight.fade)) for each in found]


def _signals(start: Start, cutoff: float, window: tuple[float, float]) -> list[tuple[int, Survey]]:
    """Each signal for as long as it is wanted. One that goes on is then faded out, so that its spectrum is short."""
    found, last, fade = [], 1.001 * start.duration, start.duration / 100
    for j, subject, signal in start.signals:
        if last and window[0] <= start.structure.position[j] <= window[1]:
            each = survey(signal, subject, np.zeros(1), 0, last + 12 * fade, cutoff)
            goes_on = each.panels and each.panels.edges[-1] > last
            found.append((j, replace(each, panels=faded(each.panels, -np.inf, last, fade)) if goes_on else each))
    return found


def data_of(start: Start, cutoff: float = 0, window: tuple[float, float] = (-np.inf, np.inf)) -> Data:
    """The data within a window, less its tails below ``cutoff`` times its peak."""
    structure, profiles, sight = start.structure, start.profiles, None
    try:
        found = _surveys(start, cutoff, window)
    except NoDecay:
        found = _faded_surveys(start, cutoff, sight := sight_of(start))
    signals = _signals(start, cutoff, window)
    forces = tuple((j, each.panels, each.error) for j, each in signals if each.panels)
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
    pushed += [signal.antiderivative().peak / sum(structure.sides(j)) for j, signal, _ in forces]
    scale = max(f.peak if f else 0, *pushed)
    # The elements may move and yet leave the string still.
    if scale < 1e-14 * (inner := max((swing.max() for swing in swings.values()), default=0)):
        scale = inner
    notes = _notes(structure, profiles | {name: signal for _, name, signal in start.signals}, displacement, scale)
    torn = _largest_jump(structure, f, displacement) > 1e-6 * scale
    if torn:
        notes.append("A jump in the displacement has infinite energy, so no energies are given.")
    elif sight and any(sight.lasting.values()):
        notes.append("The initial data does not decay, and its energy is infinite.")
    elif sight and len(sight.lasting) < len(structure.channels):
        span = f"x = {sight.low:.3g} to {sight.high:.3g}"
        notes.append(f"The initial data does not decay. Its energy may be infinite, and is counted only from {span}.")
    notes += [note for each in (*found, *(each for _, each in signals)) for note in each.notes]
    misfits = f_error, g_error
    return Data(structure, shares, states, swings, scale, misfits, tuple(notes), torn, forces, sight, start.direction)
