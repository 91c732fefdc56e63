"""Where the energy is at each time. On a stretch the two waves' energies simply add."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from numerics.base import Site, kernels
from numerics.data import EPS, Data, Function, NodeStart, Panels, gauss, limit_of

from ._transients import TransientPanels
from ._waves import Field, PanelWave, Wave, whole_periods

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


def share_of_energy(energy: Energy, *differences: np.ndarray) -> float:
    """The largest of some differences, as a fraction of all the energy that there has been."""
    largest = np.nan_to_num(np.abs(differences).max(), nan=np.inf)
    # With a well or with gain a part can be negative, and so the parts far larger than their sum.
    deficit = -min(getattr(energy, name).min() for name in PARTS)
    return float(largest / (max(abs(energy.initial) + np.abs(energy.work).max(), deficit / 2) or 1))


def imbalance(energy: Energy) -> float:
    return share_of_energy(energy, energy.total - energy.initial - energy.work)


def energy_difference(energy: Energy, other: Energy) -> float:
    return share_of_energy(energy, *(getattr(energy, name) - getattr(other, name) for name in (*PARTS, "work")))


def running_integral(power: Function, edges: np.ndarray, times: np.ndarray) -> np.ndarray:
    """∫ power from edges[0] to each time."""
    times = np.clip(times, edges[0], edges[-1])
    edges = np.unique(np.r_[edges, times.ravel()])
    if len(edges) < 2:
        return np.zeros(times.shape)
    points, weights = gauss(edges)
    return np.asarray(np.r_[0, np.cumsum((weights * power(points)).sum(axis=1))][edges.searchsorted(times)])


def carried_energy(data: Data, j: int, direction: int, x: np.ndarray, beyond: bool = False) -> np.ndarray:
    """The energy of the data's wave in one direction, from the left of the stretch up to each x."""
    if j not in data.shares:
        return np.zeros(x.shape)
    share, slowness = data.shares[j], data.structure.clock.slowness[j]

    def density(points: np.ndarray) -> np.ndarray:
        velocity = (share.velocity(points) - direction * share.slope(points) / slowness) / 2
        return np.asarray(kernels.formula("wave_power")(data.structure.impedance[j], velocity) * slowness)

    edges = (
        share.edges
        if data.sight is None or beyond
        else np.unique(np.clip(share.edges, data.sight.low, data.sight.high))
    )
    return running_integral(density, edges, x)


def _squared_velocity(wave: Wave, times: np.ndarray) -> np.ndarray:
    """Its integral from 0 to each time."""
    edges = wave.edges(0, max(float(times.max()), 0))
    if isinstance(wave, PanelWave) and isinstance(slope := wave.slope, TransientPanels):
        smooth = running_integral(lambda s: slope.polynomials(s) ** 2, edges, times)
        return smooth + 2 * slope.integral_against(slope.polynomials, times) + slope.integral_of_square(times)
    return running_integral(lambda s: wave(s, 1) ** 2, edges, times)


def _sent(field: Field, j: int, direction: int, times: np.ndarray) -> np.ndarray:
    """The energy that a node has sent into a stretch by each time."""
    if (j, direction) not in field.waves:
        return np.zeros(times.shape)
    unit_power = kernels.formula("wave_power")(field.structure.impedance[j], 1)
    return np.asarray(unit_power * _squared_velocity(field.waves[j, direction], times))


def stored_energy(site: Site, squared: Callable[[int, int], Any]) -> Any:
    """A node's energy, given the square of each reading (order 0) and of its velocity (order 1)."""
    energy = kernels.formula("scatterer_energy")
    kinetic = sum(energy(weight, 0, 0, squared(n, 1)) for weight, n in site.mechanism.kinetic)
    return kinetic + sum(energy(0, weight, squared(n, 0), 0) for weight, n in site.mechanism.potential)


def _stored_at_start(start: NodeStart) -> float:
    return float(stored_energy(start.site, lambda n, order: start.readings[order, n] ** 2))


def _stored(field: Field, j: int, t: np.ndarray) -> np.ndarray:
    return np.asarray(stored_energy(field.structure.sites[j], lambda n, order: field.reading(j, n)(t, order) ** 2))


