"""Ball arithmetic (python-flint): conversions to and from it."""

from __future__ import annotations

import decimal
from collections.abc import Callable
from functools import reduce
from operator import add, methodcaller, mul
from typing import Any

import flint
import mpmath
import sympy as sp
from flint import acb, arb
from mpmath.libmp import from_man_exp

from derive import InputError
from derive.theory import Program

from ._precision import precision

_SAME_NAME = (
    *("exp", "log", "sin", "cos", "tan", "cot", "sec", "csc", "sinc", "asin", "acos", "atan", "arg", "conjugate"),
    *("sinh", "cosh", "tanh", "coth", "sech", "csch", "asinh", "acosh", "atanh"),
    *("erf", "erfc", "erfi", "gamma", "digamma", "zeta", "li", "elliptic_k"),
)
_OTHER_NAME = {
    "loggamma": "lgamma", "Ei": "ei", "Si": "si", "Ci": "ci", "Shi": "shi", "Chi": "chi", "sign": "sgn",
    "airyai": "airy_ai", "airybi": "airy_bi", "fresnels": "fresnel_s", "fresnelc": "fresnel_c",
}  # fmt: skip
# SymPy puts the order first, and flint the argument.
_WITH_ORDER = {
    "besselj": "bessel_j", "bessely": "bessel_y", "besseli": "bessel_i", "besselk": "bessel_k", "expint": "expint",
    "polygamma": "polygamma", "polylog": "polylog", "uppergamma": "gamma_upper", "lowergamma": "gamma_lower",
}  # fmt: skip


def _of_reals(function: Callable[..., arb]) -> Callable[..., acb]:
    return lambda *parts: acb(function(*(p.real for p in parts)) if all(p.imag == 0 for p in parts) else arb.nan())


def _step(z: arb, at_zero: arb) -> arb:
    return at_zero if z == 0 else (1 + z.sgn()) / 2


def _with_order(method: str) -> Callable[[acb, acb], acb]:
    return lambda order, z: getattr(z, method)(order)


# Keyed by SymPy's name and the number of arguments.
FUNCTIONS: dict[tuple[str, int], Callable[..., acb]] = {
    **{(name, 1): methodcaller(name) for name in _SAME_NAME},
    **{(name, 1): methodcaller(method) for name, method in _OTHER_NAME.items()},
    **{(name, 2): _with_order(method) for name, method in _WITH_ORDER.items()},
    ("ImaginaryUnit", 0): lambda: acb(0, 1),
    ("Pi", 0): acb.pi,
    ("Exp1", 0): lambda: acb(1).exp(),
    ("GoldenRatio", 0): lambda: (1 + acb(5).sqrt()) / 2,
    ("EulerGamma", 0): lambda: acb(arb.const_euler()),
    ("Catalan", 0): lambda: acb(arb.const_catalan()),
    ("Abs", 1): lambda z: acb(abs(z)),
    ("re", 1): lambda z: acb(z.real),
    ("im", 1): lambda z: acb(z.imag),
    ("acot", 1): lambda z: (1 / z).atan(),
    ("asec", 1): lambda z: (1 / z).acos(),
    ("acsc", 1): lambda z: (1 / z).asin(),
    ("acoth", 1): lambda z: (1 / z).atanh(),
    ("asech", 1): lambda z: (1 / z).acosh(),
    ("acsch", 1): lambda z: (1 / z).asinh(),
    ("factorial", 1): lambda z: (z + 1).gamma(),
    ("elliptic_e", 1): methodcaller("elliptic_e"),
    ("LambertW", 1): methodcaller("lambertw"),
    ("LambertW", 2): lambda z, branch: z.lambertw(int(branch.real.unique_fmpz())),
    ("atan2", 2): _of_reals(arb.atan2),
    ("erfinv", 1): _of_reals(arb.erfinv),
    ("floor", 1): _of_reals(arb.floor),
    ("ceiling", 1): _of_reals(arb.ceil),
    ("Heaviside", 2): _of_reals(_step),
}


def either_root(z: Any, value: acb) -> Any:
    """A square root of a ball or a series, which has this value, on a branch whose cut is far from it."""
    return z.sqrt() if value.real.mid() >= 0 else acb(0, 1) * (-z).sqrt()


FUNCTIONS["EitherRoot", 1] = lambda z: either_root(z, z)
# Functions with a variable of their own, each with what evaluates it from the symbols' balls.
BINDING: dict[type, Callable[[Any, dict[sp.Expr, acb]], acb]] = {}


def _function(e: sp.Basic) -> Callable[..., acb] | None:
    if isinstance(e, sp.Max | sp.Min):
        return _of_reals(lambda *parts: reduce(arb.max if isinstance(e, sp.Max) else arb.min, parts))
    return FUNCTIONS.get((type(e).__name__, len(e.args)))


def unenclosed(expression: sp.Expr) -> list[sp.Basic]:
    """The parts of a formula that ball arithmetic cannot evaluate."""
    e = expression
    if e.is_Add or e.is_Mul or e.is_Pow or _function(e):
        return [part for argument in e.args for part in unenclosed(argument)]
    return [] if e.is_Rational or e.is_Symbol else [e]


