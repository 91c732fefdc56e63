"""Plots in the frequency domain. Each takes Matplotlib axes, or makes some, and returns them."""

from __future__ import annotations

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from derive import Problem
from numerics import Resonances, Sweep, scattering

from ._style import BLUE, COLOURS, DASHES, GREY, INK, PER_SECOND, VERMILION, X_LABEL, axes_or_new, legend_above


def plot_spectrum(problem: Problem, omega: Any, ax: Axes | None = None) -> Axes:
    """|r|² and |t|² at real frequencies. With one open end, the phase of r is shown in place of t."""
    ax, result = axes_or_new(ax), scattering(problem, omega)
    frequencies = np.real(result.omega)
    ax.plot(frequencies, np.abs(result.reflection) ** 2, color=BLUE, lw=1.2, label="$|r|^2$")
    if result.transmission is not None:
        ax.plot(frequencies, np.abs(result.transmission) ** 2, "--", color=VERMILION, lw=1.2, label="$|t|^2$")
    else:
        turns = np.where(np.abs(result.reflection) > 1e-12, np.angle(result.reflection) / (2 * np.pi) % 1, np.nan)
        turns[np.abs(np.diff(turns, prepend=turns[0])) > 0.5] = np.nan
        ax.plot(frequencies, turns, "--", color=VERMILION, lw=1.2, label=r"$\arg r\,/\,2\pi$")
    ax.set(xlabel=rf"$\omega$ {PER_SECOND}", ylabel="(dimensionless)", ylim=(-0.04, max(1.04, ax.get_ylim()[1])))
    ax.margins(x=0)
    legend_above(ax)
    return ax


def _complex_plane(ax: Axes, poles: np.ndarray) -> None:
    ax.set(xlabel=rf"$\mathrm{{Re}}\,\omega$ {PER_SECOND}", ylabel=rf"$\mathrm{{Im}}\,\omega$ {PER_SECOND}")
    ax.axvline(0, color=GREY, lw=0.6)
    decay = -poles.imag[np.isfinite(poles)]
    if decay.size and decay.max() > 300 * decay.min() > 0:
        ax.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(decay.min())))
        ax.set_ylim(-3 * decay.max(), 0)
        ax.yaxis.get_major_locator().set_params(numticks=7)  # type: ignore[call-arg]
    else:
        ax.axhline(0, color=GREY, lw=0.6)


def plot_resonances(resonances: Resonances, ax: Axes | None = None) -> Axes:
    """The poles and their mirror partners in the complex plane."""
    ax, poles = axes_or_new(ax), resonances.frequencies
    ax.plot(
        poles.real,
        poles.imag,
        "x",
        color=BLUE,
        label="resonances" + " (not certified)" * (not resonances.certified),
    )
    mirrored = poles[poles.real > 0]
    ax.plot(-mirrored.real, mirrored.imag, "+", color=GREY, label="mirror partners")
    for resonance, pole in zip(resonances, poles, strict=True):
        if resonance.multiplicity > 1:
            ax.annotate(
                f"×{resonance.multiplicity}",
                (pole.real, pole.imag),
                xytext=(6, 4),
                textcoords="offset points",
            )
    _complex_plane(ax, poles)
    legend_above(ax)
    return ax


def plot_modes(resonances: Any, x: Any, ax: Axes | None = None) -> Axes:
    """The real part of each resonance's mode, turned and scaled so that its largest value is 1."""
    ax = axes_or_new(ax)
    for resonance, colour, dashes in zip(resonances, cycle(COLOURS), cycle(DASHES)):
        mode, pole = resonance.mode(x), complex(resonance)
        if np.isfinite(mode).all():
            label = rf"$\omega = {pole.real:.3g}$ $-$ {-pole.imag:.2g}i"
            ax.plot(x, (mode / mode[np.abs(mode).argmax()]).real, dashes, color=colour, lw=1.3, label=label)
    ax.set(
        xlabel=X_LABEL,
        ylabel=r"$\mathrm{Re}\,\phi$ (scaled)",
        xlim=(np.min(x), np.max(x)),
        ylim=(-1.15, 1.15),
    )
    if ax.lines:
        legend_above(ax)
    return ax


def plot_sweep(sweep: Sweep, ax: Axes | None = None) -> Axes:
    """Each resonance's path through the complex plane, coloured by the parameter."""
    ax = axes_or_new(ax, 3.6)
    paths = np.where(sweep.frequencies.real >= 0, sweep.frequencies, complex(np.nan, np.nan))
    ax.plot(paths.real, paths.imag, color=GREY, lw=0.7)
    values = np.broadcast_to(sweep.values[:, None], paths.shape)
    spread = sweep.values.min() > 0 and sweep.values.max() > 50 * sweep.values.min() and paths.size
    dots = ax.scatter(paths.real, paths.imag, c=values, s=12, cmap="viridis", zorder=3, norm="log" if spread else None)
    ax.figure.colorbar(dots, ax=ax).set_label(sweep.parameter, parse_math=False)
    if meetings := np.array([z for _, z in sweep.collisions]).tolist():
        ax.plot(np.real(meetings), np.imag(meetings), "o", color=INK, mfc="none", ms=10, label="collision")
        legend_above(ax)
    _complex_plane(ax, paths)
    return ax