def _dissipated(field: Field, j: int, t: np.ndarray) -> np.ndarray:
    power = kernels.formula("dashpot_power")
    squares = field.structure.sites[j].mechanism.dissipation
    return sum((power(weight, _squared_velocity(field.reading(j, n), t)) for weight, n in squares), np.zeros(len(t)))


def _work(field: Field, j: int, signal: Panels, t: np.ndarray) -> np.ndarray:
    u = field.reading(j, 0)
    edges = np.unique(np.clip(np.r_[u.edges(0, t.max()), signal.edges], *signal.edges[[0, -1]]))
    edges = edges[edges <= max(t.max(), edges[0])]
    if isinstance(u, PanelWave) and isinstance(slope := u.slope, TransientPanels):
        force = Panels.sample(partial(limit_of, signal), slope.edges)
        return running_integral(lambda s: signal(s) * slope.polynomials(s), edges, t) + slope.integral_against(force, t)
    return running_integral(lambda s: signal(s) * u(s, 1), edges, t)


def with_infinities(data: Data, energy: Energy) -> Energy:
    """Data that does not decay may hold infinite energy, in the waves that come in or in those that go out."""
    if (sight := data.sight) is None:
        return energy
    structure, endless = data.structure, set()
    for j in structure.channels:
        strip = np.array([sight.high, sight.high + sight.strip] if j else [sight.low - sight.strip, sight.low])
        seen = [d for d in (1, -1) if np.ptp(carried_energy(data, j, d, strip, True)) > 1e-14 * energy.initial]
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
        energies = np.diff(carried_energy(data, j, 1, edges) + carried_energy(data, j, -1, edges))
        graded = widths * data.structure.clock.slowness[j] < 1e-9 * data.duration
        blurred = np.minimum(32 * EPS * np.abs(edges[1:]) / widths, 1)
        doubtful = doubtful + energies @ np.maximum(blurred, graded * (graded.sum() > 4))
        whole = whole + energies.sum()
    return float(doubtful / whole)


def doubtful_start(data: Data) -> float:
    """How much the nodes' energy changes if the string's displacement there is out by its misfit."""
    doubt = 0.0
    for start in data.starts.values():
        if start.site.stiffness.any() and not start.site.anchored:
            nudged = start.state.copy()
            nudged[0, 0] += data.misfits[0]
            doubt += abs(_stored_at_start(replace(start, state=nudged)) - _stored_at_start(start))
    return doubt


def energy_of(data: Data, field: Field, t: np.ndarray) -> Energy:
    structure = data.structure
    t = t - whole_periods(t, data.period) * data.period if data.period < np.inf else t
    start = sum(map(_stored_at_start, data.starts.values()))
    storing = (j for j, site in enumerate(structure.sites) if site.inertia.any() or site.stiffness.any())
    moving = sum(_stored(field, j, t) for j in storing)
    parts: dict[str, Any] = {name: np.zeros(len(t)) for name in PARTS}
    parts["structure"] += np.where(t > 0, moving, start)
    initial = float(start)
    for j in structure.stretch_numbers:
        low, high = structure.bounds(j)
        distance = t / structure.uniform.slowness[j]
        for direction in (1, -1):
            whole = float(carried_energy(data, j, direction, np.array([np.inf]))[0])
            initial += whole
            # What has not yet reached the far end: of the data, and then of what the near end has sent.
            left = (
                carried_energy(data, j, 1, high - distance)
                if direction > 0
                else whole - carried_energy(data, j, -1, low + distance)
            )
            if structure.is_incoming(j, direction):
                parts["incoming"] += left
            elif j in (0, structure.size):
                parts["radiated_right" if j else "radiated_left"] += left + _sent(field, j, direction, t)
            else:
                entered, gone = _sent(field, j, direction, np.array([t, t - structure.uniform.delay[j]]))
                parts["structure"] += left + entered - gone
    for j in (j for j, site in enumerate(structure.sites) if site.friction.any()):
        parts["dissipated"] += _dissipated(field, j, t)
    work = sum((_work(field, j, signal, t) for j, signal, _ in data.forces), np.zeros(len(t)))
    return Energy(initial, **parts, work=work)
