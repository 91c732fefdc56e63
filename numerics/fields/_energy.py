"""Where the energy is at each time. On a stretch the two waves' energies simply add."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from numerics.base import Site, kernels
from numerics.data import EPS, Data, Function, Panels, gauss

from ._waves import Field, whole_periods

PARTS = ("incoming", "structure", "radiated_left", "radiated_right", "dissipated")


@dataclass(frozen=True)
class Energy:
    """Energies at each output time. They add up to ``initial`` plus the ``work`` that forces have done.

    ``structure`` is everything from the first element to the last. The radiated parts are the outgoing
    waves beyond those, and ``incoming`` is the data that has yet to arrive. ``error_estimate`` is for the largest
    error in any of them, as a fraction of the largest finite total, and includes any failure of the sum.
    ``trapped`` is what stays in the structure for ever, or NaN if that was not found.
    """

    initial: float
    incoming: np.ndarray
    structure: np.ndarray
    radiated_left: np.ndarray
    radiated_right: np.ndarray
    dissipated: np.ndarray
    work: np.ndarray
    trapped: float = np.nan
    error_estimate: float = np.inf

    @property
    def total(self) -> np.ndarray:
        return self.incoming + self.structure + self.radiated_left + self.radiated_right + self.dissipated

    def _relative(self, *differences: np.ndarray) -> float:
        return float(
            np.nan_to_num(np.abs(differences).max(), nan=np.inf) / (self.initial + np.abs(self.work).max() or 1)
        )

    def _imbalance(self) -> float:
        return self._relative(self.total - self.initial - self.work)

    def _difference(self, other: Energy) -> float:
        return self._relative(*(getattr(self, name) - getattr(other, name) for name in (*PARTS, "work")))


def _running(power: Function, edges: np.ndarray, times: np.ndarray) -> np.ndarray:
    """∫ power from edges[0] to each time."""
    times = np.clip(times, edges[0], edges[-1])
    edges = np.unique(np.r_[edges, times.ravel()])
    if len(edges) < 2:
        return np.zeros(times.shape)
    points, weights = gauss(edges)
    return np.asarray(np.r_[0, np.cumsum((weights * power(points)).sum(axis=1))][edges.searchsorted(times)])


def _carried(data: Data, j: int, direction: int, x: np.ndarray, beyond: bool = False) -> np.ndarray:
    """The energy of the data's wave in one direction, from the left of the stretch up to each x."""
    if j not in data.shares:
        return np.zeros(x.shape)
    share, slowness = data.shares[j], data.structure.slowness[j]

    def density(points: np.ndarray) -> np.ndarray:
        velocity = (share.velocity(points) - direction * share.slope(points) / slowness) / 2
        return np.asarray(kernels.formula("wave_power")(data.structure.impedance[j], velocity) * slowness)

    edges = (
        share.edges
        if data.sight is None or beyond
        else np.unique(np.clip(share.edges, data.sight.low, data.sight.high))
    )
    return _running(density, edges, x)


def _sent(field: Field, j: int, direction: int, times: np.ndarray) -> np.ndarray:
    """The energy that a node has sent into a stretch by each time."""
    if (j, direction) not in field.waves:
        return np.zeros(times.shape)
    wave, impedance = field.waves[j, direction], field.structure.impedance[j]
    edges = wave.edges(0, max(float(times.max()), 0))
    return _running(lambda s: kernels.formula("wave_power")(impedance, wave(s, 1)), edges, times)


def _products(values: np.ndarray) -> np.ndarray:
    return values[:, None] * values


def _stored(site: Site, places: np.ndarray, speeds: np.ndarray) -> np.ndarray:
    """A node's energy at each time."""
    forms = site.inertia[:, :, None], site.stiffness[:, :, None]
    return np.asarray(
        kernels.formula("scatterer_energy")(*forms, _products(places), _products(speeds)).sum(axis=(0, 1))
    )


def _node_edges(field: Field, j: int, last: float) -> np.ndarray:
    structure = field.structure
    k, edges = int(structure.stretch_of(structure.position[[j]])[0]), [np.array([0, last])]
    for direction in (1, -1):
        delay = structure.delay[k] if (k == j) == (direction > 0) else 0
        if (k, direction) in field.waves:
            edges.append(field.waves[k, direction].edges(-delay, last - delay) + delay)
    edges += [wave.edges(0, last) for (node, _), wave in field.inner.items() if node == j]
    return np.unique(np.concatenate(edges))


