"""The paper's discrete GEM: the midpoint rule in x and ω, on grids that the caller chooses."""

from __future__ import annotations

from typing import Any

import numpy as np

from derive import InputError, Problem
from numerics.base import MAX_OUTPUT_POINTS, Structure, kernels, real_vector, structure_of
from numerics.data import Data, Initial, data_of, start_of
from numerics.fields import Field, FourierWave, Grid, Wave, entry_times
from numerics.frequency import eigenfunction
from numerics.methods import NO_RINGING, expand, require_gem

from ._solve import output_grid


def _spacing(values: np.ndarray, name: str) -> float:
    step = (values[-1] - values[0]) / max(len(values) - 1, 1)
    if step <= 0 or np.abs(np.diff(values) - step).max() > 1e-9 * step:
        raise InputError(f"{name} must be an increasing, evenly spaced grid")
    return float(step)


def _masses(structure: Structure) -> np.ndarray:
    return np.array([site.inertia[0, 0] for site in structure.sites])


def _snapped(structure: Structure, x: np.ndarray) -> np.ndarray:
    """The grid with each node on it exactly. Every mass must have a point of its own."""
    x, step = x.copy(), _spacing(x, "x")
    for position, mass in zip(structure.position, _masses(structure), strict=True):
        nearest = np.abs(x - position).argmin()
        if abs(x[nearest] - position) <= 1e-6 * step:
            x[nearest] = position
        elif mass:
            raise InputError(f"the x grid must have a point at the mass at x = {position:g}")
    return x


def weights(structure: Structure, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two parts of Λ: μΔx at every point, and M at each mass."""
    sides = [structure.uniform.density[structure.position.searchsorted(x, side)] for side in ("left", "right")]
    masses = np.zeros(len(x))
    on_grid = np.isin(structure.position, x)
    masses[x.searchsorted(structure.position[on_grid])] = _masses(structure)[on_grid]
    return (sides[0] + sides[1]) / 2 * _spacing(x, "x"), masses


def sampled(data: Data, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """f and g on the grid, a mass's own velocity standing for g at its point."""
    g = np.zeros(len(x))
    for share in data.shares.values():
        g += share.velocity(x)
    on_grid = np.isin(data.structure.position, x)
    g[x.searchsorted(data.structure.position[on_grid])] = data.at_nodes(1)[on_grid]
    return data.at_start(x), g


def by_matrices(
    structure: Structure, x: np.ndarray, omega: np.ndarray, t: np.ndarray, f: np.ndarray, g: np.ndarray
) -> np.ndarray:
    """u = Δω Σ Ŭ E A, with A from Ŭ†Λf and Ŭ†Λg. Here f and g already hold the weights Λ."""
    stretch = structure.stretch_of(x)
    u = np.zeros((len(t), len(x)), dtype=complex)
    travel, slowness = kernels.travel(), structure.uniform.slowness[stretch]
    phases = [travel(omega, ((x - structure.start[stretch]) * slowness)[:, None])]
    phases.append(travel(omega, ((structure.stop[stretch] - x) * slowness)[:, None]))
    for channel in structure.channels:
        rightward, leftward = eigenfunction(structure, omega, channel)
        modes = rightward[stretch] * phases[0] + leftward[stretch] * phases[1]
        overlap = kernels.formula("string_source")(omega, 1, *(np.array([f, g]) @ modes.conj()))
        amplitude = kernels.formula("spectral_amplitude")(omega, structure.impedance[channel], overlap)
        u += _spacing(omega, "omega") * (travel(omega, -t[:, None]) * amplitude) @ modes.T
    return u


def _by_waves(
    structure: Structure, x: np.ndarray, omega: np.ndarray, t: np.ndarray, f: np.ndarray, g: np.ndarray
) -> np.ndarray:
    """The same sums, regrouped into two travelling waves on each stretch."""
    step = _spacing(omega, "omega")
    symmetric = abs(omega[0] + omega[-1]) <= 1e-12 * step * len(omega)
    grid = Grid(step / 2, step, len(omega) // 2) if symmetric else Grid(omega[0], step, len(omega))
    stretch, sources = structure.stretch_of(x), {}
    for j in np.unique(stretch).tolist():
        here = stretch == j
        for direction in (1, -1):
            delays = -entry_times(structure, j, direction, x[here], np.zeros(1))[0]
            transforms = (grid.analyse(values[here], delays) for values in (f, g))
            sources[j, direction] = kernels.formula("string_source")(grid.omega, 1, *transforms)
    waves: dict[tuple[int, int], Wave] = {
        key: FourierWave(grid, (1 + symmetric) * step * values, (-np.inf, np.inf), NO_RINGING)
        for key, values in expand(structure, grid.omega, sources, {}).items()
    }
    return Field(structure, waves, np.abs(omega).max())(x, t)


def discrete_gem(
    problem: Problem, initial: Initial, x: Any, omega: Any, t: Any, *, matrices: bool = False
) -> np.ndarray:
    """u[t, x] by the paper's discrete GEM, on evenly spaced x and ω. It has no error control.

    The data is sampled on x, which must hold every mass; ω must avoid 0. With ``matrices`` the sums are
    the paper's matrix products. Without, the same sums are done by FFTs, in far less time and memory.
    """
    structure = structure_of(problem)
    structure.require_plain("the discrete GEM")
    require_gem(structure)
    if structure.coordinates:
        raise InputError("the paper's discrete sums have no terms for inner coordinates: use solve, with method='gem'")
    x, t = output_grid(structure, x, t)
    omega = real_vector(omega, "omega")
    if np.abs(omega).min() <= 1e-6 * _spacing(omega, "omega"):
        raise InputError("the omega grid must avoid 0, where the static problem has no unique solution")
    if matrices and omega.size * max(x.size, t.size) > 2 * MAX_OUTPUT_POINTS:
        raise InputError("these matrices would not fit in memory: leave matrices=False")
    x = _snapped(structure, x)
    f, g = np.array(sampled(data_of(start_of(problem, initial)), x)) * sum(weights(structure, x))
    return (by_matrices if matrices else _by_waves)(structure, x, omega, t, f, g).real
