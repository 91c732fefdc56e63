"""The GEM for any media. It is measured against a reference, which shows whatever it leaves out."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from numerics.data import Data
from numerics.fields import Attempt, OutOfReach, Request, Sources, largest_difference
from numerics.odes import gauss_rule

from ._cells import gauss_places
from ._inside import wanted_frequency
from ._mode_sums import at_points, mode_sum, poles_in
from ._outside import open_ends
from ._transform import Forcing, Transform, forcing_of, own_wave

_MOST_PANELS = 1500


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
    return at_points(request.data, request.x, omega, Forcing({j: v.conj() for j, v in sent.items()}, {}, False), True)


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
    found = poles_in(request.data, width, 0)
    total = mode_sum(request, list(found), np.zeros(0))(request.x, request.t, request.order)
    growing = mode_sum(replace(request, data=backward), list(found[found.imag > 0]), found)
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
