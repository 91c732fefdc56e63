"""True claims, made by writing derived formulas in other forms, and a false twin of each."""

import random

import sympy as sp
from sympy import I

import gemsem as gs
from derive.model import symbols_of

M, K, B, L, N, C = sp.symbols("M k_s b L n c", positive=True)
r, t = sp.symbols("r t")
real_omega = sp.Symbol("omega", real=True)
VALUES = {M: 2, K: 3, B: 0.5, L: 1.5, N: 2, C: 1.25}
STRUCTURES = [
    {"scatterers": [gs.Scatterer(0, M)]},
    {"scatterers": [gs.Scatterer(0, M, K)], "tension": C**2},
    {"scatterers": [gs.Scatterer(L, M, K, B)]},
    {"scatterers": [gs.Scatterer(0, M)], "left": gs.Anchor(-L)},
    {"scatterers": [gs.Scatterer(0, spring=K)], "left": gs.FreeEnd(-L)},
    {"scatterers": [gs.Scatterer(0, M), gs.Scatterer(L, M)]},
    {"layers": [gs.Layer(0, L, N**2)]},
]


def _half_angles(e):
    e = e.replace(sp.sin, lambda z: 2 * sp.tan(z / 2) / (1 + sp.tan(z / 2) ** 2))
    return e.replace(sp.cos, lambda z: 1 - 2 * sp.sin(z / 2) ** 2)


def _parts(e):
    """The real and imaginary parts of a numerator and a denominator."""
    return [part for side in sp.fraction(sp.together(e)) for part in sp.expand_complex(side).as_real_imag()]


def _polar(e):
    a, b, c, d = _parts(e)
    return sp.sqrt((a**2 + b**2) / (c**2 + d**2)) * sp.exp(I * (sp.atan2(b, a) - sp.atan2(d, c)))


def _cartesian(e):
    a, b, c, d = _parts(e)
    return (a * c + b * d) / (c**2 + d**2) + I * (b * c - a * d) / (c**2 + d**2)


def _power(e):
    a, b, c, d = _parts(e)
    return (a**2 + b**2) / (c**2 + d**2)


ANALYTIC = [
    lambda e: e.rewrite(sp.exp),
    lambda e: e.rewrite(sp.tan),
    lambda e: sp.expand(e),
    _half_angles,
    lambda e: e.replace(sp.cos, lambda z: sp.sin(2 * z) / sp.sin(z) / 2) * (sp.cosh(L) ** 2 - sp.sinh(L) ** 2),
]
# Each takes a coefficient's symbol and its formula, and gives the two sides of a claim.
AT_REAL_FREQUENCIES = [
    lambda s, e: (s, _polar(e)),
    lambda s, e: (s, _cartesian(e)),
    lambda s, e: (abs(s) ** 2, _power(e)),
    lambda s, e: (abs(s), sp.sqrt(_power(e))),
    lambda s, e: (sp.re(s), _cartesian(e).as_independent(I, as_Add=True)[0]),
    lambda s, e: (sp.conjugate(s), e.subs(real_omega, -real_omega)),
    lambda s, e: (s * sp.conjugate(s), sp.tan(sp.atan(sp.sqrt(_power(e)))) ** 2),
    lambda s, e: (sp.log(abs(s)), sp.log(_power(e)) / 2),
    lambda s, e: (1 / (2 + s), 1 / (2 + _half_angles(e))),
    lambda s, e: (sp.exp(I * sp.arg(s)), e / sp.sqrt(_power(e))),
]


def true_claim(seed):
    """(problem, left, right)."""
    choose = random.Random(seed).choice
    problem = gs.Problem(**STRUCTURES[seed % len(STRUCTURES)], parameters=VALUES)
    derivation = gs.derive(problem)
    coefficients = [(r, derivation.reflection), *[(t, derivation.transmission)] * (not problem.left)]
    symbol, formula = choose(coefficients)
    kind = choose(("real", "real", "real", "coefficient", "resonance_condition", "normalisation"))
    if kind == "real":
        return problem, *choose(AT_REAL_FREQUENCIES)(symbol, formula.subs(gs.omega, real_omega))
    if kind == "coefficient":
        return problem, symbol, choose(ANALYTIC)(formula)
    condition = derivation.resonance_condition
    if kind == "normalisation":
        return problem, kind, choose(ANALYTIC)(derivation.normalisation + choose((0, 1, M * gs.omega)) * condition)
    return problem, kind, choose(ANALYTIC)(condition) * choose((1, I / M, sp.exp(I * gs.omega * L), 1 / gs.omega))


def mutant(seed):
    """The same claim with a slip, gross or subtle. mpmath confirms that the slip changes its value."""
    problem, left, right = true_claim(seed)
    choose, frequency = (
        random.Random(-seed).choice,
        next(s for s in (*right.free_symbols, gs.omega) if s.name == "omega"),
    )
    slips = [
        right.subs(frequency, 2 * frequency),
        right.subs(I, -I),
        right.subs(choose(sorted(symbols_of(problem), key=str)), 1),
        right.subs(sp.sin, sp.cos),
        right + sp.Rational(1, 10**40),
        right + sp.exp(-(10**6) / frequency**2),
        right + (frequency - 500 + sp.sqrt((frequency - 500) ** 2)),
        right + (abs(M - 1000) + M - 1000),
        *[-right, right * (1 + sp.Rational(1, 10**300))] * (left != "resonance_condition"),
    ][: None if isinstance(left, sp.Expr) else 5]
    point = {frequency: 1000 + sp.Rational(1, 7), **{s: 1001 + sp.Rational(n, 3) for n, s in enumerate(VALUES)}}

    def differs(slip):
        ours, theirs = (e.evalf(400, subs=point) for e in (right, slip))
        constant_factor = left == "resonance_condition" and not sp.cancel(slip / right).has(frequency)
        return abs(ours - theirs) > abs(ours) / 10**350 and not constant_factor

    while not differs(slip := choose(slips)):
        pass
    return problem, left, slip
