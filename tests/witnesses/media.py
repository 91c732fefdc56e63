"""Hostile requests with graded, lossy, dispersive or active layers, each with an answer found another way."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

import gemsem as gs

from .hostile import Draw, Request, any_chain, driven_or_closed_chain, is_lossy_at_points, lone_element, short
from .pulses import SHAPES, SMOOTH

x, omega = gs.x, gs.omega


def _exact(value):
    return sp.Rational(str(short(value, 3)))


@dataclass(frozen=True)
class Warped:
    """The motion of a uniform string, seen in a coordinate that is stretched between two places."""

    truth: object
    place: object
    is_inside: bool

    def field(self, points, t, order=0):
        return self.truth.field(self.place(points) + 0.0, t, order)

    def coordinates(self, t):
        return self.truth.coordinates(t)

    def energies(self, t):
        return self.truth.energies(t) if self.is_inside else {}


def warped(draw, shapes):
    """Where the place is y(x), the tension T/y′ and the density μy′ make the same string."""
    request = draw.one_of((lone_element, any_chain, driven_or_closed_chain))(draw, shapes)
    problem, layers = request.problem, request.problem.layers
    nodes = {part.at for part in (*problem.scatterers, problem.left, problem.right) if part}
    nodes |= {edge for layer in layers for edge in (layer.start, layer.stop)}
    places = sorted(nodes | {force.at for force in request.forces})
    places = places if problem.left else [places[0] - _exact(3 * draw.metre), *places]
    gaps = [(a, b) for a, b in pairwise(places) if not any(k.start <= a < k.stop for k in layers)]
    start, stop = draw.one_of(gaps)
    share, bend = (x - start) / (stop - start), _exact(draw.rng.uniform(-0.8, 0.8))
    y = x + bend * (stop - start) * draw.one_of((share * (1 - share), sp.sin(sp.pi * share) / sp.pi))
    layer = gs.Layer(start, stop, problem.density * y.diff(x), problem.tension / y.diff(x))
    whole = sp.Piecewise((x, x < start), (y, x < stop), (x, True))
    f, g = (sp.S(e).xreplace({x: whole}) for e in (request.initial.displacement, request.initial.velocity))
    initial = replace(request.initial, displacement=f, velocity=g)
    truth = Warped(
        request.truth, sp.lambdify(x, whole), min(nodes) <= start and stop <= max(nodes) and not request.forces
    )
    return replace(request, problem=replace(problem, layers=[*layers, layer]), initial=initial, truth=truth)


@dataclass(frozen=True)
class Shooting:
    """A Gaussian pulse from the left, as a Fourier integral over solutions that SciPy carries from the right.

    ``parts`` are its layers and scatterers, from left to right, with a layer for each plain gap.
    """

    problem: object
    parts: list
    centre: float
    width: float
    growth: float

    def _across(self, layer, frequencies, state, points):
        tension = (layer.tension or self.problem.tension) - sp.I * omega * (layer.viscosity or 0)
        load = (layer.spring or 0) - sp.I * omega * (layer.damping or 0)
        laws = sp.lambdify((x, omega), (1 / tension, load - omega**2 * (layer.density or self.problem.density)))
        unit = np.abs(frequencies) * float(sp.sqrt(self.problem.tension * self.problem.density))
        start, length = float(layer.stop), float(layer.start - layer.stop)

        def slopes(share, both):
            (p, q), (phi, w) = laws(start + share * length, frequencies), np.split(both, 2)
            return length * np.r_[p * unit * w, q * phi / unit]

        # Each leg ends on a point, since interpolation between steps is less accurate.
        both, here, values = np.r_[state[0], state[1] / unit], 0.0, {}
        for point in sorted({*points[(points >= float(layer.start)) & (points <= start)], float(layer.start)})[::-1]:
            there = (point - start) / length
            both = solve_ivp(slopes, (here, there), both, "DOP853", rtol=3e-14, atol=1e-15).y[:, -1]
            here, values[point] = there, both[: len(unit)]
        return (both[: len(unit)], both[len(unit) :] * unit), values

    def field(self, points, t, order=0):
        problem, last = self.problem, t.max()
        speed, impedance = (float(sp.sqrt(problem.tension * problem.density**n)) for n in (-1, 1))
        step = 2 * np.pi / (13 * last + 8 * self.width / speed)
        frequencies = np.arange(step / 2, 12.5 * speed / self.width, step) + 1j * (self.growth + 2.5 / last)
        k, ones = frequencies / speed, np.ones_like(frequencies)
        right = float(getattr(self.parts[-1], "stop", None) or getattr(self.parts[-1], "at", 0))
        values = {point: np.exp(1j * k * (point - right)) for point in points[points >= right]}
        state = ones, 1j * frequencies * impedance * (problem.right is None)
        if isinstance(problem.right, gs.Anchor):
            state = 0 * ones, frequencies * impedance
        for part in self.parts[::-1]:
            if isinstance(part, gs.Layer):
                state, inside = self._across(part, frequencies, state, points)
                values |= inside
            else:
                load = float(part.spring) - 1j * frequencies * float(part.damping) - frequencies**2 * float(part.mass)
                state = state[0], state[1] - load * state[0]
        arriving, leaving = ((state[0] + side * state[1] / (1j * frequencies * impedance)) / 2 for side in (1, -1))
        values |= {point: leaving * np.exp(-1j * k * point) for point in points[points < 0]}
        pulse = np.sqrt(np.pi) * self.width / speed * np.exp(-((k * self.width / 2) ** 2) - 1j * k * self.centre)
        waves = np.exp(-1j * np.outer(t, frequencies)) * (
            (-1j * frequencies) ** order * pulse / arriving * step / np.pi
        )
        phase = (points - self.centre - speed * t[:, None]) / self.width
        incident = np.exp(-(phase**2)) * (2 * phase * speed / self.width) ** order * (points < 0)
        return (waves @ np.transpose([values[point] for point in points])).real + incident

    def energies(self, t):
        return {}


def _profile(draw, share):
    """Something positive, of a size near 1."""
    a = _exact(draw.rng.uniform(0.2, 0.9))
    shapes = (1 + 3 * a * share, sp.exp(-2 * a * share), 1 + a * sp.sin(9 * share), 1 / (1 + 30 * a * (share - a) ** 2))
    return draw.one_of((sp.S.One, sp.S.One, *shapes, sp.sqrt(share + a / 8)))


def _memory(draw, share):
    """A Lorentz, Drude or Debye term."""
    frequency = omega * _exact(draw.time)
    strength, own, loss = (_exact(draw.size(*span)) for span in ((0.3, 20), (0.5, 30), (1e-3, 3)))
    below = draw.one_of((own - frequency**2, own - frequency**2, -(frequency**2), own * (1 + share)))
    return strength / (below - sp.I * loss * draw.one_of((1, 1, 1, 1 + share)) * frequency)


def _layer(draw, start, stop, sign):
    share = (x - start) / (stop - start)

    def value(unit, low, high, chance):
        return _exact(unit * draw.size(low, high)) * _profile(draw, share) if draw.chance(chance) else None

    density, tension = value(draw.density, 0.3, 5, 1), value(draw.tension, 0.5, 3, 0.5)
    if sign < 0:
        # These bound the growth.
        spring, damping = (density * _exact(draw.rng.uniform(-0.2, 0.1) / draw.time**n) for n in (2, 1))
        return gs.Layer(start, stop, density, tension, spring * int(draw.chance(0.8)), damping * int(draw.chance(0.5)))
    for _ in range(draw.one_of((0, 0, 0, 1, 1, 2))):
        density += _exact(draw.density) * _memory(draw, share)
    if tension is not None and draw.chance(0.2):
        tension *= 1 - sp.Rational(1, 2) / (1 - sp.I * omega * _exact(draw.time * draw.size(0.01, 10)))
    spring, damping = (value(draw.unit(power) / draw.metre, 1e-3, 100, 0.4) for power in (-1, 0))
    return gs.Layer(start, stop, density, tension, spring, damping, value(draw.tension * draw.time, 1e-4, 10, 0.25))


def _met_by_a_pulse(draw, sign):
    parts, here, growth = [], sp.S.Zero, 0
    for n in range(draw.one_of((1, 1, 2, 3))):
        stop = here + _exact(draw.metre * draw.one_of((draw.size(0.3, 1.5), draw.size(1e-4, 1.5))))
        if draw.chance(0.4) or (sign < 0 and not n):
            mass, spring, damping = (_exact(draw.unit(power) * draw.size(0.01, 10)) for power in (1, -1, 0))
            if sign < 0:
                spring, damping = (mass * _exact(draw.rng.uniform(-0.2, 0) / draw.time**m) for m in (2, 1))
            parts.append(gs.Scatterer(here, mass, spring, damping * int(draw.chance(0.5))))
        plain = (n or sign < 0) and draw.chance(0.25)
        parts.append(gs.Layer(here, stop, draw.density) if plain else _layer(draw, here, stop, sign))
        here, growth = stop, 0.56 / draw.time if sign < 0 else 0
    end = draw.one_of((None, None, gs.Anchor, gs.FreeEnd))
    problem = gs.Problem(
        scatterers=[part for part in parts if isinstance(part, gs.Scatterer)],
        layers=[part for part in parts if isinstance(part, gs.Layer)],
        right=end and end(here),
        tension=draw.tension,
        density=draw.density,
    )
    width = _exact(draw.metre * draw.size(0.25, 0.6 if sign < 0 else 1))
    initial, width = gs.Initial(sp.exp(-((x / width + 7) ** 2)), "rightward"), float(width)
    points = np.r_[draw.some(-6 * draw.metre, 0, 4), draw.some(0, float(here), 4), -6.5 * width]
    points = points if end else np.r_[points, float(here) + draw.some(0, 3 * draw.metre, 3)]
    t = np.r_[0, 7 * width / draw.speed + draw.some(-1, 7, 4) * draw.time]
    return Request(
        problem, initial, points, t, Shooting(problem, parts, -7 * width, width, growth), 1, draw.speed / width
    )


def layered_request(seed):
    draw = Draw(seed)
    method, tolerance = (
        draw.one_of(("resolvent", "resolvent", "standard", "auto", "auto", "gem", "sem")),
        10.0 ** -draw.one_of(range(3, 10)),
    )
    request = _met_by_a_pulse(draw, 1) if seed % 12 else warped(draw, SMOOTH if draw.chance(0.5) else tuple(SHAPES))
    return _with_method(request, method, tolerance)


def active_request(seed):
    draw = Draw(seed)
    method, tolerance = (
        draw.one_of(("resolvent", "resolvent", "standard", "auto", "auto", "gem", "sem")),
        10.0 ** -draw.one_of(range(3, 9)),
    )
    return _with_method(_met_by_a_pulse(draw, -1), method, tolerance)


def _with_method(request, method, tolerance):
    """A method that does not apply gives way to the resolvent."""
    problem = request.problem
    is_singular = any(k.viscosity or sp.Tuple(k.density or 0, k.tension or 0).has(omega) for k in problem.layers)
    is_lossy = (problem.scatterers and is_lossy_at_points(replace(problem, layers=[]))) or any(
        k.damping for k in problem.layers
    )
    if method in ("gem", "sem") and (request.forces or is_singular):
        method = "resolvent"
    if method == "gem" and (is_lossy or (problem.left and problem.right)):
        method = "resolvent"
    return replace(request, method=method, tolerance=tolerance)
