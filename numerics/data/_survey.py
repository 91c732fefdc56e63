"""Fitting panels to a profile wherever it lives on the string."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from derive import InputError
from numerics.base import MAX_MAGNITUDE

from ._chart import NEGLIGIBLE, Chart, chart_formula
from ._initial import Profile, Subject
from ._panels import EPS, TERMS, Fitter, Panels
from ._sampling import chart_function


@dataclass(frozen=True)
class Survey:
    """``error`` is the largest difference between the panels and the profile, the tails that were cut included."""

    panels: Panels | None = None
    error: float = 0
    notes: tuple[str, ...] = ()


def _spline_panels(profile: Profile, knots: np.ndarray, nodes: np.ndarray, low: float, high: float) -> Panels | None:
    low, high = max(low, knots[0]), min(high, knots[-1])
    if low >= high:
        return None
    panels = Panels.sample(profile.function, np.unique(np.clip(np.r_[knots, nodes], low, high)))
    panels.coefficients[:, 4:] = 0
    return panels.between(-np.inf, np.inf)


def _spikes(chart: Chart, values: np.ndarray, panels: Panels) -> list[tuple[float, float]]:
    """The places where the profile strays, within a few floats, from anything that the panels do nearby."""
    x = chart.probes
    if chart.finest > 1e5 * EPS * max(-chart.start, chart.stop):
        return list(chart.spikes)
    nearby = [panels(x + steps * EPS * np.abs(x)) for steps in (-2000, 0, 2000)]
    lost = np.maximum(values - np.max(nearby, axis=0), np.min(nearby, axis=0) - values)
    if lost.max() > 1e-4 * np.abs(values).max():
        return [*chart.spikes, (x[lost.argmax()], lost.max())]
    return list(chart.spikes)


def survey(profile: Profile, name: Subject, nodes: np.ndarray, low: float, high: float, cutoff: float = 0) -> Survey:
    """Panels for a profile on low < x < high, with edges at the nodes. Tails below ``cutoff`` of the peak are cut."""
    # A study of parameters solves for the same formula again and again. A function's values may change meanwhile.
    fit = _kept_survey if profile.formula else _survey
    return fit(profile, name, tuple(nodes.tolist()), low, high, cutoff)


def _survey(
    profile: Profile, name: Subject, places: tuple[float, ...], low: float, high: float, cutoff: float
) -> Survey:
    nodes = np.array(places)
    if profile.samples is not None:
        return Survey(_spline_panels(profile, profile.samples.x, nodes, low, high))
    if profile.formula is not None:
        chart = chart_formula(*profile.formula, profile.function, name, low, high)
    else:
        chart = chart_function(profile.function, profile.opaque, name, nodes, low, high)
    if chart is None or not (values := chart.function(chart.probes)).any():
        return Survey()
    if (peak := float(np.abs(values).max())) > MAX_MAGNITUDE:
        raise InputError(f"the {name} reaches {peak:.2g}; the limit is {MAX_MAGNITUDE:g}")
    start, stop = _support(chart, np.abs(values) > NEGLIGIBLE * peak)
    fixed = np.unique(np.clip(np.r_[start, stop, nodes, chart.breaks], start, stop))
    fitter = Fitter(chart.function, 24 * EPS * peak, 32 * EPS * chart.finest, chart.probes, np.zeros(0))
    panels, error = fitter.fit(fixed)
    if panels.peak > 1e3 * peak:
        panels, error = replace(fitter, tolerance=24 * EPS * panels.peak).fit(fixed)
    if error > 1e-3 * peak:
        raise InputError(f"the {name} has finer detail than the limit of {fitter.most_panels:,} panels can hold")
    widths = np.diff(panels.edges)
    if widths.min() < 1e-4 * min(chart.finest, stop - start) and len(widths) < 3000:
        panels = fitter.merged(panels, fixed)
    notes = [chart.assumed] if chart.assumed else []
    if spikes := _spikes(chart, values, panels):
        at, height = max(spikes, key=lambda spike: spike[1])
        notes.append(f"The {name} has a feature near {name.variable} = {at:.6g} that is too narrow for floating point.")
        error += height
    cutoff = max(cutoff, 10 * NEGLIGIBLE)
    return Survey(_without_tails(panels, cutoff), error + cutoff * panels.peak, tuple(notes))


_kept_survey = lru_cache(maxsize=8)(_survey)


def _support(chart: Chart, alive: np.ndarray) -> tuple[float, float]:
    """The chart's ends, brought in to two probes beyond the last that shows anything."""
    first, last = np.flatnonzero(alive)[[0, -1]]
    padded = np.r_[chart.start, chart.start, chart.probes, chart.stop, chart.stop]
    return float(padded[first]), float(padded[last + 4])


def _without_tails(panels: Panels, cutoff: float) -> Panels | None:
    """Zero the negligible panels, and cut the outer two back to where the function passes the cutoff."""
    level = cutoff * panels.peak
    panels.coefficients[np.abs(panels.coefficients).sum(axis=1) <= level] = 0
    kept = panels.between(-np.inf, np.inf)
    if kept is None or cutoff <= 20 * NEGLIGIBLE:
        return kept
    x = np.linspace(kept.edges[:-1], kept.edges[1:], 4 * TERMS, axis=1).ravel()
    alive = np.flatnonzero(np.abs(kept(x)) > level)
    start = x[max(alive[0] - 1, 0)]
    stop = x[min(alive[-1] + 1, len(x) - 1)]
    return Panels.sample(kept, np.unique(np.clip(kept.edges, start, stop)))
