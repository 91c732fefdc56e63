"""The GEM and the SEM for any media. Each is measured against a reference, which shows whatever it leaves out."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from derive import InputError
from numerics.arithmetic import AccuracyError
from numerics.base import natural_frequency
from numerics.data import Data
from numerics.fields import Attempt, Field, OutOfReach, Request, Sources, largest_difference
from numerics.methods import Expansion, holds, latest_front
from numerics.odes import gauss_rule
from numerics.poles import Resonance, listed, origin_of

from ._cells import gauss_places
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


def _resonances(data: Data, width: float, depth: float) -> list[Resonance]:
    try:
        found = listed(data.structure, sp.Rational(width), sp.Rational(depth), None, 15)
    except (InputError, AccuracyError) as failure:
        raise OutOfReach(f"its poles could not all be found: {failure}") from None
    return [resonance for resonance in found if not origin_of(resonance).is_hidden]


def _slack(data: Data) -> float:
    """How far the time to a place inside a graded stretch may be from what its mean slowness gives."""
    graded = [s.segment for s in inner_stretches(data) if s.segment.stretch.medium.is_graded]
    spreads = [np.ptp(s.slowness(gauss_places(s.edges))) * (s.stop - s.start) / 4 for s in graded]
    return float(max(spreads, default=0))


def _expansion(request: Request, found: list[Resonance], others: np.ndarray) -> tuple[Field, Expansion]:
    data, structure = request.data, request.data.structure
    frequencies = np.array([complex(resonance) for resonance in found], dtype=complex)
    field = _mode_sum(request, [0j, *frequencies], others)
    # Uneven places, so that no mode vanishes at them all.
    places = structure.position[0] + np.ptp(structure.position) * np.linspace(0, 1, 8) ** 1.37
    (near_zero, at_rest), *terms = field.terms(places)
    amplitudes = np.full(len(found), np.nan, dtype=complex)
    for n, (resonance, (_, ring)) in enumerate(zip(found, terms, strict=True)):
        if resonance.multiplicity == 1:
            mode = resonance.mode(places)
            amplitudes[n] = np.vdot(mode, ring.sum(axis=1)) / np.vdot(mode, mode)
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
        found = every = _resonances(data, 1.2 * width, depth)
        if poles is not None:
            counts = np.cumsum([0, *(r.multiplicity * (1 if r.re == "0" else 2) for r in every)])
            found = every[: int(counts.searchsorted(poles))]
        else:
            found = [resonance for resonance in every if complex(resonance).real <= width]
        with np.errstate(over="ignore", invalid="ignore"):
            field, expansion = _expansion(request, found, np.array([complex(r) for r in every]))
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
    found = np.array([complex(r) for r in _resonances(request.data, width, 0)], dtype=complex)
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
