"""Resonant modes and their normalisation, carried along the chain in ball arithmetic.

A mode cannot be carried outwards through a barrier without losing digits, or at all if it is trapped. So it is
carried inwards from both ends, with no division, and the halves are joined where it is largest.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import flint
import numpy as np
from flint import acb, acb_poly

from derive.waves import walk
from numerics.arithmetic import CertificateError, ball, precision
from numerics.base import Structure, kernels
from numerics.conditions import condition_of

from ._certify import Enclosure, guard_bits, sharpen


@dataclass(frozen=True)
class Mode:
    """Amplitudes on each stretch, and the coordinates of each node with the string's displacement first.

    Those coordinates are ``multiples`` of the nodes' shapes.
    """

    rightward: list[acb]
    leftward: list[acb]
    multiples: list[acb]
    coordinates: list[list[acb]]
    normalisation: acb

    @property
    def displacements(self) -> list[acb]:
        return [node[0] for node in self.coordinates]

    def scaled(self, unit: acb) -> Mode:
        rightward, leftward, multiples, *nodes = (
            [v * unit for v in part] for part in (self.rightward, self.leftward, self.multiples, *self.coordinates)
        )
        return Mode(rightward, leftward, multiples, nodes, self.normalisation * unit * unit)


class _Half:
    """The solution that suits the left end. Each node multiplies it by the denominator of its transfer matrix."""

    def __init__(self, structure: Structure, omega: acb) -> None:
        condition = condition_of(structure)
        values, self.travel = condition.parts(omega)
        matrices = [values[kind] for kind in condition.kinds]
        stretches = ((travel, 1 / travel) for travel in self.travel[:-1])
        visits = list(walk((acb(0), acb(1)), stretches, (matrix[:4] for matrix in matrices)))
        # Each wave is measured where it enters its stretch.
        rightward = [acb(0), *(visit.leaving[0] for visit in visits)]
        leftward = [*(visit.arriving[1] for visit in visits), visits[-1].leaving[1]]
        self.waves: list[tuple[acb, acb]] = list(zip(rightward, leftward, strict=True))
        self.nodes = [(sum(visit.arriving) * m[5], m[4]) for visit, m in zip(visits, matrices, strict=True)]

    def up_to(self, home: int, scale: acb) -> tuple[list[tuple[acb, acb]], list[acb]]:
        """The waves on stretches 0 … home, and the multiples of their shapes at the nodes between, in one scale."""
        waves = [(self.waves[home][0] * scale, self.waves[home][1] * scale)]
        amplitudes = []
        for j in reversed(range(home)):
            amplitudes.append(self.nodes[j][0] * scale)
            scale = scale * self.nodes[j][1]
            waves.append((self.waves[j][0] * scale, self.waves[j][1] * scale))
        return waves[::-1], amplitudes[::-1]


@lru_cache(maxsize=16)
def _constants(structure: Structure, bits: int) -> list[tuple[Any, ...]]:
    """For each node: the density and length of the stretch before it, its shape, and its inertia and stiffness."""
    return [
        (
            ball(stretch.medium.uniform.density),
            ball(stretch.length),
            [acb_poly(list(map(ball, polynomial))) for polynomial in site.exact[1:]],
            [
                (m, n, ball(site.load.law.inertia[m][n]), ball(site.load.law.stiffness[m][n]))
                for m, n in np.argwhere((site.inertia != 0) | (site.stiffness != 0)).tolist()
            ],
        )
        for stretch, site in zip(structure.chain.stretches, structure.sites, strict=False)
    ]


def _joined(structure: Structure, omega: acb) -> Mode:
    left = _Half(structure, omega)
    right = _Half(structure.mirrored, omega)
    size = structure.size
    products = {
        (j, n): (left.waves[j][n] * right.waves[size - j][1 - n]).abs_lower()
        for j in structure.stretch_numbers
        for n in (0, 1)
    }
    home, n = max(products, key=products.__getitem__)
    waves, amplitudes = left.up_to(home, acb(1))
    beyond, more = right.up_to(size - home, left.waves[home][n] / right.waves[size - home][1 - n])
    waves = [*waves, *((b, a) for a, b in beyond[-2::-1])]
    waves[-1] = waves[-1][0], acb(0)
    norm, coordinates, rate = acb(0), [], -1j * omega
    of_stretch, of_node = kernels.formula("stretch_norm"), kernels.formula("scatterer_norm")
    multiples = amplitudes + more[::-1]
    nodes = zip(_constants(structure, flint.ctx.prec), multiples, strict=True)
    for j, ((density, length, shape, entries), amplitude) in enumerate(nodes):
        if j:
            norm += of_stretch(omega, density, length, waves[j][0], waves[j][1] * left.travel[j])
        coordinates.append(here := [amplitude * polynomial(rate) for polynomial in shape])
        for m, n, inertia, stiffness in entries:
            norm += of_node(omega, inertia, stiffness) * here[m] * here[n]
    return Mode([a for a, _ in waves], [b for _, b in waves], multiples, coordinates, norm)


def mode_scale(structure: Structure, rightward: Any, displacements: Any) -> Any:
    """What is 1 in the usual scaling: φ at the outer node, or the size of sin kx beside a closed string's anchor."""
    return 2j * rightward[1] if structure.closed and structure.anchored[0] else displacements[structure.outer_node]


