"""The exact motion of any chain, ray by ray, for data that is piecewise a sum of polynomials times exponentials.

It reads only the values in a problem. With A the waves that arrive at a node, its coordinates obey

    (s²M + s(B + (Z_l + Z_r) e eᵀ) + K) q = e (2s Z_l A_l + 2s Z_r A_r + force) + (sM + B) q(0) + M q̇(0),

and it sends u − A into each side. The sums cancel heavily, so they are done in balls, to as many bits as they need.
"""

import heapq
import math
from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import flint
import numpy as np
import sympy as sp
from flint import acb, acb_poly
from sympy.polys.matrices import DomainMatrix

import gemsem as gs

from . import signals
from .pulses import Pulse
from .signals import Filter, delayed, number, pole_at, running_product, s, seconds, slope, summed, ticks, values

y = sp.Symbol("y")
# The text; and for each part its range of y, its polynomial, and the wavenumber of a cosine that multiplies that.
WINDOWS = {
    "triangle": ("max(0, 1 - abs(y))", [(-1, 0, 1 + y, 0), (0, 1, 1 - y, 0)]),
    "box": ("(-1 < y < 1)", [(-1, 1, 1, 0)]),
    "bump": ("(abs(y) < 1)*(1 - y^2)^2", [(-1, 1, (1 - y**2) ** 2, 0)]),
    "bell": ("(abs(y) < 4)*(1 - y^2/16)^16", [(-4, 4, (1 - y**2 / 16) ** 16, 0)]),
    "burst": ("(abs(y) < 4)*(1 - y^2/16)^12*cos(5*y)", [(-4, 4, (1 - y**2 / 16) ** 12, 5)]),
}
SMOOTH_WINDOWS = ("bell", "burst")
# In products of two terms.
_MOST_WORK_ON_ENERGIES = 400_000


def exact(value):
    return sp.Rational(repr(float(value))) if isinstance(value, float) else sp.S(value)


def rational(value):
    return value if value.is_Rational else sp.Rational(str(sp.N(value, 80)))


@dataclass(frozen=True)
class Window(Pulse):
    @property
    def text(self):
        return f"({self.height!r})*" + WINDOWS[self.shape][0].replace("y", f"((x - ({self.centre!r}))/{self.width!r})")

    def passing(self, origin, speed, duration=sp.oo):
        """The signal that is its value at origin + speed·t, until the duration is over."""
        start, rate = (origin - exact(self.centre)) / exact(self.width), speed / exact(self.width)
        parts = []
        for low, high, polynomial, wavenumber in WINDOWS[self.shape][1]:
            first, last = sorted((edge - start) / rate for edge in (low, high))
            first, last = max(first, 0), min(last, duration)
            in_y = acb_poly([number(c * exact(self.height)) for c in sp.Poly(polynomial, y).all_coeffs()[::-1]])
            for time, sign in ((first, 1), (last, -1)) if first < last else ():
                here = number(start) + number(rate) * seconds(ticks(time))
                shape = signals.from_time(in_y(acb_poly([here, number(rate)]))) * (acb(sign) / 2)
                for turn in (wavenumber, -wavenumber):
                    # The phase follows the pole as it is rounded, or the window's end would not cancel its start.
                    pole = pole_at(sp.I * turn * rate)
                    phase = acb(0, turn) * number(start) + number(pole) * seconds(ticks(time))
                    parts.append({ticks(time): {pole: shape * phase.exp()}})
        return summed(*parts)


@dataclass(frozen=True)
class Drive:
    """The force height·tᵖ·e^{growth·t}·cos(frequency·t), or with a sine."""

    height: float
    power: int = 0
    growth: float = 0.0
    frequency: float = 0.0
    is_sine: bool = False

    @property
    def text(self):
        wave = f"{'sin' if self.is_sine else 'cos'}({self.frequency!r}*x)"
        return f"({self.height!r})*x^{self.power}*exp(({self.growth!r})*x)*{wave}"

    def passing(self, origin, speed):
        shape = acb_poly([0] * self.power + [number(exact(self.height)) * math.factorial(self.power) / 2])
        parts = []
        for way in (1, -1):
            pole = pole_at(exact(self.growth) + way * sp.I * exact(self.frequency))
            parts.append({0: {pole: shape * (acb(0, -way) if self.is_sine else 1)}})
        return summed(*parts)


