"""Animations: GIF always, and MP4 where ffmpeg is installed."""

from __future__ import annotations

import subprocess
from pathlib import Path

from matplotlib.animation import FFMpegWriter, PillowWriter
from matplotlib.figure import Figure

from derive import InputError
from numerics import Solution
from report.saving import Destination, check_destination, new_file

from ._scenes import Scene, Stage
from ._style import legend_above, own_style

MAX_FRAMES = 2000
_FRAMES_PER_SECOND = 15


def check_animation(path: Path, frames: int) -> None:
    check_destination(path, (".gif", ".mp4"))
    if path.suffix.lower() == ".mp4" and not FFMpegWriter.isAvailable():
        raise InputError("an MP4 needs ffmpeg, which is not installed: install it, or write a .gif")
    if not 1 <= frames <= MAX_FRAMES:
        raise InputError(f"an animation may have from 1 to {MAX_FRAMES} frames, not {frames}")


@own_style()
def write_animation(scene: Scene, path: Path) -> None:
    # A fixed layout, because working one out for each frame would take most of the time.
    figure = Figure(figsize=(7.2, 3))
    stage = Stage(scene, figure.add_axes((0.11, 0.16, 0.86, 0.73)))
    stage.show(0)
    legend_above(stage.ax)
    writer = (PillowWriter if path.suffix == ".gif" else FFMpegWriter)(fps=_FRAMES_PER_SECOND)
    with writer.saving(figure, str(path), dpi=100):
        for frame in range(len(scene.t)):
            stage.show(frame)
            writer.grab_frame()


def animate(solution: Solution, path: Destination) -> None:
    """Write a .gif or .mp4 with one frame for each of the solution's times."""
    path = Path(path)
    check_animation(path, len(solution.t))
    with new_file(path) as draft:
        try:
            write_animation(Scene.of(solution), draft)
        except subprocess.CalledProcessError:
            raise InputError(f"ffmpeg could not write {path}: write a .gif instead") from None
