"""Fourier inversion of the resolvent along a line lifted into Im ω > 0.

There are no poles up there, so neither sharp resonances nor dashpots trouble it. The lift damps
whatever wraps round by e^{−Im ω·period}, and magnifies rounding by e^{Im ω·t}.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from numerics.arithmetic import Ratio
from numerics.base import kernels
from numerics.data import Data
from numerics.fields import Attempt, Field, Grid, Request, Ringing, Rules, Sources, momentum
from numerics.frequency import Drive, respond

from ._spectral import Key, Spectra, Window, rolled_off_fields, solve_spectrally


def drive_of(sources: Sources) -> tuple[Drive, dict[Key, np.ndarray]]:
    """What the data does to the nodes, and the time transforms of its own waves on each stretch."""
    data, omega = sources.data, sources.omega
    structure = data.structure
    direct: dict[Key, np.ndarray] = {}
    arriving: dict[int, dict[int, np.ndarray]] = {1: {}, -1: {}}
    for j in data.shares:
        for direction, node in ((1, j), (-1, j - 1)):
            wave = kernels.formula("radiated")(omega, structure.impedance[j], sources.on_stretch(j, direction))
            direct[j, direction] = wave
            arriving[direction][node] = wave * kernels.travel()(omega, structure.uniform.delay[j])
    return Drive(arriving[1], arriving[-1], sources.on_string()), direct


def transformed_waves(sources: Sources) -> tuple[dict[Key, np.ndarray], dict[Key, np.ndarray]]:
    """The time transforms of what the nodes send into each stretch, and of the data's own waves there."""
    structure, (drive, direct) = sources.data.structure, drive_of(sources)
    rightward, leftward = respond(structure, sources.omega, drive)
    sent = {(j, 1): rightward[j] for j in structure.stretch_numbers if j > 0}
    return sent | {(j, -1): leftward[j] for j in structure.stretch_numbers if j < structure.size}, direct


def _reading_spectra(data: Data, grid: Grid) -> dict[Key, np.ndarray]:
    """The readings inside the elements: what the string's displacement makes, and what they do with it held still."""
    structure, omega = data.structure, grid.omega
    sent, direct = transformed_waves(Sources(data, grid))
    spectra: dict[Key, np.ndarray] = {}
    for j, site in enumerate(structure.sites):
        if site.size == 1:
            continue
        # What the node sends into a stretch, and what comes to it along that stretch.
        k, away = (j + 1, 1) if j + 1 in structure.stretch_numbers else (j, -1)
        coming = np.add(sent.get((k, -away), 0), direct.get((k, -away), 0))
        u = sent[k, away] + coming * kernels.travel()(omega, structure.uniform.delay[k])
        mechanism, gearings = site.mechanism, site.gearings
        state = data.starts[j].state if j in data.starts else np.zeros((2, site.size))
        denominator, (held,) = mechanism.solve(mechanism.matrix(), [mechanism.source(state)], held=True)
        for n in range(1, len(gearings)):
            values = Ratio(held[n], denominator)(-1j * omega)
            if not site.anchored:
                values += Ratio(gearings[n], gearings[0])(-1j * omega) * u
            spectra[j, n] = values * (grid.step / np.pi)
    return spectra


def _double_counted(data: Data, j: int) -> float:
    """Each direct wave starts at the far end of its stretch, so between them they count its net push twice."""
    return float(kernels.formula("radiated")(1j, data.structure.impedance[j], momentum(data, j)).real)


def _first_steps(data: Data) -> dict[Key, float]:
    """The value with which each direct wave begins, where the data touches the node that it is heading for.

    The transform takes the wave to be 0 before that. Holding it level instead spares a jump that is no part of u.
    """
    steps = {}
    for j, share in data.shares.items():
        bounds = data.structure.bounds(j)
        for end, value in share.at_nodes(bounds).items():
            direction = 1 if end == bounds[1] else -1
            push = kernels.formula("string_source")(1j, 1, direction * value, 0)
            steps[j, direction] = float(kernels.formula("radiated")(1j, 1, push).real)
    return steps


class _Resolvent:
    def __init__(self, window: Window) -> None:
        self.window = window
        self.rules: Rules = {}
        self.steps = _first_steps(window.data)
        self.constants = {(j, 1): -_double_counted(window.data, j) for j in window.data.shares}
        self.constants |= {key: self.constants.get(key, 0) + step for key, step in self.steps.items()}

    def highest_frequency(self) -> float:
        return np.inf

    def layout(self, accuracy: float, trial: int) -> tuple[float, float]:
        damping = np.log((10_000 if self.window.data.structure.closed else 300) / accuracy) + trial
        magnification = np.log(np.clip(accuracy / 1e-12, 8, 300))
        period = max(self.window.last * damping / magnification, 1.5 * self.window.span) * (1 + 0.13 * trial)
        return period, damping / period

    def spectra(self, grid: Grid) -> Spectra:
        sent, direct = transformed_waves(Sources(self.window.data, grid, self.rules))
        for (j, direction), step in self.steps.items():
            early = kernels.travel()(grid.omega, -self.window.data.structure.uniform.delay[j])
            direct[j, direction] = direct[j, direction] - step * early * 1j / grid.omega
        values = {key: np.add(sent.get(key, 0), direct.get(key, 0)) * (grid.step / np.pi) for key in sent | direct}
        inner = partial(_reading_spectra, self.window.data, grid) if self.window.data.structure.coordinates else None
        return Spectra(grid, values, self.constants, inner)

    def ringing(self, grid: Grid) -> dict[Key, Ringing]:
        return {}


def by_resolvent(request: Request, rough: bool = True) -> Attempt:
    window = Window.of(request)
    return solve_spectrally(request, window, _Resolvent(window), rough)


def resolvent_fields(request: Request) -> Iterator[Field]:
    window = Window.of(request)
    return rolled_off_fields(request, window, _Resolvent(window))