def _energies_of(element, label):
    """The element's coordinates by their full names, and its three energies in those and in u."""
    u = sp.Symbol("u")
    if isinstance(element, gs.Scatterer):
        return [], [value * u**2 / 2 for value in (element.mass, element.damping, element.spring)]
    if isinstance(element, gs.Oscillator):
        q = sp.Symbol(label)
        return [q], [element.mass * q**2 / 2, element.damping * (q - u) ** 2 / 2, element.spring * (q - u) ** 2 / 2]
    own = {name: sp.Symbol(f"{label} {name}") for name in element.coordinates}
    names = {"u": u, **own} | {f"{name}_t": symbol for name, symbol in {"u": u, **own}.items()}
    energies = element.kinetic, element.dissipation, element.potential
    return list(own.values()), [e.xreplace({v: names.get(v.name, v) for v in e.free_symbols}) for e in energies]


class _Node:
    def __init__(self, at):
        self.at, self.is_anchor, self.names, self.energies, self.forces = at, False, [sp.Symbol("u")], [0, 0, 0], []

    def prepare(self, impedances, parameters):
        size = len(self.names)
        forms = (sp.hessian(sp.S(energy), self.names) for energy in self.energies)
        self.inertia, self.friction, self.stiffness = (parameters(form).applyfunc(rational) for form in forms)
        pencil = s**2 * self.inertia + s * self.friction + self.stiffness
        pencil[0, 0] += s * sum(impedances)
        if self.is_anchor:
            pencil[0, :], pencil[:, 0] = sp.zeros(1, size), sp.zeros(size, 1)
        for n in range(size):
            pencil[n, n] = pencil[n, n] or 1
        matrix = DomainMatrix.from_Matrix(pencil).convert_to(sp.QQ[s])
        adjugate, determinant = matrix.adj_det()
        self.adjugate, self.determinant = adjugate.to_Matrix(), sp.Poly(determinant.as_expr(), s, domain=sp.QQ)
        if self.is_anchor:
            self.adjugate[0, 0] = 0

    def filter(self, numerator):
        return Filter(sp.Poly(numerator, s, domain=sp.QQ), self.determinant)


