"""The frequency-domain response of a structure, by a sweep of reflection coefficients.

Transfer matrices grow without bound along a stack. Reflection coefficients stay within the unit
disc when Im ω ≥ 0, so this form neither overflows nor cancels.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from numerics.base import (
    NUMBER,
    Structure,
    kernels,
)

Waves = tuple[Any, Any]


@dataclass(frozen=True)
class Drive:
    """What acts on each node: waves that arrive from the left and from the right, and Q times a force."""

    from_left: Mapping[int, Any] = field(default_factory=dict)
    from_right: Mapping[int, Any] = field(default_factory=dict)
    force: Mapping[int, Any] = field(default_factory=dict)


def sweep(structure: Structure, omega: Any, drive: Drive, backend: str, first: int = 0) -> Iterator[tuple[Any, ...]]:
    """For each node, its outgoing waves as linear functions of the one wave yet unknown, from the right.

    Yields the travel factor of the stretch before it, then (slope, constant) each way.
    """
    precise, number = backend != "numpy", NUMBER[backend]
    reflection, emitted = 0, 0
    for j in range(first, structure.size):
        sides = map(number, structure.exact_impedance[j : j + 2]) if precise else structure.sides(j)
        fraction = structure.sites[j].fraction(omega, number if precise else None)
        numerators, denominator = kernels.junction(backend)(omega, *sides, *fraction)
        inverse = 1 / denominator
        back, across_left, pushed_left, across_right, forth, pushed_right = (n * inverse for n in numerators)
        travel, echo = structure.segments[j].seen_through(omega, reflection, backend)
        arriving = emitted * travel + drive.from_left.get(j, 0)
        reverberation = 1 / (1 - back * echo)
        slope = across_left * reverberation
        reflection = forth + across_right * echo * slope
        force, extra = drive.force.get(j, 0), drive.from_right.get(j, 0)
        constant = (back * arriving + pushed_left * force) * reverberation
        emitted = across_right * (arriving + echo * constant) + pushed_right * force
        if j in drive.from_right:
            constant, emitted = constant + slope * extra, emitted + reflection * extra
        yield travel, slope, constant, reflection, emitted


def respond(structure: Structure, omega: Any, drive: Drive, backend: str = "numpy") -> tuple[np.ndarray, np.ndarray]:
    """The (rightward, leftward) waves that the nodes send into each stretch, indexed [stretch, ω]."""
    shape = (2, structure.size + 1, *np.shape(omega))
    rightward, leftward = np.zeros(shape, dtype=complex if backend == "numpy" else object)
    nodes = list(sweep(structure, omega, drive, backend))
    returning = 0
    for j in reversed(range(structure.size)):
        travel, slope, constant, reflection, emitted = nodes.pop()
        rightward[j + 1] = reflection * returning + emitted
        leftward[j] = slope * returning + constant
        returning = leftward[j] * travel
    return rightward, leftward


def eigenfunction(structure: Structure, omega: np.ndarray, channel: int) -> tuple[np.ndarray, np.ndarray]:
    """The waves on each stretch when a unit wave, with its phase at the outer node, comes along a channel."""
    drive = Drive(from_right={structure.size - 1: 1}) if channel else Drive(from_left={0: 1})
    rightward, leftward = respond(structure, omega, drive)
    (leftward if channel else rightward)[channel] = 1
    return rightward, leftward


def amplitude_at(structure: Structure, omega: np.ndarray, waves: Waves, j: int) -> np.ndarray:
    """The multiple of its shape that node j takes, under the waves that reach it."""
    from_left, from_right = (waves[n][j + n] * kernels.travel()(omega, structure.uniform.delay[j + n]) for n in (0, 1))
    fraction = structure.sites[j].fraction(omega)
    return np.asarray(kernels.formula("node_amplitude")(omega, *structure.sides(j), *fraction, from_left, from_right))
