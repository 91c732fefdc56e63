"""The frequency-domain response of a structure, by a sweep of reflection coefficients.

Transfer matrices grow without bound along a stack. Reflection coefficients stay within the unit
disc when Im ω ≥ 0, so this form neither overflows nor cancels.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import mpmath
import numpy as np

from derive import InputError, Problem

from . import _kernels
from ._kernels import GUARD_DIGITS, to_mpmath
from ._limits import MAX_DIGITS, whole_number
from ._structure import Structure, structure_of


@dataclass(frozen=True)
class Drive:
    """What acts on each node: waves that arrive from the left and from the right, and forces."""

    from_left: Mapping[int, Any] = field(default_factory=dict)
    from_right: Mapping[int, Any] = field(default_factory=dict)
    force: Mapping[int, Any] = field(default_factory=dict)


def _sweep(structure: Structure, omega: Any, drive: Drive, backend: str) -> Iterator[tuple[Any, ...]]:
    """For each node, its outgoing waves as linear functions of the one wave yet unknown, from the right.

    Yields the travel factor of the stretch before it, then (slope, constant) leftward and rightward.
    """
    precise = backend == "mpmath"
    reflection, emitted = 0, 0
    for j in range(structure.size):
        node = map(to_mpmath, structure.exact_node(j)) if precise else structure.float_node(j)
        numerators, denominator = _kernels.junction(structure.anchored[j], backend)(omega, *node)
        inverse = 1 / denominator
        back, across_left, pushed_left, across_right, forth, pushed_right = (n * inverse for n in numerators)
        delay = to_mpmath(structure.exact_delay[j]) if precise else structure.delay[j]
        travel = _kernels.travel(backend)(omega, delay)
        echo = reflection * travel * travel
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


def respond(structure: Structure, omega: np.ndarray, drive: Drive) -> tuple[np.ndarray, np.ndarray]:
    """The (rightward, leftward) waves that the nodes send into each stretch, indexed [stretch, ω]."""
    rightward, leftward = np.zeros((2, structure.size + 1, len(omega)), dtype=complex)
    nodes = list(_sweep(structure, omega, drive, "numpy"))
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


def at_nodes(structure: Structure, omega: np.ndarray, waves: tuple[np.ndarray, np.ndarray], j: int) -> np.ndarray:
    """The displacement of node j."""
    return waves[0][j + 1] + waves[1][j + 1] * _kernels.travel()(omega, structure.delay[j + 1])


@dataclass(frozen=True)
class Scattering:
    """r and t at each frequency. ``transmission`` is None when only one end is open."""

    omega: Any
    reflection: Any
    transmission: Any


def coefficients(structure: Structure, omega: Any, backend: str) -> tuple[Any, Any]:
    """r and t for a wave from the right."""
    transmission = 1
    for travel, slope, _, reflection, _ in _sweep(structure, omega, Drive(), backend):  # noqa: B007
        transmission = transmission * travel * slope
    first, last = (structure.chain.nodes[j].at * structure.exact_slowness[j] for j in (0, -1))
    number = to_mpmath if backend == "mpmath" else float
    shift = _kernels.travel(backend)
    return reflection * shift(omega, number(-2 * last)), transmission * shift(omega, number(first - last))


def _precise(structure: Structure, omega: Any, digits: int) -> tuple[Any, Any]:
    """Raise the precision until two runs agree."""
    previous = None
    for working in ((digits + GUARD_DIGITS) * 2**n for n in range(7)):
        with mpmath.workdps(working):
            # The junction formula is 0/0 at ω = 0, so its limit is taken there.
            frequency = to_mpmath(omega) or mpmath.mpf(10) ** -(working // 2)
            try:
                current = coefficients(structure, frequency, "mpmath")
            except ZeroDivisionError:
                continue
            tiny = mpmath.mpf(10) ** -digits
            floor = 1 if omega == 0 else tiny**20
            if previous and all(
                abs(a - b) <= tiny * max(abs(a), floor) for a, b in zip(current, previous, strict=True)
            ):
                return tuple(mpmath.chop(c, tiny) for c in current) if omega == 0 else current
            previous = current
    raise InputError(f"r and t cannot be evaluated at ω = {omega}: it is a resonance, or too close to one")


def scattering(problem: Problem, omega: Any, *, digits: int | None = None) -> Scattering:
    """r(ω) and t(ω), for a wave from the left if that end is open, with phases referred to x = 0.

    ``omega`` is a real or complex number or array. With ``digits`` it is one number, and the
    results are mpmath numbers.

    >>> from derive import Scatterer
    >>> print(f"{scattering(Problem(scatterers=[Scatterer(0, mass=2)]), 1).transmission:.3f}")
    0.500+0.500j
    """
    structure = structure_of(problem)
    facing = structure.facing
    if digits is not None:
        reflection, transmission = _precise(facing, omega, whole_number(digits, "digits", MAX_DIGITS))
    else:
        omega = np.asarray(omega, dtype=complex)
        if not np.isfinite(omega).all():
            raise InputError("omega must be finite")
        flat = omega.ravel()
        with np.errstate(all="ignore"):
            results = np.array(coefficients(facing, flat, "numpy"))
        for n in np.flatnonzero(~np.isfinite(results).all(axis=0)):
            results[:, n] = [complex(value) for value in _precise(facing, complex(flat[n]), 17)]
        omega, reflection, transmission = (array.reshape(omega.shape)[()] for array in (flat, *results))
    return Scattering(omega, reflection, transmission if len(structure.channels) == 2 else None)
