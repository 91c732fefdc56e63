"""The energy that stays for ever, in modes that neither leak nor are damped.

Exact algebra says at which frequencies there are such modes. The motion at one of them is the residue of the transform
there, which is found in balls as ε times its value at a distance ε.
"""

from __future__ import annotations

import numpy as np
from flint import acb, acb_poly, arb

from numerics.arithmetic import RATE, CertificateError, as_float, lowest_term, precision
from numerics.base import Site, Structure, kernels
from numerics.conditions import cluster_bits, condition_of, real_frequencies
from numerics.data import Data, NodeStart
from numerics.fields import Sources, stored_energy
from numerics.frequency import Drive, respond
from numerics.methods import drive_of
from numerics.poles import enclose, guard_bits, is_trapped


def _mean_energy(site: Site, omega: float, readings: list[complex]) -> float:
    return float(stored_energy(site, lambda n, order: abs(omega**order * readings[n]) ** 2 / 2))


def _hidden(start: NodeStart) -> float:
    """What a node's own start puts into the motions that leave the string still: ringing, and a steady drift."""
    site, bits = start.site, start.site.mechanism.bits
    denominator, numerators = site.mechanism.released(start.state, start.drag)
    power, lowest = lowest_term(denominator)
    drifts = [as_float((RATE**2 * numerator)[power] / lowest) for numerator in numerators]
    total = float(stored_energy(site, lambda n, order: drifts[n] ** 2 if order else 0))
    for omega in real_frequencies(site.hidden, bits):
        with precision(2 * site.size * bits):
            step = (omega * arb((1, -bits // 2))).mid()
            rate = acb(step, -omega.mid())
            amplitudes = [complex(2 * step * acb_poly(n)(rate) / acb_poly(denominator)(rate)) for n in numerators]
        total += _mean_energy(site, float(omega), amplitudes)
    return total


def _of_mode(structure: Structure, omega: float, waves: np.ndarray) -> float:
    """The energy of a real motion of one frequency, from its rightward and leftward waves."""
    total = 0.0
    ends = np.zeros((2, 2, structure.size + 1), dtype=complex)
    for j in range(1, structure.size):
        (a, b), travel = waves[:, j], kernels.travel()(omega, structure.uniform.delay[j])
        power = kernels.formula("wave_power")(structure.impedance[j], omega * np.abs([a, b])) / 2
        total += float(power.sum() * structure.uniform.delay[j])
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
        with precision(site.mechanism.bits):
            readings = [multiple * complex(acb_poly(gearing)(acb(0, -omega))) for gearing in site.gearings]
        total += _mean_energy(site, omega, readings)
    return total


def _shut_in(data: Data, omega: arb, bits: int) -> float:
    """The energy between walls, at a frequency where some elements hold the string still."""
    structure, condition = data.structure, condition_of(data.structure)
    with precision(bits):
        if not condition.value(acb(omega)).contains(0):
            return 0.0
    zero = enclose(condition, acb(omega.mid()), cluster_bits(condition))
    if zero is None or not is_trapped(structure, zero):
        return np.nan
    drive, _ = drive_of(Sources(data, np.array([complex(omega)])))
    parts = drive.from_left, drive.from_right, drive.force
    in_balls = Drive(*({j: acb(complex(value[0])) for j, value in part.items()} for part in parts))
    with precision(4 * bits):
        step = (omega * arb((1, -bits // 2))).mid()
        waves = respond(structure, acb(omega.mid(), step), in_balls, "ball")
        amplitudes = np.array([[complex(2 * step * wave) for wave in part] for part in waves])
    return _of_mode(structure, float(omega), amplitudes)


def _wall_frequencies(structure: Structure, bits: int) -> list[arb]:
    """Where there may be two walls. A closed end is one at every frequency."""
    found = {site: real_frequencies(site.exact[1], bits) for site in set(structure.sites)}
    frequencies = sorted((omega for site in structure.sites for omega in found[site]), key=arb.mid)
    groups: list[list[arb]] = []
    for omega in frequencies:
        if groups and groups[-1][0].overlaps(omega):
            groups[-1].append(omega)
        else:
            groups.append([omega])
    closed_ends = 2 - len(structure.channels)
    return [group[0] for group in groups if len(group) + closed_ends > 1]


def trapped_energy(data: Data, initial: float) -> float:
    """NaN if it is not found: under a force, on a closed string with dashpots, or if a mode may be trapped or not."""
    structure = data.structure
    if data.forces or (structure.closed and not structure.chain.lossless):
        return np.nan
    if structure.closed:
        return initial
    if not structure.coordinates:
        return 0.0
    condition = condition_of(structure)
    bits = 2 * (cluster_bits(condition) + guard_bits(condition))
    try:
        hidden = sum(_hidden(start) for start in data.starts.values() if start.site.size > 1)
        return float(hidden + sum(_shut_in(data, omega, bits) for omega in _wall_frequencies(structure, bits)))
    except CertificateError:
        return np.nan
