"""The GEM and the SEM for any media. Each is measured against a reference, which shows whatever it leaves out."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from numerics.base import natural_frequency
from numerics.conditions import LayeredFunction, resonance_function
from numerics.data import Data
from numerics.fields import Attempt, Field, OutOfReach, Request, Sources, largest_difference
from numerics.methods import Expansion, holds, latest_front
from numerics.odes import gauss_rule
from numerics.poles import Box, by_newton

from ._cells import gauss_places
from ._growth import growth_of
from ._inside import inner_stretches, wanted_frequency
from ._outside import is_inside, open_ends
from ._transform import Forcing, Transform, forcing_of, own_wave

_RING = np.exp(2j * np.pi * (np.arange(30) + 0.5) / 30)
_MOST_PANELS, _MOST_POLES, _DEEPEST = 1500, 50, 24


def _at_points(data: Data, x: np.ndarray, omega: np.ndarray, forcing: Forcing, whole: bool) -> np.ndarray:
    """The transform as [x, ω]. Unless ``whole``, only its poles are right beyond the outer nodes."""
    ends = open_ends(data)
    inside, values = is_inside(ends, x), np.empty((len(x), len(omega)), dtype=complex)
    found = Transform(data, x[inside]).at(omega, forcing)
    values[inside] = found[:-2]
    for end in ends:
        phase, arriving = (
            np.outer(end.delays(x[end.holds(x)]), 1j * omega),
            forcing.arriving[end.stretch] if whole else 0,
        )
        values[end.holds(x)] = (found[-1 if end.stretch else -2] - arriving) * np.exp(phase) + arriving * np.exp(-phase)
    return values


@dataclass(frozen=True)
class _ModeSum(Field):
    """Each ring's residue, by the trapezoid rule round it, which serves for a pole of any order."""

    data: Data | None = None
    rings: tuple[tuple[complex, float], ...] = ()

    def terms(self, x: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each ring: its frequencies, and their amplitudes as [x, ω]. Mirror partners are left out."""
        assert self.data
        terms = []
        for centre, radius in self.rings:
            omega = centre + radius * _RING
            values = _at_points(self.data, x, omega, forcing_of(Sources(self.data, omega), open_ends(self.data)), False)
            terms.append((omega, -1j * radius * _RING / len(_RING) * values))
        return terms

    def __call__(self, x: np.ndarray, t: np.ndarray, order: int = 0) -> np.ndarray:
        total = np.zeros((len(t), len(x)))
        for (centre, _), (omega, amplitudes) in zip(self.rings, self.terms(x), strict=True):
            waves = np.exp(-1j * np.outer(t, omega)) * (-1j * omega) ** order
            total += (2 if centre.real else 1) * (waves @ amplitudes.T).real
        return total


def _mode_sum(request: Request, poles: list[complex], others: np.ndarray) -> _ModeSum:
    """``others`` are frequencies that the rings must keep clear of."""
    data, everyone = request.data, np.r_[poles, others, -np.conj(poles), 0]
    scale = data.extent + request.t.max() + data.structure.clock.remoteness(request.x)
    gaps = [np.abs(everyone - pole) for pole in poles]
    rings = [
        (pole, min(gap[gap > 0].min(initial=np.inf) / 3, 0.5 / scale)) for pole, gap in zip(poles, gaps, strict=True)
    ]
    return _ModeSum(data.structure, {}, data=data, rings=tuple(rings))


def _poles(data: Data, width: float, depth: float) -> np.ndarray:
    """Those in a box, by real part, in floating point. Any that is missed shows in the error."""
    structure, function = data.structure, resonance_function(data.structure)
    unit = 1 / structure.crossing_time if structure.crossing_time else float(natural_frequency(structure))
    box = Box(-unit, width + 1e-6 * unit, -depth - 1e-9 * unit, 2 * growth_of(data) + 1e-9 * unit)
    if isinstance(function, LayeredFunction):
        function = function.within(1.5 * abs(complex(width, max(depth, box.top))) + 4 * unit)
    row = np.linspace(0, width, int(1.5 * width / (np.pi * unit)) + 3) + 0.13 * unit
    axis = np.linspace(box.bottom, box.top, 8) * 1j + 1e-3 * unit
    seeds, found = np.r_[row - 0.2j * unit, row - 0.5j * depth, axis, function.node_roots()], np.zeros(0, dtype=complex)
    for _ in range(3):
        more = by_newton(function, seeds, box, np.r_[found, -found[found.real > 0].conj()])
        before = len(found)
        for root in more:
            if np.abs(found - root).min(initial=np.inf) > 1e-7 * abs(root) and abs(root) > 1e-7 * unit:
                found = np.r_[found, root if root.real > 1e-8 * abs(root) else 1j * root.imag]
        if len(found) == before:
            break
    return found[np.lexsort((-found.imag, found.real))]


def _amplitudes(field: _ModeSum, frequencies: np.ndarray) -> np.ndarray:
    """Each residue, as a multiple of the mode that ``Resonance.mode`` gives. A trapped one may have no such scale."""
    structure = field.structure
    place = structure.position[structure.outer_node]
    if not structure.closed or not structure.anchored[0]:
        amplitudes = np.array([ring.sum() for _, ring in field.terms(np.array([place]))[1:]], dtype=complex)
    else:
        # From an anchor a mode starts as sin kx.
        segment, top = structure.segments[1], np.abs(frequencies).max(initial=1e-300)
        slowness, shares = segment.slowness(np.array([place]))[0], (1 + chebyshev.chebpts2(12)) / 2
        reach = min((segment.edges[1] - place) / 2, 1 / (top * slowness))
        slopes = [
            polynomial.polyfit(shares, ring.sum(axis=1), 11)[1] for _, ring in field.terms(place + reach * shares)[1:]
        ]
        amplitudes = np.array(slopes, dtype=complex) / (reach * slowness * frequencies)
    is_trapped = np.abs(frequencies.imag) < 1e-10 * np.abs(frequencies)
    return np.where(is_trapped & (not structure.scales_real_modes), np.nan, amplitudes)


def _slack(data: Data) -> float:
    """How far the time to a place inside a graded stretch may be from what its mean slowness gives."""
    graded = [s.segment for s in inner_stretches(data) if s.segment.stretch.medium.is_graded]
    spreads = [np.ptp(s.slowness(gauss_places(s.edges))) * (s.stop - s.start) / 4 for s in graded]
    return float(max(spreads, default=0))


def _expansion(request: Request, frequencies: np.ndarray, others: np.ndarray) -> tuple[Field, Expansion]:
    data, structure = request.data, request.data.structure
    field = _mode_sum(request, [0j, *frequencies], others)
    ((near_zero, at_rest),) = replace(field, rings=field.rings[:1]).terms(structure.position[:1])
    amplitudes = _amplitudes(field, frequencies)
    static, drift = (0, 0) if structure.pinned else (at_rest[0].sum().real, (at_rest[0] @ near_zero).imag)
    front = latest_front(data, request.x) + 2 * _slack(data)
    unmasked = field(request.x, request.t)
    return field, Expansion(
        frequencies, amplitudes, float(static), front, unmasked, float(drift) if structure.is_free else 0
    )


def by_layered_sem(request: Request, reference: Attempt, poles: int | None) -> tuple[Attempt, Expansion]:
    """Sum so many of the lowest poles, or as many as the tolerance needs."""
    data, structure = request.data, request.data.structure
    unit = 1 / structure.crossing_time if structure.crossing_time else float(natural_frequency(structure))
    most = np.pi * _MOST_POLES * unit
    width, depth = min(wanted_frequency(request, request.tolerance) / 4, most), 6 * unit
    if poles is not None:
        width = np.pi * (poles / 2 + 2) * unit
    best: tuple[Attempt, Expansion] | None = None
    for _ in range(5):
        found = every = _poles(data, 1.2 * width, depth)
        if poles is not None:
            counts = np.cumsum(np.r_[0, np.where(every.real > 0, 2, 1)])
            found = every[: int(counts.searchsorted(poles))]
        else:
            found = every[every.real <= width]
        with np.errstate(over="ignore", invalid="ignore"):
            field, expansion = _expansion(request, found, every)
        valid = holds(expansion, request.t)
        error = largest_difference(expansion.unmasked[valid], reference.u[valid]) + reference.error
        attempt = Attempt(field, expansion.unmasked[valid], error)
        if best and error > best[0].error / 1.5:
            break
        best = attempt, expansion
        if poles is not None or not attempt.u.size or attempt.meets(request) or error < 4 * reference.error:
            break
        width, depth = min(2 * width, most), min(2 * depth, _DEEPEST * unit)
    assert best
    return best


def _scattering_states(request: Request, backward: Data, omega: np.ndarray) -> np.ndarray:
    """Σ A(ω) ŭ(x, ω) over the open ends. By reciprocity, each A is what the motion run backwards sends out there."""
    ends, sources = open_ends(backward), Sources(backward, omega)
    forcing = forcing_of(sources, ends)
    at_nodes = Transform(backward, np.zeros(0)).at(omega, forcing)
    sent = {
        end.stretch: at_nodes[1 if end.stretch else 0]
        - forcing.arriving[end.stretch]
        + own_wave(sources, end, end.outward)
        for end in ends
    }
    return _at_points(request.data, request.x, omega, Forcing({j: v.conj() for j, v in sent.items()}, {}, False), True)


def _continuum(request: Request, backward: Data, low: float, high: float, budget: list[int]) -> np.ndarray:
    """The integral between two real frequencies, on panels that are halved round each sharp resonance."""
    data, rule, t = request.data, gauss_rule(), request.t
    reach = t.max() + data.extent + data.structure.clock.remoteness(request.x)
    edges = np.linspace(low, high, 2 + int((high - low) * reach / 16))
    waiting, total = np.c_[edges[:-1], edges[1:]].tolist(), np.zeros((len(t), len(request.x)))
    while waiting:
        batch, waiting = np.array(waiting[:16]), waiting[16:]
        budget[0] -= len(batch)
        omega = np.array([gauss_places(panel)[0] for panel in batch])
        values = _scattering_states(request, backward, omega.ravel() + 0j).reshape(-1, *omega.shape)
        # A net push gives a pole at 0, which has no real part.
        tails = np.abs((values * omega) @ rule.to_legendre[-2:].T).max(axis=(0, 2)) / batch[:, 1] ** (1 - request.order)
        for n, (start, stop) in enumerate(batch):
            is_rough = tails[n] * (stop - start) > request.tolerance**0.7 * request.scale / 1000
            if is_rough and budget[0] > 0 and stop - start > 1e-11 * high:
                waiting += [[start, (start + stop) / 2], [(start + stop) / 2, stop]]
            else:
                weights = (stop - start) * rule.weights * (-1j * omega[n]) ** request.order / np.pi
                total += ((np.exp(-1j * np.outer(t, omega[n])) * weights) @ values[:, n].T).real
    return total


def _bound_states(request: Request, backward: Data, width: float) -> np.ndarray:
    """What the modes that never leak add: trapped ones, and a well's, which grow one way in time or the other."""
    found = _poles(request.data, width, 0)
    total = _mode_sum(request, list(found), np.zeros(0))(request.x, request.t, request.order)
    growing = _mode_sum(replace(request, data=backward), list(found[found.imag > 0]), found)
    return np.asarray(total + (-1) ** request.order * growing(request.x, -request.t, request.order))


def by_layered_gem(request: Request, reference: Attempt) -> Attempt:
    data, structure = request.data, request.data.structure
    backward, budget = replace(data.reversed_in_time(), direction=-data.direction), [_MOST_PANELS]
    reach = request.t.max() + data.extent + structure.clock.remoteness(request.x)
    low, high = 0.0, wanted_frequency(replace(request, t=np.r_[request.t, reach]), request.tolerance) / 3
    if high * reach / 16 > _MOST_PANELS:
        raise OutOfReach("it needs too many frequencies")
    u = np.zeros(reference.u.shape)
    if structure.can_trap:
        # With no inner coordinates nothing is trapped at a real frequency.
        width = max(high, 2 * structure.clock.fastest_ringing) if structure.coordinates else 0
        u += _bound_states(request, backward, width)
    for _ in range(8):
        u = u + _continuum(request, backward, low, high, budget)
        attempt = Attempt(reference.field, u, largest_difference(u, reference.u) + reference.error)
        if attempt.meets(request) or attempt.error < 2 * reference.error or high * reach / 25 > budget[0]:
            break
        low, high = high, 1.6 * high
    return attempt
