"""The energy that stays for ever, in modes that neither leak nor are damped."""

from __future__ import annotations

from collections import Counter

import numpy as np
import sympy as sp

from numerics.base import Site, Structure, kernels
from numerics.data import Data
from numerics.fields import OutOfReach
from numerics.methods import Poles
from numerics.poles import listed


def _real_frequencies(polynomial: list[float]) -> np.ndarray:
    rates = np.roots(polynomial[::-1]) if len(polynomial) > 2 else np.zeros(0)
    return np.asarray(rates.imag[(rates.imag > 0) & (np.abs(rates.real) < 1e-6 * rates.imag)])


def _mean_energy(site: Site, omega: float, q: np.ndarray) -> float:
    squares = np.outer(q.conj(), q).real / 2
    return float(kernels.formula("scatterer_energy")(site.inertia, site.stiffness, squares, omega**2 * squares).sum())


def _hidden(site: Site, state: np.ndarray) -> float:
    """What a node's own start puts into the motions that leave the string still."""
    total = 0.0
    for omega in {float(f"{w:.6g}"): w for w in _real_frequencies([float(c) for c in site.hidden])}.values():
        from scipy.linalg import null_space

        rows = (site.stiffness - omega**2 * site.inertia)[site.anchored :], omega * site.friction[site.anchored :]
        size = np.abs(site.stiffness).max()
        modes = null_space(np.vstack([*rows, size * np.eye(1, site.size)]), rcond=1e-6)
        weights, overlaps = modes.T @ site.inertia @ modes, modes.T @ site.inertia @ (state[0] + 1j * state[1] / omega)
        total += _mean_energy(site, omega, modes @ np.linalg.lstsq(weights, overlaps, rcond=None)[0])
    return total


def _of_mode(structure: Structure, omega: float, waves: dict[tuple[int, int], complex]) -> float:
    """The energy of a real motion of one frequency, from its waves."""
    total, ends = 0.0, np.zeros((2, 2, structure.size + 1), dtype=complex)
    for j in range(1, structure.size):
        a, b, travel = waves[j, 1], waves[j, -1], kernels.travel()(omega, structure.delay[j])
        power = kernels.formula("wave_power")(structure.impedance[j], omega * np.abs([a, b])) / 2
        total += float(power.sum() * structure.delay[j])
        for side, (rightward, leftward) in enumerate(((a, b * travel), (a * travel, b))):
            ends[side, :, j] = kernels.formula("state")(omega, structure.impedance[j], rightward, leftward)
    for j, site in enumerate(structure.sites):
        # A node's multiple of its shape is φ/Q, or the jump in w over P. One of those may be 0/0.
        unit = omega * sum(structure.sides(j))
        seen = [ends[1, 0, j] if j else ends[0, 0, 1], (ends[0, 1, j + 1] - ends[1, 1, j]) / unit]
        pull, scale = site.fraction(omega)
        multiple = (np.conj(scale) * seen[0] + np.conj(pull) / unit * seen[1]) / (
            abs(scale) ** 2 + abs(pull / unit) ** 2
        )
        total += _mean_energy(site, omega, multiple * site.shape(np.array(omega)))
    return total


def lasting_energy(data: Data, initial: float) -> float:
    """NaN if it is not found: under a force, or on a closed string with dashpots."""
    structure = data.structure
    if data.forces or (structure.closed and not structure.chain.lossless):
        return np.nan
    if structure.closed:
        return initial
    total = sum(_hidden(structure.sites[j], state) for j, state in data.states.items())
    walls = Counter(float(f"{w:.5g}") for site in structure.sites for w in set(_real_frequencies(site.floats[1])))
    if not (shared := [w for w, count in walls.items() if count + 2 - len(structure.channels) > 1]):
        return float(total)
    found = listed(structure, sp.Rational(1.01 * max(shared)), sp.S.Zero, None, 25)
    try:
        residues = Poles.of(data, [r._enclosure()[1] for r in found if r.trapped and not r._hidden]).excited_by(data)
    except OutOfReach:
        return np.nan
    for omega in np.unique(residues.omega):
        waves = {key: values[residues.omega == omega].sum() for key, values in residues.amplitudes.items()}
        total += _of_mode(structure, omega.real, waves)
    return float(total) if found.certified else np.nan
