"""What the poles add to each travelling wave: the terms of the singularity expansion.

A simple pole has the amplitude ⟨f,Ψ⟩/⟨Φ,Ψ⟩. As two poles merge, ⟨Φ,Ψ⟩ vanishes and their amplitudes
grow and cancel. Such a cluster is taken whole, as a contour integral of the resolvent round it. The
trapezoid rule turns that into a ring of ordinary damped sinusoids, whatever the separation.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from numerics.arithmetic import CertificateError, as_float
from numerics.base import Structure, counted, kernels
from numerics.conditions import condition_of
from numerics.data import Data, gauss
from numerics.fields import OutOfReach, Sources, momentum
from numerics.poles import Enclosure, find_roots, is_trapped, mode_scale, unit_mode

from ._resolvent import transformed_waves
from ._spectral import Key

_RING_POINTS = 36
_MOST_POLES = 6000


@dataclass(frozen=True)
class Residues:
    """Each wave gains Re Σ amplitude·e^{−iωs}; mirror partners are included by doubling.

    ``at_outer_node`` is each listed pole's own amplitude there, or NaN if it is in a cluster.
    """

    omega: np.ndarray
    amplitudes: dict[Key, np.ndarray]
    at_outer_node: np.ndarray


def affordable_frequency(data: Data) -> float:
    """The frequency below which lie as many poles as can be handled in reasonable time."""
    structure = data.structure
    panels = sum(len(share.edges) for share in data.shares.values())
    poles = min(_MOST_POLES, 3_000_000 // (panels + 1), 150_000 // structure.size + 50)
    return np.pi * poles / structure.crossing_time if structure.crossing_time else np.inf


def all_roots(data: Data, frequency: float, depth: float | None) -> list[Enclosure]:
    condition = condition_of(data.structure)
    if not data.structure.crossing_time:
        frequency = min(frequency, 2 * condition.largest_node_root())
    roots = find_roots(condition, frequency, depth)
    if roots.doubt:
        raise OutOfReach(f"its poles could not all be found: {roots.doubt}")
    return roots.zeros


def _may_be_real(zero: Enclosure) -> bool:
    return bool(zero.square.imag.contains(0))


def _clusters(zeros: list[Enclosure], time_scale: float) -> list[tuple[complex, float, list[int]]]:
    """Rings (centre, radius, members) round poles that are far closer to each other than to the real axis."""
    values = np.array([zero.value for zero in zeros], dtype=complex)
    everyone = np.r_[values, -values.conj()]
    multiplicities = np.array([zero.multiplicity for zero in zeros], dtype=int)
    # A pole on the imaginary axis is its own mirror partner.
    orders = np.r_[multiplicities, np.where(values.real != 0, multiplicities, 0)]
    rings: list[tuple[complex, float, list[int]]] = []
    taken: set[int] = set()
    for n, pole in enumerate(values):
        largest = min(-pole.imag / 3, 1 / time_scale)
        gaps = np.abs(everyone - pole)
        if orders[n] > 1 and _may_be_real(zeros[n]):
            rings.append((pole, min(gaps[gaps > 0].min() / 3, abs(pole) / 3, 1 / time_scale), [n]))
            continue
        for reach in largest / 8 / 6.0 ** np.arange(3):
            close = gaps <= reach
            if n in taken or orders[close].sum() < 2:
                break
            centre = complex(np.average(everyone[close], weights=orders[close]))
            radius = min(largest, np.abs(everyone[~close] - centre).min(initial=np.inf) / 3)
            if np.abs(everyone[close] - centre).max() <= radius / 3:
                members = [m % len(values) for m in np.flatnonzero(close).tolist()]
                on_axis = bool(close[len(values) :].any())
                rings.append((complex(0, centre.imag) if on_axis else centre, radius, members))
                taken.update(members)
    return rings


class Poles:
    """Some roots of a structure with their modes, ready to be excited by any data."""

    def __init__(self, structure: Structure, zeros: list[Enclosure], time_scale: float) -> None:
        self.zeros = zeros
        self._rings = _clusters(zeros, time_scale)
        clustered = {member for _, _, members in self._rings for member in members}
        self._simple = [n for n in range(len(zeros)) if n not in clustered]
        modes = [unit_mode(structure, zeros[n]) for n in counted(self._simple, "Finding modes")]
        sizes = (structure.size + 1, structure.size + 1, structure.size, structure.size)
        self._rightward, self._leftward, self._multiples, displacements = (
            np.array([mode[part] for mode in modes], dtype=complex).reshape(-1, size).T
            for part, size in enumerate(sizes)
        )
        # A trapped mode is listed with ⟨Φ,Ψ⟩ = 1, unless the string's end is sure to feel it.
        self._usual_scale = mode_scale(structure, self._rightward, displacements).copy()
        if structure.can_trap and not structure.scales_real_modes:
            self._usual_scale[[is_trapped(structure, zeros[n]) for n in self._simple]] = 1

    @classmethod
    def of(cls, data: Data, zeros: list[Enclosure]) -> Poles:
        try:
            return cls(data.structure, zeros, data.extent or 1e-300)
        except CertificateError as failure:
            raise OutOfReach(str(failure)) from None

    def excited_by(self, data: Data) -> Residues:
        structure = data.structure
        omega = np.array([self.zeros[n].value for n in self._simple], dtype=complex)
        sources, modes = Sources(data, omega), {1: self._rightward, -1: self._leftward}
        keys = [(j, d) for j in structure.stretch_numbers for d in (1, -1) if not structure.is_incoming(j, d)]
        overlap = np.zeros(len(omega), dtype=complex)
        for j, direction in keys:
            if j in data.shares:
                wave = modes[direction][j] * kernels.travel()(omega, structure.uniform.delay[j])
                overlap += wave * sources.on_stretch(j, -direction)
        for j, force in sources.on_string().items():
            overlap += force * self._multiples[j]
        strength = kernels.formula("mode_amplitude")(omega, overlap, 1)
        at_outer_node = np.full(len(self.zeros), np.nan, dtype=complex)
        at_outer_node[self._simple] = strength * self._usual_scale
        strength = strength * np.where(omega.real > 0, 2, 1)
        amplitudes = {(j, direction): strength * modes[direction][j] for j, direction in keys}

        turn = np.exp(2j * np.pi * (np.arange(_RING_POINTS) + 0.5) / _RING_POINTS)
        for centre, radius, members in self._rings:
            sent, _ = transformed_waves(Sources(data, centre + radius * turn))
            weights = -1j * radius * turn / _RING_POINTS * (2 if centre.real else 1)
            # Trapped modes that share a frequency cannot grow, so all of the ring belongs to that frequency.
            spread = 0 if _may_be_real(self.zeros[members[0]]) else radius
            omega = np.r_[omega, centre + spread * turn]
            amplitudes = {key: np.r_[amplitudes[key], weights * sent[key]] for key in keys}
        return Residues(omega, amplitudes, at_outer_node)


def whole_motion(data: Data) -> tuple[float, float]:
    """The term from ω = 0: a displacement of the whole string, and its velocity."""
    structure = data.structure
    if structure.pinned:
        return 0.0, 0.0
    impulse = sum(momentum(data, j) for j in data.shares)
    impulse += sum(force[0].real for force in Sources(data, np.zeros(1)).on_string().values())
    if not structure.is_free:
        ends = structure.impedance[[0, -1]]
        return float(kernels.formula("static_displacement")(*ends, float(structure.drag), impulse)), 0.0
    # In powers of s, each element's load is P/Q = mass·s² + lag·s³, and its source is impulse + moment·s. Q(0) = 1.
    mass, lag = float(structure.impedance @ structure.uniform.delay), 0.0
    for site in structure.sites:
        pull, scale = site.polynomials[:2]
        mass = mass + as_float(pull[2])
        lag = lag + as_float(pull[3] - pull[2] * scale[1])
    moment = sum(structure.uniform.density[j] * share.f.integral for j, share in data.shares.items() if share.f)
    for node in data.starts.values():
        source = node.site.passed_on(node.state)
        moment += as_float(source[1] - source[0] * node.site.polynomials[1][1])
    # An impulse that comes late leaves the string behind by the time that it waited.
    for _, signal, _ in data.forces:
        times, widths = gauss(signal.edges)
        moment -= (widths * times * signal(times)).sum()
    motion = kernels.formula("rigid_motion")
    return float(motion(mass, lag, moment, impulse, 0)), float(motion(mass, 0, 0, impulse, 1))
