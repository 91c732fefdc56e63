"""Drawing what is on the string: masses, springs, dashpots, layers and ends."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle, groupby

import numpy as np
from matplotlib.axes import Axes

from derive import Oscillator, Problem, Scatterer
from derive.model import attachments_of, coordinate_name, law_of, letters_of, values_of, with_values
from derive.waves import Material, instant_law
from numerics import Force
from numerics.base import Structure, structure_of

from ._style import BLUE, GREY, INK, SKY, VERMILION, Labels, axes_or_new

_GAP = np.nan
# How far below the string an element hangs, as a fraction of the height above it.
HANG = 1.0


@dataclass(frozen=True)
class Fitting:
    """How one element is drawn. Its ``hung`` coordinates dangle from the string; the rest stands on the ground."""

    x: float
    mass: bool = False
    spring: bool = False
    damping: bool = False
    hung: tuple[str, ...] = ()
    boxed: bool = False
    label: tuple[str, ...] = ()


def fittings(problem: Problem) -> list[Fitting]:
    """An element with no picture of its own is a box."""
    found = []
    for label, element in attachments_of(problem):
        values = {name: float(with_values(problem, value)) for name, value in values_of(element)}
        x = values.pop("at")
        hung = tuple(coordinate_name(label, name) for name in law_of(element).names)
        words = tuple(
            f"${letter} = {values[name]:.4g}$" for name, letter in letters_of(element).items() if values[name]
        )
        if isinstance(element, Scatterer | Oscillator):
            mass, spring, damping = map(bool, values.values())
            found.append(Fitting(x, mass, spring, damping, hung, label=words))
        else:
            found.append(Fitting(x, hung=hung, boxed=True, label=words or (label,)))
    return found


class Apparatus:
    """The elements within some axes whose limits are already set. ``move`` carries them with the string."""

    def __init__(self, ax: Axes, problem: Problem) -> None:
        self.structure = structure = structure_of(problem)
        self.fittings = fittings(problem)
        (left, right), (self.floor, self.top) = ax.get_xlim(), ax.get_ylim()
        self.height = self.top - self.floor
        spacing = np.diff(structure.position).min(initial=np.inf) / (right - left)
        self.width = (right - left) * float(np.clip(spacing / 5, 0.002, 0.009))
        for j, weight in shades(structure).items():
            ax.axvspan(*np.clip(structure.bounds(j), left, right), color=SKY, alpha=0.1 + 0.25 * weight, lw=0)
        for x in structure.position[structure.anchored]:
            if left <= x <= right:
                bar = np.array([-0.15, 0.15]) * self.height
                ax.plot([x, x], bar, color=INK, lw=5, solid_capstyle="butt", clip_on=False)
        self.free = [j for j in (0, -1) if not structure.chain.media[j].is_string and not structure.anchored[j]]
        size = float(np.clip(300 * spacing, 3, 7))
        (self._links,) = ax.plot([], [], color=GREY, lw=0.9)
        (self._rings,) = ax.plot([], [], "o", color=INK, mfc="white", ms=6, zorder=4)
        (self._masses,) = ax.plot([], [], "o", color=INK, ms=size, zorder=5)
        (self._boxes,) = ax.plot([], [], "s", color=INK, mfc="white", ms=size + 1, zorder=4)
        self.move(np.zeros(structure.size), {})

    def _spring(self, x: float, top: float, bottom: float) -> np.ndarray:
        sideways = np.r_[0, 0, np.tile([1, -1], 4), 0, 0]
        return np.array([x + self.width * sideways, top + (bottom - top) * np.r_[0, np.linspace(0.15, 0.85, 10), 1]])

    def _dashpot(self, x: float, top: float, bottom: float, rest: float) -> np.ndarray:
        base, lip = bottom + np.array([0.12, 0.44]) * rest
        piston = np.clip(bottom + 0.3 * rest + 0.12 * (top - bottom - rest), base, lip)
        sideways = [0, 0, _GAP, -0.7, 0.7, _GAP, -1, -1, 1, 1, _GAP, 0, 0]
        heights = [top, piston, _GAP, piston, piston, _GAP, lip, base, base, lip, _GAP, base, bottom]
        return np.array([x + self.width * np.array(sideways), heights])

    def _links_of(self, fitting: Fitting, top: float, bottom: float, rest: float) -> list[np.ndarray]:
        offset = 1.4 * self.width if fitting.spring and fitting.damping else 0
        left, right = fitting.x - offset, fitting.x + offset
        strokes = [np.array([[left, right], [y, y]]) for y in (top, bottom)]
        if fitting.spring:
            strokes.append(self._spring(left, top, bottom))
        if fitting.damping:
            strokes.append(self._dashpot(right, top, bottom, rest))
        return strokes

    def move(self, displacement: np.ndarray, coordinates: Mapping[str, float]) -> None:
        structure, strokes = self.structure, []
        masses, boxes = [], []
        for fitting in self.fittings:
            x = fitting.x
            y = displacement[np.abs(structure.position - fitting.x).argmin()]
            drops = HANG * self.top * np.linspace(0, 1, len(fitting.hung) + 1)[1:]
            hung = [coordinates.get(name, 0) - drop for name, drop in zip(fitting.hung, drops, strict=True)]
            if fitting.boxed:
                strokes.append(np.array([[x] * (1 + len(hung)), [y, *hung]]))
                boxes += [(x, height) for height in hung or [y]]
            else:
                strokes += self._links_of(fitting, y, *((hung[0], drops[0]) if hung else (self.floor, -self.floor)))
                if fitting.mass:
                    masses.append((x, hung[0] if hung else y))
        gap = np.full((2, 1), _GAP)
        self._links.set_data(*np.hstack([gap, *(part for stroke in strokes for part in (stroke, gap))]))
        self._masses.set_data(*np.reshape(masses, (-1, 2)).T)
        self._boxes.set_data(*np.reshape(boxes, (-1, 2)).T)
        self._rings.set_data(structure.position[self.free], displacement[self.free])


def shades(structure: Structure) -> dict[int, float]:
    """For each stretch that is denser or tauter than another, how much so, from 0 to 1."""
    slowness, impedance = (
        values[structure.stretch_numbers] for values in (structure.clock.slowness, structure.impedance)
    )
    levels = np.log([impedance * slowness, impedance / slowness]).round(12)
    weights = (levels - levels.min(axis=1, keepdims=True)).sum(axis=0)
    found = {j: weight / weights.max() for j, weight in zip(structure.stretch_numbers, weights, strict=True) if weight}
    return {j: 0.1 for j, medium in enumerate(structure.chain.media) if isinstance(medium, Material)} | found


def profiles(structure: Structure) -> dict[str, np.ndarray]:
    """The places and values of each quantity that some layer which is not uniform changes, at high frequencies."""
    if structure.is_uniform:
        return {}
    margin, found = 0.3 * np.ptp(structure.position), {}
    low, high = np.clip(structure.position[[0, -1]] + [-margin, margin], *structure.ends)
    pieces = []
    for j in structure.stretch_numbers:
        beside = structure.segments[int(np.clip(j, 1, structure.size - 1))]
        segment = beside.whole if beside in structure.tails else structure.segments[j]
        start, stop = np.clip(structure.bounds(j), low, high)
        places = np.linspace(start, stop, 200)
        pieces.append((segment, places, np.clip(places, segment.start, segment.stop)))
    for name in ("density", "tension", "spring", "damping", "viscosity"):
        formulas = (getattr(instant_law(segment.stretch.medium), name) for segment, _, _ in pieces)
        values = np.concatenate(
            [
                s.function(e)(at) if e.free_symbols else np.full(200, complex(e))
                for (s, _, at), e in zip(pieces, formulas, strict=True)
            ]
        )
        for label, part in ((name, values.real), (f"Im {name}", values.imag)):
            if np.ptp(part) or (name not in ("density", "tension") and part.any()):
                found[label] = np.array([np.concatenate([places for _, places, _ in pieces]), part])
    return found


def _draw_profiles(ax: Axes, curves: Mapping[str, np.ndarray]) -> None:
    """Each is scaled to the same height, and its range is in the legend."""
    for (name, (places, values)), style in zip(curves.items(), cycle(("-", "--", "-.", ":"))):
        low, high = min(values.min(), 0), max(values.max(), 0)
        shown = np.where(np.abs(values) < 1e-3 * (high - low), 0, values)
        label = f"{name}, {shown.min():.3g} to {shown.max():.3g}".replace("-", "−")
        ax.plot(places, 0.75 + 0.9 * (values - low) / (high - low), style, lw=1.2, label=label)
    ax.set_ylim(top=2.3)
    ax.legend(loc="upper center", ncols=3, frameon=False, fontsize=8, borderaxespad=0)


def plot_structure(problem: Problem, ax: Axes | None = None) -> Axes:
    """A schematic. Denser or tauter stretches are shaded, an anchor is a bar and a free end is a ring."""
    ax, structure = axes_or_new(ax, 1.7), structure_of(problem)
    margin = 0.3 * np.ptp(structure.position) or 1.0
    reach = structure.position[[0, -1]] + [-margin, margin]
    string = np.clip(reach, *structure.ends)
    ax.set(xlim=string + np.array([-0.15, 0.15]) * margin, ylim=(-1, 0.6), yticks=[], xlabel=Labels(problem.units).x)
    ax.spines[["left", "right", "top"]].set_visible(False)
    ax.plot(string, [0, 0], color=BLUE, lw=1.8)
    for end, outward, is_open in zip(
        string, (-1, 1), (structure.chain.open_left, structure.chain.open_right), strict=True
    ):
        if is_open:
            ax.plot([end, end + 0.15 * outward * margin], [0, 0], ":", color=BLUE, lw=1.8)
    drawn = Apparatus(ax, problem).fittings
    if curves := profiles(structure):
        _draw_profiles(ax, curves)
    for x, together in groupby(sorted(drawn, key=lambda f: f.x), lambda f: f.x) if len(drawn) <= 4 else ():
        words = [",  ".join(fitting.label) if len(drawn) < 3 else "\n".join(fitting.label) for fitting in together]
        ax.text(x, 0.16, "\n".join(words), ha="center", va="bottom", fontsize=9)
    return ax


def draw_forces(ax: Axes, problem: Problem, forces: Sequence[Force]) -> None:
    """An arrow under each force, on a picture of the string."""
    (bottom, top), (left, right) = ax.get_ylim(), ax.get_xlim()
    for place in {float(with_values(problem, force.at)) for force in forces}:
        if not left <= place <= right and not ax.get_yticks().size:
            margin = 0.1 * (right - left)
            ax.plot([place, np.clip(place, left, right)], [0, 0], color=BLUE, lw=1.8)
            ax.set_xlim(min(left, place - margin), max(right, place + margin))
        arrow = {"arrowstyle": "-|>", "color": VERMILION, "lw": 1.5}
        ax.annotate(
            "", (place, bottom + 0.4 * (top - bottom)), (place, bottom + 0.05 * (top - bottom)), arrowprops=arrow
        )