class _Motion:
    """The signals, at the working precision."""

    def __init__(self, chain, last):
        self.chain, nodes = chain, chain.nodes
        self.sent = {(j, d): {} for j in chain.stretches for d in (1, -1)}
        self.arriving = {(j, d): {} for j in chain.stretches for d in (1, -1)}
        self.own, self.forces, self.states, self.pushes = [], [], [], []
        waiting = {}
        for n, node in enumerate(nodes):
            sides = [(j, d) for j, d in ((n, 1), (n + 1, -1)) if j in chain.stretches]
            self.states.append(self._state(node, sides))
            self.forces.append(summed(*(force.passing(0, 1) for force in node.forces)))
            self.own.append([self._own_motion(n, row) for row in range(len(node.names))])
            self.pushes.append([node.filter(2 * s * entry) for entry in node.adjugate[:, 0]])
            for j, d in sides:
                self.arriving[j, d] = self.of_data(j, node.at, -d)
                for start, piece in self.arriving[j, d].items():
                    waiting.setdefault((start, n), {})[j, d] = dict(piece)
            for start in self.own[n][0]:
                waiting.setdefault((start, n), {})
        queue = sorted(waiting)
        while queue and queue[0][0] <= last:
            start, n = heapq.heappop(queue)
            coming, pushed = waiting.pop((start, n)), {}
            for (j, _), piece in coming.items():
                signals.add(pushed, piece, number(chain.impedance[j]))
            u = signals.add(self.pushes[n][0].of_piece(pushed), self.own[n][0].get(start, {}))
            for j, d in ((n, -1), (n + 1, 1)):
                if j in chain.stretches:
                    self.sent[j, d][start] = piece = signals.add(dict(u), coming.get((j, -d), {}), -1)
                    if 0 < j < len(nodes):
                        key = start + chain.delay[j], n + d
                        if key not in waiting:
                            heapq.heappush(queue, key)
                        signals.add(waiting.setdefault(key, {}).setdefault((j, d), {}), piece)
        for (j, d), sent in self.sent.items():
            if 0 < j < len(nodes):
                self.arriving[j, d] = summed(self.arriving[j, d], delayed(sent, chain.delay[j]))

    def _passing(self, windows, j, origin, way):
        """The data on a stretch that lies one way from a point, as it comes past that point."""
        speed, far = way / self.chain.slowness[j], self.chain.bounds[j + (way > 0)]
        return summed(*(window.passing(origin, speed, (far - origin) / speed) for window in windows))

    def of_data(self, j, origin, way):
        f, g = (self._passing(windows, j, origin, way) for windows in (self.chain.f, self.chain.g))
        whole = summed(f, Filter(sp.Poly(1, s), sp.Poly(s, s))(g))
        return {start: signals.add({}, piece, acb(0.5)) for start, piece in whole.items()}

    def _state(self, node, sides):
        j, d = sides[0]
        f, g = (values(self._passing(windows, j, node.at, -d), [0])[0] for windows in (self.chain.f, self.chain.g))
        if node.is_anchor:
            f = g = acb(0)
        inner = [self.chain.starts.get(name.name, (0, 0)) for name in node.names[1:]]
        return [f, *(number(exact(pair[0])) for pair in inner)], [g, *(number(exact(pair[1])) for pair in inner)]

    def _own_motion(self, n, row):
        """What a coordinate does because of the node's start and its forces."""
        node = self.chain.nodes[n]
        parts = [node.filter(node.adjugate[row, 0])(self.forces[n])]
        for state, form in zip(self.states[n], (s * node.inertia + node.friction, node.inertia), strict=True):
            for value, entry in zip(state, node.adjugate[row, :] * form, strict=True):
                if not value.is_zero():
                    parts.append({0: signals.add({}, node.filter(entry).impulse_response()[0], value)})
        return summed(*parts)

    def coordinate(self, n, row):
        pushed = {}
        for j, d in ((n, 1), (n + 1, -1)):
            for start, piece in self.arriving.get((j, d), {}).items():
                signals.add(pushed.setdefault(start, {}), piece, number(self.chain.impedance[j]))
        return summed(self.pushes[n][row](pushed), self.own[n][row])

    def field(self, x, times, order):
        chain, columns = self.chain, []
        for place in x:
            j = min(max(sum(bool(node.at < place) for node in chain.nodes), chain.stretches[0]), chain.stretches[-1])
            parts = [self.of_data(j, place, way) for way in (1, -1)]
            for d, n in ((1, j - 1), (-1, j)):
                if 0 <= n < len(chain.nodes):
                    parts.append(delayed(self.sent[j, d], ticks(abs(place - chain.nodes[n].at) * chain.slowness[j])))
            whole = summed(*parts)
            columns.append(values(slope(whole) if order else whole, times))
        return np.array(columns, dtype=object).T

    def _carried(self, j, signal, times):
        speed = slope(signal)
        return np.array(running_product(speed, speed, times), dtype=object) * number(self.chain.impedance[j])

    def work_for_energies(self):
        waves = [*self.sent.values(), *self.arriving.values()]
        sizes = [(len(w), max((sum(c.length() for c in p.values()) for p in w.values()), default=0)) for w in waves]
        return sum((count + 8) * terms**2 for count, terms in sizes)

    def energies(self, times):
        """Each part at t = 0 and then at each time."""
        chain, times, size = self.chain, [0, *times], len(self.chain.nodes)
        parts = {name: np.array([acb(0)] * len(times)) for name in ("incoming", "structure", "work")}
        parts |= {f"radiated_{side}": parts["work"].copy() for side in ("left", "right")}
        for j, d in self.sent:
            if 0 < j < size:
                passed = self._carried(j, self.arriving[j, d], [*times, *(t + chain.delay[j] for t in times)])
                parts["structure"] += passed[len(times) :] - passed[: len(times)]
            elif j == (0 if d > 0 else size):
                *passed, whole = self._carried(j, self.arriving[j, d], [*times, max([0, *self.arriving[j, d]])])
                parts["incoming"] += whole - np.array(passed)
            else:
                leaving = self.of_data(j, chain.nodes[j and -1].at + d * chain.reach, -d)
                (whole,) = self._carried(j, leaving, [max([0, *leaving])])
                parts["radiated_right" if j else "radiated_left"] += whole + self._carried(j, self.sent[j, d], times)
        for n, node in enumerate(chain.nodes):
            motions = [self.coordinate(n, row) for row in range(len(node.names))]
            places, speeds = [values(q, times) for q in motions], [values(slope(q), times) for q in motions]
            for row, speed in enumerate(self.states[n][1]):
                speeds[row][0] = speed
            for form, state in ((node.stiffness, places), (node.inertia, speeds)):
                for (row, column), entry in form.todok().items():
                    parts["structure"] += np.array(state[row]) * np.array(state[column]) * number(entry / 2)
            parts["work"] += running_product(self.forces[n], slope(motions[0]), times) if node.forces else 0
        held = sum(part for name, part in parts.items() if name != "work")
        return parts | {"dissipated": held[0] + parts["work"] - held, "initial": np.array([held[0]] * len(times))}