def ball(expression: sp.Expr, known: dict[sp.Expr, acb] | None = None) -> acb:
    """A ball that contains the expression's value. ``known`` gives the symbols', and gathers the parts'.

    A constant that flint lacks is taken from SymPy on trust: see ``unenclosed``.
    """
    known = {} if known is None else known
    if expression not in known:
        known[expression] = _evaluate(expression, known)
    return known[expression]


def evaluated(program: Program, point: dict[sp.Expr, acb]) -> dict[sp.Expr, acb]:
    """A ball for each of a program's steps, from those of its symbols: what is ``known`` to ``ball``."""
    known = dict(point)
    try:
        for name, value in program.steps.items():
            known[name] = ball(value, known)
    except NotImplementedError as failure:
        raise InputError(f"a parameter is inside a function that this cannot vary: {failure}") from None
    return known


def settled(value: acb, bits: int, negligible: int) -> acb | None:
    """The value, if each part is known to so many bits. One that holds 0 and is under 2^−negligible becomes 0."""
    scale = arb(1) if value.contains(0) else abs(value)
    parts = []
    for part in (value.real, value.imag):
        vanishes = negligible and part.contains(0) and part.rad() < scale * arb((1, -negligible))
        if not (vanishes or part.rel_accuracy_bits() >= bits):
            return None
        parts.append(arb(0) if vanishes else part)
    return acb(*parts)


def _evaluate(e: sp.Expr, known: dict[sp.Expr, acb]) -> acb:
    if e.is_Rational:
        return acb(int(e.p)) / int(e.q)
    if e.is_Add or e.is_Mul:
        return reduce(add if e.is_Add else mul, [ball(part, known) for part in e.args])
    if e.is_Pow:
        return ball(e.base, known) ** (int(e.exp) if e.exp.is_Integer else ball(e.exp, known))
    if function := _function(e):
        return function(*(ball(part, known) for part in e.args))
    if type(e) in BINDING:
        return BINDING[type(e)](e, known)
    if isinstance(e, sp.Piecewise):
        for value, condition in e.args:
            if (truth := holds(condition, lambda gap: _sign(ball(gap, known)))) is not False:
                return ball(value, known) if truth else acb(arb.nan())
        return acb(arb.nan())
    if not e.is_number:
        raise NotImplementedError(f"ball arithmetic cannot evaluate {type(e).__name__}")
    value = acb(e._to_mpmath(flint.ctx.prec + 30, allow_ints=False))
    return value * arb(1, arb((1, -flint.ctx.prec)))


def _sign(value: acb) -> int | None:
    real = value.real if value.imag == 0 else arb.nan()
    return 1 if real > 0 else -1 if real < 0 else 0 if real == 0 else None


def holds(condition: sp.Basic, sign: Callable[[sp.Expr], int | None]) -> bool | None:
    """Whether a condition is true, given a way to find signs. None if that does not settle it."""
    if condition.is_Relational:
        side = sign(condition.lhs - condition.rhs)
        return None if side is None else bool(condition.func(side, 0))
    if isinstance(condition, sp.And | sp.Or):
        decisive = isinstance(condition, sp.Or)
        truths = [holds(part, sign) for part in condition.args]
        return decisive if decisive in truths else None if None in truths else not decisive
    return bool(condition) if not condition.args else holds(condition.to_nnf(), sign)


def _binary(value: arb) -> tuple[int, int]:
    mantissa, exponent = value.mid().man_exp()
    return int(mantissa), int(exponent)


def to_mpf(value: arb) -> Any:
    """The midpoint, exactly, whatever mpmath's precision."""
    return mpmath.mp.make_mpf(from_man_exp(*_binary(value)))


def to_mpc(value: acb) -> Any:
    return mpmath.mp.make_mpc((to_mpf(value.real)._mpf_, to_mpf(value.imag)._mpf_))


def rounded(value: arb, digits: int) -> str:
    """The midpoint, correctly rounded to so many significant digits."""
    mantissa, exponent = _binary(value)
    if not mantissa:
        return "0"
    context = decimal.Context(prec=digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
    number = context.divide(mantissa << max(exponent, 0), 1 << max(-exponent, 0))
    last_place = decimal.Decimal((0, (1,), number.adjusted() - digits + 1))
    return format(context.quantize(number, last_place), "g")


def decimal_text(value: Any, digits: int) -> str:
    """A real mpmath number to so many digits. mpmath's own printing fails on more than Python's 4300."""
    if not mpmath.isfinite(value):
        return str(value)
    with precision(4 * digits + 64):
        short = arb(value) * 1
        return rounded(short, digits) if digits > 1000 else str(mpmath.nstr(to_mpf(short), digits))


def complex_text(value: Any, digits: int) -> str:
    if not mpmath.isfinite(value):
        return "undefined" if mpmath.isnan(value) else "infinite"
    real, imaginary = decimal_text(value.real, digits), decimal_text(value.imag, digits)
    return f"{real} {'-' if imaginary[0] == '-' else '+'} {imaginary.lstrip('-')}i"
