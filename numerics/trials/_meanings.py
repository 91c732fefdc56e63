"""What the letters of the general theory stand for on a sample."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from derive import x
from numerics.data import Force, Initial
from numerics.motion import solve

from ._evaluation import Probe, rule
from ._sample import Array, Sample


class Bump(NamedTuple):
    """A Gaussian displacement that travels with a ``velocity``, and has a ``push`` of its own shape besides."""

    centre: float
    width: float
    height: float
    velocity: float = 0
    push: float = 0

    def shape(self, at: Any, exp: Callable[[Any], Any] = np.exp) -> Any:
        return exp(-(((at - self.centre) / self.width) ** 2) / 2)

    def speed(self, at: Any, exp: Callable[[Any], Any] = np.exp) -> Any:
        return (self.velocity * self.height * (at - self.centre) / self.width**2 + self.push) * self.shape(at, exp)

    def transform(self, k: Array) -> Array:
        """∫ displacement·e^{−ikx} dx."""
        return self.height * self.width * np.sqrt(2 * np.pi) * np.exp(-1j * k * self.centre - (k * self.width) ** 2 / 2)


@dataclass(frozen=True)
class Motion:
    """The motion from some bumps and a force, by the standard method, which steps in time."""

    sample: Sample
    bumps: tuple[Bump, ...] = ()
    force: tuple[float, sp.Expr] | None = None

    def f(self, _: Probe, at: Array) -> Array:
        return sum(bump.height * bump.shape(at) for bump in self.bumps)

    def g(self, _: Probe, at: Array) -> Array:
        return sum(bump.speed(at) for bump in self.bumps)

    def u(self, _: Probe, at: float, time: Array) -> Array:
        f = sp.Add(*(bump.height * bump.shape(x, sp.exp) for bump in self.bumps))
        g = sp.Add(*(bump.speed(x, sp.exp) for bump in self.bumps))
        forces = [Force(*self.force)] if self.force else []
        solution = solve(self.sample.problem, Initial(f, g), at, np.ravel(time), forces=forces, method="standard")
        return solution.u.reshape(np.shape(time))

    def u_hat(self, point: Probe, at: float, omega: Array) -> Array:
        """The transform, from the Green's function."""
        sample, total = self.sample, 0
        for j, y in enumerate(sample.nodes):
            source = sample.masses[j] * (self.g(point, y) - 1j * omega * self.f(point, y))
            total = total + sample.green(at, y, omega) * (source + sample.dashpots[j] * self.f(point, y))
        omega = np.expand_dims(omega, -1)
        for start, stop in pairwise(sorted((-point.reach, *sample.nodes, at, point.reach))):
            places, weights = rule(start, stop)
            density = sample.densities[sample.stretch_at(start / 2 + stop / 2)]
            source = density * (self.g(point, places) - 1j * omega * self.f(point, places))
            total = total + (weights * source * sample.green(at, places, omega)).sum(axis=-1)
        return total

    def amplitude(self, channel: int, omega: Array) -> Array:
        """The transform of the pulse that comes in along one end."""
        bump = self.bumps[0 if channel < 0 else -1]
        return bump.transform(omega / bump.velocity) / (2 * np.pi * abs(bump.velocity))

    def energy(self, point: Probe) -> float:
        """Of bumps that lie within one stretch."""
        y, weights = rule(-point.reach, point.reach)
        j = self.sample.stretch_at(self.bumps[0].centre)
        slope = sum(-bump.height * (y - bump.centre) / bump.width**2 * bump.shape(y) for bump in self.bumps)
        return float(
            weights @ (self.sample.tensions[j] * slope**2 + self.sample.densities[j] * self.g(point, y) ** 2) / 2
        )

    def meanings(self) -> dict[str, Any]:
        return {"u": self.u, "f": self.f, "g": self.g, "A": lambda p, omega: self.amplitude(p.channel, omega)}


def incoming(sample: Sample, push: float = 0) -> Motion:
    """A pulse on each open end, heading for the structure."""
    return Motion(sample, (Bump(-4.5, 0.6, 1, sample.speed(0), push), Bump(5.6, 0.6, 0.7, -sample.speed(sample.last))))


def response(point: Probe, at: Array, omega: Array) -> Array:
    return point.sample.response(point.channel, point.stretch, point.position(at), omega)


def harmonic(point: Probe, at: Array, time: Array) -> Array:
    return response(point, at, 1.7) * np.exp(-1.7j * time)


def mode(point: Probe, at: Array, omega: Array = None) -> Array:
    """It is 1 at the last node of an open sample. At another frequency than the pole, it suits only the left end."""
    sample = point.sample
    omega = point.letter("omega_n") if omega is None else omega
    scale = 1 if sample.is_closed else sample.suiting(-1, sample.last, sample.nodes[-1], omega)[0]
    if point.stretch == sample.last and not sample.is_closed:
        # Rounding would bring in a little of the incoming wave.
        return sample.suiting(1, sample.last, point.position(at), omega)[0]
    return sample.suiting(-1, point.stretch, point.position(at), omega)[0] / scale


def defect(point: Probe, omega: Array) -> Array:
    sample = point.sample
    phi, pull = sample.suiting(-1, sample.last, sample.nodes[-1], omega)
    return 1j * omega * sample.impedance(sample.last) - pull / phi


def piecewise(meaning: Callable[..., Array]) -> Callable[..., Array]:
    """A function of position, for points that lie on more than one stretch."""

    def anywhere(point: Probe, at: Array, *more: Array) -> Array:
        each = [meaning(replace(point, stretch=j), at, *more) for j in point.sample.stretches]
        return np.choose(point.sample.stretch_at(at), each)

    return anywhere


def lagging_body(point: Probe) -> float:
    """Where a free body of mass 2 gets to, if another is tied to it by a dashpot, and both start to move."""
    from scipy.linalg import expm

    mass, drag = point.letter("hung"), 3
    if not mass:
        return float(0.4 + 0.7 * point.letter("time"))
    rates = np.array([[0, 0, 1, 0], [0, 0, 0, 1], [0, 0, -drag / 2, drag / 2], [0, 0, drag / mass, -drag / mass]])
    return float((expm(rates * point.letter("time")) @ [0.4, 0.9, 0.7, -0.2])[0])


def lagging_letters(mass: float) -> dict[str, Any]:
    lag = -(mass**2) / 3
    sums = {"m_all": 2 + mass, "f_all": (2 + mass) * 0.4 - 0.2 * lag, "g_all": 2 * 0.7 - 0.2 * mass}
    return sums | {"m_lag": lag, "hung": mass, "u_static": lagging_body, "time": 20.0}


USUAL: dict[str, Any] = {
    "x": 0.7,
    "time": 0.9,
    "omega": 1.9,
    "T": lambda point: point.sample.tensions[point.stretch],
    "mu": lambda point: point.sample.densities[point.stretch],
    "M_j": lambda point: point.sample.masses[point.node],
    "b_j": lambda point: point.sample.dashpots[point.node],
    "K_j": lambda point: point.sample.springs[point.node],
    "Z_sent": lambda point: point.sample.impedance(0 if point.channel < 0 else point.sample.last),
    "u_breve": response,
    "phi": mode,
    "omega_n": lambda point: point.sample.poles[0],
    "u_trapped": 0,
}
