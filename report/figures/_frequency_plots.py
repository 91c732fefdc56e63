"""Plots in the frequency domain. Each takes Matplotlib axes, or makes some, and returns them."""

from __future__ import annotations

import warnings
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from derive import InputError, Problem
from numerics import AccuracyWarning, Resonances, Sweep, scattering
from numerics.poles import origin_of, units_of

from ._style import BLUE, COLOURS, DASHES, GREY, INK, SHADE, SKY, VERMILION, Labels, axes_or_new, legend_above


def plot_spectrum(problem: Problem, omega: Any, ax: Axes | None = None) -> Axes:
    """|r|² and |t|² at real frequencies. With one open end, the phase of r is shown in place of t."""
    ax, result = axes_or_new(ax), scattering(problem, omega)
    if result.reflection is None:
        raise InputError("both ends of this string are closed, so it has no r or t: draw its poles or modes")
    frequencies = np.real(result.omega)
    ax.plot(frequencies, np.abs(result.reflection) ** 2, color=BLUE, lw=1.2, label="$|r|^2$")
    if result.transmission is not None:
        ax.plot(frequencies, np.abs(result.transmission) ** 2, "--", color=VERMILION, lw=1.2, label="$|t|^2$")
    else:
        turns = np.where(np.abs(result.reflection) > 1e-12, np.angle(result.reflection) / (2 * np.pi) % 1, np.nan)
        turns[np.abs(np.diff(turns, prepend=turns[0])) > 0.5] = np.nan
        ax.plot(frequencies, turns, "--", color=VERMILION, lw=1.2, label=r"$\arg r\,/\,2\pi$")
    ax.set(xlabel=Labels(problem.units).frequency(), ylim=(-0.04, max(1.04, ax.get_ylim()[1])))
    ax.margins(x=0)
    legend_above(ax)
    return ax


def _complex_plane(ax: Axes, poles: np.ndarray, labels: Labels) -> None:
    """The half plane in which a resonance would grow is shaded, and shown only as far as any does."""
    ax.set(xlabel=labels.frequency("Re"), ylabel=labels.frequency("Im"))
    decay = -poles.imag[np.isfinite(poles) & (poles.imag < 0)]
    deepest, slowest = (decay.max(), decay.min()) if decay.size else (1, 1)
    if deepest > 300 * slowest or (decay.size and deepest > 15 * np.median(decay)):
        least = 10 ** np.floor(np.log10(max(slowest, 1e-30 * deepest)))
        ax.set_yscale("symlog", linthresh=least, linscale=max(1, np.log10(deepest / least) / 8))
        ax.set_ylim(-5 * deepest, 0.5 * least)
        ax.yaxis.get_major_locator().set_params(numticks=7)  # type: ignore[call-arg]
    else:
        ax.set_ylim(-1.25 * deepest, 0.1 * deepest)
    if (growth := poles.imag.max(where=np.isfinite(poles), initial=0)) > 0:
        ax.set_ylim(top=1.3 * growth + ax.get_ylim()[1])
    ax.axhspan(0, ax.get_ylim()[1], color=SHADE, lw=0, zorder=0)
    ax.axhline(0, color=INK, lw=0.8)
    ax.axvline(0, color=GREY, lw=0.6)


def plot_resonances(resonances: Resonances, ax: Axes | None = None) -> Axes:
    """The poles, each with a stem up to its frequency. A few also show Q and their mirror partners."""
    ax, poles = axes_or_new(ax), resonances.frequencies
    trapped = np.array([resonance.trapped for resonance in resonances], dtype=bool)
    ax.vlines(poles.real, poles.imag, 0, color=SKY, lw=0.7)
    label = "resonances" + (" (not certified)" if not resonances.certified else "")
    ax.plot(poles.real[~trapped], poles.imag[~trapped], "o", color=BLUE, ms=5 if len(poles) < 60 else 2, label=label)
    if trapped.any():
        ax.plot(poles.real[trapped], poles.imag[trapped], "*", color=VERMILION, ms=11, label="trapped", zorder=5)
    if len(poles) < 4 and (mirrored := poles[poles.real > 0]).size:
        ax.plot(
            -mirrored.real, mirrored.imag, "o", color=GREY, mfc="white", ms=5, label=r"mirror partners, $-\omega^*$"
        )
    free, spacing = -np.inf, np.ptp(np.r_[0, poles.real]) / 13
    for resonance, pole in zip(resonances, poles, strict=True):
        words = f"×{resonance.multiplicity}" if resonance.multiplicity > 1 else ""
        if not words and pole.real > max(free, 0) and not resonance.trapped and len(poles) <= 14:
            words = f"Q = {float(f'{float(resonance.quality_factor):.2g}'):g}"
            free = pole.real + spacing
        ax.annotate(words, (pole.real, pole.imag), xytext=(0, -13), textcoords="offset points", ha="center", fontsize=8)
    ax.margins(x=0.07)
    _complex_plane(ax, poles, Labels(units_of(resonances)))
    legend_above(ax)
    return ax


def plot_modes(resonances: Any, x: Any, ax: Axes | None = None) -> Axes:
    """The real part of each resonance's mode, turned and scaled so that its largest value is 1."""
    ax = axes_or_new(ax)
    labels = Labels(next((origin_of(resonance).structure.units for resonance in resonances), None))
    for resonance, colour, dashes in zip(resonances, cycle(COLOURS), cycle(DASHES)):
        if resonance.trapped and resonance.multiplicity > 1:
            continue
        with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
            mode, pole = resonance.mode(x), complex(resonance)
        if np.isfinite(mode).all() and mode.any():
            label = rf"$\omega = {pole.real:.3g}$" + (", trapped" if resonance.trapped else f" $-$ {-pole.imag:.2g}i")
            ax.plot(x, (mode / mode[np.abs(mode).argmax()]).real, dashes, color=colour, lw=1.3, label=label)
    ax.set(
        xlabel=labels.x,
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
    _complex_plane(ax, paths, Labels(units_of(sweep)))
    return ax
