"""A string in motion: the curves that snapshots, animations and the HTML player all draw."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from derive import Problem
from numerics import Force, Solution
from numerics.base import structure_of

from ._apparatus import HANG, Apparatus, Fitting, draw_forces, fittings
from ._style import BLUE, METHOD_NAMES, SHADE, VERMILION, Labels


@dataclass(frozen=True)
class Scene:
    """``curves`` maps a label to u[t, x]; the first carries the masses. Outside ``valid`` the SEM is wrong."""

    problem: Problem
    x: np.ndarray
    t: np.ndarray
    curves: dict[str, np.ndarray]
    valid: np.ndarray | None = None
    coordinates: Mapping[str, np.ndarray] = field(default_factory=dict)
    forces: tuple[Force, ...] = ()

    @classmethod
    def of(cls, solution: Solution) -> Scene:
        order = solution.x.argsort()
        valid = solution.valid[:, order] if solution.expansion else None
        return cls(
            solution.problem,
            solution.x[order],
            solution.t,
            {METHOD_NAMES[solution.method]: solution.u[:, order]},
            valid,
            solution.coordinates,
            solution.forces,
        )

    def at(self, frames: Any) -> Scene:
        curves = {label: u[frames] for label, u in self.curves.items()}
        valid = None if self.valid is None else self.valid[frames]
        coordinates = {name: values[frames] for name, values in self.coordinates.items()}
        return replace(self, t=self.t[frames], curves=curves, valid=valid, coordinates=coordinates)

    @property
    def main(self) -> np.ndarray:
        return next(iter(self.curves.values()))

    @property
    def height(self) -> float:
        return 1.2 * float(np.abs(np.nan_to_num(self.main)).max()) or 1.0

    @property
    def depth(self) -> float:
        """How far down the picture reaches, so that what hangs from the string stays in it."""
        swings = [min(float(np.abs(q).max()), 2 * self.height) for q in self.coordinates.values()]
        return (HANG + 0.1) * self.height + max(swings) if swings else self.height

    def nodes(self, frame: int) -> np.ndarray:
        return np.interp(structure_of(self.problem).position, self.x, self.main[frame], left=np.nan, right=np.nan)

    def film(self) -> dict[str, Any]:
        """The data for the HTML player."""

        def pixels(u: np.ndarray) -> list[Any]:
            scaled = np.clip(np.nan_to_num(u) * 1000 / self.height, -3000, 3000).round().astype(int)
            return list(np.ma.masked_array(scaled, np.isnan(u)).tolist())

        structure, step = structure_of(self.problem), 1 + len(self.x) // 500
        motion = np.array([self.nodes(frame) for frame in range(len(self.t))])
        anchors = [Fitting(x) for x in structure.position[structure.anchored].tolist()]
        nodes = [
            {
                **{key: getattr(fitting, key) for key in ("x", "mass", "spring", "damping", "boxed")},
                "anchored": n < len(anchors),
                "u": pixels(motion[:, np.abs(structure.position - fitting.x).argmin()]),
                "hung": [
                    pixels(self.coordinates[name] - HANG * self.height * k / len(fitting.hung))
                    for k, name in enumerate(fitting.hung, 1)
                ],
            }
            for n, fitting in enumerate([*anchors, *fittings(self.problem)])
            if self.x[0] <= fitting.x <= self.x[-1]
        ]
        curves = []
        for (label, u), colour in zip(self.curves.items(), (BLUE, VERMILION), strict=False):
            if label == "SEM" and self.valid is not None:
                label, u = "SEM, where it holds", np.where(self.valid, u, np.nan)
            curves.append({"label": label, "colour": colour, "frames": pixels(u[:, ::step])})
        return {
            "x": self.x[::step].tolist(),
            "t": self.t.tolist(),
            "height": self.height,
            "units": Labels(self.problem.units).units,
            "depth": round(1000 * self.depth / self.height),
            "curves": curves,
            "nodes": nodes,
        }


class Stage:
    """A scene's artists on some axes. ``show`` moves them to a frame."""

    def __init__(self, scene: Scene, ax: Axes) -> None:
        self.scene, self.ax, self.height = scene, ax, scene.height
        self.labels = Labels(scene.problem.units)
        pad = 0 if np.ptp(scene.x) else 1
        ax.set(
            xlim=(scene.x[0] - pad, scene.x[-1] + pad),
            ylim=(-scene.depth, self.height),
            xlabel=self.labels.x,
            ylabel=self.labels.u,
        )
        self.lines = [
            ax.plot([], [], dashes, color=colour, lw=1.3, label=label, marker="." if pad else "")[0]
            for label, colour, dashes in zip(scene.curves, (BLUE, VERMILION), ("-", "--"), strict=False)
        ]
        self.apparatus = Apparatus(ax, scene.problem)
        draw_forces(ax, scene.problem, scene.forces)
        self.clock = ax.text(
            0.99,
            0.96,
            "",
            transform=ax.transAxes,
            ha="right",
            va="top",
            fontsize=9,
            zorder=6,
            bbox={"fc": "white", "ec": "none", "pad": 1.5},
        )
        self.shade: Any = None

    def show(self, frame: int) -> None:
        scene, height = self.scene, self.height
        for line, u in zip(self.lines, scene.curves.values(), strict=True):
            # Far ahead of its front the SEM swings off the page, and would only scribble on it.
            line.set_data(scene.x, np.where(np.abs(u[frame]) <= 3 * height, u[frame], np.nan))
        self.apparatus.move(scene.nodes(frame), {name: q[frame] for name, q in scene.coordinates.items()})
        self.clock.set_text(self.labels.clock(scene.t[frame]))
        if scene.valid is not None and not scene.valid.all():
            if self.shade is not None:
                self.shade.remove()
            outside = ~scene.valid[frame]
            self.shade = self.ax.fill_between(
                scene.x,
                -scene.depth,
                height,
                where=outside.tolist(),
                color=SHADE,
                lw=0,
                zorder=0,
                label="outside the SEM's region",
            )
