"""r and t: in floating point where that is good enough, and in ball arithmetic where it is not."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb

from derive import InputError, Problem
from derive.algebra import is_zero
from derive.waves import Entries, walk
from numerics.arithmetic import AccuracyWarning, ball, bits_for, horner, precision, to_mpc
from numerics.base import (
    MAX_DIGITS,
    NUMBER,
    Segment,
    Structure,
    exact_complex,
    kernels,
    natural_frequency,
    structure_of,
    whole_number,
)

from ._response import Drive, sweep

# Rounding errors grow with the phase and with the sharpness of a resonance. Past this factor balls take over.
_LARGEST_MAGNIFICATION = 1e7
_BLOCK, _RESCALE = 4096, 8


@dataclass(frozen=True)
class Scattering:
    """r and t at each frequency. t is None unless both ends are open, and r is None if neither is."""

    omega: Any
    reflection: Any
    transmission: Any


def coefficients(structure: Structure, omega: Any, backend: str, first: int = 0) -> tuple[Any, Any]:
    """r and t for a wave from the right, in mpmath or in balls."""
    transmission = 1
    for travel, slope, _, reflection, _ in sweep(structure, omega, Drive(), backend, first):  # noqa: B007
        transmission = transmission * travel * slope
    near, last = structure.chain.outer_delays
    number, shift = NUMBER[backend], kernels.travel(backend)
    return reflection * shift(omega, number(-2 * last)), transmission * shift(omega, number(near - last))


def _travel(omega: np.ndarray, delay: float) -> np.ndarray:
    """At real frequencies one tangent of half the phase costs far less than a complex exponential."""
    if np.iscomplexobj(omega):
        return np.asarray(kernels.travel()(omega, delay))
    half = np.tan(omega * (delay / 2))
    factor = np.empty(len(omega), dtype=complex)
    weight = 2 / (1 + half * half)
    np.subtract(weight, 1, out=factor.real)
    np.multiply(weight, half, out=factor.imag)
    return factor


def _in_floats(structure: Structure, omega: np.ndarray) -> tuple[np.ndarray, np.ndarray, Any]:
    """r and t, and about how much they magnify rounding errors.

    It is the sweep of reflections, from the far end, with each held as a ratio so that few need a division.
    """
    way, size = -1 if structure.chain.open_left else 1, np.abs(omega)
    impedance = structure.impedance[::way].tolist()
    delay = structure.uniform.delay[::way].tolist()
    causal = omega.imag.min() >= 0
    echo = np.zeros(len(omega), dtype=complex)
    level = np.ones(len(omega), dtype=complex)
    gain = 1
    sharpness: Any = 1
    for j, site in enumerate(structure.sites[::way]):
        # A bare step answers all frequencies alike.
        at = 1.0 if site.load.law.bare else omega
        numerators, denominator = kernels.junction()(at, *impedance[j : j + 2], *(fraction := site.fraction(at)))
        inverse = 1 / denominator
        back, onward, returning, forth = (numerators[n] * inverse for n in (0, 1, 3, 4))
        echo *= _travel(omega, 2 * delay[j]) if j else 0
        echo, level, before = forth * level + (onward * returning - back * forth) * echo, level - back * echo, level
        gain = gain * onward
        if np.ndim(back) == 0 and causal and abs(back) < 0.99:
            sharpness = np.maximum(sharpness, 1 / (1 - abs(back)))
        else:
            sharpness = np.maximum(sharpness, np.abs(before) / np.abs(level))
        if site.size > 1 and not site.anchored:
            # Near the roots of both its polynomials, an element's load is lost in their rounding.
            weights = 1, size * max(impedance)
            terms = sum(w * horner(np.abs(p), size) for w, p in zip(weights, site.floats, strict=False))
            sharpness = np.maximum(sharpness, terms / sum(map(np.multiply, weights, map(abs, fraction))))
        if j % _RESCALE == _RESCALE - 1 or j == structure.size - 1 or not causal:
            echo = echo * (inverse := 1 / level)
            gain = gain * inverse
            level = np.ones_like(level)
    near, last = ((way * structure.position[n] * structure.uniform.slowness[n]) for n in (0, -1)[::way])
    sharpness = sharpness * (1 + size * structure.crossing_time) + size * (abs(near) + abs(last))
    return echo * _travel(omega, -2 * last), gain * _travel(omega, near - last + structure.crossing_time), sharpness


def _through_layers(structure: Structure, omega: np.ndarray) -> tuple[np.ndarray, np.ndarray, Any]:
    """The same for any media. The state is carried from the far end, and loses digits only where it shrinks."""
    facing, phases, gain = structure.facing, [], 1
    far, near = facing.impedance[[0, -1]]
    start = (0, omega * near) if facing.anchored[0] else kernels.formula("state")(omega, far, 0, 1)

    def matrix(segment: Segment) -> Entries:
        entries, phase = segment.in_floats(omega)
        phases.append(phase)
        return entries

    fractions = [(0, 1) if site.anchored else site.fraction(omega) for site in facing.sites]
    nodes = (
        (1, 1) if site.load.law.bare else kernels.formula("node_matrix")(*pair)
        for site, pair in zip(facing.sites, fractions, strict=True)
    )
    stretches = (matrix(segment) if j else None for j, segment in enumerate(facing.segments[:-1]))
    unit, peak, loss = 1 / (near * np.abs(omega)), 0, 1
    for visit, (_, scale) in zip(walk(start, stretches, nodes), fractions, strict=True):
        gain = gain * scale
        size = (np.abs(visit.leaving[0]) + np.abs(visit.leaving[1]) * unit) / np.abs(gain)
        peak = np.maximum(peak, size)
        loss = np.maximum(loss, peak / size)
    leaving, arriving = kernels.formula("leaving_and_arriving")(omega, near, *visit.leaving)
    loss = np.maximum(loss, peak * np.abs(gain / (arriving * unit)))
    first, last = map(float, facing.chain.outer_delays)
    passing = 2j * omega * near * gain / arriving * _travel(omega, first - last)
    magnification = loss**2 * (facing.size + sum(phases)) + np.abs(omega) * (abs(first) + abs(last))
    return leaving / arriving * _travel(omega, -2 * last), passing, magnification


def _at_rest(structure: Structure) -> tuple[acb, acb]:
    """r and t as ω → 0. Every stretch then shrinks to a point, and only a steady pull or drag is felt."""
    ends = (ball(structure.exact_impedance[j]) for j in (0, -1))
    fraction = (1, 0) if structure.pinned else (ball(-sp.I * structure.drag), 1)
    numerators, denominator = kernels.junction("ball")(acb(1), *ends, *fraction)
    return acb(numerators[4]) / denominator, acb(numerators[1]) / denominator


def _towards_rest(structure: Structure, bits: int) -> tuple[acb, acb]:
    """The same for any media, at a frequency so low that it shows in none of the bits."""
    unit = ball(natural_frequency(structure))
    slow, slower = (coefficients(structure, unit * arb((1, -n * (bits + 40))), "ball") for n in (1, 2))
    reflection, transmission = (acb(0) if abs(b) < abs(a) / 1e6 else b for a, b in zip(slow, slower, strict=True))
    if structure.is_real:
        return acb(reflection.real), acb(transmission.real)
    return reflection, transmission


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
    # Taylor steps to thousands of bits take too long.
    is_graded = structure.chain.is_graded
    smallest = arb((1, -2 * wanted - (100 if is_graded else 5000)))
    for bits in ((wanted + 64 + 4 * structure.size) * 2**n for n in range(12)):
        with precision(bits):
            if frequency == 0 and structure.is_uniform:
                values = _at_rest(structure)
            elif frequency == 0:
                values = _towards_rest(structure, wanted)
            else:
                reflection, transmission = coefficients(structure, ball(frequency), "ball", max(barrier, 0))
                values = reflection, transmission if barrier < 0 else acb(0)
            # A zero has no relative accuracy, and is known only by staying inside ever smaller balls.
            zero = [v.contains(0) and v.rad() < smallest for v in values]
            if all(z or v.rel_accuracy_bits() >= wanted for v, z in zip(values, zero, strict=True)):
                return tuple(acb(0) if z else v for v, z in zip(values, zero, strict=True))
        if bits > (4 * wanted + 20_000 if not is_graded else 4 * wanted + 600):
            break
    what = "a resonance" if structure.is_uniform else "a resonance or a singular point of a layer's law"
    raise InputError(f"r and t cannot be evaluated at ω = {omega}: it is {what}, or too close to one")


def _floating(structure: Structure, omega: np.ndarray) -> np.ndarray:
    results, magnification = np.empty((2, len(omega)), dtype=complex), np.empty(len(omega))
    in_floats = _in_floats if structure.is_uniform else _through_layers
    with np.errstate(all="ignore"):
        # Blocks stay in the processor's cache.
        for part in (slice(at, at + _BLOCK) for at in range(0, len(omega), _BLOCK)):
            block = omega[part] if omega[part].imag.any() else omega[part].real.copy()
            results[0, part], results[1, part], magnification[part] = in_floats(structure, block)
    doubtful = ~(magnification < _LARGEST_MAGNIFICATION) | ~np.isfinite(results).all(axis=0)
    for n in np.flatnonzero(doubtful | (np.abs(omega) < 1e-100)):
        results[:, n] = [complex(value) for value in _precise(structure.facing, complex(omega[n]), 10)]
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
    if digits is not None:
        reflection, transmission = map(
            to_mpc, _precise(structure.facing, omega, whole_number(digits, "digits", MAX_DIGITS))
        )
    else:
        try:
            omega = np.asarray(omega, dtype=complex)
        except (TypeError, ValueError):
            raise InputError("omega must be a number, or an array of numbers") from None
        if not np.isfinite(omega).all():
            raise InputError("omega must be finite")
        flat = omega.ravel()
        omega, reflection, transmission = (
            array.reshape(omega.shape)[()] for array in (flat, *_floating(structure, flat))
        )
    return Scattering(omega, reflection, transmission if len(structure.channels) == 2 else None)
