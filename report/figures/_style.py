"""Colours and labels that every figure shares. The colours are Okabe and Ito's, safe for colour-blind readers."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from matplotlib import rc_context, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from report.saving import new_file

BLUE, VERMILION, SKY = "#0072B2", "#D55E00", "#56B4E9"
COLOURS = (BLUE, VERMILION, "#009E73", "#E69F00", "#CC79A7", SKY)
INK, GREY, SHADE = "#1a1a1a", "#666666", "#e6e6e6"
DASHES = ("-", "--", ":", "-.")
_SI = {"length": "m", "time": "s", "energy": "J"}
_SETTINGS_LOCK = threading.RLock()
METHOD_NAMES = {"gem": "GEM", "sem": "SEM", "resolvent": "resolvent", "standard": "standard"}


@contextmanager
def own_style() -> Iterator[None]:
    """Matplotlib's defaults in place of the user's settings, for the files that gemsem writes itself."""
    # Where ffmpeg is to be found is no matter of style.
    kept = ("backend", "animation.ffmpeg_path", "interactive", "figure.max_open_warning")
    with _SETTINGS_LOCK, rc_context({key: rcParamsDefault[key] for key in rcParamsDefault if key not in kept}):
        yield


def new_figure(height: float = 2.8) -> Figure:
    return Figure(figsize=(7.4, height), layout="constrained")


def save_figure(figure: Figure, path: Path) -> None:
    with new_file(path) as draft:
        figure.savefig(draft, dpi=160)


@own_style()
def save_plot(path: Path, draw: Callable[[Axes], object]) -> None:
    figure = new_figure(3.8)
    draw(figure.subplots())
    save_figure(figure, path)


def axes_or_new(ax: Axes | None, height: float = 2.8) -> Axes:
    if ax is not None:
        return ax
    # pyplot is loaded only here, so that reports never touch the user's back end or open figures.
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(7.4, height), layout="constrained")[1]


def legend_above(ax: Axes) -> None:
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, frameon=False, fontsize=9, borderaxespad=0.1)


class Labels:
    """The labels of axes, in a problem's units. A user's unit is only ever text."""

    def __init__(self, units: Mapping[str, str] | None) -> None:
        self.units = {key: unit.strip() for key, unit in (_SI if units is None else units).items()}
        self.units.setdefault("displacement", self.units.get("length", ""))
        self.x = self._with("$x$", "length")
        self.t = self._with("$t$", "time")
        self.u = self._with("$u$", "displacement")
        self.energy = self._with("energy", "energy")

    def _with(self, label: str, measure: str, pattern: str = "{}") -> str:
        unit = self.units.get(measure, "").replace("$", r"\$")
        return f"{label} ({pattern.format(unit)})" if unit else label

    def frequency(self, part: str = "") -> str:
        return self._with(rf"$\mathrm{{{part}}}\,\omega$" if part else r"$\omega$", "time", "rad/{}")

    def clock(self, time: float) -> str:
        return f"t = {time:.4g} {self.units.get('time', '')}".strip().replace("$", r"\$")
