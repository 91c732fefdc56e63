"""Drawing what is on the string: masses, springs, dashpots, layers and ends."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from derive import Problem
from numerics.base import structure_of

from ._style import BLUE, GREY, INK, SKY, X_LABEL, axes_or_new

_GAP = np.nan


class Apparatus:
    """The elements within some axes whose limits are already set. ``move`` carries them with the string."""

    def __init__(self, ax: Axes, problem: Problem) -> None:
        self.structure = structure = structure_of(problem)
        (left, right), (self.floor, top) = ax.get_xlim(), ax.get_ylim()
        self.height = top - self.floor
        spacing = np.diff(structure.position).min(initial=np.inf) / (right - left)
        self.width = (right - left) * float(np.clip(spacing / 5, 0.002, 0.009))
        densities = structure.density[structure.stretches]
        for j in structure.stretches:
            if np.ptp(densities) and (
                weight := np.log(structure.density[j] / densities.min()) / np.log(densities.max() / densities.min())
            ):
                ax.axvspan(*np.clip(structure.bounds(j), left, right), color=SKY, alpha=0.1 + 0.25 * weight, lw=0)
        for x in structure.position[structure.anchored]:
            if left <= x <= right:
                ax.plot(
                    [x, x],
                    np.array([-0.15, 0.15]) * self.height,
                    color=INK,
                    lw=5,
                    solid_capstyle="butt",
                    clip_on=False,
                )
        self.free = [j for j in (0, -1) if not structure.density[j] and not structure.anchored[j]]
        (self._links,) = ax.plot([], [], color=GREY, lw=0.9)
        (self._rings,) = ax.plot([], [], "o", color=INK, mfc="white", ms=6, zorder=4)
        (self._masses,) = ax.plot([], [], "o", color=INK, ms=float(np.clip(300 * spacing, 3, 7)), zorder=5)
        self.move(np.zeros(structure.size))

    def _spring(self, x: float, y: float) -> np.ndarray:
        sideways = np.r_[0, 0, np.tile([1, -1], 4), 0, 0]
        return np.array([x + self.width * sideways, y + (self.floor - y) * np.r_[0, np.linspace(0.15, 0.85, 10), 1]])

    def _dashpot(self, x: float, y: float) -> np.ndarray:
        base, lip = self.floor + np.array([0.06, 0.22]) * self.height
        piston = np.clip(self.floor + 0.15 * self.height + 0.12 * y, base, lip)
        sideways = [0, 0, _GAP, -0.7, 0.7, _GAP, -1, -1, 1, 1, _GAP, 0, 0]
        heights = [y, piston, _GAP, piston, piston, _GAP, lip, base, base, lip, _GAP, base, self.floor]
        return np.array([x + self.width * np.array(sideways), heights])

    def move(self, displacement: np.ndarray) -> None:
        structure, strokes = self.structure, [np.zeros((2, 0))]
        for x, y, spring, damping in zip(
            structure.position, displacement, structure.spring, structure.damping, strict=True
        ):
            offset = 1.4 * self.width * bool(spring and damping)
            drawn = [self._spring(x - offset, y)] * bool(spring) + [self._dashpot(x + offset, y)] * bool(damping)
            for stroke in (*drawn, np.array([[x - offset, x + offset], [y, y]])):
                strokes += [stroke, np.full((2, 1), _GAP)]
        self._links.set_data(*np.hstack(strokes))
        self._masses.set_data(structure.position[structure.mass > 0], displacement[structure.mass > 0])
        self._rings.set_data(structure.position[self.free], displacement[self.free])


def plot_structure(problem: Problem, ax: Axes | None = None) -> Axes:
    """A schematic. Denser stretches are shaded, an anchor is a bar and a free end is a ring."""
    ax, structure = axes_or_new(ax, 1.7), structure_of(problem)
    margin = 0.3 * np.ptp(structure.position) or 1.0
    reach = structure.position[[0, -1]] + [-margin, margin]
    string = np.clip(reach, *structure.ends)
    ax.set(xlim=string + np.array([-0.15, 0.15]) * margin, ylim=(-1, 0.6), yticks=[], xlabel=X_LABEL)
    ax.spines[["left", "right", "top"]].set_visible(False)
    ax.plot(string, [0, 0], color=BLUE, lw=1.8)
    for end, outward, is_open in zip(
        string, (-1, 1), (structure.chain.open_left, structure.chain.open_right), strict=True
    ):
        if is_open:
            ax.plot([end, end + 0.15 * outward * margin], [0, 0], ":", color=BLUE, lw=1.8)
    Apparatus(ax, problem)
    for scatterer in problem.scatterers if len(problem.scatterers) <= 4 else ():
        values = [
            (s, v) for s, v in (("M", scatterer.mass), ("k_s", scatterer.spring), ("b", scatterer.damping)) if v != 0
        ]
        labels = [f"${s} = {float(problem._value(v)):.4g}$" for s, v in values]
        ax.text(
            float(problem._value(scatterer.at)),
            0.16,
            ",  ".join(labels) if len(problem.scatterers) < 3 else "\n".join(labels),
            ha="center",
            va="bottom",
            fontsize=9,
        )
    return ax
