"""Laying the initial data and the forces out on a structure."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from derive import InputError
from numerics.base import Segment, Structure

from ._chart import NoDecay
from ._data import Data, Share, faded, limit_of
from ._endless import Sight, sight_of
from ._initial import Profile, Subject, interpolant
from ._node_start import NodeStart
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
    starts, stops = f.end_values
    on_string = (f.edges > structure.ends[0]) & (f.edges < structure.ends[1])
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
            spread = np.abs(interpolant(samples, "cubic")(middles) - interpolant(samples, "linear")(middles)).max()
            notes.append(
                f"The {name} is sampled, has {samples.interpolation} interpolation, and is 0 beyond its samples. The "
                f"error estimate is for that curve; cubic and linear curves differ by up to {spread:.1g}."
            )
    return notes


def _node_starts(start: Start, on_string: np.ndarray, window: tuple[float, float]) -> dict[int, NodeStart]:
    structure, starts = start.structure, {}
    for j in sorted({*np.flatnonzero(on_string.any(axis=0)).tolist(), *start.struck, *start.inner}):
        if window[0] <= structure.position[j] <= window[1]:
            site = structure.sites[j]
            state = start.inner.get(j, np.zeros((2, site.size))).copy()
            state[:, 0] = 0 if site.anchored else (on_string[0, j], start.struck.get(j, on_string[1, j]))
            if state.any():
                starts[j] = NodeStart(site, state, sum(structure.sides(j)), start.duration)
    return starts


def _surveys(start: Start, cutoff: float, window: tuple[float, float]) -> list[Survey]:
    lows, highs = zip(start.structure.ends, window, start.support, strict=True)
    low, high = max(lows), min(highs)
    return [
        survey(profile, name, start.structure.position, low, high, cutoff) if profile and low < high else Survey()
        for name, profile in start.profiles.items()
    ]


def _faded_surveys(start: Start, cutoff: float, sight: Sight) -> list[Survey]:
    low = sight.low - sight.strip
    high = sight.high + sight.strip
    margin = 12 * sight.fade
    found = _surveys(start, cutoff, (low - margin, high + margin))
    return [replace(each, panels=faded(each.panels, low, high, sight.fade)) for each in found]


def _signal(signal: Profile, subject: Subject, last: float, cutoff: float) -> Survey:
    """A signal up to a time. One that goes on is then faded out, so that its spectrum is short."""
    fade = last / 100
    with suppress(InputError):
        whole = survey(signal, subject, np.zeros(1), 0, 1.001 * last + 12 * fade, cutoff)
        if whole.panels is None or whole.panels.edges[-1] <= 1.001 * last:
            return whole
        wanted = Panels.sample(whole.panels, np.unique(np.r_[0, np.minimum(whole.panels.edges, last)]))
        if whole.panels.edges[0] < last and whole.panels.peak < 30 * wanted.peak:
            return replace(whole, panels=faded(whole.panels, -np.inf, 1.001 * last, fade))
    # What comes later is no part of the problem. It may be far larger, or have no value, so the last value is held.
    found = survey(signal, subject, np.zeros(1), 0, last, cutoff)
    if found.panels is None or found.panels.edges[-1] < last:
        return found
    held = Panels.sample(found.panels, np.array([last, 1.001 * last + 12 * fade]))
    held.coefficients[:, 1:] = 0
    tail = faded(held, -np.inf, 1.001 * last, fade)
    assert tail is not None
    edges = np.r_[found.panels.edges, tail.edges[1:]]
    coefficients = np.r_[found.panels.coefficients, tail.coefficients]
    return replace(found, panels=Panels(edges, coefficients))


def _signals(start: Start, cutoff: float, only_seen: bool) -> list[tuple[int, Survey]]:
    structure, found = start.structure, []
    for j, subject, signal in start.signals:
        last = start.duration
        if only_seen:
            distance = np.abs(
                structure.clock.travel_time(start.watched) - structure.clock.travel_time(structure.position[[j]])
            )
            last = min(last, 1.001 * (last - distance.min()) + 1e-9 * last)
        if last > 0:
            found.append((j, _signal(signal, subject, last, cutoff)))
    return found


def _has_cut_tails(start: Start, held: list[Panels | None]) -> bool:
    """Whether a profile is other than 0 at a node or an output point where its panels are not."""
    points = np.r_[start.structure.position, start.watched[:: 1 + len(start.watched) // 100]]
    points = points[(points > start.support[0]) & (points < start.support[1])]
    for profile, panels in zip(start.profiles.values(), held, strict=True):
        if profile and np.nan_to_num(profile.function(points))[limit_of(panels, points) == 0].any():
            return True
    return False


def _seen(start: Start, data: Data) -> tuple[float, float]:
    """The part of the string from which a wave can reach the output in time."""
    times = start.structure.clock.travel_time(start.watched)
    reach = 1.001 * start.duration + 1e-9 * (np.abs(times).max() + data.duration)
    low, high = start.structure.clock.position_after(np.array([times.min() - reach, times.max() + reach]))
    return low, high


def _share(segment: Segment, f: Panels | None, g: Panels | None, direction: int) -> Share:
    """On a graded stretch, travelling data takes the speed that a front has at each place."""
    if not (direction and f and segment.stretch.medium.slowness.free_symbols):
        return Share(f, g, direction / segment.mean_slowness)
    slope, edges = f.derivative(), np.unique(np.clip(np.r_[f.edges, segment.edges], *f.edges[[0, -1]]))
    edges = np.unique(np.r_[edges, (edges[1:] + edges[:-1]) / 2])
    return Share(f, Panels.sample(lambda x: -direction * slope(x) / segment.slowness(x), edges), 0)


def data_of(start: Start, cutoff: float = 0, seen_part_of: Data | None = None) -> Data:
    """The data, less its tails below ``cutoff`` times its peak. Given the whole, only what can reach the output."""
    window = _seen(start, seen_part_of) if seen_part_of else (-np.inf, np.inf)
    structure, profiles, sight = start.structure, start.profiles, None
    try:
        found = _surveys(start, cutoff, window)
    except NoDecay:
        found = _faded_surveys(start, cutoff, sight := sight_of(start))
    signals = _signals(start, cutoff, seen_part_of is not None)
    forces = tuple((j, each.panels, each.error) for j, each in signals if each.panels)
    (f, f_error), (g, g_error) = ((each.panels, each.error) for each in found)
    shares = {}
    for j in structure.stretch_numbers:
        f_here, g_here = (panels and panels.between(*structure.bounds(j)) for panels in (f, g))
        if f_here or g_here:
            shares[j] = _share(structure.segments[j], f_here, g_here, start.direction)

    on_string = _node_values(structure, shares).mean(axis=1)
    displacement, starts = on_string[0], _node_starts(start, on_string, window)
    pushed = [0.0, *(node.swings[0] for node in starts.values())]
    pushed += [s.g.antiderivative().peak * structure.clock.slowness[j] / 2 for j, s in shares.items() if s.g]
    pushed += [signal.antiderivative().peak / sum(structure.sides(j)) for j, signal, _ in forces]
    # The elements may move and yet leave the string still.
    scale = max(f.peak if f else 0, *pushed) or max((node.swings.max() for node in starts.values()), default=0)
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
    cut = _has_cut_tails(start, [each.panels for each in found])
    return Data(structure, shares, starts, scale, misfits, tuple(notes), torn, forces, sight, start.direction, cut)
