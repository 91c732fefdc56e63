"""Bounds on a real formula over a whole interval of x, and its switches (abs, max, steps) decided there.

A ball loses its lower bound when it is wide, so a range is held as its two ends, each rounded outwards by flint.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, reduce
from itertools import combinations

import flint
import sympy as sp
from flint import acb, arb

from numerics.arithmetic import ball, holds, unenclosed

Range = tuple[arb, arb]
# Enough for flint to take the exponential of anything up to _LARGEST_EXPONENT.
BITS = 360
_LARGEST_EXPONENT = arb(1e200)
ENDLESS = arb.pos_inf()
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
# These have branch cuts, but none that a real argument can meet.
_REAL = {"atan", "asinh", "acot"}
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
    if not all(value.is_finite() or abs(value) == ENDLESS for value in values):
        return _EVERYTHING
    return min(value.lower() for value in values), max(value.upper() for value in values)


def size(bounds: Range) -> arb:
    return max(-bounds[0], bounds[1])


def _sizes(bounds: Range) -> Range:
    return max(bounds[0], -bounds[1], _ZERO), size(bounds)


def _times(p: Range, q: Range) -> Range:
    """An infinite end is a limit that is not reached, so its product with 0 is 0."""
    return _hull(*(_ZERO if a == 0 or b == 0 else a * b for a in p for b in q))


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
    low, high = bounds
    return _hull(-ENDLESS if low == 0 else low.log(), -ENDLESS if high == 0 else high.log())


def _symmetric(bound: arb) -> Range:
    return -bound, bound


class Interval:
    """An interval of x."""

    def __init__(self, x: sp.Symbol, start: float, stop: float) -> None:
        self._known: dict[sp.Expr, Range] = {x: (arb(start), arb(stop))}
        self._unreal: set[sp.Expr] = set()

    def range(self, e: sp.Expr) -> Range:
        """Bounds on the formula here. Where it may not be real, they are ± a bound on its size."""
        bounds = self._known.get(e)
        if bounds is None:
            bounds = self._known[e] = self._range(e)
        return bounds

    def _as_size(self, e: sp.Expr, bound: arb) -> Range:
        self._unreal.add(e)
        return _symmetric(_hull(bound)[1])

    def _range(self, e: sp.Expr) -> Range:
        if e.is_number:
            value = _constant(e, flint.ctx.prec)
            return _hull(value.real) if value.imag.contains(0) else self._as_size(e, value.abs_upper())
        terms = [value for value, _ in e.args] if isinstance(e, sp.Piecewise) else e.args
        parts = [self.range(term) for term in terms]
        if not self._unreal.isdisjoint(terms):
            return self._of_unreal(e, [size(part) for part in parts])
        if isinstance(e, sp.Piecewise):
            return _hull(*(end for part in parts for end in part))
        if e.is_Pow:
            return self._power(e)
        if e.is_Add:
            return _hull(sum((part[0] for part in parts), _ZERO), sum((part[1] for part in parts), _ZERO))
        if e.is_Mul:
            return reduce(_times, parts)
        if isinstance(e, sp.Max | sp.Min):
            return tuple(map(max if isinstance(e, sp.Max) else min, zip(*parts, strict=True)))
        return self._function(e)

    def _of_unreal(self, e: sp.Expr, sizes: list[arb]) -> Range:
        """Only the sizes of the parts are known."""
        if isinstance(e, sp.Abs):
            return _ZERO, sizes[0]
        if isinstance(e, sp.Piecewise):
            return self._as_size(e, max(sizes))
        if e.is_Add:
            return self._as_size(e, sum(sizes, _ZERO))
        if e.is_Mul:
            return self._as_size(e, size(reduce(_times, map(_symmetric, sizes))))
        if e.is_Pow and e.exp.is_positive and e.exp.is_number:
            return self._as_size(e, _exponential(_times(self.range(e.exp), _logarithm((_ZERO, sizes[0]))))[1])
        boxes = {part: acb(arb(0, s), arb(0, s)) for part, s in zip(e.args, sizes, strict=True) if not part.is_number}
        return self._as_size(e, ball(e, boxes).abs_upper())

    def _power(self, e: sp.Expr) -> Range:
        bounds, exponent = self.range(e.base), e.exp
        if exponent.is_Integer:
            ends = _sizes(bounds) if exponent.p % 2 == 0 else bounds
            bounds = _hull(*(_whole_power(end, abs(int(exponent))) for end in ends))
            return _inverse(bounds) if exponent.p < 0 else bounds
        sizes = _exponential(_times(self.range(exponent), _logarithm(_sizes(bounds))))
        return sizes if bounds[0] >= 0 else self._as_size(e, sizes[1])

    def _function(self, e: sp.Expr) -> Range:
        name, argument = type(e).__name__, e.args[0 if isinstance(e, sp.Heaviside) else -1]
        bounds = self.range(argument)

        def at(value: arb) -> acb:
            if name in _MONOTONE and (value == ENDLESS or (value == -ENDLESS and name not in ("acosh", "LambertW"))):
                return _limit(e.xreplace({argument: sp.oo if value > 0 else -sp.oo}))
            return ball(e, {argument: acb(value)})

        def hull(*values: acb) -> Range:
            if name in _CLEAR and name not in _REAL and not all(value.imag == 0 for value in values):
                return self._as_size(e, at(bounds[0].union(bounds[1])).abs_upper())
            return _hull(*(value.real for value in values))

        if name == "Abs":
            return _sizes(bounds)
        if name == "exp":
            return _exponential(bounds)
        if name == "log":
            logarithm = _logarithm(_sizes(bounds))
            return logarithm if bounds[0] >= 0 else self._as_size(e, size(logarithm) + 4)
        if name in ("cosh", "sech"):
            ends = _sizes(bounds)
            cosh = tuple((_exp(end)[n] + _exp(-end)[n]) / 2 for n, end in enumerate(ends))
            return _hull(*cosh) if name == "cosh" else _inverse(_hull(*cosh))
        if name in ("tanh", "erf", "erfc"):
            # Beyond this they differ from their limits by less than any size that matters.
            limit = [acb(0)] if name == "erfc" and bounds[1] > 1e9 else []
            return hull(*(at(min(max(end, arb(-1e9)), arb(1e9))) for end in bounds), *limit)
        if name in _MONOTONE:
            return hull(*map(at, bounds))
        low, high = hull(at(bounds[0].union(bounds[1])))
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
def _constant(e: sp.Expr, bits: int) -> acb:
    return ball(e)


def _limit(value: sp.Expr) -> acb:
    if value in (sp.oo, -sp.oo):
        return acb(ENDLESS if value > 0 else -ENDLESS)
    return ball(value) if value.is_real else acb(arb.nan(), arb.nan())


def _whole_power(end: arb, power: int) -> arb:
    if end.is_finite():
        return end**power
    return end if power % 2 else ENDLESS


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
    found = ((name, argument) for name, argument in (*powers, *named) if not argument.is_number)
    # The innermost come first.
    return tuple(sorted(found, key=lambda pair: sp.count_ops(pair[1])))


@lru_cache(maxsize=1024)
def _slope(e: sp.Expr, x: sp.Symbol) -> sp.Expr:
    return e.diff(x)


def bound_nearby(e: sp.Expr, x: sp.Symbol, start: float, stop: float) -> arb:
    """A bound on a formula with no switches, over a box in the complex plane round an interval.

    It is ENDLESS unless the formula is analytic there. The box holds the Bernstein ellipse of parameter 2.4.
    """
    half = (stop - start) / 2
    box = acb(arb(start + half, 1.42 * half), arb(0, half))
    known = {x: box}
    for name, argument in _branching(e):
        if not _CLEAR[name](ball(argument, known)):
            # The mean value form is far tighter where the argument only touches a branch point.
            if unenclosed(slope := _slope(argument, x)):
                return ENDLESS
            known[argument] = ball(argument, {x: box.mid()}) + ball(slope, known) * (box - box.mid())
            if not _CLEAR[name](known[argument]):
                return ENDLESS
    value = ball(e, known)
    return value.abs_upper() if value.is_finite() else ENDLESS
