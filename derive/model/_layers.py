"""A layer as media. One whose formula has a kink or a jump is split there, so that each piece is smooth."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import combinations, pairwise
from typing import TYPE_CHECKING

import sympy as sp

from derive.algebra import InputError, is_zero, sign
from derive.waves import Material, Medium, Uniform, omega, x

from ._contents import compare_places, with_values
from ._parts import Change, Layer

if TYPE_CHECKING:
    from ._problem import Problem

_SWITCHES = (sp.Abs, sp.sign, sp.Heaviside, sp.Max, sp.Min, sp.Piecewise, sp.floor, sp.ceiling)
_MOST_PIECES = 500
LAYER_VALUES = ("tension", "density", "spring", "damping", "viscosity")
Piece = tuple[sp.Expr, sp.Expr, Medium]


@lru_cache(maxsize=8192)
def _without_idle_x(value: sp.Expr) -> sp.Expr:
    """A constant that is only written with x in it, as sin²x + cos²x is, becomes that constant."""
    if not value.has(x) or not is_zero(value.diff(x)):
        return value
    constants = (value.xreplace({x: sp.S(place)}) for place in (0, 1, 2))
    return next((constant for constant in constants if not constant.has(sp.nan, sp.zoo)), value)


def _medium(values: Mapping[str, sp.Expr], start: sp.Expr, stop: sp.Expr) -> Medium:
    own = {name: _without_idle_x(values[name]) for name in LAYER_VALUES}
    varying = sp.Tuple(*own.values())
    if not varying.has(x, omega, sp.I) and not any(varying[2:]):
        return Uniform(own["tension"], own["density"])
    origin = next((place for place in (start, stop) if place.is_finite is not False), sp.S.Zero)
    return Material(**own, origin=origin if varying.has(x) else sp.S.Zero)


def _innermost_switch(values: Iterable[sp.Expr]) -> sp.Expr | None:
    switches = sorted((s for s in sp.Tuple(*values).atoms(*_SWITCHES) if s.has(x)), key=sp.default_sort_key)
    return min(switches, key=lambda switch: len(switch.atoms(*_SWITCHES)), default=None)


class _Splitter:
    def __init__(self, problem: Problem, label: str) -> None:
        self.problem, self.label, self.count = problem, label, 0

    def _gaps(self, switch: sp.Expr, low: sp.Expr, high: sp.Expr) -> list[sp.Expr]:
        """Formulas whose zeros are where the switch may move."""
        if isinstance(switch, sp.Piecewise):
            return [relation.lhs - relation.rhs for relation in switch.atoms(sp.Rel)]
        if isinstance(switch, sp.Max | sp.Min):
            return [first - second for first, second in combinations(switch.args, 2)]
        argument = switch.args[0]
        if not isinstance(switch, sp.floor | sp.ceiling):
            return [argument]
        first, last = sorted(with_values(self.problem, argument).xreplace({x: end}) for end in (low, high))
        if argument.diff(x).has(x) or not last - first < _MOST_PIECES:
            raise InputError(f"{self.label} has {switch}, whose jumps cannot be listed: write it as several layers")
        return [argument - whole for whole in range(sp.ceiling(first), sp.floor(last) + 1)]

    def _zeros(self, gap: sp.Expr, low: sp.Expr, high: sp.Expr) -> list[sp.Expr]:
        """They keep their parameters, so that they move with them."""
        found = sp.solveset(with_values(self.problem, gap), x, sp.Interval.open(low, high))
        if found.is_empty or not gap.has(x):
            return []
        zeros = list(found) if isinstance(found, sp.FiniteSet) else None
        if zeros and gap.free_symbols != {x}:
            formulas = sp.solve(gap, x)
            matches = ([f for f in formulas if sign(with_values(self.problem, f) - zero) == 0] for zero in zeros)
            zeros = [match[0] for match in matches if match]
        if zeros is None or len(zeros) < len(found):
            raise InputError(
                f"{self.label} has a kink or a jump where {gap} = 0, which cannot be placed exactly: write it as "
                "several layers"
            )
        return zeros

    def _branch(self, switch: sp.Expr, point: sp.Expr) -> sp.Expr:
        def there(e: sp.Expr) -> sp.Expr:
            return with_values(self.problem, e).xreplace({x: point})

        if isinstance(switch, sp.Piecewise):
            for value, condition in switch.args:
                if there(condition) == sp.true:
                    return value
            raise InputError(f"{self.label} has no value at x = {point}")
        if isinstance(switch, sp.Max | sp.Min):
            return (max if isinstance(switch, sp.Max) else min)(switch.args, key=there)
        if isinstance(switch, sp.Abs):
            return switch.args[0] * sp.sign(there(switch.args[0]))
        return there(switch)

    def pieces(self, values: dict[str, sp.Expr], start: sp.Expr, stop: sp.Expr) -> list[Piece]:
        if (switch := _innermost_switch(values.values())) is None:
            return [(start, stop, _medium(values, start, stop))]
        low, high = (with_values(self.problem, edge) for edge in (start, stop))
        if sp.Tuple(with_values(self.problem, switch), low, high).free_symbols - {x, omega}:
            raise InputError(f"{self.label} has a kink or a jump, which its parameters need values to place")
        zeros = {
            with_values(self.problem, z): z
            for gap in self._gaps(switch, low, high)
            for z in self._zeros(gap, low, high)
        }
        edges = [start, *(zeros[place] for place in sorted(zeros)), stop]
        if (count := self.count + len(zeros)) > _MOST_PIECES:
            raise InputError(f"{self.label} has more than {_MOST_PIECES} kinks and jumps")
        self.count, found = count, []
        for left, right in pairwise(edges):
            branch = self._branch(switch, _inside(*(with_values(self.problem, edge) for edge in (left, right))))
            found += self.pieces({name: v.xreplace({switch: branch}) for name, v in values.items()}, left, right)
        return found


def _inside(low: sp.Expr, high: sp.Expr) -> sp.Expr:
    if low.is_infinite:
        return sp.S.Zero if high.is_infinite else high - 1
    return low + 1 if high.is_infinite else low + (high - low) * sp.Rational(382, 1000)


def pieces_of(problem: Problem, label: str, layer: Layer, value: Change) -> list[Piece]:
    """Each piece's start, stop and medium, on the string. ``value`` may put the parameters' values in."""
    plain = {"tension": problem.tension, "density": problem.density}
    given = {name: getattr(layer, name) for name in LAYER_VALUES}
    values = {name: plain.get(name, sp.S.Zero) if own is None else own for name, own in given.items()}
    start, stop = layer.start, layer.stop
    if not sp.Tuple(*values.values()).has(x):
        return [(start, stop, _medium({name: value(v) for name, v in values.items()}, start, stop))]
    if problem.left and compare_places(problem, start, problem.left.at) < 0:
        start = problem.left.at
    if problem.right and compare_places(problem, stop, problem.right.at) > 0:
        stop = problem.right.at
    pieces = _Splitter(problem, label).pieces(values, start, stop)
    return [(left, right, _with(medium, value)) for left, right, medium in pieces]


def _with(medium: Medium, value: Change) -> Medium:
    """A value of 0 may leave it a simpler kind."""
    if not isinstance(medium, Material):
        return medium.mapped(value)
    origin = value(medium.origin)
    return _medium({name: value(getattr(medium, name)) for name in LAYER_VALUES}, origin, origin)
