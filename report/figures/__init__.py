"""Plots and animations."""

from ._animation import animate, check_animation, write_animation
from ._apparatus import draw_forces, fittings, plot_structure, profiles, shades
from ._design_plots import draw_local_gaps, plot_bands, plot_phase
from ._frequency_plots import plot_modes, plot_resonances, plot_spectrum, plot_sweep
from ._scenes import Scene
from ._style import GREY, METHOD_NAMES, new_figure, own_style, save_figure, save_plot
from ._time_plots import draw_errors, draw_front, plot_energy, plot_snapshot, plot_space_time, snapshots

__all__ = [
    "GREY",
    "METHOD_NAMES",
    "Scene",
    "animate",
    "check_animation",
    "draw_errors",
    "draw_forces",
    "draw_front",
    "draw_local_gaps",
    "fittings",
    "new_figure",
    "own_style",
    "plot_bands",
    "plot_energy",
    "plot_modes",
    "plot_phase",
    "plot_resonances",
    "plot_snapshot",
    "plot_space_time",
    "plot_spectrum",
    "plot_structure",
    "plot_sweep",
    "profiles",
    "save_figure",
    "save_plot",
    "shades",
    "snapshots",
    "write_animation",
]
