"""The value of a line's side on a sample: integrals by quadrature, and derivatives by differences."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from operator import add, mul
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from derive.algebra import Inside, Jump, OnChannels, OnEnds, OnNodes, OnPoles, OnString
from numerics.data import gauss, subdivided

from ._sample import Array, Sample

_PANEL, _POINTS = 0.4, 14
# Central differences of the eighth order.
_STEP, _STENCIL = 4e-3, {1: 4 / 5, 2: -1 / 5, 3: 4 / 105, 4: -1 / 280}
# A delta function is a sinc that passes every frequency of the smooth weight that it is tried against.
_BAND = 30
_FUNCTIONS: dict[Any, Any] = {
    sp.exp: np.exp,
    sp.sin: np.sin,
    sp.cos: np.cos,
    sp.conjugate: np.conj,
    sp.Abs: np.abs,
    sp.re: np.real,
    sp.sign: np.sign,
    sp.DiracDelta: lambda z: _BAND / np.pi * np.sinc(_BAND * z / np.pi),
}


def rule(start: float, stop: float, *cuts: float) -> tuple[np.ndarray, np.ndarray]:
    """Points and weights, on panels that have an edge at each cut."""
    edges = np.unique(np.clip([start, *cuts, stop], start, stop))
    points, weights = gauss(subdivided(edges, _PANEL), _POINTS)
    return points.ravel(), weights.ravel()


@dataclass(frozen=True)
class Probe:
    """Where a letter is read. ``meanings`` has numbers, or functions of this point and the letter's arguments.

    Infinite ranges stop at ``reach``. On an open end, x is measured ``outward`` from its node. ``channel`` is the side
    from which a wave is sent.
    """

    sample: Sample
    meanings: Mapping[str, Any]
    stretch: int = 1
    node: int = 0
    outward: int = 0
    channel: int = -1
    reach: float = 14

    def position(self, x: Array) -> Array:
        if not self.outward:
            return x
        return self.sample.nodes[0 if self.outward < 0 else -1] + self.outward * x

    def at(self, name: str, value: Any) -> Probe:
        return replace(self, meanings={**self.meanings, name: value})

    def along(self, name: str, values: np.ndarray) -> Probe:
        """With a variable that runs along a new last axis."""
        spread = {k: v[..., None] if isinstance(v, np.ndarray) else v for k, v in self.meanings.items()}
        return replace(self, meanings={**spread, name: values})

    def letter(self, name: str, *arguments: Array) -> Array:
        meaning = self.meanings[name]
        return meaning(self, *arguments) if callable(meaning) else meaning


def _integral(e: sp.Expr, name: str, start: float, stop: float, point: Probe) -> Array:
    points, weights = rule(*np.clip([start, stop], -point.reach, point.reach), 0)
    return (weights * value_of(e, point.along(name, points))).sum(axis=-1)


def _along_string(e: sp.Expr, stretches: range, point: Probe) -> Array:
    bounds = (-np.inf, *point.sample.nodes, np.inf)
    return sum(_integral(e, "x", bounds[j], bounds[j + 1], replace(point, stretch=j)) for j in stretches)


def _derivative(e: sp.Expr, names: list[str], point: Probe) -> Array:
    if not names:
        return value_of(e, point)
    name, total = names[0], 0
    for n, weight in _STENCIL.items():
        after, before = (point.at(name, point.letter(name) + side * n * _STEP) for side in (1, -1))
        total = total + weight * (_derivative(e, names[1:], after) - _derivative(e, names[1:], before))
    return total / _STEP


def _residue(e: sp.Expr, pole: complex, point: Probe) -> Array:
    arms = 0.05 * np.exp(2j * np.pi * np.arange(24) / 24)
    return (arms * value_of(e, point.along("omega", pole + arms))).mean(axis=-1)


def _total(e: sp.Expr, point: Probe) -> Array:
    sample, (summand,) = point.sample, e.args
    if isinstance(e, OnString | Inside):
        return _along_string(summand, sample.stretches if isinstance(e, OnString) else range(1, sample.last), point)
    if isinstance(e, OnNodes):
        places = [replace(point.at("x", at), node=j, stretch=max(j, 1)) for j, at in enumerate(sample.nodes)]
    elif isinstance(e, OnEnds):
        # The string is cut off at the reach, so that is where its ends are.
        ends = (0, -1, sample.nodes[0]), (sample.last, 1, sample.nodes[-1])
        places = [replace(point.at("x", point.reach - side * at), stretch=j, outward=side) for j, side, at in ends]
    elif isinstance(e, OnChannels):
        places = [replace(point, channel=side) for side in (-1, 1)]
    else:
        places = [point.at("omega_n", pole) for pole in sample.poles]
    return sum(value_of(summand, place) for place in places)


def value_of(e: sp.Expr, point: Probe) -> Array:
    if e.is_Atom and e.is_number:
        return float(e) if e.is_extended_real else complex(e)
    if e.is_Symbol:
        return point.letter(e.name)
    if isinstance(e, OnString | Inside | OnNodes | OnEnds | OnChannels | OnPoles):
        return _total(e, point)
    if isinstance(e, Jump):
        sides = [(j, side) for j, side in ((point.node, -1), (point.node + 1, 1)) if j in point.sample.stretches]
        return sum(side * value_of(e.args[0], replace(point, stretch=j)) for j, side in sides)
    if isinstance(e, sp.Integral):
        ((variable, start, stop),) = e.limits
        return _integral(e.function, variable.name, value_of(start, point), value_of(stop, point), point)
    if isinstance(e, sp.Sum):
        ((index, first, last),) = e.limits
        indices = np.arange(value_of(first, point), value_of(last, point) + 1)
        return value_of(e.function, point.along(index.name, indices)).sum(axis=-1)
    if isinstance(e, sp.Derivative):
        return _derivative(e.expr, [variable.name for variable in e.variables], point)
    if isinstance(e, sp.Subs):
        values = {variable.name: value_of(at, point) for variable, at in zip(e.variables, e.point, strict=True)}
        return value_of(e.expr, replace(point, meanings={**point.meanings, **values}))
    if isinstance(e, AppliedUndef) and e.func.__name__ == "Res":
        return _residue(e.args[0], value_of(e.args[1], point), point)
    parts = [value_of(part, point) for part in e.args]
    if isinstance(e, AppliedUndef):
        return point.letter(e.func.__name__, *parts)
    if e.is_Pow:
        return parts[0] ** parts[1]
    if e.is_Add or e.is_Mul:
        return reduce(add if e.is_Add else mul, parts)
    return _FUNCTIONS[e.func](*parts)
