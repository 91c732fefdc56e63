"""Bounds on a real formula over a whole interval of x, and its switches (abs, max, steps) decided there.

A ball loses its lower bound when it is wide, so a range is held as its two ends, each rounded outwards by flint.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, reduce
from itertools import combinations

import sympy as sp
from flint import acb, arb

from numerics.base import ball, holds, unenclosed

Range = tuple[arb, arb]
# Enough for flint to take the exponential of anything up to _LARGEST_EXPONENT.
BITS = 360
_LARGEST_EXPONENT = arb(1e200)
# This stands for infinity. It is far beyond any such exponential.
ENDLESS = arb((1, 2**1000))
_ZERO, _ONE = arb(0), arb(1)
_EVERYTHING = (-ENDLESS, ENDLESS)

_SWITCHES = (sp.Abs, sp.sign, sp.Heaviside, sp.Max, sp.Min, sp.Piecewise, sp.floor, sp.ceiling)
_MONOTONE = {
    "exp", "sinh", "tanh", "asinh", "atan", "erf", "erfc", "sign", "floor", "ceiling", "log", "asin", "acos", "atanh",
    "acosh", "LambertW", "Heaviside",
}  # fmt: skip
_EXPONENTIAL = {"exp", "sinh", "cosh", "sech", "tanh", "erf", "erfc"}
_MEROMORPHIC = _EXPONENTIAL | {
    "sin", "cos", "tan", "cot", "sec", "csc", "sinc", "coth", "csch", "erfi", "gamma", "factorial", "digamma", "Si",
    "Shi", "airyai", "airybi", "fresnels", "fresnelc",
}  # fmt: skip
# Whether a box of arguments is clear of a function's branch cuts.
_CLEAR: dict[str, Callable[[acb], bool]] = {
    **dict.fromkeys(
        ("Pow", "log", "besselj", "bessely", "besseli", "besselk", "Ci", "Ei", "expint", "loggamma", "uppergamma"),
        lambda z: z.real > 0 or abs(z.imag) > 0,
    ),
    **dict.fromkeys(("asin", "acos", "atanh"), lambda z: abs(z.real) < 1 or abs(z.imag) > 0),
    **dict.fromkeys(("atan", "asinh"), lambda z: abs(z.imag) < 1 or abs(z.real) > 0),
    "acot": lambda z: abs(z.real) > 0,
    "acosh": lambda z: z.real > 1 or abs(z.imag) > 0,
    "LambertW": lambda z: z.real > -0.36 or abs(z.imag) > 0,
}


def obstacle(expression: sp.Expr, x: sp.Symbol) -> str | None:
    """What keeps a formula from being bounded, if anything does."""
    if expression.has(sp.I):
        return "complex numbers"
    for part in sp.preorder_traversal(expression):
        if isinstance(part, sp.Function) and not isinstance(part, _SWITCHES) and part.has(x):
            name = type(part).__name__
            bare = part.func(*part.args[:-1], x, evaluate=False)
            if name not in {*_MEROMORPHIC, *_CLEAR} or sp.Tuple(*part.args[:-1]).has(x) or unenclosed(bare):
                return name
        elif isinstance(part, sp.Integral | sp.Sum | sp.Derivative) and part.has(x):
            return type(part).__name__
    return None


def _hull(*values: arb) -> Range:
    if not all(value.is_finite() for value in values):
        return _EVERYTHING
    return min(value.lower() for value in values), max(value.upper() for value in values)


def size(bounds: Range) -> arb:
    return max(-bounds[0], bounds[1])


def _sizes(bounds: Range) -> Range:
    return max(bounds[0], -bounds[1], _ZERO), size(bounds)


def _times(p: Range, q: Range) -> Range:
    return _hull(p[0] * q[0], p[0] * q[1], p[1] * q[0], p[1] * q[1])


def _inverse(bounds: Range) -> Range:
    low, high = bounds
    if low < 0 < high or low == high == 0:
        return _EVERYTHING
    return _hull(1 / low if low != 0 else ENDLESS, 1 / high if high != 0 else -ENDLESS)


def _exp(value: arb) -> Range:
    if value > _LARGEST_EXPONENT:
        return _LARGEST_EXPONENT.exp().lower(), ENDLESS
    return (_ZERO, (-_LARGEST_EXPONENT).exp().upper()) if value < -_LARGEST_EXPONENT else _hull(value.exp())


def _exponential(bounds: Range) -> Range:
    return _exp(bounds[0])[0], _exp(bounds[1])[1]


def _logarithm(bounds: Range) -> Range:
    return tuple(-ENDLESS if end == 0 else _hull(end.log())[n] for n, end in enumerate(bounds))


def _symmetric(bound: arb) -> Range:
    return -bound, bound


class Cell:
    """An interval of x."""

    def __init__(self, x: sp.Symbol, start: float, stop: float) -> None:
        self._known: dict[sp.Expr, Range] = {x: (arb(start), arb(stop))}

    def range(self, e: sp.Expr) -> Range:
        """Bounds on the formula here. Where a root or logarithm is not real, they bound its size."""
        bounds = self._known.get(e)
        if bounds is None:
            bounds = self._known[e] = _constant(e) if e.is_number else self._range(e)
        return bounds

    def _range(self, e: sp.Expr) -> Range:
        if isinstance(e, sp.Piecewise):
            return _hull(*(end for value, _ in e.args for end in self.range(value)))
        if e.is_Pow:
            return self._power(e.base, e.exp)
        parts = [self.range(part) for part in e.args]
        if e.is_Add:
            return sum((part[0] for part in parts), _ZERO).lower(), sum((part[1] for part in parts), _ZERO).upper()
        if e.is_Mul:
            return reduce(_times, parts)
        if isinstance(e, sp.Max | sp.Min):
            return tuple(map(max if isinstance(e, sp.Max) else min, zip(*parts, strict=True)))
        return self._function(e)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Range:
        bounds = self.range(base)
        if exponent.is_Integer:
            ends = _sizes(bounds) if exponent.p % 2 == 0 else bounds
            bounds = _hull(*(end ** abs(int(exponent)) for end in ends))
            return _inverse(bounds) if exponent.p < 0 else bounds
        sizes = _exponential(_times(self.range(exponent), _logarithm(_sizes(bounds))))
        return sizes if bounds[0] >= 0 else _symmetric(sizes[1])

    def _function(self, e: sp.Expr) -> Range:
        name, argument = type(e).__name__, e.args[0 if isinstance(e, sp.Heaviside) else -1]
        bounds = self.range(argument)

        def at(value: arb) -> arb:
            result = ball(e, {argument: acb(value)})
            return result.real if result.imag == 0 else arb.nan()

        if name == "Abs":
            return _sizes(bounds)
        if name == "exp":
            return _exponential(bounds)
        if name == "log":
            logarithm = _logarithm(_sizes(bounds))
            return logarithm if bounds[0] >= 0 else _symmetric((size(logarithm) + 4).upper())
        if name in ("cosh", "sech"):
            ends = _sizes(bounds)
            cosh = tuple((_exp(end)[n] + _exp(-end)[n]) / 2 for n, end in enumerate(ends))
            return _hull(*cosh) if name == "cosh" else _inverse(_hull(*cosh))
        if name in ("tanh", "erf", "erfc"):
            # Beyond this they differ from their limits by less than any size that matters.
            return _hull(
                *(at(min(max(end, arb(-1e9)), arb(1e9))) for end in bounds),
                *[_ZERO] * (name == "erfc" and bounds[1] > 1e9),
            )
        if name in _MONOTONE:
            return _hull(*map(at, bounds))
        low, high = _hull(at(bounds[0].union(bounds[1])))
        if name in ("sin", "cos", "sinc") or (name == "besselj" and e.args[0].is_nonnegative):
            limit = min(_ONE, _inverse(_sizes(bounds))[1]) if name == "sinc" else _ONE
            return max(low, -limit), min(high, limit)
        return low, high

    def sign(self, gap: sp.Expr) -> int | None:
        """The sign of a formula at all but isolated points here, or None if that is not known."""
        low, high = self.range(gap)
        if low > 0 or high < 0 or low == high:
            return (low > 0) - (high < 0)
        return None if switches(gap) or low < 0 < high else 1 if high > 0 else -1

    def _branch(self, switch: sp.Expr) -> sp.Expr:
        if isinstance(switch, sp.Piecewise):
            truths = [holds(condition, self.sign) for _, condition in switch.args]
            first = next((n for n, truth in enumerate(truths) if truth is not False), None)
            return sp.nan if first is None else switch.args[first][0] if truths[first] else switch
        if isinstance(switch, sp.Max | sp.Min):
            beaten = (-1, 0) if isinstance(switch, sp.Max) else (1, 0)
            kept = list(switch.args)
            for part in switch.args:
                if any(other != part and self.sign(part - other) in beaten for other in kept):
                    kept.remove(part)
            return switch if len(kept) == len(switch.args) else switch.func(*kept)
        argument = switch.args[0]
        if isinstance(switch, sp.floor | sp.ceiling):
            whole = self._whole_part(argument)
            inside = self.sign(argument - whole) == 1 and self.sign(argument - whole - 1) == -1
            return whole + int(isinstance(switch, sp.ceiling)) if inside else switch
        if (side := self.sign(argument)) is None:
            return switch
        return side * argument if isinstance(switch, sp.Abs) else switch.func(side, *switch.args[1:])

    def _whole_part(self, argument: sp.Expr) -> sp.Expr:
        middle = float(sum(self.range(argument), _ZERO).mid()) / 2
        return sp.Integer(int(middle // 1)) if abs(middle) < 2**52 else sp.S.Zero

    def decided(self, e: sp.Expr) -> sp.Expr:
        """The formula, with each switch that keeps one position here replaced by that branch."""
        while branches := tuple((s, branch) for s in switches(e) if (branch := self._branch(s)) != s):
            e = _replaced(e, branches)
        return e

    def gaps(self, e: sp.Expr) -> list[sp.Expr]:
        """Formulas whose changes of sign move the switches."""
        found = []
        for switch in switches(e):
            if isinstance(switch, sp.Piecewise):
                relations = (r for _, c in switch.args for r in c.atoms(sp.core.relational.Relational))
                found += sorted((r.lhs - r.rhs for r in relations), key=sp.default_sort_key)
            elif isinstance(switch, sp.Max | sp.Min):
                found += [first - second for first, second in combinations(switch.args, 2)]
            elif isinstance(switch, sp.floor | sp.ceiling):
                found += [switch.args[0] - self._whole_part(switch.args[0]) - step for step in (0, 1)]
            else:
                found.append(switch.args[0])
        return [gap for gap in found if not switches(gap)]


@lru_cache(maxsize=1024)
def _constant(e: sp.Expr) -> Range:
    value = ball(e)
    return _hull(value.real) if value.imag.contains(0) else _symmetric(value.abs_upper())


@lru_cache(maxsize=1024)
def switches(e: sp.Expr) -> tuple[sp.Expr, ...]:
    return tuple(sorted((s for s in e.atoms(*_SWITCHES) if not s.is_number), key=sp.default_sort_key))


@lru_cache(maxsize=1024)
def _replaced(e: sp.Expr, branches: tuple[tuple[sp.Expr, sp.Expr], ...]) -> sp.Expr:
    return e.xreplace(dict(branches))


@lru_cache(maxsize=1024)
def _branching(e: sp.Expr) -> tuple[tuple[str, sp.Expr], ...]:
    powers = [("Pow", p.base) for p in e.atoms(sp.Pow) if not p.exp.is_Integer]
    functions = [
        f for f in e.atoms(sp.Function) if not (isinstance(f, sp.besselj | sp.besseli) and f.args[0].is_Integer)
    ]
    named = [(type(f).__name__, f.args[-1]) for f in functions if type(f).__name__ in _CLEAR]
    return tuple((name, argument) for name, argument in (*powers, *named) if not argument.is_number)


def bound_nearby(e: sp.Expr, x: sp.Symbol, start: float, stop: float) -> arb:
    """A bound on a formula with no switches, over a box in the complex plane round an interval.

    It is ENDLESS unless the formula is analytic there. The box holds the Bernstein ellipse of parameter 2.4.
    """
    half = (stop - start) / 2
    known = {x: acb(arb(start + half, 1.42 * half), arb(0, half))}
    value = ball(e, known)
    analytic = value.is_finite() and all(_CLEAR[name](known[argument]) for name, argument in _branching(e))
    return value.abs_upper() if analytic else ENDLESS
