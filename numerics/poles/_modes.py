"""Resonant modes and their normalisation, carried along the chain in ball arithmetic.

A mode cannot be carried outwards through a barrier without losing digits, or at all if it is trapped. So it is
carried inwards from both ends, with no division, and the halves are joined where it is largest.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from flint import acb

from numerics.base import CertificateError, Structure, ball, horner, kernels, precision

from ._certify import Enclosure, guard_bits, sharpen
from ._condition import condition_of


@dataclass(frozen=True)
class Mode:
    """Amplitudes on each stretch, and the coordinates of each node with the string's displacement first."""

    rightward: list[acb]
    leftward: list[acb]
    coordinates: list[list[acb]]
    normalisation: acb

    def scaled(self, unit: acb) -> Mode:
        rightward, leftward, *nodes = (
            [v * unit for v in part] for part in (self.rightward, self.leftward, *self.coordinates)
        )
        return Mode(rightward, leftward, nodes, self.normalisation * unit * unit)


class _Half:
    """The solution that suits the left end. Each node multiplies it by the denominator of its transfer matrix."""

    def __init__(self, structure: Structure, omega: acb) -> None:
        condition = condition_of(structure)
        polynomials, rates = condition.balls()
        values = [[horner(entry, omega) for entry in kind] for kind in polynomials]
        a, b = acb(0), acb(1)
        self.waves: list[tuple[acb, acb]] = []
        self.nodes: list[tuple[acb, acb]] = []
        self.travel = [(rate * omega).exp() for rate in rates]
        for kind, travel in zip(condition.kinds, self.travel, strict=False):
            self.waves.append((a, b := b / travel))
            a, m = a * travel, values[kind]
            self.nodes.append(((a + b) * m[5], m[4]))
            a, b = m[0] * a + m[1] * b, m[2] * a + m[3] * b
        self.waves.append((acb(a), acb(b)))

    def up_to(self, home: int, scale: acb) -> tuple[list[tuple[acb, acb]], list[acb]]:
        """The waves on stretches 0 … home, and the multiples of their shapes at the nodes between, in one scale."""
        waves, amplitudes = [(self.waves[home][0] * scale, self.waves[home][1] * scale)], []
        for j in reversed(range(home)):
            amplitudes.append(self.nodes[j][0] * scale)
            scale = scale * self.nodes[j][1]
            waves.append((self.waves[j][0] * scale, self.waves[j][1] * scale))
        return waves[::-1], amplitudes[::-1]


def _joined(structure: Structure, omega: acb) -> Mode:
    left, right, size = _Half(structure, omega), _Half(structure.mirrored, omega), structure.size
    products = {
        (j, n): (left.waves[j][n] * right.waves[size - j][1 - n]).abs_lower()
        for j in structure.stretches
        for n in (0, 1)
    }
    home, n = max(products, key=products.__getitem__)
    waves, amplitudes = left.up_to(home, acb(1))
    beyond, more = right.up_to(size - home, left.waves[home][n] / right.waves[size - home][1 - n])
    waves = [*waves, *((b, a) for a, b in beyond[-2::-1])]
    waves[-1] = waves[-1][0], acb(0)
    norm, coordinates, known = acb(0), [], {}  # type: ignore[var-annotated]
    for j, (site, amplitude) in enumerate(zip(structure.sites, amplitudes + more[::-1], strict=True)):
        if j:
            density, length = (ball(v, known) for v in (structure.chain.media[j].density, structure.exact_length[j]))
            norm += kernels.formula("stretch_norm")(omega, density, length, waves[j][0], waves[j][1] * left.travel[j])
        here = [amplitude * horner([ball(c, known) for c in p], -1j * omega) for p in site.exact[1:]]
        for q, inertias, stiffnesses in zip(here, site.load.law.inertia, site.load.law.stiffness, strict=True):
            for other, inertia, stiffness in zip(here, inertias, stiffnesses, strict=True):
                norm += (
                    kernels.formula("scatterer_norm")(omega, ball(inertia, known), ball(stiffness, known)) * q * other
                )
        coordinates.append(here)
    return Mode([a for a, _ in waves], [b for _, b in waves], coordinates, norm)


@precision()
def mode_at(structure: Structure, zero: Enclosure, bits: int, unit_norm: bool = False) -> Mode:
    """The mode of a root, with φ = 1 at the outer node of incidence or else ⟨Φ,Ψ⟩ = 1, to so many bits."""
    condition = condition_of(structure)
    for _ in range(8 if zero.multiplicity == 1 else 2):
        with precision(zero.bits + guard_bits(condition)):
            mode = _joined(structure, zero.square)
            outer = mode.coordinates[0 if structure.chain.open_left else -1][0]
            size = mode.normalisation if unit_norm else outer
            norm_known = mode.normalisation.rel_accuracy_bits() >= bits + 2 or zero.multiplicity > 1
            if norm_known and size.rel_accuracy_bits() >= bits + 2:
                return mode.scaled(size.mid().rsqrt() if unit_norm else 1 / size)
        zero = sharpen(condition, zero, 2 * zero.bits)
    raise CertificateError(f"the mode at {zero.value:.6g} could not be normalised")


def unit_mode(structure: Structure, zero: Enclosure) -> list[np.ndarray]:
    """The rightward waves, the leftward ones and each node's coordinates in floating point, with ⟨Φ,Ψ⟩ = 1."""
    mode = mode_at(structure, zero, 58, unit_norm=True)
    return [np.array([complex(v) for v in part]) for part in (mode.rightward, mode.leftward, *mode.coordinates)]


def mode_values(structure: Structure, zero: Enclosure, x: np.ndarray, unit_norm: bool) -> np.ndarray:
    """φ at points of the string, in floating point."""
    mode = mode_at(structure, zero, 58, unit_norm)
    j, total = structure.stretch_of(x), np.zeros(len(x), dtype=complex)
    for amplitudes, distance in ((mode.rightward, x - structure.start[j]), (mode.leftward, structure.stop[j] - x)):
        amplitude = np.array([0 if a.contains(0) else complex(a) for a in amplitudes], dtype=complex)[j]
        with np.errstate(over="ignore", invalid="ignore"):
            wave = amplitude * kernels.travel()(zero.value, distance * structure.slowness[j])
            total += np.where(amplitude == 0, 0, wave)
    return total
