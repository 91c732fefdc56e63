"""One run of the spectral elements in time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from numerics.data import EPS, TERMS, Data, Panels, chebyshev_basis, chebyshev_rule, subdivided
from numerics.fields import OutOfReach, Request

from ._assembly import DEGREE, Assembly
from ._inside import inner_stretches
from ._outside import is_inside, open_ends
from ._radau import STAGES, Stepper, radau_rule

# The radians that an element and a step span at the highest frequency.
_ELEMENT_PHASE, _STEP_PHASE = 18, 6
# The work that a run may take, in unknowns times steps. A step, and a new length of step, count as so much more.
_MOST_WORK, _WORK_OF_STEP, _STEPS_FOR_FACTORS = 5e6, 500, 25
_PROBES = 300


@dataclass(frozen=True)
class March:
    """``u`` is the output, and ``probes`` is the same quantity all along the structure, at some of the output times.

    ``at_nodes`` has the displacement and the velocity in time, at the outer nodes and wherever a force acts. The
    other arrays are at the output times: the energy between the outer nodes, that lost, and the inner coordinates.
    """

    u: np.ndarray
    probes: np.ndarray
    at_nodes: dict[tuple[int, int], Panels]
    initial: float
    stored: np.ndarray
    lost: np.ndarray
    coordinates: np.ndarray


def _corners(signal: Panels, level: float) -> np.ndarray:
    """The edges at which a signal, taken as 0 beyond them, or one of its first derivatives jumps."""
    widths = np.diff(signal.edges)
    near, found = np.minimum(np.r_[widths, np.inf], np.r_[np.inf, widths]), np.zeros(len(signal.edges), dtype=bool)
    for order in range(4):
        starts, stops = signal.end_values
        found |= np.abs(np.r_[starts, 0] - np.r_[0, stops]) * (near / 30) ** order > level
        signal = signal.derivative()
    return np.asarray(signal.edges[found])


def _times(data: Data, last: float, step: float) -> np.ndarray:
    """The steps end wherever what drives the structure has a corner, unless there are many."""
    corners = [_corners(signal, 1e-10 * signal.peak) for _, signal, _ in data.forces]
    for end in open_ends(data):
        if share := data.shares.get(end.stretch):
            corners += [end.delays(_corners(p, 1e-10 * p.peak)) for p in (share.f, share.g) if p]
    inner = np.unique(np.concatenate([np.zeros(0), *corners]))
    inner = inner[(inner > 1e-6 * step) & (inner < last - 1e-6 * step)]
    inner = inner[np.diff(inner, prepend=0) > 1e-6 * step]
    edges = np.r_[0, inner if len(inner) < 40 else [], last]
    return subdivided(edges, step)


def _shared_steps(times: np.ndarray) -> np.ndarray:
    """Steps that differ only by rounding are given their mean, so that they can share their factors."""
    steps = np.diff(times)
    run = np.r_[0, np.cumsum(np.abs(np.diff(steps)) > 1e-9 * steps[1:])]
    return np.asarray((np.bincount(run, steps) / np.bincount(run))[run])


def _without_slivers(edges: np.ndarray) -> np.ndarray:
    least = max(1e-9 * np.ptp(edges), 1e4 * EPS * np.abs(edges).max())
    return np.r_[edges[0], edges[1:-1][(np.diff(edges[:-1]) > least) & (edges[-1] - edges[1:-1] > least)], edges[-1]]


def _meshes(data: Data, frequency: float, last: float, fineness: float) -> list[np.ndarray]:
    meshes = []
    for stretch in inner_stretches(data):
        own = _without_slivers(stretch.edges)
        edges = stretch.cell_edges(np.linspace(0, frequency, 8) + 3j / last, _ELEMENT_PHASE / fineness, own)
        # Every element changes from one run to the next, however short it is.
        counts = np.maximum(np.diff(edges.searchsorted(own)), np.ceil(fineness))
        meshes.append(np.interp(np.arange(counts.sum() + 1), np.append(0, np.cumsum(counts)), own))
        if not (np.diff(meshes[-1]) > 64 * EPS * np.abs(meshes[-1][1:])).all():
            raise OutOfReach("a stretch is too short, for its distance from x = 0, to be cut into elements")
    return meshes


def _corrections(data: Data, meshes: list[np.ndarray], step: float) -> int:
    """They are needed once a step is far longer than a wave, or the viscosity, takes to cross an element."""
    stiffness = 0.0
    for stretch, mesh in zip(inner_stretches(data), meshes, strict=True):
        tension = stretch.value("tension", mesh) + stretch.value("viscosity", mesh) / step
        stiffness = max(stiffness, step * tension.max() / np.diff(mesh).min() / data.structure.impedance.max())
    return int(stiffness > 3) + int(stiffness > 1e4)


def _impulses(data: Data, assembly: Assembly, times: np.ndarray) -> dict[int, np.ndarray]:
    """What the forces and the arriving waves have given to each equation by these times."""
    pushes = [(end.node, 2 * end.impedance * end.arriving(times)) for end in open_ends(data)]
    pushes += [(j, signal.antiderivative()(times)) for j, signal, _ in data.forces]
    impulses: dict[int, np.ndarray] = {}
    for j, push in pushes:
        if not data.structure.anchored[j]:
            row = int(assembly.at_node[j] + assembly.points)
            impulses[row] = impulses.get(row, 0) + push
    return impulses


def march(request: Request, frequency: float, fineness: float, with_energy: bool = False) -> March:
    """Elements and steps are ``fineness`` times shorter than this frequency needs."""
    data, x, t, order = request.data, request.x, request.t, request.order
    structure, last, ends = data.structure, float(request.t.max()), open_ends(data)
    if last * frequency * fineness / _STEP_PHASE * _WORK_OF_STEP > _MOST_WORK:
        raise OutOfReach("it needs too many steps")
    times, meshes = _times(data, last, _STEP_PHASE / (frequency * fineness)), _meshes(data, frequency, last, fineness)
    steps = _shared_steps(times)
    unknowns = sum(2 * DEGREE * len(mesh) for mesh in meshes)
    factorings = 1 + np.count_nonzero(np.diff(steps))
    if (len(times) + _STEPS_FOR_FACTORS * factorings) * (unknowns + _WORK_OF_STEP) > _MOST_WORK:
        raise OutOfReach("it needs too many elements and steps")
    assembly, rule, inside = Assembly(data, meshes), radau_rule(), is_inside(ends, x)
    stepper, conserved = Stepper(assembly, _corrections(data, meshes, steps.max())), assembly.conserved
    impulses = _impulses(data, assembly, times[:-1, None] + np.diff(times)[:, None] * rule.points)
    readers = [
        assembly.reader(at, order)
        for at in (x[inside], np.linspace(structure.position[0], structure.position[-1], _PROBES))
    ]
    inner = [assembly.coordinates[j][n] for j, n in structure.coordinates.values()]
    watched = [(j, n) for j in {0, structure.size - 1, *(j for j, _, _ in data.forces)} for n in (0, 1)]
    rows = [assembly.at_node[j] + n * assembly.points for j, n in watched]
    history, power = np.zeros((len(times) - 1, TERMS, len(rows))), np.zeros((len(times) - 1, TERMS))
    u, probes = np.zeros((len(t), len(x))), np.zeros((len(t), _PROBES))
    stored, coordinates = np.zeros(len(t)), np.zeros((len(t), len(inner)))
    step_of, (unit, to_coefficients) = times[1:-1].searchsorted(t), chebyshev_rule(TERMS)
    for n, step in enumerate(steps.tolist()):
        sides = np.tile(conserved, (STAGES, 1))
        for row, impulse in impulses.items():
            sides[:, row] += impulse[n]
        stages = stepper.stages(sides, step)
        conserved = assembly.left @ stages[-1] - (sides[-1] - conserved)
        series = rule.to_chebyshev @ stages
        history[n, :STAGES] = series[:, rows]
        if with_energy:
            power[n] = assembly.lost(series.T @ chebyshev_basis(unit, STAGES)) @ to_coefficients
        if (now := np.flatnonzero(step_of == n)).size:
            states = series.T @ chebyshev_basis(2 * (t[now] - times[n]) / (times[n + 1] - times[n]) - 1, STAGES)
            states[:, t[now] == 0] = assembly.start[:, None]
            u[np.ix_(now, inside)], probes[now] = ((reader @ states).T for reader in readers)
            stored[now], coordinates[now] = assembly.stored(states) if with_energy else 0, states[inner].T
    at_nodes = {key: Panels(times, history[..., n]) for n, key in enumerate(watched)}
    for end in ends:
        here = end.holds(x)
        since = np.maximum(t[:, None] - end.delays(x[here]), 0)
        u[:, here] = end.motion(x[here], t, order, at_nodes[end.node, order](since) - end.arriving(since, order))
    u[t == 0] = data.at_start(x, order)
    initial, lost = float(assembly.stored(assembly.start[:, None])[0]), Panels(times, power).antiderivative()(t)
    return March(u, probes[t > 0], at_nodes, initial, stored, lost, coordinates)
