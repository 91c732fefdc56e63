"""Plots in the time domain."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from derive import InputError
from numerics import Solution
from numerics.base import structure_of
from numerics.fields import PARTS

from ._scenes import Scene, Stage
from ._style import (
    BLUE,
    COLOURS,
    DASHES,
    GREY,
    INK,
    VERMILION,
    Labels,
    axes_or_new,
    legend_above,
    new_figure,
)

_MOST_SNAPSHOTS = 6


def plot_snapshot(solution: Solution, time: float, ax: Axes | None = None) -> Axes:
    """The string at the output time nearest to ``time``. Where the SEM does not hold is shaded."""
    ax = axes_or_new(ax)
    Stage(Scene.of(solution), ax).show(int(np.abs(solution.t - time).argmin()))
    if solution.expansion:
        legend_above(ax)
    return ax


def snapshots(scene: Scene) -> Figure:
    """One panel for each of a few times, spread over those of the scene."""
    frames = np.unique(np.linspace(0, len(scene.t) - 1, min(len(scene.t), _MOST_SNAPSHOTS)).round().astype(int))
    figure = new_figure(0.7 + 0.95 * len(frames))
    panels = figure.subplots(len(frames), sharex=True, squeeze=False)[:, 0]
    for ax, frame in zip(panels, frames, strict=True):
        Stage(scene, ax).show(frame)
        ax.label_outer()
    legend_above(panels[0])
    return figure


def plot_space_time(solution: Solution, ax: Axes | None = None) -> Axes:
    """u over x and t. For the SEM the front is drawn, and the region ahead of it is hatched."""
    if len(solution.x) < 2 or len(solution.t) < 2:
        raise InputError("a space-time picture needs at least two points and two times")
    ax, scene = axes_or_new(ax, 3.8), Scene.of(solution).at(solution.t.argsort())
    limit, labels = scene.height / 1.2, Labels(solution.problem.units)
    image = ax.pcolormesh(scene.x, scene.t, scene.main, cmap="PuOr_r", vmin=-limit, vmax=limit, rasterized=True)
    ax.figure.colorbar(image, ax=ax, label=labels.u)
    for position in structure_of(solution.problem).position:
        ax.axvline(position, color=GREY, lw=0.4)
    ax.set(xlabel=labels.x, ylabel=labels.t, xlim=scene.x[[0, -1]], ylim=scene.t[[0, -1]])
    if solution.expansion:
        draw_front(ax, solution)
        front = solution.expansion.front[solution.x.argsort()]
        ax.fill_between(scene.x, 0, front, fc="none", ec=GREY, hatch="//", lw=0, label="outside the SEM's region")
        legend_above(ax)
    return ax


def draw_front(ax: Axes, solution: Solution) -> None:
    if solution.expansion:
        order = solution.x.argsort()
        ax.plot(
            solution.x[order],
            solution.expansion.front[order],
            "--",
            color=INK,
            lw=1.2,
            label="front of the SEM",
        )
        legend_above(ax)


def plot_energy(solution: Solution, ax: Axes | None = None) -> Axes:
    """Where the energy is, over time."""
    if solution.energy is None:
        raise InputError("this solution has no energies: the SEM gives none, nor does a displacement with a jump")
    ax, order = axes_or_new(ax), solution.t.argsort()
    energy = solution.energy
    parts = np.array([getattr(solution.energy, name) for name in PARTS])
    largest = parts.max(where=np.isfinite(parts), initial=0)
    ax.set_ylim(min(-0.04 * largest, 1.05 * parts.min()), 1.05 * max(largest, energy.work.max()) or 1)
    for name, colour, dashes in zip((*PARTS, "work"), (*COLOURS[: len(PARTS)], INK), cycle(DASHES), strict=False):
        if 1e-9 * largest < np.abs(values := getattr(energy, name)).max() < np.inf:
            ax.plot(solution.t[order], values[order], dashes, color=colour, label=name.replace("_", " "))
    if 0 < energy.trapped < energy.initial:
        ax.axhline(energy.trapped, color=INK, lw=0.8, ls=":", label="trapped for ever")
    labels = Labels(solution.problem.units)
    ax.set(xlabel=labels.t, ylabel=labels.energy)
    ax.margins(x=0)
    if ax.lines:
        legend_above(ax)
    return ax


def draw_errors(
    ax: Axes, t: np.ndarray, errors: Mapping[str, np.ndarray], units: Mapping[str, str] | None = None
) -> None:
    """The first curve is the spectral method's, and the rest are the SEM's."""
    styles = [(BLUE, "-"), *((VERMILION, dashes) for dashes in DASHES)]
    for (label, error), (colour, dashes) in zip(errors.items(), styles, strict=False):
        shown = np.where(np.isfinite(error), np.clip(error, 1e-17, 1e30), np.nan)
        ax.plot(t, shown, dashes, color=colour, lw=1.3, label=label)
    ax.set(xlabel=Labels(units).t, ylabel="relative error", xlim=t[[0, -1]], ylim=(1e-16, 1e4), yscale="log")
    ax.grid(color="#eeeeee")
    legend_above(ax)
