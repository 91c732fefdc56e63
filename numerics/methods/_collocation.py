"""Advancing a node's modes across panels, by Radau collocation. It uses nothing from derive/.

A mode that is far too quick for a panel is split there into a polynomial and an exact exponential, its transient.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, legendre

from numerics.data import TERMS

from ._node_modes import NodeModes

_AT_START = (-1.0) ** np.arange(TERMS)
_ONE = np.eye(TERMS)[0]
# A mode is too quick for a panel if the polynomial misses this much of its first value.
_MISSED = 0.1
# Up to this |λ|·width nothing is missed, and halving the panel would only chase rounding errors.
_RESOLVED = 4


@cache
def _integration() -> np.ndarray:
    """The matrix that takes coefficients on [0, 1] to those of the polynomial that is ∫₀ at the Radau points."""
    series = np.zeros(TERMS + 1)
    series[-2:] = -1, 1
    values = chebyshev.chebvander(legendre.legroots(series).real, TERMS)
    integral = chebyshev.chebint(np.eye(TERMS), lbnd=-1) / 2
    return np.asarray(integral[:-1] + np.outer(np.linalg.solve(values[:, :-1], values[:, -1]), integral[-1]))


def _changes(exponents: np.ndarray, pushes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How each mode changes across each panel, from a start of 1 and from the push, as [panel, mode, term]."""
    integration = _integration()
    causes = np.empty((*exponents.shape, TERMS, 2), dtype=exponents.dtype)
    causes[..., 0] = exponents[..., None] * integration[:, 0]
    causes[..., 1] = (pushes @ integration.T)[:, None]
    step = 1 + 4096 // max(exponents.shape[1], 1)
    for at in range(0, len(causes) if exponents.any() else 0, step):
        matrices = np.eye(TERMS) - exponents[at : at + step, :, None, None] * integration
        causes[at : at + step] = np.linalg.solve(matrices, causes[at : at + step])
    return causes[..., 0], causes[..., 1]


@dataclass(frozen=True)
class Advance:
    """``motion`` is [panel, reading, term], ``transients`` [panel, reading, mode] and ``misfit`` [panel, reading].

    ``heights`` is the size of the terms in each reading, which sets its rounding. ``state`` is the last.
    """

    motion: np.ndarray
    transients: np.ndarray
    misfit: np.ndarray
    heights: np.ndarray
    state: np.ndarray


def first_state(modes: NodeModes) -> np.ndarray:
    """For each mode: what is left of its start, and what the push has made."""
    return np.array([np.ones_like(modes.rates), np.zeros_like(modes.rates)])


def advanced(
    modes: NodeModes, state: np.ndarray, widths: np.ndarray, push: np.ndarray, blows: np.ndarray, are_seams: np.ndarray
) -> Advance:
    """``blows`` are impulses at the panels' starts. A seam's is only an error of the fit, and starts no transient."""
    exponents = widths[:, None] * modes.rates
    decay, forced = _changes(exponents, push * widths[:, None])
    missed, forced_miss = decay @ _AT_START, forced @ _AT_START
    is_quick = np.abs(missed) > _MISSED
    # From this start a quick mode would be a polynomial.
    level = np.divide(-forced_miss, missed, np.zeros_like(missed), where=is_quick)
    kept = 1 + decay.sum(axis=2)
    factors = np.where(is_quick, np.exp(exponents), kept)
    added = forced.sum(axis=2) + level * (kept - factors)
    kicks = np.where(is_quick & are_seams[:, None], 0, blows[:, None])
    free = state[0] * np.cumprod(np.concatenate([np.ones_like(factors[:1]), factors]), axis=0)
    driven, last = np.empty_like(factors), state[1]
    for k in range(len(widths)):
        driven[k] = last = last + kicks[k]
        last = last * factors[k] + added[k]
    own = free[:-1, None] * modes.starts
    transients = is_quick[:, None] * (own + (driven - level)[:, None] * modes.gains)
    firsts = np.where(is_quick[:, None], level[:, None] * modes.gains, own + driven[:, None] * modes.gains)
    motion = (firsts @ (decay + _ONE) + modes.gains @ forced).real
    misses = np.abs(firsts * missed[:, None] + forced_miss[:, None] * modes.gains)
    misfit = (misses * (~is_quick & (np.abs(exponents) > _RESOLVED))[:, None]).sum(axis=2)
    terms = np.abs(firsts) + np.abs(transients) + np.abs(forced).sum(axis=2)[:, None] * np.abs(modes.gains)
    return Advance(motion, transients, misfit, terms.sum(axis=2).max(axis=0), np.array([free[-1], last]))
