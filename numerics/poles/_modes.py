"""Resonant modes and their normalisation, carried along the chain in ball arithmetic.

A mode that is trapped behind a barrier cannot be carried through it in floating point. The balls
show when digits have been lost, and the other direction is then tried, or the root sharpened.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from flint import acb

from numerics.base import CertificateError, ball, kernels, precision

from ._certify import Enclosure, guard_bits, sharpen
from ._condition import Condition, condition_of, horner


@dataclass(frozen=True)
class Mode:
    """Amplitudes on each stretch and displacements at each node. φ is 1 at the outer node of incidence."""

    rightward: list[acb]
    leftward: list[acb]
    displacement: list[acb]
    normalisation: acb


def _carry(condition: Condition, omega: acb) -> Mode:
    structure = condition.structure
    chain, (polynomials, rates) = structure.chain, condition.balls()
    a, b, norm = acb(0), acb(1), acb(0)
    rightward, leftward, displacement = [a], [], []
    for j, node in enumerate(chain.nodes):
        if j:
            length, density = ball(structure.exact_length[j]), ball(chain.densities[j])
            norm += kernels.formula("stretch_norm")(omega, density, length, a, b)
            travel = (rates[j] * omega).exp()
            a, b = a * travel, b / travel
        leftward.append(b)
        displacement.append(acb(0) if node.anchored else a + b)
        norm += kernels.formula("scatterer_norm")(omega, ball(node.mass), ball(node.spring), displacement[-1])
        *m, denominator = (horner(entry, omega) for entry in polynomials[condition.kinds[j]])
        if chain.densities[j + 1] != 0:
            a, b = (m[0] * a + m[1] * b) / denominator, (m[2] * a + m[3] * b) / denominator
        rightward.append(a)
    return Mode(rightward, [*leftward, acb(0)], displacement, norm)


def _scaled(condition: Condition, omega: acb, backwards: bool) -> Mode:
    structure = condition.structure
    mode = _carry(condition_of(structure.mirrored) if backwards else condition, omega)
    parts = [mode.rightward, mode.leftward, mode.displacement]
    if backwards:
        parts = [mode.leftward[::-1], mode.rightward[::-1], mode.displacement[::-1]]
    unit = 1 / parts[2][0 if structure.chain.open_left else -1]
    rightward, leftward, displacement = ([value * unit for value in part] for part in parts)
    return Mode(rightward, leftward, displacement, mode.normalisation * unit * unit)


@precision()
def mode_at(condition: Condition, zero: Enclosure, bits: int) -> Mode:
    """The mode of a root. For a simple root, ⟨Φ,Ψ⟩ is good to so many bits."""
    for _ in range(8):
        with precision(zero.bits + guard_bits(condition)):
            for backwards in (False, True):
                mode = _scaled(condition, zero.square, backwards)
                if zero.multiplicity > 1 or mode.normalisation.rel_accuracy_bits() >= bits:
                    return mode
        zero = sharpen(condition, zero, 2 * zero.bits)
    raise CertificateError(f"the mode at {zero.value:.6g} could not be normalised")


def unit_mode(condition: Condition, zero: Enclosure) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(rightward, leftward, displacement) of a simple mode in floating point, scaled so that ⟨Φ,Ψ⟩ = 1."""
    mode = mode_at(condition, zero, 60)
    with precision(80):
        unit = mode.normalisation.mid().rsqrt()
        rightward, leftward, displacement = (
            np.array([complex(value * unit) for value in values])
            for values in (mode.rightward, mode.leftward, mode.displacement)
        )
    return rightward, leftward, displacement


def mode_values(condition: Condition, zero: Enclosure, x: np.ndarray) -> np.ndarray:
    """φ at points of the string, in floating point."""
    structure, mode = condition.structure, mode_at(condition, zero, 60)
    j, total = structure.stretch_of(x), np.zeros(len(x), dtype=complex)
    for amplitudes, distance in ((mode.rightward, x - structure.start[j]), (mode.leftward, structure.stop[j] - x)):
        amplitude = np.array([complex(a) for a in amplitudes])[j]
        with np.errstate(over="ignore", invalid="ignore"):
            wave = amplitude * kernels.travel()(zero.value, distance * structure.slowness[j])
            total += np.where(amplitude == 0, 0, wave)
    return total
