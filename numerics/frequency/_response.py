"""The frequency-domain response of a structure, by a sweep of reflection coefficients.

Transfer matrices grow without bound along a stack. Reflection coefficients stay within the unit
disc when Im ω ≥ 0, so this form neither overflows nor cancels.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb

from derive import InputError, Problem
from derive.algebra import is_zero
from numerics.base import (
    MAX_DIGITS,
    AccuracyWarning,
    Structure,
    ball,
    bits_for,
    exact_complex,
    horner,
    kernels,
    precision,
    structure_of,
    to_mpc,
    to_mpmath,
    whole_number,
)

_NUMBER: dict[str, Callable[[sp.Expr], Any]] = {"numpy": float, "mpmath": to_mpmath, "ball": ball}
# Rounding errors grow with the phase and with the sharpness of a resonance. Past this factor balls take over.
_LARGEST_MAGNIFICATION = 1e7
Waves = tuple[Any, Any]


@dataclass(frozen=True)
class Drive:
    """What acts on each node: waves that arrive from the left and from the right, and Q times a force."""

    from_left: Mapping[int, Any] = field(default_factory=dict)
    from_right: Mapping[int, Any] = field(default_factory=dict)
    force: Mapping[int, Any] = field(default_factory=dict)


def _sweep(structure: Structure, omega: Any, drive: Drive, backend: str, first: int = 0) -> Iterator[tuple[Any, ...]]:
    """For each node, its outgoing waves as linear functions of the one wave yet unknown, from the right.

    Yields the travel factor and the reverberation of the stretch before it, then (slope, constant) each way.
    """
    precise, number = backend != "numpy", _NUMBER[backend]
    reflection, emitted = 0, 0
    for j in range(first, structure.size):
        sides = map(number, structure.exact_impedance[j : j + 2]) if precise else structure.sides(j)
        fraction = structure.sites[j].fraction(omega, number if precise else None)
        numerators, denominator = kernels.junction(backend)(omega, *sides, *fraction)
        inverse = 1 / denominator
        back, across_left, pushed_left, across_right, forth, pushed_right = (n * inverse for n in numerators)
        delay = number(structure.exact_delay[j]) if precise else structure.delay[j]
        travel = kernels.travel(backend)(omega, delay)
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
        yield travel, reverberation, slope, constant, reflection, emitted


def respond(structure: Structure, omega: np.ndarray, drive: Drive) -> tuple[np.ndarray, np.ndarray]:
    """The (rightward, leftward) waves that the nodes send into each stretch, indexed [stretch, ω]."""
    rightward, leftward = np.zeros((2, structure.size + 1, len(omega)), dtype=complex)
    nodes = list(_sweep(structure, omega, drive, "numpy"))
    returning = 0
    for j in reversed(range(structure.size)):
        travel, _, slope, constant, reflection, emitted = nodes.pop()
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
    from_left, from_right = (waves[n][j + n] * kernels.travel()(omega, structure.delay[j + n]) for n in (0, 1))
    fraction = structure.sites[j].fraction(omega)
    return np.asarray(kernels.formula("node_amplitude")(omega, *structure.sides(j), *fraction, from_left, from_right))


@dataclass(frozen=True)
class Scattering:
    """r and t at each frequency. t is None unless both ends are open, and r is None if neither is."""

    omega: Any
    reflection: Any
    transmission: Any


def coefficients(structure: Structure, omega: Any, backend: str, first: int = 0) -> tuple[Any, Any, Any]:
    """r and t for a wave from the right and, for arrays, about how much they magnify rounding errors."""
    transmission, sharpness = 1, 1
    for travel, reverberation, slope, _, reflection, _ in _sweep(structure, omega, Drive(), backend, first):  # noqa: B007
        transmission = transmission * travel * slope
        if backend == "numpy":
            sharpness = np.maximum(sharpness, np.abs(reverberation))
    near, last = (structure.chain.nodes[j].at * structure.exact_slowness[j] for j in (0, -1))
    number, shift = _NUMBER[backend], kernels.travel(backend)
    if backend == "numpy":
        phase = np.abs(omega)
        for site in (site for site in structure.sites if site.size > 1 and not site.anchored):
            # Near the roots of both its polynomials, an element's load is lost in their rounding.
            weights = 1, phase * structure.impedance.max()
            terms = sum(w * horner(np.abs(p), phase) for w, p in zip(weights, site.floats, strict=False))
            sharpness = np.maximum(sharpness, terms / sum(map(np.multiply, weights, map(abs, site.fraction(omega)))))
        sharpness = sharpness * (1 + phase * structure.crossing_time) + phase * (abs(float(near)) + abs(float(last)))
    return reflection * shift(omega, number(-2 * last)), transmission * shift(omega, number(near - last)), sharpness


def _at_rest(structure: Structure) -> tuple[acb, acb]:
    """r and t as ω → 0. Every stretch then shrinks to a point, and only a steady pull or drag is felt."""
    ends = (ball(structure.exact_impedance[j]) for j in (0, -1))
    fraction = (1, 0) if structure.pinned else (ball(-sp.I * structure.drag), 1)
    numerators, denominator = kernels.junction("ball")(acb(1), *ends, *fraction)
    return acb(numerators[4]) / denominator, acb(numerators[1]) / denominator


def _last_barrier(structure: Structure, frequency: sp.Expr) -> int:
    """The last node that holds the string exactly still. A mode trapped behind it would make r and t 0/0."""
    for j, site in reversed(list(enumerate(structure.sites))):
        with precision(128):
            possible = site.size > 1 and acb(site.fraction(ball(frequency), ball)[1]).contains(0)
        if possible and is_zero(horner(site.exact[1], -sp.I * frequency)):
            return j
    return -1


def _precise(structure: Structure, omega: Any, digits: int) -> tuple[acb, ...]:
    """r and t in ball arithmetic, at a precision that is raised until they are good to so many digits."""
    frequency, wanted = exact_complex(omega, "omega"), bits_for(digits + 10)
    barrier = _last_barrier(structure, frequency)
    for bits in ((wanted + 64 + 4 * structure.size) * 2**n for n in range(12)):
        with precision(bits):
            if frequency == 0:
                values = _at_rest(structure)
            else:
                reflection, transmission, _ = coefficients(structure, ball(frequency), "ball", max(barrier, 0))
                values = reflection, transmission if barrier < 0 else acb(0)
            # A zero has no relative accuracy, and is known only by staying inside ever smaller balls.
            zero = [v.contains(0) and v.rad() < arb((1, -2 * wanted - 5000)) for v in values]
            if all(z or v.rel_accuracy_bits() >= wanted for v, z in zip(values, zero, strict=True)):
                return tuple(acb(0) if z else v for v, z in zip(values, zero, strict=True))
        if bits > 4 * wanted + 20_000:
            break
    raise InputError(f"r and t cannot be evaluated at ω = {omega}: it is a resonance, or too close to one")


def _floating(structure: Structure, omega: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        *pair, magnification = coefficients(structure, omega, "numpy")
    results = np.array(pair)
    doubtful = ~(magnification < _LARGEST_MAGNIFICATION) | ~np.isfinite(results).all(axis=0)
    for n in np.flatnonzero(doubtful | (np.abs(omega) < 1e-100)):
        results[:, n] = [complex(value) for value in _precise(structure, complex(omega[n]), 10)]
    if not (fits := np.isfinite(results[: len(structure.channels)]).all(axis=0)).all():
        warnings.warn(
            f"r or t overflows a float at ω = {omega[~fits][0]:g}, as it grows exponentially off the real axis: "
            "ask for digits to get its value",
            AccuracyWarning,
            stacklevel=3,
        )
    return results


def scattering(problem: Problem, omega: Any, *, digits: int | None = None) -> Scattering:
    """r(ω) and t(ω), for a wave from the left if that end is open, with phases referred to x = 0.

    ``omega`` is a real or complex number or array. With ``digits`` it is one number, and the
    results are mpmath numbers.

    >>> from derive import Scatterer
    >>> print(f"{scattering(Problem(scatterers=[Scatterer(0, mass=2)]), 1).transmission:.3f}")
    0.500+0.500j
    """
    structure = structure_of(problem)
    if structure.closed:
        return Scattering(omega, None, None)
    facing = structure.facing
    if digits is not None:
        reflection, transmission = map(to_mpc, _precise(facing, omega, whole_number(digits, "digits", MAX_DIGITS)))
    else:
        try:
            omega = np.asarray(omega, dtype=complex)
        except (TypeError, ValueError):
            raise InputError("omega must be a number, or an array of numbers") from None
        if not np.isfinite(omega).all():
            raise InputError("omega must be finite")
        flat = omega.ravel()
        omega, reflection, transmission = (array.reshape(omega.shape)[()] for array in (flat, *_floating(facing, flat)))
    return Scattering(omega, reflection, transmission if len(structure.channels) == 2 else None)