def _dissipated(field: Field, j: int, t: np.ndarray) -> np.ndarray:
    def power(times: np.ndarray) -> np.ndarray:
        squares = _products(field.at_node(j, times.ravel(), 1))
        entries = kernels.formula("dashpot_power")(field.structure.sites[j].friction[:, :, None], squares)
        return np.asarray(entries.sum(axis=(0, 1)).reshape(times.shape))

    return _running(power, _node_edges(field, j, t.max()), t)


def _work(field: Field, j: int, signal: Panels, t: np.ndarray) -> np.ndarray:
    edges = np.unique(np.clip(np.r_[_node_edges(field, j, t.max()), signal.edges], *signal.edges[[0, -1]]))
    return _running(
        lambda times: signal(times) * field.at_node(j, times.ravel(), 1)[0].reshape(times.shape),
        edges[edges <= max(t.max(), edges[0])],
        t,
    )


def with_infinities(data: Data, energy: Energy) -> Energy:
    """Data that does not decay may hold infinite energy, in the waves that come in or in those that go out."""
    if (sight := data.sight) is None:
        return energy
    structure, endless = data.structure, set()
    for j in structure.channels:
        strip = np.array([sight.high, sight.high + sight.strip] if j else [sight.low - sight.strip, sight.low])
        seen = [d for d in (1, -1) if np.ptp(_carried(data, j, d, strip, True)) > 1e-14 * energy.initial]
        if sight.lasting.get(j, bool(seen)):
            endless |= {(j, d) for d in seen or ([data.direction] if data.direction else (1, -1))}
    names = {
        "incoming" if structure.is_incoming(j, d) else "radiated_right" if j else "radiated_left" for j, d in endless
    }
    parts: dict[str, Any] = {name: np.full(len(energy.work), np.inf) for name in names}
    return replace(energy, **parts, initial=np.inf if names else energy.initial)


def doubtful_share(data: Data) -> float:
    """The fraction of the data's energy that the rounding of x blurs, or that lies in panels graded towards a cusp."""
    doubtful, whole = 0.0, 1e-300
    for j, share in data.shares.items():
        edges, widths = share.edges, np.diff(share.edges)
        energies = np.diff(_carried(data, j, 1, edges) + _carried(data, j, -1, edges))
        graded = widths * data.structure.slowness[j] < 1e-9 * data.duration
        blurred = np.minimum(32 * EPS * np.abs(edges[1:]) / widths, 1)
        doubtful, whole = doubtful + energies @ np.maximum(blurred, graded * (graded.sum() > 4)), whole + energies.sum()
    return float(doubtful / whole)


def energy_of(data: Data, field: Field, t: np.ndarray) -> Energy:
    structure = data.structure
    t = t - whole_periods(t, data.period) * data.period if data.period < np.inf else t
    start = sum(_stored(structure.sites[j], *state[:, :, None])[0] for j, state in data.states.items())
    storing = (j for j, site in enumerate(structure.sites) if site.inertia.any() or site.stiffness.any())
    moving = sum(_stored(structure.sites[j], field.at_node(j, t), field.at_node(j, t, 1)) for j in storing)
    parts: dict[str, Any] = {name: np.zeros(len(t)) for name in PARTS}
    parts["structure"] += np.where(t > 0, moving, start)
    initial = float(start)
    for j in structure.stretches:
        low, high = structure.bounds(j)
        distance = t / structure.slowness[j]
        for direction in (1, -1):
            whole = float(_carried(data, j, direction, np.array([np.inf]))[0])
            initial += whole
            # What has not yet reached the far end: of the data, and then of what the near end has sent.
            left = (
                _carried(data, j, 1, high - distance)
                if direction > 0
                else whole - _carried(data, j, -1, low + distance)
            )
            if structure.is_incoming(j, direction):
                parts["incoming"] += left
            elif j in (0, structure.size):
                parts["radiated_right" if j else "radiated_left"] += left + _sent(field, j, direction, t)
            else:
                entered, gone = _sent(field, j, direction, np.array([t, t - structure.delay[j]]))
                parts["structure"] += left + entered - gone
    for j in (j for j, site in enumerate(structure.sites) if site.friction.any()):
        parts["dissipated"] += _dissipated(field, j, t)
    work = sum((_work(field, j, signal, t) for j, signal, _ in data.forces), np.zeros(len(t)))
    return Energy(initial, **parts, work=work)