@precision()
def mode_at(structure: Structure, zero: Enclosure, bits: int, unit_norm: bool = False) -> Mode:
    """The mode of a root, in the usual scaling or else with ⟨Φ,Ψ⟩ = 1, to so many bits."""
    condition = condition_of(structure)
    # The balls of a long row lose a few bits at each node.
    zero = (
        sharpen(condition, zero, bits + 40 + condition.bits_lost)
        if condition.is_long and zero.multiplicity == 1
        else zero
    )
    for _ in range(8 if zero.multiplicity == 1 else 2):
        with precision(128 * ((zero.bits + guard_bits(condition)) // 128 + 1)):
            mode = _joined(structure, zero.square)
            size = mode.normalisation if unit_norm else mode_scale(structure, mode.rightward, mode.displacements)
            norm_known = mode.normalisation.rel_accuracy_bits() >= bits + 2 or zero.multiplicity > 1
            if norm_known and size.rel_accuracy_bits() >= bits + 2:
                return mode.scaled(size.mid().rsqrt() if unit_norm else 1 / size)
        zero = sharpen(condition, zero, 2 * zero.bits)
    raise CertificateError(f"the mode at {zero.value:.6g} could not be normalised")


def _at_centre(structure: Structure, zero: Enclosure) -> Mode:
    """Joined where it is largest, the mode is as accurate as its frequency, though balls would not show that."""
    for doubling in range(6):
        with precision(128 * ((zero.bits + condition_of(structure).bits_lost) // 128 + 1) * 2**doubling):
            if (mode := _joined(structure, zero.centre)).normalisation.rel_accuracy_bits() > 60:
                return mode.scaled(mode.normalisation.mid().rsqrt())
    raise CertificateError(f"the mode at {zero.value:.6g} could not be normalised")


def unit_mode(structure: Structure, zero: Enclosure) -> list[np.ndarray]:
    """The rightward and leftward waves, and the nodes' multiples and displacements, in floats, with ⟨Φ,Ψ⟩ = 1."""
    with precision():
        mode = _at_centre(structure, zero) if condition_of(structure).is_long else mode_at(structure, zero, 58, True)
    parts = mode.rightward, mode.leftward, mode.multiples, mode.displacements
    return [np.array([complex(v) for v in part]) for part in parts]


def mode_values(structure: Structure, zero: Enclosure, x: np.ndarray, unit_norm: bool) -> np.ndarray:
    """φ at points of the string, in floating point."""
    mode = mode_at(structure, zero, 58, unit_norm)
    j = structure.stretch_of(x)
    total = np.zeros(len(x), dtype=complex)
    for amplitudes, distance in ((mode.rightward, x - structure.start[j]), (mode.leftward, structure.stop[j] - x)):
        amplitude = np.array([0 if a.contains(0) else complex(a) for a in amplitudes], dtype=complex)[j]
        with np.errstate(over="ignore", invalid="ignore"):
            wave = amplitude * kernels.travel()(zero.value, distance * structure.uniform.slowness[j])
            total += np.where(amplitude == 0, 0, wave)
    return total
