"""The standard method's ODE at one node, as a sum of exponential modes. It uses nothing from derive/.

With q the node's coordinates, the string's displacement first, and e the unit vector along that,

    M q̈ + (B + (Z_l + Z_r) e eᵀ) q̇ + K q = e·push,    push = 2 Z_l dF/dt + 2 Z_r dH/dt + force,

where F and H are the waves that arrive. Its Laplace transform is solved exactly and split into partial fractions, so
each reading is Re Σ (start·e^{λt} + gain·z), where ż = λz + push. Only then is anything rounded.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from math import prod

import numpy as np
from flint import acb, acb_poly, arb, fmpq, fmpq_poly

from numerics.arithmetic import RATE, decimal_fraction, precision, roots_of
from numerics.base import Mechanism, dot, exact_state
from numerics.data import EPS

# Modes closer than this part of their decay rate, or of 1/duration, are a crowd: their terms are large and cancel.
_CROWDED = 3e-3
_RING_POINTS = 20


@dataclass(frozen=True)
class NodeModes:
    """``gains`` and ``starts`` are indexed [reading, mode]. One of a conjugate pair stands for both."""

    rates: np.ndarray
    gains: np.ndarray
    starts: np.ndarray

    def nudged(self) -> NodeModes:
        """The same but for rounding, so that the difference between two runs shows what rounding costs."""
        signs = np.where(np.arange(len(self.rates)) % 3, 1, -1)
        rates = self.rates * (1 + 2 * EPS * signs[::-1])
        return NodeModes(rates, self.gains * (1 + 2 * EPS * signs), self.starts * (1 + 2 * EPS * signs))


def _equations(mechanism: Mechanism, impedance: fmpq) -> list[list[fmpq_poly]]:
    rows = zip(mechanism.stiffness, mechanism.friction, mechanism.inertia, strict=True)
    matrix = [[fmpq_poly(list(entry)) for entry in zip(*row, strict=True)] for row in rows]
    matrix[0][0] += impedance * RATE
    return matrix


def _initial_forces(mechanism: Mechanism, impedance: fmpq, state: np.ndarray) -> list[fmpq_poly]:
    f, g = exact_state(state)
    rows = zip(mechanism.inertia, mechanism.friction, strict=True)
    forces = [RATE * dot(inertia, f) + dot(inertia, g) + dot(friction, f) for inertia, friction in rows]
    forces[0] += impedance * f[0]
    return forces


def _crowds(rates: np.ndarray, duration: float) -> list[list[int]]:
    reach = _CROWDED * np.maximum(-rates.real, 1 / duration)
    crowds: list[list[int]] = []
    for n, rate in enumerate(rates):
        near = [crowd for crowd in crowds if np.abs(rates[crowd] - rate).min() <= reach[n]]
        crowds = [crowd for crowd in crowds if crowd not in near] + [[n, *(m for crowd in near for m in crowd)]]
    return crowds


def _ring(roots: list[acb], duration: float) -> list[tuple[acb, list[acb]]]:
    """Points on a circle round a crowd, each with the share that it takes of each residue, by Cauchy's formula."""
    rates = np.array([complex(root) for root in roots])
    is_own_mirror = rates.imag.min() <= 0 <= rates.imag.max()
    centre = rates.mean().real if is_own_mirror else rates.mean()
    radius = max(-centre.real / 8, 0.5 / duration, 6 * np.abs(rates - centre).max())
    points = []
    for n in range(_RING_POINTS // 2 if is_own_mirror else _RING_POINTS):
        arm = radius * (acb(2 * n + 1) / _RING_POINTS).exp_pi_i()
        point = arm + complex(centre)
        points.append((point, [2 * arm / _RING_POINTS / (point - root) for root in roots]))
    return points


@lru_cache(maxsize=4096)
def _expansion(
    mechanism: Mechanism, impedance: float, duration: float
) -> tuple[np.ndarray, list[acb], list[list[acb]]]:
    """The modes' rates, the roots, and the weights that take a numerator's values at the roots to each mode's part."""
    determinant, _ = mechanism.solve(_equations(mechanism, decimal_fraction(impedance)), [])
    # A multiple root is parted by far less than a float could show, so that every pole is simple.
    roots = [
        (root + n * (abs(root) + 1 / duration) * arb((1, -100))).mid()
        for root, copies in roots_of(determinant)
        for n in range(copies)
    ]
    leading = acb(determinant[determinant.degree()])
    slopes = [leading * prod(root - other for other in roots if other is not root) for root in roots]
    floats = np.array([complex(root) for root in roots])
    rates = []
    weights = []
    for crowd in _crowds(floats, duration):
        if floats[crowd].imag.max() < 0:
            continue
        first = roots[crowd[0]]
        alone = [(first, [acb(2 if first.imag > 0 else 1)])]
        for rate, shares in alone if len(crowd) == 1 else _ring([roots[n] for n in crowd], duration):
            by_root = dict(zip(crowd, shares, strict=True))
            rates.append(complex(rate))
            weights.append([by_root.get(n, 0) / slope for n, slope in enumerate(slopes)])
    return np.array(rates, dtype=complex), roots, weights


@lru_cache(maxsize=4096)
def _modes(mechanism: Mechanism, impedance: float, duration: float, state: tuple[float, ...]) -> NodeModes:
    exact_impedance = decimal_fraction(impedance)
    push = [fmpq_poly([int(n == 0)]) for n in range(mechanism.size)]
    initial = _initial_forces(mechanism, exact_impedance, np.reshape(state, (2, -1)))
    _, solutions = mechanism.solve(_equations(mechanism, exact_impedance), [push, initial])
    with precision(mechanism.bits + 250 * mechanism.size):
        rates, roots, weights = _expansion(mechanism, impedance, duration)

        def parts(numerator: fmpq_poly) -> list[complex]:
            values = list(map(acb_poly(numerator), roots))
            return [complex(sum(w * v for w, v in zip(row, values, strict=True))) for row in weights]

        gains, starts = (np.array([parts(n) for n in numerators], dtype=complex) for numerators in solutions)
    if rates.imag.any():
        return NodeModes(rates, gains, starts)
    return NodeModes(rates.real, gains.real, starts.real)


def node_modes(mechanism: Mechanism, impedance: float, duration: float, state: np.ndarray) -> NodeModes:
    """The modes of a node between strings of this total impedance. They hold for the ``duration``."""
    return _modes(mechanism, impedance, duration, tuple(state.ravel().tolist()))