@contextmanager
def _bits(count):
    before, flint.ctx.prec = flint.ctx.prec, count
    try:
        yield
    finally:
        flint.ctx.prec = before


class Residues:
    """``f`` and ``g`` are lists of windows, ``forces`` has (place, signal), and ``starts`` a pair for each name."""

    def __init__(self, problem, duration, f=(), g=(), forces=(), starts=None):
        self.problem, self.duration, self.f, self.g = problem, ticks(exact(float(duration))), f, g
        self.forces, self.starts, self._motions = forces, starts or {}, {}

    def _value(self, e):
        return e.xreplace({v: self.problem.parameters[v.name] for v in e.free_symbols})

    @cached_property
    def nodes(self):
        problem, nodes, counts = self.problem, {}, Counter()

        def node_at(place):
            place = rational(self._value(exact(place)))
            return nodes.setdefault(place, _Node(place))

        for end in filter(None, (problem.left, problem.right)):
            node_at(end.at).is_anchor = isinstance(end, gs.Anchor)
        for edge in (edge for layer in problem.layers for edge in (layer.start, layer.stop) if edge.is_finite):
            node_at(edge)
        for element in problem.scatterers:
            kind, node = type(element).__name__.lower(), node_at(element.at)
            counts[kind] += 1
            names, energies = _energies_of(element, f"{kind} {counts[kind]}")
            node.names += names
            node.energies = [old + new for old, new in zip(node.energies, energies, strict=True)]
        for place, signal in self.forces:
            node_at(place).forces.append(signal)
        ordered = [nodes[place] for place in sorted(nodes)]
        self._lay_out([node.at for node in ordered])
        for n, node in enumerate(ordered):
            node.prepare(self.impedance[n : n + 2], self._value)
        return ordered

    def _lay_out(self, places):
        problem, self.bounds = self.problem, [-sp.oo, *places, sp.oo]
        self.stretches = list(range(bool(problem.left), len(places) + (not problem.right)))
        self.slowness, self.impedance, self.delay = [], [], []
        for j, (low, high) in enumerate(pairwise(self.bounds)):
            layer = next((layer for layer in problem.layers if layer.start <= low and high <= layer.stop), problem)
            tension, density = (self._value(getattr(layer, n) or getattr(problem, n)) for n in ("tension", "density"))
            self.slowness.append(rational(sp.sqrt(density / tension)))
            self.impedance.append(rational(sp.sqrt(density * tension)) if j in self.stretches else 0)
            self.delay.append(ticks((high - low) * self.slowness[j]) if 0 < j < len(places) else 0)
        spans = [abs(exact(window.centre)) + 5 * exact(window.width) for window in (*self.f, *self.g)]
        self.reach = sum(spans) + abs(places[0]) + abs(places[-1])

    def _sure(self, find):
        """Real floats from an array of balls."""
        for bits in (512 << n for n in range(7)):
            with _bits(bits):
                if bits not in self._motions:
                    self._motions[bits] = _Motion(self, self.duration)
                balls = np.array(find(self._motions[bits]), dtype=object)
                size = max(ball.real.abs_lower() for ball in balls.flat)
                if all(ball.real.rad() < size * 1e-25 + 1e-120 for ball in balls.flat):
                    return np.array([float(ball.real) for ball in balls.flat]).reshape(balls.shape)
        raise ArithmeticError("the residues cancel beyond any precision")

    def field(self, x, t, order=0):
        places, times = [exact(float(place)) for place in x], [ticks(exact(float(time))) for time in t]
        return self._sure(lambda motion: motion.field(places, times, order))

    def coordinates(self, t):
        times, found = [ticks(exact(float(time))) for time in t], {}
        for n, node in enumerate(self.nodes):
            for row, name in enumerate(node.names[1:], 1):
                found[name.name] = self._sure(lambda motion, n=n, row=row: values(motion.coordinate(n, row), times))
        return found

    def energies(self, t):
        """None where the products of so many terms would take too long."""
        times, names = [ticks(exact(float(time))) for time in t], []

        def find(motion):
            if motion.work_for_energies() > _MOST_WORK_ON_ENERGIES:
                return [acb(0)]
            parts = motion.energies(times)
            names[:] = parts
            return list(parts.values())

        rows = self._sure(find)
        return {name: row[0] if name == "initial" else row[1:] for name, row in zip(names, rows, strict=False)}
