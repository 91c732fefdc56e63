"""Pictures for design: the phase over the complex plane, bands and local gaps."""

from __future__ import annotations

import warnings
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from derive import InputError, Problem
from numerics import AccuracyWarning, resonances, scattering, zeros
from numerics.base import structure_of
from numerics.design import Bands, frequency_axis, grading

from ._style import BLUE, INK, SHADE, Labels, axes_or_new, legend_above

_COLUMNS, _ROWS = 520, 220


def plot_phase(
    problem: Problem, max_frequency: Any, max_decay: Any = None, of: str = "r", ax: Axes | None = None
) -> Axes:
    """arg r, or arg t, in colour, with the poles and zeros. Phases refer to the first element that the wave meets."""
    structure = structure_of(problem)
    if len(structure.channels) < 1 + (of == "t"):
        raise InputError(f"this string has too few open ends to have an {of}: draw its poles or modes")
    poles = resonances(problem, max_frequency=max_frequency, max_decay=max_decay).frequencies
    noughts = np.zeros(0)
    with suppress(InputError):
        noughts = zeros(problem, of, max_frequency=max_frequency, max_decay=max_decay).frequencies
    width = float(max_frequency) or 1
    heights = np.abs(np.r_[poles, noughts].imag)
    # A few deep ones are left out, so that the rest can be told apart.
    height = (
        float(max_decay or 0)
        or 1.35 * heights[heights <= 10 * np.median(np.r_[heights[heights > 0], width])].max(initial=0)
        or width / 4
    )
    x, y = ((np.arange(n) + 0.5) / n for n in (_COLUMNS, _ROWS))
    plane = width * x + 1j * height * (2 * y[:, None] - 1)
    with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
        result = scattering(problem, plane)
    facing = structure.facing
    shift = 2 * facing.position[-1] * facing.clock.slowness[-1] if of == "r" else 0
    phase = np.angle(result.reflection if of == "r" else result.transmission) + shift * plane.real
    ax, labels = axes_or_new(ax, 3.4), Labels(problem.units)
    image = ax.imshow(
        (phase + np.pi) % (2 * np.pi) - np.pi, cmap="twilight", vmin=-np.pi, vmax=np.pi, origin="lower", aspect="auto",
        extent=(0, width, -height, height), interpolation="nearest",
    )  # fmt: skip
    bar = ax.figure.colorbar(image, ax=ax, ticks=[-np.pi, 0, np.pi], label=rf"$\arg {of}$", pad=0.015)
    bar.set_ticklabels([r"$-\pi$", "0", r"$\pi$"])
    ax.axhline(0, color="white", lw=0.7)
    for points, marker, label in ((noughts, "o", "zeros"), (poles, "X", "poles")):
        if (points := points[np.abs(points.imag) <= height]).size:
            # A pole is drawn over a zero, and smaller, so that a pair that nearly cancels shows both.
            size = 9 if len(poles) < 25 else 6
            face, edge = ("white", INK)[:: 1 if marker == "o" else -1]
            style: Any = {"mfc": face, "mec": edge, "mew": 0.6, "ms": size * (1 if marker == "o" else 0.85)}
            ax.plot(points.real, points.imag, marker, label=label, clip_on=False, **style)
    ax.set(xlabel=labels.frequency("Re"), ylabel=labels.frequency("Im"), xlim=(0, width), ylim=(-height, height))
    if ax.get_legend_handles_labels()[0]:
        legend_above(ax)
    return ax


def plot_bands(bands: Bands, ax: Axes | None = None) -> Axes:
    """ω against the Bloch phase qP, with the gaps shaded. For a lossy row, ω against both parts of q."""
    ax = axes_or_new(ax, 3.4)
    top, units = frequency_axis(bands)
    if bands.wavenumbers:
        frequencies = np.linspace(0, top, 601)[1:]
        q = bands.wavenumber(frequencies)
        ax.plot(np.abs(q.real), frequencies, color=BLUE, lw=1.4, label=r"$|\mathrm{Re}\,q|$")
        ax.plot(q.imag, frequencies, color=BLUE, lw=1.4, ls="--", label=r"$\mathrm{Im}\,q$")
        ax.set(xlabel="$q$", ylabel=Labels(units).frequency(), xlim=0, ylim=(0, top or 1))
        legend_above(ax)
        return ax
    edges = np.array(bands.bands, dtype=float).reshape(-1, 2)
    for low, high in edges:
        # Crowded towards the edges, where q changes fastest.
        frequencies = low + (high - low) * (1 - np.cos(np.linspace(1e-4, np.pi, 601))) / 2
        ax.plot(np.arccos(np.clip(bands.cosine(frequencies), -1, 1)) / np.pi, frequencies, color=BLUE, lw=1.4)
    gaps = [gap for gap in np.r_[0, edges.ravel(), top].reshape(-1, 2) if gap[1] > gap[0] + 1e-5 * top]
    for n, (low, high) in enumerate(gaps):
        ax.axhspan(low, high, color=SHADE, lw=0, label=None if n else "gap")
    ax.set(xlabel=r"$qP\,/\,\pi$", ylabel=Labels(units).frequency(), xlim=(0, 1), ylim=(0, top or 1))
    if gaps:
        legend_above(ax)
    return ax


def draw_local_gaps(problem: Problem, top: float, ax: Axes) -> None:
    """For each cell of a graded row, how fast a wave would die away if that cell were repeated."""
    steps, labels = np.linspace(0, top, 901), Labels(problem.units)
    edges, decay = grading(structure_of(problem), (steps[1:] + steps[:-1]) / 2)
    image = ax.pcolormesh(
        edges, steps, decay.T, cmap="Blues", vmin=0, vmax=np.clip(np.nanmax(decay), 0.05, 1), rasterized=True
    )
    ax.figure.colorbar(image, ax=ax, label=r"decay per cell, $\mathrm{Im}\,qP$", extend="max", pad=0.015)
    ax.set(xlabel=labels.x, ylabel=labels.frequency())
